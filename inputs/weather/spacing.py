"""From a file's rows to evenly spaced intervals, each named by its start."""

from dataclasses import replace

import numpy as np

from gridwright.inputs.series.calendar import month_and_minute, month_start
from gridwright.inputs.series.clock import localise
from gridwright.inputs.series.steps import usual_step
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
    step = usual_step(minutes * 60) // 60
    if not step:
        raise InputError(f"{name} has fewer than two times. Give hourly weather for the span.")
    if step > 60 or DAY_MINUTES % step:
        raise InputError(f"{name} has {step:,}-minute steps. Give hourly or finer weather.")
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
    starts = first + round(records.lag_minutes) + step * np.arange(int(rows.max()) + 1)
    even = replace(records, stamps=starts.astype("datetime64[m]"), edge="start", lag_minutes=0.0)
    even = replace(even, columns=columns, utc_offset_minutes=offset, notes=tuple(notes))
    return Weather(**vars(even), name=name, step_minutes=step, is_typical=is_typical)


def _is_typical(middles: Ints, step: int) -> bool:
    """Whether a year's worth of rows or less is spread over several years."""
    is_short = middles.size * step <= 367 * DAY_MINUTES
    return is_short and int(np.ptp(middles)) > 370 * DAY_MINUTES


def _in_one_year(minutes: Ints) -> Ints:
    months, within = month_and_minute(minutes)
    leap_day_rows = ((months % 12 == 1) & (within >= 28 * DAY_MINUTES)).sum()
    year = 2004 if leap_day_rows > 1 else 2001
    return month_start(12 * (year - 1970) + months % 12) + within


def _on_standard_time(clock: Ints, timezone: str, is_typical: bool) -> tuple[Ints, int]:
    """Stamps in a zone, moved to its standard time, and that time's offset from UTC.

    Rows that run through the hour that daylight saving skips are on standard time already.
    """
    zone = find_zone(timezone)
    standard = int(offsets_of_clock(zone, clock * 60)[0].min()) // 60
    utc, exists = localise(clock * 60, zone)
    return (clock if is_typical or not exists.all() else utc // 60 + standard), standard
