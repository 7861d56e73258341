"""Series that are given as numbers rather than as a file."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gridwright.inputs.series import repair
from gridwright.inputs.series.assemble import assemble
from gridwright.inputs.series.clock import Clock
from gridwright.inputs.series.model import Quantity, Reading, Readings, Series, SeriesOptions, about
from gridwright.inputs.series.units import default_unit, given_unit
from gridwright.inputs.series.zones import find_zone, offsets_of_clock, seconds_of
from gridwright.inputs.tables.limits import check_steps
from gridwright.inputs.wording import MALFORMED, refusing
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import InputError
from gridwright.simulate.timeline import Timeline


def series_from_values(
    values: ArrayLike,
    start: str | date,
    step_minutes: int,
    *,
    quantity: Quantity,
    source: str,
    unit: str | None = None,
    scale: float = 1.0,
    timezone: str | None = None,
    site_timezone: str | None = None,
    clock_changes: Sequence[Sequence[int]] = (),
    utc_offset_minutes: int | None = None,
) -> Series:
    """Evenly spaced values, of which None and NaN are gaps.

    Args:
        start: The first step's start. It is on the site's clock, unless it carries an offset or
            `timezone` is given.
        clock_changes, utc_offset_minutes: Those of a stored timeline, which is rebuilt as it was.
    """
    array = _floats(values, source)
    if step_minutes not in range(1, 61):
        raise InputError(
            f"{source}: `step_minutes` is {step_minutes}; it must be a whole number from 1 to 60."
        )
    first = _moment(start, source)
    changes = tuple((int(step), int(minutes)) for step, minutes in clock_changes)
    if any(not 0 < step < array.size or abs(minutes) > 1440 for step, minutes in changes):
        raise InputError(f"{source}: a clock change lies outside the series or exceeds a day.")
    timeline = Timeline(
        first.replace(tzinfo=None), int(step_minutes), array.size, changes, utc_offset_minutes
    )
    if not changes and utc_offset_minutes is None:
        timeline = _zoned(timeline, first.utcoffset(), timezone, site_timezone)
    found = given_unit(unit, quantity, source) if unit else default_unit(quantity)
    array *= found.factor * scale / (timeline.step_hours if found.is_energy else 1)
    known = array[np.isfinite(array)]
    if not known.size or np.isinf(array).any():
        raise InputError(f"{source} needs finite numbers; write null for a missing one.")
    notes: list[str] = []
    filled = repair.fill_gaps(array, timeline, quantity, source, notes)
    repair.settle_range(array, timeline, quantity, source, notes)
    if quantity == "load":
        notes += repair.zero_notes(array, timeline)
    named = about(source, notes)
    minutes = timeline.steps * timeline.step_minutes + sum(m for _, m in timeline.clock_changes)
    reading = Reading(
        None,
        found.name,
        timeline.step_minutes,
        timeline.start.isoformat(" ", "minutes"),
        (timeline.start + timedelta(minutes=minutes)).isoformat(" ", "minutes"),
        known.size,
        None if quantity == "price" else float(known.sum() * timeline.step_hours),
        None if quantity == "price" else float(known.max()),
        filled,
        named,
    )
    return Series(array, timeline, named, source, True, reading)


def _floats(values: Any, source: str) -> Floats:
    with refusing(MALFORMED, f"{source}: the values must all be numbers", "Correct them."):
        array = np.array(values, dtype=np.float64)
    if array.ndim != 1 or not array.size:
        raise InputError(f"{source}: the values must be one flat list of numbers, not empty.")
    check_steps(array.size, source)
    return array


def _moment(start: str | date, source: str) -> datetime:
    try:
        moment = datetime.fromisoformat(str(start).strip())
    except ValueError:
        moment = None
    if moment is None or moment.second or moment.microsecond or not 1770 <= moment.year <= 8970:
        raise InputError(f"{source}: `start` is {start!r}; write it like 2024-01-31 16:00.")
    return moment


def _zoned(
    timeline: Timeline, ahead: timedelta | None, timezone: str | None, site_timezone: str | None
) -> Timeline:
    start, step = seconds_of(timeline.start), timeline.step_minutes * 60
    shown = site_timezone or timezone
    if not shown:
        minutes = None if ahead is None else ahead // timedelta(minutes=1)
        return replace(timeline, utc_offset_minutes=minutes)
    if ahead is None:
        start -= int(offsets_of_clock(find_zone(timezone or shown), np.array([start]))[0][0])
    else:
        start -= ahead // timedelta(seconds=1)
    clock = Clock.of_zone(find_zone(shown), start, start + step * timeline.steps)
    zoned = clock.timeline(start, step, timeline.steps)
    # Like a file's even stamps, values with no zone of their own stay as they are on the clock.
    return timeline if zoned.clock_changes and ahead is None and not timezone else zoned


def series_from_pandas(
    series: "pd.Series[Any]",
    *,
    quantity: Quantity,
    source: str,
    unit: str | None = None,
    site_timezone: str | None = None,
) -> Series:
    """A Series with a DatetimeIndex, naive or aware, or with a year of bare values.

    It is repaired as a file would be, and its name may state its unit.
    """
    with refusing(MALFORMED, f"{source}: the Series must hold numbers only", "Convert it."):
        values = _floats(series.to_numpy(dtype=np.float64, na_value=np.nan), source)
    name = None if series.name is None else str(series.name)
    readings = Readings(values, None, name, name)
    index = series.index
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index.inferred_type in ("datetime", "string"):
        try:
            index = pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
        except ValueError:
            raise InputError(f"{source}: give the Series a DatetimeIndex in one zone.") from None
    if isinstance(index, pd.DatetimeIndex):
        if index.hasnans:
            raise InputError(f"{source}: the index has a missing time (NaT). Drop that row.")
        clock = index.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64)
        readings = replace(readings, clock=clock)
        if index.tz is not None:
            utc = index.tz_convert(None).to_numpy().astype("datetime64[s]").astype(np.int64)
            readings = replace(readings, offsets=clock - utc)
    # A step is named by its start, and pandas users expect no guess about that.
    options = SeriesOptions(quantity, unit=unit, site_timezone=site_timezone)
    return assemble(replace(readings, edge="start"), options, source, doubts_unit=False)
