"""The year that holds some readings or bills, and the readings that stand in for its other days."""

from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np

from gridwright.inputs.series.clock import Clock
from gridwright.inputs.series.zones import find_zone, seconds_of
from gridwright.simulate.arrays import Ints
from gridwright.simulate.evidence import Bill
from gridwright.simulate.timeline import Timeline

_DAY = 1440
_WEEK = 7 * _DAY


def year_of_bills(bills: tuple[Bill, ...], step_minutes: int) -> Timeline:
    """The year that ends with the last bill, or starts with the first if they span less."""
    first, end = (datetime.combine(day, time()) for day in (bills[0].start, bills[-1].end))
    span = (end - first).days
    if span in (365, 366):
        return Timeline(first, step_minutes, span * _DAY // step_minutes)
    start = first if span < 365 else _years_on(end, -1)
    return Timeline(start, step_minutes, _year_steps(start, step_minutes))


def year_around(
    part: Timeline, timezone: str | None = None, near: datetime | None = None
) -> Timeline:
    """A year on the part's clock that holds it: from `near`, 1 January or a month's first day."""
    step = timedelta(minutes=part.step_minutes)
    midnight = datetime.combine(part.start, time())
    for start in (near or datetime.min, midnight.replace(month=1, day=1), midnight.replace(day=1)):
        before = (part.start - start) // step
        if before >= 0 and before + part.steps <= _year_steps(start, part.step_minutes):
            break
    else:
        start, before = part.start, 0
    steps = _year_steps(start, part.step_minutes)
    changes = tuple((at + before, minutes) for at, minutes in part.clock_changes)
    year = replace(part, start=part.start - before * step, steps=steps, clock_changes=changes)
    if timezone is None or part.utc_offset_minutes is None:
        return year
    zone, seconds = find_zone(timezone), step.seconds
    first = seconds_of(year.start) - 60 * part.utc_offset_minutes
    clock = Clock.of_zone(zone, first, first + steps * seconds)
    # Across a clock change, the same number of steps back is no longer the same time of day.
    lag = clock.offset(first) - 60 * part.utc_offset_minutes
    if lag % seconds == 0 and 0 <= before + lag // seconds <= steps - part.steps:
        first, before = first - lag, before + lag // seconds
    zoned = replace(clock.timeline(first, seconds, steps), holidays=part.holidays)
    return zoned if zoned.part(before, before + part.steps) == part else year


def _years_on(moment: datetime, years: int) -> datetime:
    day = 28 if (moment.month, moment.day) == (2, 29) else moment.day
    return moment.replace(year=moment.year + years, day=day)


def _year_steps(start: datetime, step_minutes: int) -> int:
    days = (_years_on(start, 1) - start).days
    return -(-days * _DAY // step_minutes) if days == 365 else days * _DAY // step_minutes


def steps_within(part: Timeline, year: Timeline) -> tuple[int, int]:
    """The first and the end of the part's steps in the year that holds it."""
    first = int(np.argmax(year.calendar.clock == np.datetime64(part.start, "m")))
    return first, first + part.steps


def like_steps(part: Timeline, year: Timeline, random: np.random.Generator | None = None) -> Ints:
    """For each step of the year, the part's step at the same time of the week: itself, if it can.

    The part's weeks follow one another, in order or at random. A part shorter than a week gives
    the same time of day.
    """
    start = np.datetime64(part.start, "m")
    own = np.maximum.accumulate((part.calendar.clock - start).astype(np.int64))
    span, wanted = int(own[-1]) + part.step_minutes, (year.calendar.clock - start).astype(np.int64)
    cycle = next((span // unit * unit for unit in (_WEEK, _DAY) if span >= unit), span)
    if random is not None and cycle > _WEEK:
        # Weeks are shuffled and not drawn one by one, since a month with one twice has twin peaks.
        week, within = np.divmod(wanted % cycle, _WEEK)
        wanted = random.permutation(cycle // _WEEK)[week] * _WEEK + within
    steps = np.searchsorted(own, wanted % cycle, "right") - 1
    first, end = steps_within(part, year)
    steps[first:end] = np.arange(part.steps)
    return steps
