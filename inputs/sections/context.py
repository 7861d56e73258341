"""What the sections of one site file share: its folder, its clock, its series and its notes."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from operator import length_hint
from pathlib import Path

import numpy as np
import pandas as pd

from gridwright.inputs.sections.field import ANY, POSITIVE, Field, Range
from gridwright.inputs.sections.section import Section
from gridwright.inputs.series import (
    Quantity,
    Series,
    align,
    read_series,
    series_from_pandas,
    series_from_values,
)
from gridwright.inputs.series.model import Edge
from gridwright.inputs.series.repair import settle_range
from gridwright.inputs.series.zones import find_zone
from gridwright.inputs.tables.limits import MAX_STEPS
from gridwright.inputs.thin.series import repeated_note, repeated_series
from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.errors import InputError
from gridwright.simulate.evidence import KnownLoad
from gridwright.simulate.timeline import Timeline

_EDGES: tuple[Edge, ...] = ("start", "end")

_FILE_KEYS = ("file", "column", "day_first", "stamps")
_STORED_CLOCK_KEYS = ("clock_changes", "utc_offset_minutes")
_CLOCK_KEYS = ("start", "step_minutes", *_STORED_CLOCK_KEYS)
SERIES_KEYS = (*_FILE_KEYS, "values", *_CLOCK_KEYS, "unit", "scale", "timezone")


def read_timezone(section: Section) -> str | None:
    if "timezone" not in section:
        return None
    name = section["timezone"].text().strip()
    try:
        find_zone(name)
    except InputError as error:
        from zoneinfo import available_timezones

        known = {zone.lower(): zone for zone in available_timezones()}
        if name.lower().replace(" ", "_") not in known:
            raise section["timezone"].within(error) from None
        return known[name.lower().replace(" ", "_")]
    return name


@dataclass(frozen=True)
class Origin:
    """Where paths start from (nowhere, if files are refused) and the site's time zone."""

    folder: Path | None
    timezone: str | None

    def path(self, place: Field) -> Path:
        """The one way in which a value becomes a path."""
        if self.folder is None:
            raise place.error(
                "file paths are not accepted here. Send the data inline, as "
                "{values, start, step_minutes}; `to_json()` does that for a loaded site."
            )
        if isinstance(place.value, os.PathLike):
            place = place._replace(value=os.fspath(place.value))
        name = os.path.expanduser(place.text())  # noqa: PTH111 - Path.expanduser can raise
        path = self.folder / name
        if not os.path.exists(path):  # noqa: PTH110 - Path.exists can raise
            path = self.folder / name.strip().replace("\\", "/")
        if not os.path.exists(path):  # noqa: PTH110
            start = "the working folder" if self.folder == Path() else "the site file's folder"
            raise place.error(f"{path} does not exist. Paths start from {start}.")
        return path

    def series(self, place: Field, quantity: Quantity) -> Series:
        """A series on its own timeline."""
        if isinstance(place.value, pd.Series | str | os.PathLike):
            key = "values" if isinstance(place.value, pd.Series) else "file"
            section = Section(place._replace(value={key: place.value}), SERIES_KEYS)
        elif place.is_mapping:
            section = Section(place, SERIES_KEYS)
        else:
            raise place.error(
                f"needs a path, {{file, column}} or {{values, start, step_minutes}}, not "
                f"{place.shown}."
            )
        form = section.one_of("file", "values")
        if form is None:
            raise place.error("names no data. Give `file` or `values`.")
        try:
            if form == "file":
                path = self.path(section["file"] if place.is_mapping else place)
                return self._from_file(path, section, quantity)
            return self._from_values(section, quantity)
        except InputError as error:
            raise place.within(error) from None

    def _from_file(self, path: Path, section: Section, quantity: Quantity) -> Series:
        section.refuse(_STORED_CLOCK_KEYS, "with `file`, which brings its own times")
        return read_series(
            path,
            quantity=quantity,
            column=section.text("column", None),
            unit=section.text("unit", None),
            scale=_scale(section, quantity),
            timezone=read_timezone(section),
            site_timezone=self.timezone,
            day_first=section.flag("day_first", None),
            stamps=section["stamps"].choice(_EDGES) if "stamps" in section else None,
            start=section["start"].moment() if "start" in section else None,
            step_minutes=section.integer("step_minutes", None, Range(1, 60)),
        )

    def _from_values(self, section: Section, quantity: Quantity) -> Series:
        section.refuse(_FILE_KEYS, "without `file`")
        values, unit = section["values"].value, section.text("unit", None)
        scale, source = _scale(section, quantity), section.field.path
        if isinstance(values, pd.Series) and "start" not in section:
            section.refuse((*_CLOCK_KEYS, "timezone"), "with a pandas index")
            return series_from_pandas(
                values if scale == 1 else values * scale,
                quantity=quantity,
                source=source,
                unit=unit,
                site_timezone=self.timezone,
            )
        if "clock_changes" in section or "utc_offset_minutes" in section:
            section.refuse(["timezone"], "with clock_changes or utc_offset_minutes")
        start = section["start"]
        changes = [item.pair("[2090, 60]") for item in section.items("clock_changes")]
        return series_from_values(
            _numbers(section["values"]),
            start.moment(zone_allowed=True),
            section["step_minutes"].integer(Range(1, 60)),
            quantity=quantity,
            source=source,
            unit=unit,
            scale=scale,
            timezone=read_timezone(section),
            site_timezone=self.timezone,
            clock_changes=tuple((at.integer(), by.integer(Range(-180, 180))) for at, by in changes),
            utc_offset_minutes=section.integer("utc_offset_minutes", None, Range(-900, 900)),
        )


@dataclass(eq=False)
class Context:
    """The site's timeline, and the notes gathered so far.

    Attributes:
        whole_steps, first_step: The length of the load, and where `period` starts in it.
        is_stored: The file was written by `to_json`, and brings the notes of its first reading.
        load_kw: The load over the timeline.
        has_weekly_prices: Whether anything that was read depends on the day of the week.
        part: Where the timeline is a year around some readings, the context of those.
        repeats: The notes on series that cover only that part.
    """

    origin: Origin
    timeline: Timeline
    whole_steps: int
    first_step: int = 0
    is_stored: bool = False
    notes: list[str] = field(default_factory=list)
    load_kw: Floats = field(default_factory=lambda: np.zeros(0))
    has_weekly_prices: bool = False
    known_load: KnownLoad = field(default_factory=KnownLoad)
    part: "Context | None" = None
    repeats: list[str] = field(default_factory=list)

    @property
    def span(self) -> str:
        return f"{self.timeline.label(0)} to {self.timeline.label(-1)}"

    def assume(self, *notes: str) -> None:
        """Note something that was assumed or changed."""
        self.notes.extend(note for note in notes if note not in self.notes)

    def remark(self, *notes: str) -> None:
        """Note something about the site as given, which a stored site has been told already."""
        if not self.is_stored:
            self.assume(*notes)

    def refuse_idle(self, section: Section, key: str, reason: str) -> None:
        """Refuse a key that the rest of the site leaves idle. A stored site keeps it."""
        if not self.is_stored:
            section.refuse([key], reason)

    def number_or_series(
        self, place: Field, quantity: Quantity, allowed: Range, other_keys: tuple[str, ...] = ()
    ) -> Floats:
        if place.is_mapping:
            Section(place, (*other_keys, *SERIES_KEYS))
        elif not (place.is_list or isinstance(place.value, pd.Series) or _is_path(place)):
            return np.full(self.timeline.steps, place.number(allowed))
        return self.series(place, quantity)

    def series(self, place: Field, quantity: Quantity, is_sun: bool = False) -> Floats:
        """A series with one value for each step of the site."""
        return self.or_repeated(lambda one: one._series(place, quantity), place.path, is_sun)

    def or_repeated(self, read: Callable[["Context"], Floats], name: str, is_sun: bool) -> Floats:
        """What `read` gives for the timeline, or else for the readings and then repeated."""
        try:
            return read(self)
        except InputError:
            if self.part is None:
                raise
        values = read(self.part)
        if np.ptp(values):
            self.repeats.append(repeated_note(name, is_sun))
            self.assume(self.repeats[-1])
        return repeated_series(values, self.part.timeline, self.timeline, is_sun)

    def _series(self, place: Field, quantity: Quantity) -> Floats:
        if place.is_list:
            return self._by_step(place, quantity)
        if isinstance(place.value, dict) and list(place.value) == ["values"]:
            values = Section(place, ["values"])["values"]
            if values.is_list:
                return self._by_step(values, quantity)
        series = self.origin.series(place, quantity)
        try:
            aligned, notes = align(series, self.timeline, timezone=self.origin.timezone)
        except InputError as error:
            raise place.within(error) from None
        self.assume(*series.notes, *notes)
        return np.ascontiguousarray(aligned, dtype=np.float64)

    def averaging_minutes(self, place: Field) -> int | None:
        """A demand charge's averaging interval, or None where the load's step stands in for it."""
        minutes, step = place.integer(Range(1, 1440)), self.timeline.step_minutes
        if minutes < step:
            self.assume(
                f"The tariff averages demand over {minutes} minutes but the load has {step}-minute "
                "steps, so demand is billed on those and real peaks may be higher."
            )
            return None
        if minutes % step or 1440 % minutes:
            raise place.error(
                f"{minutes} minutes must be a whole number of the load's {step}-minute steps, and "
                "divide a day. Change it, or give the load at a step that divides it."
            )
        return minutes

    def assume_ratchet_months(self) -> int:
        self.assume(f"Typical value used for ratchets: {DemandCharge.ratchet_months} months.")
        return DemandCharge.ratchet_months

    def remark_on_demand_step(self) -> None:
        self.remark(f"Demand is billed on the load's {self.timeline.step_minutes}-minute steps.")

    def _by_step(self, place: Field, quantity: Quantity) -> Floats:
        values, steps = _numbers(place), self.timeline.steps
        if values.size == self.whole_steps:
            values = values[self.first_step : self.first_step + steps]
        if values.size != steps:
            raise place.error(
                f"has {values.size:,} values for the load's {steps:,} steps. Give one for each "
                "step, or write {values, start, step_minutes}."
            )
        wrong = ~(np.abs(values) <= 1e18) | ((values < 0) & (quantity != "price"))
        if wrong.any():
            step = int(wrong.argmax())
            raise place.error(
                f"is {values[step]:g} at {self.timeline.label(step)}. Give a finite number"
                f"{'' if quantity == 'price' else ', at least 0,'} for every step."
            )
        try:
            settle_range(values, self.timeline, quantity, "the list", self.notes)
        except InputError as error:
            raise place.within(error) from None
        return values


def _is_path(place: Field) -> bool:
    """Whether a value that may be a number or a path is meant as a path."""
    if not isinstance(place.value, str):
        return isinstance(place.value, os.PathLike)
    return place.as_number() is None and Path(place.value.strip()).suffix[1:2].isalpha()


def _scale(section: Section, quantity: Quantity) -> float:
    return section.number("scale", 1.0, ANY if quantity == "price" else POSITIVE)


def _numbers(place: Field) -> Floats:
    """A fresh array, so that the site never shares memory with its caller."""
    values = place.value
    with suppress(TypeError, ValueError, OverflowError):
        if isinstance(values, np.ndarray | pd.Series):
            if values.ndim == 1 and len(values) <= MAX_STEPS:
                return np.array(values, dtype=np.float64)
        elif isinstance(values, list | tuple | range) and len(values) <= MAX_STEPS:
            return np.fromiter(values, dtype=np.float64, count=len(values))
    if length_hint(values) > MAX_STEPS:
        raise place.error("has over 6 million steps. Use a shorter period or a longer step.")
    raise place.error(f"needs a flat list of numbers, not {place.shown}.")
