"""A small dual simplex: minimise `cost @ x` subject to `rows @ x >= rhs`.

Cutting planes solve a tiny program after every cut. A call to HiGHS costs more than the year of
dispatch that made the cut, so this one runs inside the kernels. The first `2 n` rows bound the `n`
variables, lows first. `active` names the `n` rows that meet at the current corner. Their
multipliers never go negative, so the value is a valid lower bound after any number of pivots.

A month's cut names only the sizes and that month's own variables. So rows are kept by their
entries that are not zero, and a pivot skips zeros: ten years cost about ten times as much as one.
"""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.compiled import inner, kernel

# A program up to this size works its edges out afresh for each solve, so that rounding never
# builds up. A larger one does so only when the edges that it has kept fail to prove a bound.
_FEW_VARIABLES = 64
# What is left of a difference below this share of its terms is rounding.
_CANCELLED = 1e-14


class Program(NamedTuple):
    """A program with room for more rows. `used` holds the count of those that are filled."""

    cost: Floats
    starts: Ints  # where each row's entries begin
    columns: Ints
    entries: Floats
    rhs: Floats
    active: Ints
    used: Ints
    # The inverse of the active rows: its column `i` eases row `i` and keeps the others. One more
    # row has the cost along each of these edges, which is the multiplier.
    edges: Floats


class Corner(NamedTuple):
    point: Floats
    multipliers: Floats  # one for each of the active rows
    value: float


@kernel
def new_program(cost: Floats, low: Floats, high: Floats, capacity: int) -> Program:
    count = len(cost)
    starts, rhs = np.empty(2 * count + capacity + 1, np.int64), np.empty(2 * count + capacity)
    room = (2 + capacity) * count
    columns, entries, active = np.empty(room, np.int64), np.empty(room), np.empty(count, np.int64)
    edges, starts[0] = np.zeros((count + 1, count)), 0
    for column in range(count):
        for row, sign, bound in ((column, 1.0, low[column]), (count + column, -1.0, high[column])):
            starts[row + 1], columns[row], entries[row] = row + 1, column, sign
            rhs[row] = sign * bound
        active[column] = column if cost[column] >= 0 else count + column
        edges[column, column] = entries[active[column]]
    return Program(cost, starts, columns, entries, rhs, active, np.full(1, 2 * count), edges)


@kernel
def add_row(program: Program, row: Floats, rhs: float) -> float:
    """Add `row @ x >= rhs`, scaled to a largest entry of 1, and return the factor."""
    largest = 0.0
    for entry in row:
        largest = max(largest, abs(entry))
    place = program.used[0]
    end = program.starts[place]
    for column in range(len(row)):
        if row[column] != 0:
            program.columns[end], program.entries[end] = column, row[column] / largest
            end += 1
    program.starts[place + 1], program.rhs[place] = end, rhs / largest
    program.used[0] += 1
    return 1 / largest


@inner
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total


@inner
def _add_times(total: Floats, factor: float, values: Floats) -> None:
    for index in range(len(total)):
        total[index] += factor * values[index]


@inner
def _weigh(program: Program, row: int, weights: Floats) -> None:
    """How fast a row changes along each edge."""
    for edge in range(len(weights)):
        weights[edge] = 0.0
    for entry in range(program.starts[row], program.starts[row + 1]):
        _add_times(weights, program.entries[entry], program.edges[program.columns[entry]])


@inner
def _price_edges(program: Program) -> None:
    multipliers = program.edges[-1]
    for edge in range(len(multipliers)):
        multipliers[edge] = 0.0
    for column in range(len(multipliers)):
        _add_times(multipliers, program.cost[column], program.edges[column])


@kernel
def _pivot(edges: Floats, weights: Floats, leaving: int) -> None:
    """Swap one row of the corner for a row that has these `weights` on the edges."""
    others, count = np.empty(len(weights), np.uint64), 0
    for edge in range(len(weights)):
        if edge != leaving and weights[edge] != 0:
            others[count], count = edge, count + 1
    for column in range(len(edges)):
        if edges[column, leaving] != 0:
            edges[column, leaving] = moved = edges[column, leaving] / weights[leaving]
            for other in range(count):
                taken = weights[others[other]] * moved
                left = edges[column, others[other]] - taken
                edges[column, others[other]] = left if abs(left) > _CANCELLED * abs(taken) else 0.0


@kernel
def _invert(program: Program) -> None:
    """Work the edges out from the active rows, which it reorders."""
    count = len(program.cost)
    weights, wanted = np.empty(count), program.active.copy()
    placed = np.zeros(count, dtype=np.bool_)
    for column in range(count):
        for edge in range(count):
            program.edges[column, edge] = column == edge
    for bounds_pass in (True, False):
        for row in wanted:
            if (row < 2 * count) != bounds_pass:
                continue
            _weigh(program, row, weights)
            place = -1
            for edge in range(count):
                if not placed[edge] and (place < 0 or abs(weights[edge]) > abs(weights[place])):
                    place = edge
            _pivot(program.edges, weights, place)
            placed[place], program.active[place] = True, row


@inner
def _leaving_edge(multipliers: Floats, weights: Floats) -> int:
    """Harris's ratio test: of the multipliers that reach zero first, take the steadiest pivot."""
    largest = 0.0
    for weight in weights:
        largest = max(largest, abs(weight))
    reach, leaving = np.inf, -1
    for edge in range(len(weights)):
        if weights[edge] > 1e-10 * largest:
            reach = min(reach, (multipliers[edge] + 1e-13) / weights[edge])
    for edge in range(len(weights)):
        first = weights[edge] > 1e-10 * largest and multipliers[edge] / weights[edge] <= reach
        if first and (leaving < 0 or weights[edge] > weights[leaving]):
            leaving = edge
    return leaving


@kernel
def _proven_value(program: Program, multipliers: Floats) -> float:
    """The lower bound that the multipliers prove, or none if they do not add up to the cost."""
    value, left, size = 0.0, program.cost.copy(), program.cost.copy()
    for edge in range(len(multipliers)):
        row = program.active[edge]
        value += multipliers[edge] * program.rhs[row]
        for entry in range(program.starts[row], program.starts[row + 1]):
            column, part = program.columns[entry], multipliers[edge] * program.entries[entry]
            left[column], size[column] = left[column] - part, max(size[column], abs(part))
    for column in range(len(left)):
        if not abs(left[column]) <= 1e-9 * max(size[column], 1.0):
            return -np.inf
    return value


@inner
def _most_broken(program: Program, point: Floats) -> tuple[int, float]:
    """The row that a point breaks by the most, or -1, and by how much."""
    entering, worst = -1, 1e-12
    for row in range(program.used[0]):
        reached = 0.0
        # An unsigned index is not checked for wrapping round, which would double the time.
        for entry in range(np.uint64(program.starts[row]), np.uint64(program.starts[row + 1])):
            reached += program.entries[entry] * point[np.uint64(program.columns[entry])]
        broken = program.rhs[row] - reached
        if broken > worst and broken > 1e-11 * abs(program.rhs[row]):
            entering, worst = row, broken
    return entering, worst


@kernel
def _pivot_until_kept(program: Program) -> Corner:
    count, edges = len(program.cost), program.edges
    point, multipliers, weights = np.empty(count), np.empty(count), np.empty(count)
    for edge in range(count):
        weights[edge] = program.rhs[program.active[edge]]
    for column in range(count):
        point[column] = dot(weights, edges[column])
    _price_edges(program)
    for _ in range(50 * count + 200):
        entering, worst = _most_broken(program, point)
        if entering < 0:
            break
        _weigh(program, entering, weights)
        for edge in range(count):
            multipliers[edge] = max(edges[count, edge], 0.0)
        leaving = _leaving_edge(multipliers, weights)
        if leaving < 0:
            break
        _pivot(edges, weights, leaving)
        program.active[leaving] = entering
        for column in range(count):
            point[column] += worst * edges[column, leaving]
        if count <= _FEW_VARIABLES:
            _price_edges(program)
    _price_edges(program)
    for edge in range(count):
        multipliers[edge] = max(edges[count, edge], 0.0)
    return Corner(point, multipliers, _proven_value(program, multipliers))


@kernel
def solve(program: Program) -> Corner:
    """Pivot from the last corner until no row is broken."""
    if len(program.cost) > _FEW_VARIABLES:
        corner = _pivot_until_kept(program)
        if corner.value > -np.inf:
            return corner
    _invert(program)
    return _pivot_until_kept(program)
