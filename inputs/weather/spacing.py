"""From a file's rows to evenly spaced intervals, each named by its start."""

import numpy as np

from gridwright.inputs.series.zones import find_zone, offsets_of_clock
from gridwright.inputs.tables.limits import check_steps
from gridwright.inputs.weather.model import DAY_MINUTES, Records, Weather
from gridwright.simulate.arrays import Ints
from gridwright.simulate.errors import InputError

_SHARE_BEFORE_STAMP = {"start": 0.0, "middle": 0.5, "end": 1.0}


def evenly_spaced(records: Records, name: str, timezone: str | None) -> Weather:
    """Order the rows, put a typical year's months into one year, and leave NaN in the gaps.

    Args:
        timezone: The zone of stamps that carry no offset, if it is known.
    """
    minutes = records.stamps.astype("datetime64[m]").astype(np.int64)
    step = _step(minutes, name)
    minutes = minutes - round(_SHARE_BEFORE_STAMP[records.edge] * step)
    notes, offset = list(records.notes), records.utc_offset_minutes
    is_typical = _is_typical(minutes + step // 2, step)
    if is_typical:
        minutes = _in_one_year(minutes + step // 2) - step // 2
    if offset is None and timezone:
        minutes, offset = _on_standard_time(minutes, timezone, is_typical)

    first = int(minutes.min())
    rows, remainder = np.divmod(minutes - first, step)
    if remainder.any():
        stamp = records.stamps[np.flatnonzero(remainder)[0]]
        raise InputError(f"{name}: {stamp} is off its {step}-minute steps. Resample the file.")
    check_steps(int(rows.max()) + 1, name, " between its first and last dates")
    kept_rows, kept = np.unique(rows, return_index=True)
    if repeats := rows.size - kept.size:
        if repeats > 0.1 * rows.size:
            raise InputError(f"{name}: {repeats:,} rows repeat a time. Keep one place's weather.")
        notes.append(f"{name}: {repeats:,} rows repeat a time; the first of each is used.")
    columns = {}
    for quantity, values in records.columns.items():
        columns[quantity] = np.full(int(rows.max()) + 1, np.nan)
        columns[quantity][kept_rows] = values[kept]
    return Weather(
        name=name,
        first_minute=first + round(records.lag_minutes),
        step_minutes=step,
        columns=columns,
        utc_offset_minutes=offset,
        local_offset_minutes=records.local_offset_minutes,
        latitude=records.latitude,
        longitude=records.longitude,
        is_typical=is_typical,
        is_plain=records.is_plain,
        unitless=records.unitless,
        notes=tuple(notes),
    )


def _step(minutes: Ints, name: str) -> int:
    gaps, counts = np.unique(np.diff(np.unique(minutes)), return_counts=True)
    if not gaps.size:
        raise InputError(f"{name} has fewer than two times. Give hourly weather for the span.")
    step = int(gaps[counts.argmax()])
    if step > 60 or DAY_MINUTES % step:
        raise InputError(f"{name} has {step:,}-minute steps. Give hourly or finer weather.")
    return step


def _months(minutes: Ints) -> Ints:
    return minutes.astype("datetime64[m]").astype("datetime64[M]").astype(np.int64)


def _is_typical(middles: Ints, step: int) -> bool:
    """Whether a year's worth of rows or less is spread over several years."""
    is_short = middles.size * step <= 367 * DAY_MINUTES
    return is_short and int(np.ptp(middles)) > 370 * DAY_MINUTES


def _in_one_year(minutes: Ints) -> Ints:
    months = _months(minutes)
    within = minutes - months.astype("datetime64[M]").astype("datetime64[m]").astype(np.int64)
    leap_day_rows = ((months % 12 == 1) & (within >= 28 * DAY_MINUTES)).sum()
    year = np.datetime64("2004-01" if leap_day_rows > 1 else "2001-01")
    return np.asarray((year + months % 12).astype("datetime64[m]").astype(np.int64) + within)


def _on_standard_time(clock: Ints, timezone: str, is_typical: bool) -> tuple[Ints, int]:
    """Stamps in a zone, moved to its standard time, and that time's offset from UTC.

    Rows that run through the hour that daylight saving skips are on standard time already.
    """
    zone = find_zone(timezone)
    before, after = (offsets // 60 for offsets in offsets_of_clock(zone, clock * 60))
    standard = int(before.min())
    if is_typical or (before < after).any():
        return clock, standard
    is_repeat = np.ones(clock.size, dtype=np.bool_)
    is_repeat[np.unique(clock, return_index=True)[1]] = False
    return clock - np.where(is_repeat, after, before) + standard, standard
