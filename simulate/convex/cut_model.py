"""The sum over years of each year's highest cut, and its lowest point."""

from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.simplex import add_row, dot, new_program, solve

_MOST_PLANES = 400


class CutModel(NamedTuple):
    """A lower bound on the annual cost, in units of the site's typical load and yearly bill.

    `cuts` has, for each year and cut, a slope for each size and then a constant, all times the
    year's share. Each of `rows` times the sizes is at least its last entry.
    """

    capital: Floats
    cuts: Floats
    counts: Ints
    rows: Floats


class Lowest(NamedTuple):
    point: Floats
    value: float
    pressed: Floats  # for each size, -1 or 1 if the value rests on its low or high limit


@inner
def _operating(model: CutModel, point: Floats, slope: Floats) -> float:
    """The sum of each year's highest cut at a point. `slope` gets that sum's slopes."""
    count, total = len(point), 0.0
    for size in range(count):
        slope[size] = 0.0
    for year in range(len(model.counts)):
        highest, value = 0, -inf
        for cut in range(model.counts[year]):
            here = model.cuts[year, cut, count]
            for size in range(count):
                here += model.cuts[year, cut, size] * point[size]
            if here > value:
                highest, value = cut, here
        total += value
        for size in range(count):
            slope[size] += model.cuts[year, highest, size]
    return total


@kernel
def value_at(model: CutModel, point: Floats) -> float:
    return dot(model.capital, point) + _operating(model, point, np.empty(len(point)))


@kernel
def lowest_point(
    model: CutModel, low: Floats, high: Floats, point: Floats, tolerance: float
) -> Lowest:
    """Kelley's cutting planes on the model, from `point`. The last column is the operating cost."""
    count = len(low)
    cost, least, most = np.ones(count + 1), np.full(count + 1, -1e9), np.full(count + 1, 1e12)
    row, slope, point = np.zeros(count + 1), np.empty(count), point.copy()
    for size in range(count):
        cost[size], least[size], most[size] = model.capital[size], low[size], high[size]
    program = new_program(cost, least, most, len(model.rows) + _MOST_PLANES)
    for given in model.rows:
        for size in range(count):
            row[size] = given[size]
        add_row(program, row, given[count])
    row[count], value, pressed = 1.0, -inf, np.zeros(count)
    for _ in range(_MOST_PLANES):
        operating = _operating(model, point, slope)
        if dot(model.capital, point) + operating - value <= tolerance:
            break
        for size in range(count):
            row[size] = -slope[size]
        add_row(program, row, operating - dot(slope, point))
        corner, moved = solve(program), False
        for size in range(count):
            target = min(max(corner.point[size], low[size]), high[size])
            moved |= target != point[size]
            point[size], pressed[size] = target, 0.0
        for edge in range(count + 1):
            side, size = divmod(program.active[edge], count + 1)
            if side < 2 and size < count and corner.multipliers[edge] > 1e-14:
                pressed[size] = 2.0 * side - 1
        value = corner.value
        if not moved:
            break
    return Lowest(point, value, pressed)
