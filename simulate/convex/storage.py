"""The exact best use of a battery over all steps, where every step's cost is convex.

The least cost of arriving with a given stored energy is convex and piecewise linear. It is kept as
a list of pieces by rising slope. A step merges its own pieces into the list, and the battery's
limits trim both ends. There is no grid of states, so there is no error from one.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.curves import Pieces, convex_curve, new_pieces
from gridwright.simulate.convex.offers import most_offers, new_book, read_step
from gridwright.simulate.convex.plant import PENALTY_RATIO, Plant
from gridwright.simulate.size_vector import Ratings

# A long list is searched this many pieces at a time.
_LEAP = 16


class Caps(NamedTuple):
    """For each step, the import above which a kWh costs more, and how much more."""

    kw: Floats
    over_price: Floats


class StoragePlan(NamedTuple):
    """The optimum. Where a step was not convex, it is the hull's, and `cost` is a lower bound."""

    usable_kwh: Floats  # above `soc_min`, at each step's end
    value: Floats  # of one more stored kWh at each step's end
    cost: float
    convex: bool


class _Frontier(NamedTuple):
    """The cost of arrival: pieces `head` up to `tail` lead from `low_kwh`, at `low_cost`."""

    head: int
    tail: int
    low_kwh: float
    high_kwh: float
    low_cost: float


@inner
def _trim_low(
    slope: Floats, kwh: Floats, now: _Frontier, min_kwh: float
) -> tuple[_Frontier, float]:
    """Drop what lies below `min_kwh`. Also return the slope at the cut."""
    head, tail, low_kwh, high_kwh, cost = now
    cut_slope = -inf
    while low_kwh < min_kwh and head < tail:
        cut_slope, cut_kwh = slope[head], min(kwh[head], min_kwh - low_kwh)
        cost += cut_slope * cut_kwh
        if cut_kwh < kwh[head]:
            kwh[head] -= cut_kwh
            low_kwh = min_kwh
        else:
            low_kwh += cut_kwh
            head += 1
    return _Frontier(head, tail, low_kwh, high_kwh, cost), cut_slope


@inner
def _trim_high(
    slope: Floats, kwh: Floats, now: _Frontier, full_kwh: float
) -> tuple[_Frontier, float]:
    """Drop what lies above a full battery. Also return the slope at the cut."""
    head, tail, low_kwh, high_kwh, cost = now
    cut_slope = inf
    while high_kwh > full_kwh and head < tail:
        cut_slope = slope[tail - 1]
        if high_kwh - full_kwh < kwh[tail - 1]:
            kwh[tail - 1] -= high_kwh - full_kwh
            high_kwh = full_kwh
        else:
            high_kwh -= kwh[tail - 1]
            tail -= 1
    return _Frontier(head, tail, low_kwh, high_kwh if head < tail else low_kwh, cost), cut_slope


@inner
def _decay(slope: Floats, kwh: Floats, retention: float) -> None:
    """Self-discharge. It sets each step's slopes apart from the next's, so few pieces ever join."""
    growth = 1 / retention
    for piece in range(len(slope)):
        slope[piece] *= growth
        kwh[piece] *= retention


@inner
def _pass_cheaper(
    slope: Floats, kwh: Floats, place: int, tail: int, new_slope: float
) -> tuple[int, float]:
    """The first place from this one on that is no cheaper, and the kWh on the way there."""
    passed_kwh = 0.0
    while place + _LEAP <= tail and slope[place + _LEAP - 1] < new_slope:
        leapt, leapt_kwh = kwh[place:], 0.0
        for piece in range(_LEAP):
            leapt_kwh += leapt[piece]
        place, passed_kwh = place + _LEAP, passed_kwh + leapt_kwh
    while place < tail and slope[place] < new_slope:
        place, passed_kwh = place + 1, passed_kwh + kwh[place]
    return place, passed_kwh


@inner
def _merge(slope: Floats, kwh: Floats, tail: int, pieces: Pieces, places: Ints, added: int) -> None:
    """Put each piece before its place, or join it to one with the same slope.

    `added` of them join none. Going from the last, no piece of the list moves more than once.
    """
    end = tail + added
    for piece in range(len(places) - 1, -1, -1):
        place = places[piece]
        for moved in range(tail - 1 if added else -1, place - 1, -1):
            source, target = np.uint64(moved), np.uint64(moved + added)  # These cannot wrap round.
            slope[target], kwh[target] = slope[source], kwh[source]
        tail, after = place, place + added
        if after < end and slope[after] == pieces.slope[piece]:
            kwh[after] += pieces.kwh[piece]
        else:
            slope[after - 1], kwh[after - 1] = pieces.slope[piece], pieces.kwh[piece]
            added -= 1


@kernel
def plan_storage(plant: Plant, sizes: Ratings, caps: Caps) -> StoragePlan:
    """Go forward to find the least cost, then back to find the path and its marginal values."""
    storage, steps = plant.storage, len(plant.series.load_kw)
    full_kwh = storage.usable_share * sizes.battery_kwh
    book, pieces = new_book(plant), new_pieces(plant)
    places = np.empty(len(pieces.slope), np.int64)
    # The allocator keeps one large block between calls, but would map separate ones afresh.
    work = np.empty((4, steps * (most_offers(plant) + 2)))
    slope, kwh = work[0], work[1]
    # For the way back: where each step's own pieces lay in the list, and the slopes at its cuts.
    own_start, own_kwh, own_end = work[2], work[3], np.zeros(steps + 1, np.int64)
    first_kwh, least_value, most_value = np.empty(steps), np.empty(steps), np.empty(steps)

    start_kwh = storage.first_share * sizes.battery_kwh
    now, owned, all_convex = _Frontier(0, 0, start_kwh, start_kwh, 0.0), 0, True
    for t in range(steps):
        head, tail, low_kwh, high_kwh, cost = now
        if storage.retention < 1:
            _decay(slope[head:tail], kwh[head:tail], storage.retention)
        step = read_step(plant, sizes, t, caps.kw[t], caps.over_price[t], 0.0)
        curve, convex = convex_curve(plant, sizes, step, plant.series.running[t], book, pieces)
        all_convex &= convex
        first_kwh[t] = change_kwh = curve.first_kwh
        low_kwh = position_kwh = low_kwh * storage.retention + change_kwh
        place, added = head, 0
        for piece in range(curve.pieces):
            new_slope, new_kwh = pieces.slope[piece], pieces.kwh[piece]
            place, passed_kwh = _pass_cheaper(slope, kwh, place, tail, new_slope)
            position_kwh += passed_kwh
            places[piece], own_start[owned], own_kwh[owned] = place, position_kwh, new_kwh
            if place < tail and slope[place] == new_slope:
                # Among equal slopes, not discharging comes first and charging last: ties stay idle.
                own_start[owned] += kwh[place] if change_kwh + 0.5 * new_kwh > 0 else 0.0
            elif piece == 0 or pieces.slope[piece - 1] != new_slope:
                added += 1
            position_kwh += new_kwh
            change_kwh += new_kwh
            owned += 1
        _merge(slope, kwh, tail, pieces, places[: curve.pieces], added)
        own_end[t + 1], tail = owned, tail + added
        high_kwh = high_kwh * storage.retention + change_kwh
        now = _Frontier(head, tail, low_kwh, high_kwh, cost + curve.first_cost)
        now, least_value[t] = _trim_low(slope, kwh, now, plant.series.min_kwh[t])
        now, most_value[t] = _trim_high(slope, kwh, now, full_kwh)

    last_kwh = storage.last_share * sizes.battery_kwh
    now, value_after = _trim_low(slope, kwh, now, last_kwh)
    value_after, level_kwh, cost = max(value_after, 0.0), now.low_kwh, now.low_cost
    for piece in range(now.head, now.tail):
        if slope[piece] < 0:
            level_kwh, cost = level_kwh + kwh[piece], cost + slope[piece] * kwh[piece]
    if last_kwh - level_kwh > 1e-11 * full_kwh:
        value_after = max(value_after, PENALTY_RATIO * plant.typical_price)
        cost += value_after * (last_kwh - level_kwh)

    usable_kwh, value = np.empty(steps), np.empty(steps)
    for t in range(steps - 1, -1, -1):
        usable_kwh[t] = level_kwh
        value[t] = min(max(value_after, least_value[t]), most_value[t])
        change_kwh = first_kwh[t]
        for piece in range(own_end[t], own_end[t + 1]):
            change_kwh += min(max(level_kwh - own_start[piece], 0.0), own_kwh[piece])
        level_kwh = min(max((level_kwh - change_kwh) / storage.retention, 0.0), full_kwh)
        value_after = value[t] * storage.retention
    return StoragePlan(usable_kwh, value, cost, all_convex)
