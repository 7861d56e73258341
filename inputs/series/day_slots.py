"""Times of day that are written as numbers: hours, `hhmm`, or the day's numbered intervals."""

from typing import NamedTuple

import numpy as np

from gridwright.inputs.series.model import Edge
from gridwright.inputs.series.zones import (
    DAY,
    HOUR,
    SUMMER_TIME_RULES,
    find_zone,
    offsets_of_clock,
    offsets_of_utc,
    transitions,
)
from gridwright.simulate.arrays import Floats, Ints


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
