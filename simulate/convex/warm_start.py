"""The best demand caps at fixed sizes, started from known cuts, and a cut in the sizes."""

from collections.abc import Callable
from itertools import count
from math import inf, isclose
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import kernel
from gridwright.simulate.convex.planes import (
    Choices,
    PlanesOptimum,
    Progress,
    Stop,
    run_rounds,
    start_program,
)
from gridwright.simulate.convex.problem import Problem
from gridwright.simulate.convex.simplex import Program, add_row, solve
from gridwright.simulate.convex.storage import StoragePlan

# Known cuts put the corner close to the optimum, so this many rounds go all the way to it.
_FULL_STRIDES = 8


class Settled(NamedTuple):
    """Attributes:
    per_size: The slope of the lower bound in each size. With it, the bound holds at all sizes.
    cuts: Those that hold the optimum in place: rows of the program, then their right-hand sides.
    """

    optimum: PlanesOptimum
    per_size: Floats
    cuts: Floats


@kernel
def _add_rows(program: Program, rows: Floats) -> None:
    for row in rows:
        add_row(program, row[:-1], row[-1])


@kernel
def _active_rows(program: Program, first: int) -> Floats:
    rows, used = np.zeros((len(program.active), len(program.cost) + 1)), 0
    for row in program.active:
        if row >= first:
            for place in range(program.starts[row], program.starts[row + 1]):
                rows[used, program.columns[place]] = program.entries[place]
            rows[used, -1], used = program.rhs[row], used + 1
    return rows[:used]


def settle_caps(
    problem: Problem,
    choices: Choices,
    unit_price: float,
    known: Floats,
    stop: Stop,
    is_late: Callable[[], bool],
) -> Settled:
    """`known` has the `cuts` of earlier calls. Their units are the mean load and `unit_price`."""
    plant, ends, sizes = problem.plant, problem.block_ends, len(problem.capital)
    unit_cost, width = plant.typical_kw * unit_price * 8760, len(choices.low)
    room = stop.rounds + len(known) // len(ends) + 1
    program = start_program(plant, choices, len(ends), room, unit_cost)
    first_cut, point, columns = int(program.used[0]), choices.start, len(program.cost)

    def choices_at(corner: Floats) -> Floats:
        return (corner[:width] * plant.typical_kw).clip(choices.low, choices.high)

    if len(known):
        _add_rows(program, known)
        point = choices_at(solve(program).point)
    nothing = PlanesOptimum(
        point, StoragePlan(point[:0], point[:0], inf, True), inf, -inf, 0, False
    )
    progress = Progress(nothing, np.zeros(columns), point, False)
    task = plant, problem.peaks, choices, ends, problem.per_year, unit_cost, stop, program
    for rounds in count():
        progress = run_rounds(*task, progress, 1)
        if progress.best.finished or is_late():
            break
        if len(known) and rounds < _FULL_STRIDES:
            progress = progress._replace(point=choices_at(progress.corner), at_corner=True)

    best, corner, multipliers = progress.best, solve(program), np.zeros(program.used[0])
    if not isclose(corner.value * unit_cost, best.lower_bound, abs_tol=1e-9 * unit_cost):
        best = best._replace(lower_bound=-inf)  # This corner leans on a made-up limit.
    multipliers[program.active] = corner.multipliers * (unit_cost / plant.typical_kw)
    per_size = multipliers[:sizes] - multipliers[columns : columns + sizes]
    return Settled(best, per_size, _active_rows(program, first_cut))
