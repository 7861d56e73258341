"""The `load` key: readings, bills and the kind of building, in any combination."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridwright.inputs.bills.reader import MOST_BILLS, Bills, bills_in, read_bills
from gridwright.inputs.sections.context import SERIES_KEYS, Context, Origin
from gridwright.inputs.sections.field import POSITIVE, Field, Range, suggestion
from gridwright.inputs.sections.section import Section
from gridwright.inputs.series import Series
from gridwright.inputs.series.model import SeriesOptions
from gridwright.inputs.tables.cells import grid_of
from gridwright.inputs.thin.calendar import steps_within, year_around, year_of_bills
from gridwright.inputs.thin.load import plain_year
from gridwright.inputs.wording import counted
from gridwright.simulate.errors import Caution, InputError
from gridwright.simulate.evidence import BUILDINGS, Bill, KnownLoad

_OWN_KEYS = ("bills", "building", "estimate")
_BILL_KEYS = ("file", "column", "unit", "scale", "day_first", "stamps")
_BILL_FIELDS = ("month", "start", "end", "days", "kwh", "peak_kw")
_OTHER_BUILDINGS = {
    **dict.fromkeys(("shop", "store", "supermarket", "restaurant"), "retail"),
    **dict.fromkeys(("industry", "industrial", "manufacturing", "warehouse"), "factory"),
    **dict.fromkeys(("house", "household", "residential"), "home"),
    **dict.fromkeys(("campus", "laboratory", "hospital"), "university"),
    **dict.fromkeys(("village", "town", "apartments", "hotel"), "community"),
    "commercial": "office",
}
# A larger file is readings, or else a workbook with pictures.
_SMALL_BYTES = 50_000
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_DISAGREEMENT = 0.05


@dataclass(frozen=True, eq=False)
class GivenLoad:
    """Readings or bills, or both. A stored estimate has its whole year as `series`.

    Attributes:
        step_minutes: Of a year that is estimated from bills alone.
    """

    series: Series | None
    known: KnownLoad
    notes: tuple[str, ...] = ()
    is_stored_estimate: bool = False
    step_minutes: int = 60


def read_load(place: Field, origin: Origin) -> GivenLoad:
    if isinstance(place.value, pd.DataFrame):
        place = place._replace(value={"bills": place.value})
    elif isinstance(place.value, str | os.PathLike):
        return _from_file(place, Section(place._replace(value={}), ()), origin, place)
    if not isinstance(place.value, Mapping):
        return GivenLoad(origin.series(place, "load"), KnownLoad())
    section = Section(place, (*SERIES_KEYS, *_OWN_KEYS))
    readings = place._replace(value=_without(place.value, _OWN_KEYS))
    if "bills" in section and "file" not in section and "values" not in section:
        given = _of_bills(_bills(section["bills"], origin, section), section)
    elif "file" in section and "values" not in section and "bills" not in section:
        given = _from_file(section["file"], section, origin, readings)
    elif "building" in section and len(section.keys) == 1:
        raise place.error("has only a `building`, which has no size. Add `bills` or `file`.")
    else:
        given = GivenLoad(origin.series(readings, "load"), KnownLoad())
        if "bills" in section:
            bills = _bills(section["bills"], origin, None)
            given = replace(given, known=KnownLoad(bills.bills), notes=bills.notes)
    if "building" in section:
        given = with_building(given, section["building"])
    return _with_estimate(given, section["estimate"]) if "estimate" in section else given


def _without(mapping: Mapping[str, Any], keys: tuple[str, ...]) -> Mapping[str, Any]:
    if not any(key in mapping for key in keys):
        return mapping  # It knows its lines in the file.
    return {key: value for key, value in mapping.items() if key not in keys}


def _from_file(file: Field, section: Section, origin: Origin, readings: Field) -> GivenLoad:
    path, choices = origin.path(file), _bill_choices(section)
    try:
        found = read_load_file(path, lambda: origin.series(readings, "load"), **choices)
    except InputError as error:
        raise readings.within(error) from None
    return GivenLoad(found, KnownLoad()) if isinstance(found, Series) else _of_bills(found, section)


def read_load_file(path: Path, readings: Callable[[], Series], **choices: Any) -> Series | Bills:
    """The file's bills, if it is a table of them, and otherwise its `readings`."""
    is_small = path.is_file() and path.stat().st_size <= _SMALL_BYTES
    if is_small and (bills := read_bills(path, **choices)):
        return bills
    try:
        return readings()
    except InputError:
        if (
            is_small
            or path.suffix.lower() not in _WORKBOOKS
            or not (bills := read_bills(path, **choices))
        ):
            raise
        return bills


def _bill_choices(section: Section) -> dict[str, Any]:
    return {
        "column": section.text("column", None),
        "unit": section.text("unit", None),
        "scale": section.number("scale", 1.0, POSITIVE),
        "day_first": section.flag("day_first", None),
        "stamps": section["stamps"].choice(("start", "end")) if "stamps" in section else None,
    }


def _of_bills(bills: Bills, section: Section) -> GivenLoad:
    idle = [key for key in SERIES_KEYS if key not in (*_BILL_KEYS, "step_minutes")]
    section.refuse(idle, "with bills, which are for whole days on the site's clock")
    minutes = section.integer("step_minutes", 60, Range(1, 60))
    if 60 % minutes:
        raise section["step_minutes"].error("must divide an hour. Write 15, 30 or 60.")
    return GivenLoad(None, KnownLoad(bills.bills), bills.notes, step_minutes=minutes)


def _bills(place: Field, origin: Origin, beside: Section | None) -> Bills:
    """From a path, `{file, column, ...}`, a list or a DataFrame. Keys `beside` it may apply too."""
    section = beside or Section(place._replace(value={}), ())
    if place.is_mapping:
        section.refuse(_BILL_KEYS, "beside `bills: {file}`, inside which it belongs")
        section = Section(place, _BILL_KEYS)
    choices = _bill_choices(section)
    try:
        if place.is_list or isinstance(place.value, pd.DataFrame):
            found = bills_in(grid_of(_rows(place)), place.path, SeriesOptions(**choices))
        else:
            found = read_bills(
                origin.path(section["file"] if place.is_mapping else place), **choices
            )
    except InputError as error:
        raise place.within(error) from None
    if found is None:
        raise place.error(
            "holds no table of bills. Give a row for each, with a month or its start and end, kWh, "
            "and the peak where known, as in month,kwh,peak_kw. Readings belong under `file`."
        )
    return found


def _rows(place: Field) -> list[list[str]]:
    if isinstance(frame := place.value, pd.DataFrame):
        frame = (
            frame if frame.index.dtype.kind == "i" and not frame.index.name else frame.reset_index()
        )
        frame = frame.rename(columns={"index": "month"}).head(MOST_BILLS + 1)
        return [
            list(map(str, row))
            for row in (frame.columns, *frame.fillna("").astype(object).to_numpy())
        ]
    items = [Section(item, _BILL_FIELDS) for item in place.items(MOST_BILLS - 1)]
    keys = [key for key in _BILL_FIELDS if any(key in item for item in items)]

    def cell(field: Field | None) -> str:
        if field is None or isinstance(field.value, date):
            return "" if field is None else str(field.value)
        # A fourth decimal place shows that the point marks no thousands.
        return (
            f"{field.value!s}0" if re.fullmatch(r"\d+\.\d{3}", str(field.value)) else field.text()
        )

    return [keys, *([cell(item.get(key)) for key in keys] for item in items)]


def with_building(given: GivenLoad, place: Field) -> GivenLoad:
    known = {name: name for name in BUILDINGS} | _OTHER_BUILDINGS
    word = next((name for name in known if place.word in (name, f"{name}s")), None)
    if word is None:
        raise place.error(f"{place.shown} is not known. {suggestion(place.word, BUILDINGS)}")
    notes = given.notes
    if known[word] != word:
        notes += (f"For the building {word}, the nearest known kind is used: {known[word]}.",)
    return replace(given, known=replace(given.known, building=known[word]), notes=notes)


def _with_estimate(given: GivenLoad, place: Field) -> GivenLoad:
    section = Section(place, ("by", "read_steps"))
    if not (given.series and given.known.bills and given.series.timeline.is_year):
        raise place.error("is only for what `to_json()` writes. Remove it.")
    steps = Range(0, given.series.timeline.steps)
    first, end = sorted(edge.integer(steps) for edge in section["read_steps"].pair("[0, 0]"))
    known = replace(given.known, read_steps=(first, end), estimated_by=section.text("by", None))
    return replace(given, known=known, is_stored_estimate=True)


def estimated_context(
    given: GivenLoad, root: Section, origin: Origin, part: Context | None
) -> Context:
    """The year of the bills, or the one that holds the readings in `part`, with a plain load."""
    known = given.known if part else replace(given.known, bills=_in_period(given.known.bills, root))
    timeline = year_of_bills(known.bills, given.step_minutes)
    load_kw = np.zeros(timeline.steps)
    if part:
        near = part.timeline.start if "history" in root else timeline.start
        timeline = year_around(part.timeline, origin.timezone, near)
        known = replace(known, read_steps=steps_within(part.timeline, timeline))
        load_kw = np.zeros(timeline.steps)
        load_kw[slice(*known.read_steps)] = part.load_kw
    context = Context(origin, timeline, timeline.steps, part=part, known_load=known)
    context.load_kw = plain_year(load_kw, timeline, known)
    beside = f" and {part.timeline.hours / 24:,.0f} days of readings" if part else ""
    context.assume(
        Caution(
            f"The load is estimated from {counted(len(known.bills), 'bill')}{beside}. Sizes and "
            "savings are those of one plausible year, and nothing is proven about the real site. "
            "A year of meter readings would settle them."
        ),
        *(part.notes if part else ()),
        *given.notes,
    )
    return context


def _in_period(bills: tuple[Bill, ...], root: Section) -> tuple[Bill, ...]:
    if "period" not in root:
        return bills
    start, end = (edge.moment() for edge in root["period"].pair("[2024-01-01, 2025-01-01]"))
    middles = (datetime.combine(bill.start, time()) + timedelta(bill.days / 2) for bill in bills)
    inside = tuple(bill for bill, day in zip(bills, middles, strict=True) if start <= day < end)
    if not inside:
        span = f"{bills[0].start} to {bills[-1].end}"
        raise root["period"].error(f"holds none of the bills, which run from {span}. Correct it.")
    return inside


def disagreements(bills: tuple[Bill, ...], readings: Context) -> Iterator[str]:
    """A warning where the readings have other kWh than a bill for the same days."""
    timeline = readings.timeline
    days = timeline.calendar.clock.astype("datetime64[D]")
    for bill in bills:
        inside = (days >= np.datetime64(bill.start)) & (days < np.datetime64(bill.end))
        kwh = float(readings.load_kw[inside].sum()) * timeline.step_hours
        is_whole = inside.sum() * timeline.step_hours >= 24 * bill.days - 1
        if (abs(kwh - bill.kwh) if is_whole else kwh - bill.kwh) > _DISAGREEMENT * bill.kwh:
            yield Caution(
                f"The bill from {bill.start} is for {bill.kwh:,.0f} kWh, but its days' readings "
                f"add up to {kwh:,.0f} kWh. The readings are kept. Check that both are of one "
                "meter, and their units."
            )
            return
