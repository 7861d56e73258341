"""Cutting planes: the best sizes and demand caps of a convex site, with a proven lower bound.

Each round dispatches the year at one point and adds that point's cuts to a small linear program.
The program's value can only rise, and never passes the optimum. Each month has its own cut, joined
to the next by the energy stored between them, so twelve months' caps settle about as fast as one's.
"""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.cuts import make_cut
from gridwright.simulate.convex.peaks import Peaks, spread_cap_prices, step_caps
from gridwright.simulate.convex.plant import Plant
from gridwright.simulate.convex.simplex import Corner, Program, add_row, dot, new_program, solve
from gridwright.simulate.convex.storage import Caps, StoragePlan, plan_storage
from gridwright.simulate.size_vector import PLACE, Ratings

# A size with no upper limit is searched in a box that grows while it binds, up to this many times
# the typical load. A size that still presses on it pays without limit.
LARGEST = 1e6

# The next point lies this far from the best one towards the program's corner. Halfway steps avoid
# the wild swings of plain cutting planes.
STRIDE = 0.5

# Compiled code sees neither the clock nor Ctrl-C, so it comes back after about this many steps.
_STEPS_AT_A_TIME = 100_000


class Choices(NamedTuple):
    """What is chosen: the sizes, then the caps. Each of `rows` times the choices is at least 0."""

    annual_cost: Floats
    low: Floats
    high: Floats
    start: Floats
    box: Floats  # a first upper limit for those that have none
    rows: Floats


class Stop(NamedTuple):
    tolerance: float
    rounds: int


class PlanesOptimum(NamedTuple):
    """The best so far. It is not `finished` if the time ran out."""

    choices: Floats
    plan: StoragePlan
    annual_cost: float
    lower_bound: float
    rounds: int
    finished: bool


class Progress(NamedTuple):
    """What one round hands to the next: the last corner, and the `point` to try."""

    best: PlanesOptimum
    corner: Floats
    point: Floats
    at_corner: bool


@kernel
def start_program(
    plant: Plant, choices: Choices, blocks: int, rounds: int, unit_cost: float
) -> Program:
    """Columns: the choices, the energy stored at each block's end, and each block's cost."""
    count, unit_kw = len(choices.low), plant.typical_kw
    columns = count + 2 * blocks
    cost, low, high = np.zeros(columns), np.zeros(columns), np.full(columns, 1e3 * LARGEST)
    for column in range(count):
        cost[column] = choices.annual_cost[column] * unit_kw / unit_cost
        low[column] = choices.low[column] / unit_kw
        limited = choices.high[column] < inf
        high[column] = (choices.high[column] if limited else choices.box[column]) / unit_kw
    for block in range(blocks):
        cost[count + blocks + block], low[count + blocks + block] = 1.0, -10 * LARGEST
    program = new_program(cost, low, high, len(choices.rows) + blocks * (rounds + 1) + 1)
    for given in choices.rows:
        row = np.zeros(columns)
        for column in range(count):
            row[column] = given[column]
        add_row(program, row, 0.0)
    for block in range(blocks):
        row = np.zeros(columns)
        row[PLACE.battery_kwh], row[count + block] = plant.storage.usable_share, -1.0
        add_row(program, row, 0.0)
    row = np.zeros(columns)
    row[PLACE.battery_kwh], row[count + blocks - 1] = -plant.storage.last_share, 1.0
    add_row(program, row, 0.0)
    return program


@kernel
def _add_cuts(
    program: Program,
    plant: Plant,
    peaks: Peaks,
    sizes: Ratings,
    caps: Caps,
    owner: Ints,
    value: Floats,
    block_ends: Ints,
    weight: float,
    corner: Floats,
) -> float:
    """Add a plan's cuts, and return by how much they rule out the last corner."""
    blocks, steps = len(block_ends), len(value)
    count, storage = len(program.cost) - 2 * blocks, plant.storage
    cut = make_cut(plant, sizes, caps, np.zeros(steps), value, block_ends)
    cap_price = cut.cap_price
    if peaks.averaged:
        surcharge = spread_cap_prices(peaks, owner, cap_price)
        uncapped = Caps(np.full(steps, inf), np.zeros(steps))
        cut = make_cut(plant, sizes, uncapped, surcharge, value, block_ends)
    depth, first, size_count = 0.0, 0, cut.per_size.shape[1]
    for block in range(blocks):
        row, end = np.zeros(len(program.cost)), block_ends[block]
        for size in range(size_count):
            row[size] = -cut.per_size[block, size]
        for t in range(first, end if len(peaks.over_price) else first):
            if cap_price[t] > 0:
                row[size_count + peaks.cap[owner[t], t]] += cap_price[t] * plant.step_hours
        if block:
            row[count + block - 1] = storage.retention * value[first]
        else:
            row[PLACE.battery_kwh] += storage.retention * value[0] * storage.first_share
        row[count + block] = -value[end - 1]
        for column in range(count + blocks):
            row[column] *= weight * plant.typical_kw
        row[count + blocks + block] = 1.0
        lower_bound = cut.constant[block] * weight
        depth += max(lower_bound - dot(row, corner), 0.0)
        add_row(program, row, lower_bound)
        first = end
    return depth


@inner
def _leans_on_box(program: Program, choices: Choices, corner: Corner, widen: bool) -> bool:
    """Whether the corner's value needs a made-up limit. With `widen`, ease those that can be."""
    columns, count, leans = len(program.cost), len(choices.low), False
    for edge in range(columns):
        row = program.active[edge]
        if row >= 2 * columns or corner.multipliers[edge] <= 1e-14:
            continue
        if columns <= row < columns + count and choices.high[row - columns] == inf:
            if widen and -program.rhs[row] < LARGEST:
                program.rhs[row] *= 4
                leans = True
            leans |= not widen
        elif row >= count and abs(program.rhs[row]) > LARGEST:
            leans |= not widen
    return leans


def minimise(
    plant: Plant,
    peaks: Peaks,
    choices: Choices,
    block_ends: Ints,
    per_year: float,
    stop: Stop,
    is_late: Callable[[], bool],
) -> tuple[PlanesOptimum, Program]:
    """Minimise the choices' own cost plus `per_year` times the operating cost."""
    unit_cost = plant.typical_kw * plant.typical_price * 8760
    program = start_program(plant, choices, len(block_ends), stop.rounds, unit_cost)
    no_plan = StoragePlan(np.zeros(0), np.zeros(0), inf, True)
    best = PlanesOptimum(choices.start, no_plan, inf, -inf, 0, False)
    progress = Progress(best, np.zeros(len(program.cost)), choices.start, False)
    # A step with a curved fuel cost has many more pieces.
    work = len(plant.series.load_kw) * (1 + 10 * np.count_nonzero(plant.fleet.quadratic_cost))
    count = max(_STEPS_AT_A_TIME // int(work), 1)
    while True:
        progress = run_rounds(
            plant, peaks, choices, block_ends, per_year, unit_cost, stop, program, progress, count
        )
        if progress.best.finished or is_late():
            return progress.best, program


@kernel
def run_rounds(
    plant: Plant,
    peaks: Peaks,
    choices: Choices,
    block_ends: Ints,
    per_year: float,
    unit_cost: float,
    stop: Stop,
    program: Program,
    progress: Progress,
    most_rounds: int,
) -> Progress:
    count, size_count = len(choices.low), PLACE.first_generator + len(plant.fleet.min_load)
    best, best_plan, best_cost, lower_bound, rounds, finished = progress.best
    point, at_corner = progress.point, progress.at_corner
    corner = Corner(progress.corner, np.zeros(0), -inf)
    for _ in range(min(most_rounds, stop.rounds - rounds)):
        rounds += 1
        sizes = Ratings(
            point[PLACE.battery_kwh],
            point[PLACE.battery_kw],
            point[PLACE.pv_kw],
            point[PLACE.wind_kw],
            point[PLACE.first_generator : size_count],
        )
        caps, owner = step_caps(plant, sizes, peaks, point[size_count:])
        plan = plan_storage(plant, sizes, caps)
        cost = dot(choices.annual_cost, point) + per_year * plan.cost
        if cost < best_cost:
            best, best_plan, best_cost = point, plan, cost
        weight = per_year / unit_cost
        depth = _add_cuts(
            program, plant, peaks, sizes, caps, owner, plan.value, block_ends, weight, corner.point
        )
        tolerance = stop.tolerance * max(abs(best_cost) / unit_cost, 0.01)
        stalled = rounds > 1 and depth <= 0.1 * tolerance
        corner = solve(program)
        if not _leans_on_box(program, choices, corner, False):
            lower_bound = max(lower_bound, corner.value * unit_cost)
        if best_cost / unit_cost - corner.value <= tolerance or (stalled and at_corner):
            if not _leans_on_box(program, choices, corner, True):
                finished = True
                break
            corner = solve(program)
        at_corner = stalled
        point = np.empty(count)
        for column in range(count):
            target = corner.point[column] * plant.typical_kw
            if not at_corner:
                target = best[column] + STRIDE * (target - best[column])
            point[column] = min(max(target, choices.low[column]), choices.high[column])
    finished |= rounds == stop.rounds
    optimum = PlanesOptimum(best, best_plan, best_cost, lower_bound, rounds, finished)
    return Progress(optimum, corner.point, point, at_corner)
