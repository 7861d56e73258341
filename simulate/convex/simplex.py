"""A small dense dual simplex: minimise `cost @ x` subject to `rows @ x >= rhs`.

Cutting planes solve a tiny program after every cut. A call to HiGHS costs more than the year of
dispatch that made the cut, so this one runs inside the kernels. The first `2 n` rows bound the `n`
variables, lows first. `active` names the `n` rows that meet at the current corner. Their
multipliers never go negative, so the value is a valid lower bound after any number of pivots.
"""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.compiled import inner, kernel


class Program(NamedTuple):
    """A program with room for more rows. `used` holds the count of those that are filled."""

    cost: Floats
    rows: Floats
    rhs: Floats
    active: Ints
    used: Ints


class Corner(NamedTuple):
    point: Floats
    multipliers: Floats  # one for each of the active rows
    value: float


@kernel
def new_program(cost: Floats, low: Floats, high: Floats, capacity: int) -> Program:
    count = len(cost)
    rows, rhs = np.empty((2 * count + capacity, count)), np.empty(2 * count + capacity)
    active = np.empty(count, dtype=np.int64)
    for column in range(count):
        for row in range(2 * count):
            rows[row, column] = 0.0
        rows[column, column], rows[count + column, column] = 1.0, -1.0
        rhs[column], rhs[count + column] = low[column], -high[column]
        active[column] = column if cost[column] >= 0 else count + column
    return Program(cost, rows, rhs, active, np.full(1, 2 * count))


@kernel
def add_row(program: Program, row: Floats, rhs: float) -> float:
    """Add `row @ x >= rhs`, scaled to a largest entry of 1, and return the factor."""
    largest = 0.0
    for entry in row:
        largest = max(largest, abs(entry))
    place = program.used[0]
    for column in range(len(row)):
        program.rows[place, column] = row[column] / largest
    program.rhs[place] = rhs / largest
    program.used[0] += 1
    return 1 / largest


@inner
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total


@inner
def _pivot(edges: Floats, weights: Floats, leaving: int) -> None:
    """Swap one row of the corner for a row that has these `weights` on the edges."""
    for column in range(len(weights)):
        edges[leaving, column] /= weights[leaving]
    for edge in range(len(weights)):
        if edge != leaving and weights[edge] != 0:
            for column in range(len(weights)):
                edges[edge, column] -= weights[edge] * edges[leaving, column]


@kernel
def _edges(program: Program) -> Floats:
    """The inverse of the active rows, transposed: edge `i` eases row `i` and keeps the others.

    Working it out afresh for each solve keeps rounding from building up. It reorders `active`.
    """
    count = len(program.cost)
    edges, weights, wanted = np.eye(count), np.empty(count), program.active.copy()
    placed = np.zeros(count, dtype=np.bool_)
    for bounds_pass in (True, False):
        for row in wanted:
            if (row < 2 * count) != bounds_pass:
                continue
            place = -1
            for edge in range(count):
                weights[edge] = dot(program.rows[row], edges[edge])
                if not placed[edge] and (place < 0 or abs(weights[edge]) > abs(weights[place])):
                    place = edge
            _pivot(edges, weights, place)
            placed[place], program.active[place] = True, row
    return edges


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


@inner
def _proven_value(program: Program, multipliers: Floats) -> float:
    """The lower bound that the multipliers prove, or none if they do not add up to the cost."""
    value = 0.0
    for column in range(len(multipliers)):
        left = size = program.cost[column]
        for edge in range(len(multipliers)):
            part = multipliers[edge] * program.rows[program.active[edge], column]
            left, size = left - part, max(size, abs(part))
        if not abs(left) <= 1e-9 * max(size, 1.0):
            return -np.inf
        value += multipliers[column] * program.rhs[program.active[column]]
    return value


@kernel
def solve(program: Program) -> Corner:
    """Pivot from the last corner until no row is broken."""
    count, rows, rhs = len(program.cost), program.rows, program.rhs
    edges = _edges(program)
    point, multipliers, weights = np.zeros(count), np.empty(count), np.empty(count)
    for edge in range(count):
        for column in range(count):
            point[column] += rhs[program.active[edge]] * edges[edge, column]
    pivots_left = 50 * count + 200
    while True:
        for edge in range(count):
            multipliers[edge] = max(dot(program.cost, edges[edge]), 0.0)
        entering, worst = -1, 1e-12
        for row in range(program.used[0]):
            broken = rhs[row] - dot(rows[row], point)
            if broken > worst and broken > 1e-11 * abs(rhs[row]):
                entering, worst = row, broken
        if entering < 0 or pivots_left == 0:
            break
        for edge in range(count):
            weights[edge] = dot(rows[entering], edges[edge])
        leaving = _leaving_edge(multipliers, weights)
        if leaving < 0:
            break
        _pivot(edges, weights, leaving)
        program.active[leaving] = entering
        for column in range(count):
            point[column] += worst * edges[leaving, column]
        pivots_left -= 1
    return Corner(point, multipliers, _proven_value(program, multipliers))
