"""From a site file, or a dictionary of the same shape, to a checked site."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from gridwright.inputs.sections.battery import read_battery, read_converter
from gridwright.inputs.sections.context import Context, Origin, read_timezone
from gridwright.inputs.sections.field import NOT_NEGATIVE, SHARE, Field, Range
from gridwright.inputs.sections.finance import read_finance
from gridwright.inputs.sections.generators import read_generators
from gridwright.inputs.sections.grid import read_grid
from gridwright.inputs.sections.history import read_history
from gridwright.inputs.sections.holidays import read_holidays
from gridwright.inputs.sections.load import (
    GivenLoad,
    disagreements,
    estimated_context,
    read_load,
    with_building,
)
from gridwright.inputs.sections.renewables import read_renewables
from gridwright.inputs.sections.section import Section
from gridwright.inputs.sections.terms import check_terms
from gridwright.inputs.sections.windows import WINDOW_KEYS, read_window
from gridwright.inputs.series import Series
from gridwright.inputs.site_json import FORMAT_VERSION, site_to_json
from gridwright.inputs.site_text import parse_json, read_document
from gridwright.inputs.tables.files import recording_reads
from gridwright.inputs.thin.calendar import steps_within, year_around
from gridwright.inputs.wording import ClockGuess
from gridwright.simulate.equipment import Converter, FlexibleLoad
from gridwright.simulate.errors import Caution, InputError
from gridwright.simulate.evidence import NEARLY_A_YEAR_HOURS, KnownLoad
from gridwright.simulate.site import STRATEGIES, Reliability, Site

_KEYS = (
    *("load", "grid", "battery", "pv", "wind", "generators", "converter", "flexible_load"),
    *("name", "currency", "timezone", "period", "weather", "finance", "strategy", "reliability"),
    *("format_version", "notes", "warnings", "holidays", "history", "whole_year"),
)
_RELIABILITY_KEYS = (
    "unserved_cost_per_kwh",
    "max_unserved_fraction",
    "reserve_fraction",
    "min_renewable_fraction",
)


@dataclass(frozen=True, eq=False)
class LoadedSite(Site):
    """A checked site that can be stored or sent."""

    def to_json(self) -> str:
        """The site as a self-contained site file in JSON, which `site_from_json` reads back."""
        return site_to_json(self)


def load_site(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    load: object = None,
    allow_files: bool = True,
) -> LoadedSite:
    """As `gridwright.load_site`, but that bills get a standard profile, which needs no model."""
    if isinstance(source, Mapping):
        return _site(Field(source, "site"), Path() if allow_files else None, "Site", load)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A site is a path or a dictionary, not {type(source).__name__}.")
    if not allow_files:
        raise InputError("File paths are not accepted here. Send the site itself, as JSON.")
    path = Path(source)
    site = _site(Field(read_document(path), str(path)), path.parent, path.stem, load)
    return replace(site, source_files=(path.resolve(), *site.source_files))


def site_from_json(text: str, allow_files: bool = False) -> LoadedSite:
    """Read a site file's content in JSON, such as `to_json()` gives."""
    if not isinstance(text, str):
        raise InputError(f"A site in JSON is text, not {type(text).__name__}.")
    document = Field(parse_json(text, "site"), "site")
    return _site(document, Path() if allow_files else None, "Site", None)


def _site(document: Field, folder: Path | None, name: str, other_load: object) -> LoadedSite:
    with recording_reads() as paths:
        site = _read_sections(Section(document, _KEYS), folder, name, other_load)
    return replace(site, source_files=tuple(sorted(paths)))


def _read_sections(root: Section, folder: Path | None, name: str, other_load: object) -> LoadedSite:
    if (version := root.integer("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise root["format_version"].error(
            f"is {version}, but this Gridwright reads version {FORMAT_VERSION}. Write the site "
            "again with this version, or upgrade."
        )
    if not (any(key in root for key in ("grid", "pv", "wind")) or root.items("generators")):
        raise root.field.error("has no source of supply. Add `grid`, `generators`, `pv` or `wind`.")
    origin = Origin(folder, read_timezone(root))
    context = _context(root, origin, _load(root, origin, other_load))
    history = read_history(root["history"], context) if "history" in root else None
    if history and other_load is not None:
        context.assume("The site file's `history` is taken as the past of the load that was given.")
    site = replace(_on_timeline(root, context, name), history=history)
    if site.evidence == "part_year":
        return replace(site, whole_year=_whole_year(root, context, name))
    root.refuse(["whole_year"], "unless the load is part of a year")
    return site


def _whole_year(root: Section, part: Context, name: str) -> Site | None:
    """A part year's site over a whole year, if its file can say what the other seasons cost."""
    if "whole_year" in root:
        stored = Section(root["whole_year"], [key for key in _KEYS if key != "whole_year"])
        year = _read_sections(stored, part.origin.folder, name, None)
        first, end = steps_within(part.timeline, year.timeline)
        if not year.timeline.is_year or year.timeline.part(first, end) != part.timeline:
            raise stored.field.error("is not a year that holds the load. Remove it.")
        return year
    if part.is_stored:
        return None
    near = part.timeline.start if "history" in root else None
    timeline = year_around(part.timeline, part.origin.timezone, near)
    context = Context(part.origin, timeline, timeline.steps, part=part)
    context.load_kw = np.zeros(timeline.steps)
    with suppress(InputError):
        return replace(_on_timeline(root, context, name), notes=tuple(context.repeats))
    return None


def _on_timeline(root: Section, context: Context, name: str) -> LoadedSite:
    strategy = root["strategy"].choice(STRATEGIES) if "strategy" in root else "optimal"
    converter = read_converter(root["converter"]) if "converter" in root else Converter()
    battery = None
    if "battery" in root:
        battery = read_battery(root["battery"], converter, strategy, context)
    else:
        context.refuse_idle(root, "converter", "without a battery")
    pv, wind = read_renewables(root, context)
    site = LoadedSite(
        timeline=context.timeline,
        load_kw=context.load_kw,
        name=root.text("name", name),
        currency=root.text("currency", None),
        finance=read_finance(root, context),
        strategy=strategy,
        pv=pv,
        wind=wind,
        battery=battery,
        converter=converter,
        grid=read_grid(root["grid"], context) if "grid" in root else None,
        generators=read_generators(root["generators"], context) if "generators" in root else (),
        flexible_load=_flexible_load(root, context),
        reliability=_reliability(root, context),
        known_load=context.known_load,
    )
    _check_together(site, root, context)
    check_terms(site, root, context)
    kind = Caution if _prices_follow_the_clock(site) else str
    notes = (kind(note) if isinstance(note, ClockGuess) else note for note in context.notes)
    return replace(site, notes=tuple(notes))


def _prices_follow_the_clock(site: Site) -> bool:
    if (grid := site.grid) is None:
        return False
    series = [grid.buy, grid.sell, *(getattr(charge, "window", None) for charge in grid.charges)]
    return any((one != one[0]).any() for one in series if one is not None)


def _load(root: Section, origin: Origin, other_load: object) -> GivenLoad:
    if other_load is None:
        place = root["load"]
    elif _is_stored(root):
        raise root.field.error(
            "a stored site's series follow its own load, which cannot be replaced. Give the new "
            "load with the original site file."
        )
    else:
        place = Field(other_load, root.field.source, "load")
        origin = Origin(origin.folder and Path(), origin.timezone)
    given, own = read_load(place, origin), root.get("load")
    if other_load is not None and own and own.has("building") and not given.known.building:
        assert isinstance(own.value, Mapping)
        building = Section(own, list(own.value)).get("building")
        return with_building(given, building) if building else given
    return given


def _is_stored(root: Section) -> bool:
    return "format_version" in root and "notes" in root


def _context(root: Section, origin: Origin, load: GivenLoad) -> Context:
    context = _readings_context(root, origin, load.series) if load.series else None
    is_year = context is not None and context.timeline.hours >= NEARLY_A_YEAR_HOURS
    if context and not load.is_stored_estimate:
        context.assume(*disagreements(load.known.bills, context))
    if context is None or (load.known.bills and not is_year):
        context = estimated_context(load, root, origin, context)
    elif is_year and not load.is_stored_estimate:
        if load.known != KnownLoad():
            context.assume(
                "The readings cover a year, so nothing is estimated from `bills` or `building`."
            )
    else:
        context.known_load = load.known
        context.remark(*load.notes)
    if "holidays" in root:
        read_holidays(root["holidays"], context)
    if not (timeline := context.timeline).is_year:
        context.remark(
            f"The simulated span is {timeline.hours:,.6g} hours, not one year: monthly charges are "
            f"prorated, and yearly figures are its totals times {timeline.per_year:.4g}."
        )
    return context


def _readings_context(root: Section, origin: Origin, load: Series) -> Context:
    context = Context(origin, load.timeline, load.timeline.steps, is_stored=_is_stored(root))
    warnings = {item.text(): Caution(item.text()) for item in root.items("warnings")}
    notes = (item.text() for item in root.items("notes"))
    context.assume(*(warnings.get(note, note) for note in notes), *warnings.values())
    (context.assume if load.reading.filled_steps else context.remark)(*load.notes)
    if "period" in root:
        _cut_to_period(root["period"], context)
    values = load.values[context.first_step :][: context.timeline.steps]
    context.load_kw = np.ascontiguousarray(values)
    return context


def _cut_to_period(field: Field, context: Context) -> None:
    start, end = (np.datetime64(edge.moment()) for edge in field.pair("[2024-04-01, 2024-04-08]"))
    if end <= start:
        raise field.error("must end after it starts. The end is not included.")
    whole = context.timeline
    clock = whole.calendar.clock
    inside = np.flatnonzero((clock >= start) & (clock < end))
    if not inside.size:
        raise field.error(f"is outside the load, which runs from {context.span}. Correct it.")
    context.first_step = int(inside[0])
    context.timeline = whole.part(int(inside[0]), int(inside[-1]) + 1)
    if start < clock[0] or end > clock[-1] + np.timedelta64(whole.step_minutes, "m"):
        context.assume(f"The load covers only part of `period`: the steps from {context.span}.")


def _reliability(root: Section, context: Context) -> Reliability:
    if "reliability" not in root:
        return Reliability()
    section = Section(root["reliability"], _RELIABILITY_KEYS)
    reliability = Reliability(
        unserved_cost_per_kwh=section.number("unserved_cost_per_kwh", None),
        max_unserved_fraction=section.number("max_unserved_fraction", None, SHARE),
        reserve_fraction=section.number("reserve_fraction", 0.0, Range(0, 2, is_share=True)),
        min_renewable_fraction=section.number("min_renewable_fraction", 0.0, SHARE),
    )
    if reliability.max_unserved_fraction == 0 and reliability.unserved_cost_per_kwh is not None:
        context.remark("unserved_cost_per_kwh never applies, since max_unserved_fraction is 0.")
    if reliability.min_renewable_fraction and "pv" not in root and "wind" not in root:
        raise section["min_renewable_fraction"].error("cannot be met. Add `pv` or `wind`.")
    return reliability


def _flexible_load(root: Section, context: Context) -> FlexibleLoad | None:
    if "flexible_load" not in root:
        return None
    section = Section(root["flexible_load"], ("limit_kw", "value_per_kwh", *WINDOW_KEYS))
    limit_kw = context.number_or_series(section["limit_kw"], "load", NOT_NEGATIVE)
    return FlexibleLoad(
        limit_kw * read_window(section, context), section.number("value_per_kwh", 0.0)
    )


def _check_together(site: Site, root: Section, context: Context) -> None:
    """Checks and notes that need several sections."""
    if "holidays" in root and not context.has_weekly_prices:
        context.remark("holidays does not apply, since no window has `days`.")
    bills = site.known_load.bills
    if site.peak_prices and bills and not context.part and all(x.peak_kw is None for x in bills):
        context.remark(
            Caution(
                "The bills have no peaks, so the demand charge and what a battery saves on it "
                "are guesses. Add each bill's peak kW."
            )
        )
    if not site.load_kw.any():
        context.remark("The load is zero in every step.")
    if site.battery is None:
        return
    produces = bool(site.pv or site.wind or site.generators)
    if site.battery.grid_charging is not True and not produces:
        context.remark("The battery can never charge: grid_charging is off and nothing produces.")
    if root["battery"].has("grid_charging") and site.grid is None:
        context.remark("battery.grid_charging does not apply, since the site has no grid.")
    if root["battery"].has("export") and (site.grid is None or site.grid.sell is None):
        context.remark("battery.export does not apply, since the site has no grid.sell.")


SiteSource: TypeAlias = Site | str | os.PathLike[str] | Mapping[str, Any]


def as_site(source: SiteSource) -> Site:
    return source if isinstance(source, Site) else load_site(source)
