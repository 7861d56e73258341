"""Times of day as numbers or as headings: hours, `hhmm`, or the day's numbered intervals."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gridwright.inputs.series.dates import parse_stamps
from gridwright.inputs.series.model import Edge
from gridwright.inputs.series.table import Kind, Table
from gridwright.inputs.series.zones import (
    DAY,
    HOUR,
    SUMMER_TIME_RULES,
    find_zone,
    offsets_of_clock,
    offsets_of_utc,
    transitions,
)
from gridwright.inputs.tables.shapes import cells_of
from gridwright.simulate.arrays import Floats, Ints

SLOTS_A_DAY = (24, 48, 96, 144, 288, 1440)


class Slots(NamedTuple):
    seconds: Ints  # since midnight; -1 where there is no number
    edge: Edge | None = None
    numbered_step: int = 0  # in seconds, if the numbers count the day's intervals from 1


def read_slots(numbers: Floats) -> Slots | None:
    """None if the numbers are not times of day."""
    seen = np.unique(numbers[np.isfinite(numbers)])
    if seen.size < 2 or seen[0] < 0:
        return None
    low, top = seen[0], seen[-1]
    step = 0
    if (seen % 1).any():
        if top > 24:
            return None
        if top <= 1:
            seconds = numbers * DAY
        elif (np.rint(seen % 1 * 100) % 5 == 0).all() and 0.29 < (seen % 1).max() < 0.56:
            half_hours = np.isin(seen % 1, (0, 0.5)).all()
            seconds = numbers * HOUR if half_hours else numbers // 1 * HOUR + numbers % 1 * 6000
        else:
            seconds = numbers * HOUR
    elif low == 0 and top <= 24:
        seconds = numbers * HOUR
    elif 2300 <= top <= 2400 and (seen % 100 < 60).all():
        seconds = numbers // 100 * HOUR + numbers % 100 * 60
    elif 1380 <= top <= 1440 and seen.size < 1000:
        seconds = numbers * 60
    elif top <= 300 and seen.size == top - low + 1:
        length = DAY // next(n for n in (24, 48, 96, 144, 288) if top <= n * 25 / 24)
        seconds, step = numbers * length, length if low >= 1 else 0
    else:
        return None
    whole = np.rint(np.nan_to_num(seconds, nan=-1)).astype(np.int64)
    return Slots(whole, "end" if step else None, step)


def clock_of_slots(days: Ints, slots: Slots, zone: str | None) -> Ints:
    """Stamps for slots. Numbered intervals run straight on through a day of 23 or 25 hours."""
    clock = days * DAY + slots.seconds
    if not slots.numbered_step or not days.size:
        return clock
    dates, which = np.unique(days, return_inverse=True)
    lengths = np.zeros(dates.size, dtype=np.int64)
    np.maximum.at(lengths, which, slots.seconds)
    odd = dates[np.abs(lengths - DAY) == HOUR]
    for name in ((zone,) if zone else SUMMER_TIME_RULES) if odd.size else ():
        rule = find_zone(name)
        instants, offsets = transitions(rule, int(clock.min()), int(clock.max()))
        changing = np.intersect1d((instants + offsets[1:]) // DAY, odd)
        if changing.size:
            rows = np.isin(days, changing)
            at_midnight, _ = offsets_of_clock(rule, days[rows] * DAY)
            utc = clock[rows] - at_midnight
            clock[rows] = utc + offsets_of_utc(rule, utc - slots.numbered_step)
            break
    return clock


def slot_columns(table: Table, taken: tuple[int, ...]) -> tuple[list[int], Slots] | None:
    """The columns of a table with a day in each row, and the time of day of each."""
    numeric = [c for c in table.of_kind(Kind.NUMBER, Kind.EMPTY) if c not in taken]
    if len(numeric) < 23:
        return None
    if table.has_header:
        times = parse_stamps(cells_of([table.names[column] for column in numeric]))
        timed = np.flatnonzero(times.seconds >= 0)
        if timed.size >= 23:
            seconds = times.seconds[timed]
            ends = seconds[0] > 0 and seconds[-1] in (0, DAY) and not times.is_range
            seconds[-1] = DAY if ends else seconds[-1]
            return [numeric[n] for n in timed], Slots(seconds, "end" if ends else "start")
        families: dict[str, dict[int, float]] = defaultdict(dict)
        for column in numeric:
            # The hour that repeats in autumn may be 3A and 3B.
            name = re.sub(r"(?<=\b[23])[ABab]$", "", table.names[column])
            if found := re.fullmatch(r"(\D*)(\d+(?:[.,]\d+)?)(-\d+)?(\D*)", name):
                families[found[1] + found[4]][column] = float(found[2].replace(",", "."))
        families.pop("column ", None)
        family = max(families.values(), key=len, default={})
        if len(family) >= 23 and (slots := read_slots(np.array(list(family.values())))):
            return list(family), slots
    filled = [column for column in numeric if table.kinds[column] is Kind.NUMBER]
    if len(filled) in SLOTS_A_DAY:
        return filled, Slots(np.arange(0, DAY, DAY // len(filled)), "start")
    return None
