"""The points that a cost function prices lowest, with a battery and without one.

This is the cross-entropy method on a fixed set of draws, so it repeats. It asks for whole batches,
needs no gradient, and averages its best points, which smooths the steps of a forest.
"""

from collections.abc import Callable

import numpy as np

from gridwright.features.sizing.fleet.storage import LANES
from gridwright.features.sizing.fleet.terms import COORDINATES, ENERGY, POWER
from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import kernel

_MOST_ROUNDS = 12
_EACH = np.eye(COORDINATES, dtype=np.bool_)
_WITHOUT = 16  # of each batch, the points with no battery, which come last
_ELITE_SHARE = 0.15
# The next covariance has these shares of the last one and of the best points'. Their sum is over
# 1, or the search would settle too soon on a slope.
_MEMORY, _LEARNING = 0.28, 0.92
_PAST_ENDS = 0.08  # A range is drawn from this far past its ends, so that they too are tried.


def _draws() -> tuple[Floats, Floats]:
    """A Latin hypercube for the first round, and normal draws in opposite pairs for the others."""
    random = np.random.RandomState(0)  # NumPy promises never to change this stream.
    even = [
        (random.rand(count, COORDINATES).argsort(axis=0) + 0.5) / count
        for count in (LANES - _WITHOUT, _WITHOUT)
    ]
    normal = random.randn(_MOST_ROUNDS, LANES // 2, 1, COORDINATES) * np.array([[1.0], [-1.0]])
    first = np.vstack(even) * (1 + 2 * _PAST_ENDS) - _PAST_ENDS
    return first, normal.reshape(_MOST_ROUNDS, LANES, -1)


_EVEN, _NORMAL = _draws()


@kernel
def _advance(points: Floats, costs: Floats, draws: Floats, ranges: Floats, state: Floats) -> None:
    """Fit `state`, a mean over a covariance, to the best points, and draw new ones from it."""
    count, mean, covariance = len(points), state[0], state[1:]
    for row in range(count):  # Beyond a range the cost is flat, so lead the search back.
        for n in range(COORDINATES):
            beyond = max(ranges[0, n] - points[row, n], points[row, n] - ranges[1, n], 0.0)
            costs[row] += 0.02 * beyond**2
    elite = max(round(_ELITE_SHARE * count), 4)
    weights, moved = np.zeros(count), np.zeros(COORDINATES)
    for row in range(count):
        rank = 0
        for other in range(count):
            rank += costs[other] < costs[row] or (costs[other] == costs[row] and other < row)
        weights[row] = np.log((elite + 0.5) / (rank + 1)) if rank < elite else 0.0
    weights /= weights.sum()
    covariance *= _MEMORY
    for row in range(count):
        for n in range(COORDINATES):
            moved[n] += weights[row] * points[row, n]
            for m in range(n + 1):  # About the old mean, so that it stretches along a slope.
                product = (points[row, n] - mean[n]) * (points[row, m] - mean[m])
                covariance[n, m] += _LEARNING * weights[row] * product
    root = np.zeros((COORDINATES, COORDINATES))  # Cholesky's factor
    for n in range(COORDINATES):
        mean[n] = moved[n]
        for m in range(n + 1):
            left = covariance[n, m]
            for k in range(m):
                left -= root[n, k] * root[m, k]
            root[n, m] = np.sqrt(max(left, 0.0)) if m == n else left / (root[m, m] + 1e-9)
        for row in range(count):
            points[row, n] = mean[n]
            for m in range(n + 1 if row else 0):
                points[row, n] += root[n, m] * draws[row, m]


def lowest_points(
    cost: Callable[[Floats], Floats], ranges: Floats, rounds: int
) -> tuple[Floats, Floats]:
    """Two points and their costs. The second has the least battery that `ranges` allow."""
    without = ranges.copy()
    without[:, [ENERGY, POWER]] = ranges[0, [ENERGY, POWER]]
    points, groups = np.empty((LANES, COORDINATES)), list[tuple[slice, Floats, Floats]]()
    for rows, (low, _, usual) in ((slice(-_WITHOUT), ranges), (slice(-_WITHOUT, None), without)):
        points[rows] = low + (usual - low) * _EVEN[rows]
        state = np.vstack([(low + usual) / 2, np.diag((usual - low) ** 2 / 24)])
        groups.append((rows, without if groups else ranges, state))
    best, least = np.empty((2, COORDINATES)), np.full(2, np.inf)
    for done, draws in enumerate(_NORMAL[:rounds], start=1):
        costs = cost(points)
        for group, (rows, bounds, state) in enumerate(groups):
            row = costs[rows].argmin()
            if costs[rows][row] < least[group]:
                best[group], least[group] = points[rows][row], costs[rows][row]
            _advance(points[rows], costs[rows], draws[rows], bounds, state)
            if done == rounds - 1:  # A part of no use shrinks slowly, so try it at none.
                points[rows][-COORDINATES:] = np.where(_EACH, bounds[0], best[group])
    return best, least
