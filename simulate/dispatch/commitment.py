"""On/off and either/or decisions, by dynamic programming over stored energy and running units.

Stored energy lies on a grid of levels, with straight lines between them. Only the decisions are
kept: the convex engine then finds the exact flows for them.
"""

from itertools import takewhile
from math import ceil, floor, inf, isqrt

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.curves import Curve, Pieces, new_pieces, trace_curve
from gridwright.simulate.convex.offers import (
    has_sides,
    list_offers,
    new_book,
    read_step,
    sides,
)
from gridwright.simulate.convex.plant import Plant, has_switching_cost
from gridwright.simulate.convex.settle import battery_reach_kw, reserve_need_kw
from gridwright.simulate.convex.storage import Caps
from gridwright.simulate.dispatch.modes import Modes, list_modes, running_sets
from gridwright.simulate.dispatch.run_times import lengthen_runs
from gridwright.simulate.effort import Deadline
from gridwright.simulate.size_vector import Ratings

MOST_TABLE_CELLS = 10_000_000
# A sweep has no more states than this, nor more states times steps for each level of energy.
MOST_STATES, STATE_STEPS_PER_LEVEL = 5000, 12_000


@inner
def _between(values: Floats, position: float) -> float:
    below = min(max(int(position), 0), len(values) - 2)
    return float(values[below] + (position - below) * (values[below + 1] - values[below]))


@inner
def _try_corner(after: Floats, best: Floats, shift: float, cost: float) -> None:
    """From every level, move `shift` levels at this cost."""
    levels = len(after)
    if abs(shift) < levels:
        whole = floor(shift + 1e-9)
        part = shift - whole
        first, end = max(-whole, 0), min(levels - 1 - whole, levels)
        lower, upper, out = after[first + whole :], after[first + whole + 1 :], best[first:]
        for level in range(end - first):
            out[level] = min(out[level], cost + lower[level] + part * (upper[level] - lower[level]))
        if part < 1e-9 and 0 <= end < levels and whole >= 0:
            best[end] = min(best[end], cost + after[levels - 1])


@inner
def _try_piece(
    after: Floats, best: Floats, shift: float, width: float, cost: float, rise: float
) -> None:
    """From every level, move to inside a piece. Only a dip in the total cost can beat its ends."""
    levels, noise = len(after), 1e-9 * abs(rise)
    falling = True
    for target in range(levels):
        rising = target == levels - 1 or after[target + 1] - after[target] + rise >= -noise
        if falling and rising:
            first = ceil(max(target - shift - width - 1e-9, 0.0))
            for level in range(
                first, floor(max(min(target - shift + 1e-9, levels - 1.0), -1.0)) + 1
            ):
                best[level] = min(
                    best[level], after[target] + cost + rise * (target - level - shift)
                )
        falling = not rising


@inner
def _try_curve(after: Floats, best: Floats, curve: Curve, pieces: Pieces, level_kwh: float) -> None:
    shift, cost = curve.first_kwh / level_kwh, curve.first_cost
    _try_corner(after, best, shift, cost)
    for piece in range(curve.pieces):
        width, rise = pieces.kwh[piece] / level_kwh, pieces.slope[piece] * level_kwh
        _try_piece(after, best, shift, width, cost, rise)
        shift, cost = shift + width, cost + rise * width
        _try_corner(after, best, shift, cost)


@inner
def best_move(
    after: Floats, level: float, curve: Curve, pieces: Pieces, level_kwh: float
) -> tuple[float, float]:
    """The least cost from one exact level, and the level that it leads to."""
    top = len(after) - 1.0
    start, cost = level + curve.first_kwh / level_kwh, curve.first_cost
    best, target = inf, level
    if -1e-9 <= start <= top + 1e-9:
        best, target = cost + _between(after, start), start
    for piece in range(curve.pieces):
        end, rise = start + pieces.kwh[piece] / level_kwh, pieces.slope[piece] * level_kwh
        for whole in range(
            ceil(min(max(start, 0.0), top + 1)), floor(max(min(end, top), -1.0)) + 1
        ):
            if cost + rise * (whole - start) + after[whole] < best:
                best, target = cost + rise * (whole - start) + after[whole], float(whole)
        start, cost = end, cost + pieces.slope[piece] * pieces.kwh[piece]
        if -1e-9 <= end <= top + 1e-9 and cost + _between(after, end) < best:
            best, target = cost + _between(after, end), end
    return best, min(max(target, 0.0), top)


@inner
def _reserve_cost(plant: Plant, sizes: Ratings, need_kw: float, usable_kwh: float) -> float:
    short_kw = max(need_kw - battery_reach_kw(plant, sizes, usable_kwh)[0], 0.0)
    return short_kw / (1 + plant.reserve_fraction) * plant.step_hours * plant.unserved_price


@inner
def _choose_modes(modes: Modes, may_switch: bool, within: Floats, costs: Floats) -> None:
    """The cost from each state before a step, given that of each state `within` it."""
    for before in range(len(modes.running)):
        for state in range(modes.first_state[before], modes.first_state[before + 1]):
            out, stays = (
                costs[state],
                within[modes.following[state, before] if may_switch else state],
            )
            for level in range(len(out)):
                out[level] = stays[level]
            for mode in range(len(modes.running) if may_switch else 0):
                if mode != before and modes.following[state, mode] >= 0:
                    then, cost = (
                        within[modes.following[state, mode]],
                        modes.switch_cost[state, mode],
                    )
                    for level in range(len(out)):
                        out[level] = min(out[level], then[level] + cost)


@kernel
def sweep_back(
    plant: Plant,
    sizes: Ratings,
    caps: Caps,
    modes: Modes,
    level_kwh: float,
    first: int,
    table: Floats,
) -> None:
    """Fill `table[i, state, level]`, the cost from step `first + i` on, given its last entry."""
    count, levels = table.shape[1], table.shape[2]
    book, pieces, retention = new_book(plant), new_pieces(plant), plant.storage.retention
    within = np.empty((count, levels))
    for index in range(len(table) - 2, -1, -1):
        t = first + index
        step = read_step(plant, sizes, t, caps.kw[t], caps.over_price[t], 0.0)
        two_way = has_sides(plant, step)
        for mode in range(len(modes.running)):
            running = modes.running[mode] | plant.series.running[t] & modes.given
            states = range(modes.first_state[mode], modes.first_state[mode + 1])
            for state in states:
                for level in range(levels):
                    within[state, level] = inf
            for side in sides(two_way):
                market = list_offers(plant, sizes, step, running, side, book)
                curve = trace_curve(plant, book, market, pieces)
                for state in states:
                    _try_curve(table[index + 1, state], within[state], curve, pieces, level_kwh)
            need_kw = reserve_need_kw(plant, sizes, t, running) if plant.reserve_fraction else 0.0
            for state in states:
                # Downwards, since each level reads only itself and those below it.
                for level in range(levels - 1 if retention < 1 else 0, 0, -1):
                    within[state, level] = _between(within[state], level * retention)
                for level in range(levels if need_kw > 0 else 0):
                    within[state, level] += _reserve_cost(
                        plant, sizes, need_kw, level * level_kwh * retention
                    )
        _choose_modes(modes, t % modes.period == 0, within, table[index])


@kernel
def _sweep_forward(
    plant: Plant,
    sizes: Ratings,
    caps: Caps,
    modes: Modes,
    level_kwh: float,
    first: int,
    table: Floats,
    chosen: Ints,
    usable_kwh: Floats,
) -> None:
    """Follow the table from the exact state before step `first`, and record the decisions."""
    book, pieces = new_book(plant), new_pieces(plant)
    for index in range(len(table) - 1):
        t = first + index
        before = chosen[t - 1] if t else 0
        held_kwh = usable_kwh[t - 1] if t else plant.storage.first_share * sizes.battery_kwh
        held_kwh *= plant.storage.retention
        step = read_step(plant, sizes, t, caps.kw[t], caps.over_price[t], 0.0)
        two_way, best = has_sides(plant, step), inf
        for mode in range(len(modes.running)):
            state, extra = modes.following[before, mode], modes.switch_cost[before, mode]
            if t % modes.period:
                stays = modes.first_state[mode] <= before < modes.first_state[mode + 1]
                state = before if stays else -1
            if state < 0:
                continue
            running = modes.running[mode] | plant.series.running[t] & modes.given
            if plant.reserve_fraction:
                extra += _reserve_cost(
                    plant, sizes, reserve_need_kw(plant, sizes, t, running), held_kwh
                )
            for side in sides(two_way):
                market = list_offers(plant, sizes, step, running, side, book)
                curve = trace_curve(plant, book, market, pieces)
                cost, level = best_move(
                    table[index + 1, state], held_kwh / level_kwh, curve, pieces, level_kwh
                )
                if cost + extra < best:
                    best, chosen[t], usable_kwh[t] = cost + extra, state, level * level_kwh


def commit(plant: Plant, sizes: Ratings, caps: Caps, levels: int) -> tuple[Ints, Floats]:
    """The running units in each step, as bits, and the path of usable energy that suits them."""
    # A steep penalty would bleed between levels and make the battery timid.
    penalty = (
        1000 * plant.typical_price + 10 * float(plant.fleet.start_cost.sum()) / plant.typical_kw
    )
    plant = plant._replace(unserved_price=min(plant.unserved_price, penalty), curve_pieces=6)
    fleet, ratings_kw, steps = plant.fleet, sizes.generator_kw, len(plant.series.load_kw)
    fleet = fleet._replace(  # No wait outlasts the span.
        min_run_steps=np.minimum(fleet.min_run_steps, steps),
        min_rest_steps=np.minimum(fleet.min_rest_steps, steps),
    )
    most_states = min(STATE_STEPS_PER_LEVEL * levels // steps, MOST_STATES)
    together = list_modes(fleet, running_sets(fleet, ratings_kw), most_states)
    running, usable_kwh = _sweep(plant, sizes, caps, levels, penalty, together)
    # If the units could switch only now and then, each in turn is given a finer choice.
    for unit in np.argsort(-ratings_kw, kind="stable").tolist() if together.period > 1 else ():
        alone = list_modes(fleet, np.array([0, 1 << unit]), most_states, given=~(1 << unit))
        if alone.period < together.period and has_switching_cost(fleet)[unit] and ratings_kw[unit]:
            plant = plant._replace(series=plant.series._replace(running=running))
            finer = _sweep(plant, sizes, caps, levels, penalty, alone)
            if Deadline().overdue:
                break
            running, usable_kwh = finer
    # A sweep that ran out of time starts every unit where it stopped, rested or not.
    return lengthen_runs(fleet, running) if Deadline().overdue else running, usable_kwh


def _sweep(
    plant: Plant, sizes: Ratings, caps: Caps, levels: int, penalty: float, modes: Modes
) -> tuple[Ints, Floats]:
    steps, states = len(plant.series.load_kw), len(modes.following)
    full_kwh = plant.storage.usable_share * sizes.battery_kwh
    if full_kwh < 1e-5 * plant.typical_kw:
        full_kwh, levels = 1e-5 * plant.typical_kw, 2
    level_kwh = float(full_kwh) / (levels - 1)

    # A table too large for memory is kept only at the ends of its blocks, and filled in twice.
    length = min(max(MOST_TABLE_CELLS // (states * levels), isqrt(steps)), steps)
    firsts, table = range(0, steps, length), np.empty((length + 1, states, levels))
    last_kwh = plant.storage.last_share * sizes.battery_kwh
    ends = {firsts[-1]: penalty * np.maximum(last_kwh - level_kwh * np.arange(levels), 0.0)}

    def in_time(_: int) -> bool:
        return not Deadline().overdue

    def fill(first: int) -> Floats:
        block = table[: min(length, steps - first) + 1]
        block[-1] = ends[first]
        sweep_back(plant, sizes, caps, modes, level_kwh, first, block)
        return block

    # With no time to decide, every unit runs and the battery rests, which is always possible.
    chosen = np.full(steps, modes.first_state[modes.running.argmax()])
    usable_kwh = np.full(steps, plant.storage.first_share * sizes.battery_kwh)
    for first in takewhile(in_time, reversed(firsts[1:])):
        ends[first - length] = fill(first)[0].copy()
    for first in takewhile(in_time, firsts):
        _sweep_forward(plant, sizes, caps, modes, level_kwh, first, fill(first), chosen, usable_kwh)
    running = modes.running.repeat(np.diff(modes.first_state))[chosen]
    return running | plant.series.running & modes.given, usable_kwh
