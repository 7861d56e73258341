"""A profile or price series on the load's timeline."""

from math import gcd

import numpy as np

from gridwright.inputs.series.calendar import month_and_minute, month_start
from gridwright.inputs.series.model import Series
from gridwright.inputs.series.zones import find_zone, offsets_of_clock, seconds_of, zone_name
from gridwright.inputs.wording import ClockGuess
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import InputError
from gridwright.simulate.timeline import Timeline

_DAY = 1440
_NEARLY_A_YEAR = 360 * _DAY


def align(
    series: Series, timeline: Timeline, *, timezone: str | None = None
) -> tuple[Floats, tuple[str, ...]]:
    """The series' mean over each step of `timeline`, and notes on what that took.

    Steps are matched by instant where both offsets from UTC are known, else by the clock. Dates
    that the series lacks are taken from the same date and hour of its nearest year.

    Args:
        timezone: The zone of the timeline's clock, where the site names one.

    Raises:
        InputError: The series does not cover the timeline.
    """
    own, name = series.timeline, series.source
    if own == timeline or _is_same_bare_year(series, timeline):
        return series.values, ()
    notes: list[str] = []
    wanted, by_clock = _wanted_times(series, timeline, timezone, notes)
    position = _locate(own, wanted, by_clock)
    last = own.steps * own.step_minutes - timeline.step_minutes

    def lacking() -> Ints:
        return np.flatnonzero((position < 0) | (position > last))

    def borrow(steps: Ints, days: int) -> None:
        for years in _year_shifts(own, wanted[steps]):
            moved = _in_other_year(wanted[rest := lacking()] + days * _DAY, years)
            position[rest] = _locate(own, moved, by_clock)

    if (outside := lacking()).size:
        borrow(outside, 0)
        edge = lacking()
        if last >= _NEARLY_A_YEAR and 0 < edge.size * timeline.step_minutes <= 2 * _DAY:
            for days in (-1, 1, -2, 2):
                borrow(edge, days)
            notes.append(
                f"{name} lacks {edge.size} of the load's steps, from {timeline.label(edge[0])}; "
                "they repeat its nearest day."
            )
            outside = np.setdiff1d(outside, edge)
        if (rest := lacking()).size:
            raise InputError(
                f"{name} runs from {own.label(0)} to {own.label(own.steps - 1)} and does not cover "
                f"the load: {rest.size:,} steps have no value, the first at "
                f"{timeline.label(rest[0])}. Give a series for the whole span, or set `period`."
            )
        if outside.size:
            notes.append(_other_year_note(series, timeline, outside))
    if own.step_minutes != timeline.step_minutes:
        how = "averaged" if own.step_minutes < timeline.step_minutes else "repeated"
        notes.append(
            f"{name} has {own.step_minutes}-minute steps, {how} to the load's "
            f"{timeline.step_minutes} minutes."
        )
    return _means(series, position, timeline.step_minutes), tuple(notes)


def _is_same_bare_year(series: Series, timeline: Timeline) -> bool:
    own, start = series.timeline, timeline.start
    return (
        not series.dated
        and (own.steps, own.step_minutes) == (timeline.steps, timeline.step_minutes)
        and start.replace(year=2000) == own.start.replace(year=2000)
        and not any(minutes < 0 for _, minutes in timeline.clock_changes[:1])
    )


def _wanted_times(
    series: Series, timeline: Timeline, timezone: str | None, notes: list[str]
) -> tuple[Ints, bool]:
    """The timeline's steps in minutes, and whether they follow the series' clock changes.

    If they do not, they are on the clock that the series starts with.
    """
    own = series.timeline
    clock = timeline.calendar.clock.astype("datetime64[m]").astype(np.int64)
    even = clock[0] + np.arange(timeline.steps) * timeline.step_minutes
    if not series.dated:
        # Bare values are evenly spaced, so they keep standard time.
        return even + (clock - even).min(), False
    if own.utc_offset_minutes is None:
        return clock, True
    if timezone and timeline.utc_offset_minutes is None:
        before, _ = offsets_of_clock(find_zone(timezone), clock * 60)
        utc = clock - before // 60
    elif timeline.utc_offset_minutes is not None:
        utc = even - timeline.utc_offset_minutes
    else:
        notes.append(
            ClockGuess(
                f"{series.source} starts at {zone_name(own.utc_offset_minutes)} and the load's "
                "zone is unknown, so they are matched by the clock. Set the site's `timezone` if "
                "they differ."
            )
        )
        return clock, True
    return utc + own.utc_offset_minutes, False


def _locate(own: Timeline, wanted: Ints, by_clock: bool) -> Ints:
    """Minutes from the series' start to each wanted time."""
    since = wanted - seconds_of(own.start) // 60
    if not by_clock or not own.clock_changes or not wanted.size:
        return since
    again = np.r_[False, wanted[1:] <= np.maximum.accumulate(wanted)[:-1]]
    position, shifted = since.copy(), 0
    for step, minutes in own.clock_changes:
        change = step * own.step_minutes + shifted
        position[since >= np.where(again, change + minutes, change + max(minutes, 0))] -= minutes
        shifted += minutes
    return position


def _year_shifts(own: Timeline, wanted: Ints) -> list[int]:
    first, last = month_and_minute(np.array([wanted.min(), wanted.max()]))[0] // 12 + 1970
    end_year = own.start.year + int(own.hours // 8760) + 1
    return sorted(range(own.start.year - last, end_year - first + 1), key=abs)


def _in_other_year(minutes: Ints, years: int) -> Ints:
    """The same date and hour some years away; 29 February becomes the 28th where it must."""
    months, within = month_and_minute(minutes)
    first, end = (month_start(months + 12 * years + n) for n in (0, 1))
    return np.asarray(first + within - _DAY * (first + within >= end))


def _other_year_note(series: Series, timeline: Timeline, outside: Ints) -> str:
    def has_leap_day(line: Timeline) -> bool:
        february = line.calendar.clock[line.calendar.month == 2].astype("datetime64[m]")
        return bool((month_and_minute(february.astype(np.int64))[1] >= 28 * _DAY).any())

    name, own = series.source, series.timeline
    if not series.dated:
        note = f"{name} has no dates; it is matched to the load by date and hour from 1 January."
    elif outside.size == timeline.steps:
        note = (
            f"{name} starts on {own.start:%Y-%m-%d} and the load on {timeline.start:%Y-%m-%d}; "
            "they are matched by date and hour, so their weekdays may differ."
        )
    else:
        note = (
            f"{name} does not reach {outside.size:,} of the load's steps, the first at "
            f"{timeline.label(outside[0])}; they take the same date and hour of another year."
        )
    if has_leap_day(timeline) and not has_leap_day(own):
        note += " 29 February repeats the 28th."
    return note


def _means(series: Series, position: Ints, step_minutes: int) -> Floats:
    own = series.timeline.step_minutes
    if (position % own + step_minutes <= own).all():
        return series.values[position // own]
    parts = range(0, step_minutes, gcd(own, step_minutes, int(np.gcd.reduce(position))))
    total = np.zeros(position.size)
    for minute in parts:
        total += series.values[(position + minute) // own]
    return total / len(parts)
