"""Readings as a file states them, made into a gap-free series on an even timeline."""

from dataclasses import replace
from datetime import datetime
from math import gcd

import numpy as np

from gridwright.inputs.series import repair
from gridwright.inputs.series.clock import Axis, even_axis
from gridwright.inputs.series.model import (
    NOMINAL_LEAP_YEAR,
    NOMINAL_YEAR,
    Edge,
    Reading,
    Readings,
    Series,
    SeriesOptions,
    about,
    remedy,
)
from gridwright.inputs.series.register import is_register, register_energy
from gridwright.inputs.series.steps import find_intervals, infer_edge, on_even_steps, usual_step
from gridwright.inputs.series.units import assumed_unit, choose_unit, unit_note
from gridwright.inputs.series.zones import DAY, HOUR, label, seconds_of
from gridwright.inputs.tables.limits import check_steps
from gridwright.inputs.wording import ClockGuess, counted
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import Caution, InputError

_LONGEST_STEP = {"load": HOUR, "profile": 3 * HOUR, "price": DAY}


def assemble(
    readings: Readings, options: SeriesOptions, source: str, *, doubts_unit: bool = True
) -> Series:
    """The series. Without `doubts_unit`, values with no unit are in the documented one."""
    quantity, notes = options.quantity, list(readings.notes)
    check_steps(readings.values.size, source)
    stated = repair.without_sentinels(readings.values, quantity, notes)
    known = np.isfinite(stated)
    stamps = _stamps(readings, options, source)
    dated = bool(options.start) or (readings.dated and readings.clock is not None)
    if not dated:
        if options.timezone:
            notes.append(f"It has no dates, so {options.timezone} is not applied to it.")
        options = replace(options, timezone=None, site_timezone=None)
        notes.append(
            f"With no year given, it is put on a nominal calendar from {label(stamps.min())}; "
            "weekdays are that year's. For the real ones, set the series' `start` in a site file."
        )
    step = _checked_step(stamps, stamps[known], options, source)
    seen_edge = None
    if readings.edge != "start" and readings.clock is not None:
        stamps, seen_edge = infer_edge(stamps, readings.offsets, step)
    edge = options.stamps or readings.edge or seen_edge
    offsets = None if readings.offsets is None else readings.offsets[known]
    axis = even_axis(stamps[known], offsets, readings.zone, step, edge, options, notes)
    edge = edge or ("end" if axis.ends or _ends_local_days(axis, stamps, step) else "start")
    times, values, uncounted = _in_order(axis, stated[known], source, notes)

    unit, unit_notes = choose_unit(options.unit, readings.unit, quantity, options.scale, source)
    notes += unit_notes
    may_count = quantity == "load" and (unit is None or unit.is_energy)
    register = may_count and is_register(values, readings.column or "")
    is_guessed = unit is None and quantity != "profile"
    likely = "kWh" if register else readings.likely_unit
    unit = unit or assumed_unit(values * options.scale, readings.column or "", quantity, likely)
    if not (register or options.stamps):
        notes += _edge_notes(edge, readings, step)
    intervals = find_intervals(times, step, "start" if register else edge, notes)
    count, spread_steps = values.size + uncounted.size, 0
    if register:
        intervals, values, spread_steps = register_energy(intervals, values, notes)
    if quantity == "load" and values.max() <= 0 > values.min() and options.scale > 0:
        notes.append("No value is positive, so consumption is taken to be written as negative.")
        values, uncounted = 0 - values, 0 - uncounted

    hours = np.r_[intervals.lengths, np.full(uncounted.size, step)] / HOUR
    rates = np.r_[values, uncounted] * (unit.factor * options.scale)
    if unit.is_energy:
        rates /= hours
    if is_guessed:
        note = unit_note(unit, rates, hours, quantity, bool(likely))
        notes.append(note if doubts_unit and options.scale == 1 else str(note))
    first, even = on_even_steps(intervals, rates[: values.size], source)
    first, even = _with_blank_ends(first, even, intervals.step, stamps, stamps[known], notes)
    repeats = intervals.step // gcd(intervals.step, HOUR) if intervals.step > HOUR else 1
    if repeats > 1:
        notes.append(f"Each value stands for {intervals.step // 60} minutes and is repeated.")
        check_steps(even.size * repeats, source)
        even = np.repeat(even, repeats)
    timeline = axis.clock.timeline(first, intervals.step // repeats, even.size)

    filled = spread_steps + repair.fill_gaps(even, timeline, quantity, source, notes)
    repair.settle_range(even, timeline, quantity, source, notes)
    if quantity == "load":
        notes += repair.zero_notes(even, timeline) + repair.spike_notes(even, timeline)
        notes += repair.span_notes(timeline)
    named = about(source, notes)
    end = first + timeline.steps * timeline.step_minutes * 60
    reading = Reading(
        readings.column,
        unit.name,
        step // 60 if step % 60 == 0 else step / 60,
        axis.clock.label(first) if dated else None,
        axis.clock.label(end) if dated else None,
        count,
        None if quantity == "price" else float((rates * hours).sum()),
        None if quantity == "price" else float(rates.max()),
        filled,
        named,
    )
    return Series(even, timeline, named, source, dated, reading)


def _ends_local_days(axis: Axis, stamps: Ints, step: int) -> bool:
    """Whether stamps in another zone run from one step after the site's midnight to a midnight."""
    # Hourly stamps do that whenever they keep standard time and the site does not.
    if step >= HOUR or stamps.min() % DAY == 0:
        return False
    ends = (int(axis.times.min()), int(axis.times.max()))
    first, last = ((time + axis.clock.offset(time)) % DAY for time in ends)
    return (first, last) == (step, 0)


def _edge_notes(edge: Edge, readings: Readings, step: int) -> list[str]:
    if edge == "end":
        kind = str if readings.edge else ClockGuess
        return [kind(f"Each stamp is read as its interval's end. If not, set {remedy('stamps')}.")]
    stamps = readings.clock
    if readings.edge or stamps is None or readings.offsets is not None or step >= DAY:
        return []
    first, last = stamps.min() % DAY, stamps.max() % DAY
    if first != step and not last == 0 != first:
        return []
    return [
        ClockGuess(
            f"The stamps run from {label(stamps.min())} to {label(stamps.max())}, and are read as "
            f"their intervals' starts. If they are ends, set {remedy('stamps')}."
        )
    ]


def _stamps(readings: Readings, options: SeriesOptions, source: str) -> Ints:
    """The file's stamps, or those that the user's `start` or a nominal year gives it."""
    count, clock = readings.values.size, readings.clock
    start = seconds_of(options.start) if options.start else None
    if clock is not None:
        if options.step_minutes or (options.start and readings.dated):
            key = "step_minutes" if options.step_minutes else "start"
            raise InputError(
                f"{source} brings its own times, so `{key}` does not apply. Remove it; the "
                "site's `period` picks a part."
            )
        return clock if start is None else clock + (start // DAY - int(clock.min()) // DAY) * DAY
    if start is not None and options.step_minutes:
        return start + np.arange(count) * options.step_minutes * 60
    for hours, year in ((8760, NOMINAL_YEAR), (8784, NOMINAL_LEAP_YEAR)):
        minutes, rest = divmod(hours * 60, max(count, 1))
        if not rest and 60 % minutes == 0 and options.step_minutes in (None, minutes):
            first = seconds_of(datetime(year, 1, 1)) if start is None else start
            return first + np.arange(count) * minutes * 60
    raise InputError(
        f"{source} has {counted(count, 'value')} and no dates that can be read. Bare values must "
        "fill one year, such as 8,760 hours or 35,040 quarter-hours. Otherwise add a column of "
        "times, such as 2024-01-31 16:00, or set `start` and `step_minutes` in a site file."
    )


def _checked_step(stamps: Ints, valued: Ints, options: SeriesOptions, source: str) -> int:
    step = usual_step(valued)
    if not step:
        raise InputError(f"{source} needs readings at two different times at least.")
    first, last = int(valued.min()), int(valued.max())
    if first < -200 * 365 * DAY or last > 7000 * 365 * DAY:
        raise InputError(f"{source} has a date outside the years 1770 to 8970. Correct it.")
    cause = f" from {label(first)} to {label(last)}"
    check_steps((last - first) // min(max(step, 60), HOUR) + 1, source, cause)
    longest = _LONGEST_STEP[options.quantity]
    if step > longest:
        # Blank rows between the readings are gaps in a shorter step.
        step = usual_step(stamps)
    if step > longest:
        raise InputError(
            f"{source} has a reading every {step / HOUR:g} hours, and a {options.quantity} needs "
            f"one at least every {longest // 60} minutes. Export interval data, not totals."
        )
    return step


def _in_order(
    axis: Axis, values: Floats, source: str, notes: list[str]
) -> tuple[Ints, Floats, Floats]:
    """Sorted, distinct times with their values, and the readings that have no time of their own.

    A row that repeats another exactly is not a reading. Of rows that differ, the last is used.
    """
    times, unplaced, values = axis.times[axis.real], values[~axis.real], values[axis.real]
    if (np.diff(times) > 0).all():
        return times, values, unplaced
    if (np.diff(times) < 0).any():
        notes.append("The rows are not in time order; they are sorted.")
    order = np.argsort(times, kind="stable")
    times, values = times[order], values[order]
    earlier = np.r_[np.diff(times) == 0, False]
    differs = earlier & np.r_[np.diff(values) != 0, False]
    if differs.sum() > max(0.2 * times.size, 4):
        raise InputError(
            f"{source} has several different readings for most times, such as "
            f"{axis.clock.label(times[differs][0])}, and no column that tells them apart. "
            "Export one meter at a time, with times on a 24-hour clock."
        )
    for rows, what in (
        (earlier & ~differs, "that duplicate another are used once"),
        (differs, "with another value give way to the last"),
    ):
        if rows.any():
            first = axis.clock.label(times[rows][0])
            kind = Caution if rows is differs and rows.sum() > max(0.02 * rows.size, 4) else str
            notes.append(kind(f"Repeated rows {what}: {rows.sum():,}, the first at {first}."))
    return times[~earlier], values[~earlier], np.r_[unplaced, values[differs]]


def _with_blank_ends(
    first: int, values: Floats, step: int, stamps: Ints, valued: Ints, notes: list[str]
) -> tuple[int, Floats]:
    """Blank rows at either end are gaps if they are few, and otherwise outside the measurement."""
    blanks = []
    for end, seconds in (
        ("start", valued.min() - stamps.min()),
        ("end", stamps.max() - valued.max()),
    ):
        long = seconds > repair.LONG_GAP_HOURS * HOUR
        if long:
            notes.append(f"Left out {seconds / DAY:.3g} days of blank rows at the {end}.")
        blanks.append(0 if long else int(seconds) // step)
    return first - blanks[0] * step, np.pad(values, blanks, constant_values=np.nan)
