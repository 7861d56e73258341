"""The states of a fleet for dynamic programming: which units run, and how long each must wait.

A mode is a set of running units. It has a state for each combination of its units' waits: the
periods for which a minimum running or resting time still bars them from switching. Where there
would be too many states, a period is several steps, and units switch only as one begins.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.convex.plant import (
    Fleet,
    full_load_price,
    has_run_times,
    has_switching_cost,
)

MOST_MODES = 48


class Modes(NamedTuple):
    """The first state has every unit off that may be, and rested."""

    running: Ints  # by mode, a bit for each unit
    first_state: Ints  # by mode, and one past the last
    stride: Ints  # by mode and unit: how many states on a period more of waiting lies
    following: Ints  # by state and next mode: the state that it leads to, or -1 if it is barred
    switch_cost: Floats  # likewise
    period: int
    given: int  # the units that are not chosen here, and run as the plant's series says


def running_sets(fleet: Fleet, ratings_kw: Floats) -> Ints:
    """Every distinct set of units, or for a large fleet those near the merit order; none first."""
    decided = has_switching_cost(fleet) & (ratings_kw > 0)
    always = sum(1 << unit for unit in np.flatnonzero(~has_switching_cost(fleet)).tolist())
    merit_order = full_load_price(fleet, ratings_kw).argsort(kind="stable")
    order = [unit for unit in merit_order.tolist() if decided[unit]]
    # Like units stand in for each other, unless each has its own wait.
    own = np.where(has_run_times(fleet), np.arange(len(ratings_kw)), -1)
    alike: dict[tuple[float, ...], list[int]] = {}
    for unit in order:
        sets = alike.setdefault(tuple(column[unit] for column in (own, ratings_kw, *fleet)), [0])
        sets.append(sets[-1] | 1 << unit)
    if np.prod([len(sets) for sets in alike.values()], dtype=float) <= MOST_MODES:
        masks = [sum(choice) for choice in product(*alike.values())]
    else:
        cheapest = [sum(1 << unit for unit in order[:count]) for count in range(len(order) + 1)]
        skips = [
            cheapest[count] | 1 << order[count + skip]
            for skip in range(1, len(order))
            for count in range(len(order) - skip)
        ]
        masks = cheapest + skips[: max(MOST_MODES - len(cheapest), 0)]
    return np.array(masks, dtype=np.int64) | always


def list_modes(fleet: Fleet, running: Ints, most_states: int, given: int = 0) -> Modes:
    """The states of these sets of units, at the shortest period that keeps them few enough."""
    is_on = running[:, None] >> np.arange(len(fleet.min_load)) & 1
    steps = np.where(is_on, fleet.min_run_steps, fleet.min_rest_steps)
    steps[:, (is_on == is_on[0]).all(axis=0)] = 1
    period = 1
    while np.ceil(steps / period).prod(axis=1).sum() > max(most_states, len(running)):
        longer = steps[steps > period]  # On to the next period that shortens one of these.
        period = int(np.ceil(longer / (np.ceil(longer / period) - 1)).min())
    periods = np.ceil(steps / period).astype(np.int64)
    stride, counts = periods.cumprod(axis=1) // periods, periods.prod(axis=1)
    first_state, mode = np.append(0, counts.cumsum()), np.arange(len(running)).repeat(counts)
    wait = (np.arange(len(mode)) - first_state[mode])[:, None] // stride[mode] % periods[mode]
    switches, wait = is_on[mode, None] != is_on, wait[:, None]
    next_wait = np.where(switches, periods - 1, (wait - 1).clip(min=0))
    following = first_state[:-1] + (next_wait * stride).sum(axis=2)
    following[(switches & (wait > 0)).any(axis=2)] = -1
    switch_cost = ((1.0 - is_on) * fleet.start_cost @ is_on.T.astype(float))[mode]
    return Modes(
        running, first_state, stride * (periods > 1), following, switch_cost, period, given
    )
