"""A short search for the battery that pays under a causal controller, from the foresight design.

Such a controller keeps less of the saving, so its best battery is usually a smaller one of much the
same duration. The search steps down a ladder of multiples, then looks around the best rung.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.size_vector import BySize
from gridwright.simulate.sizing.space import Space

# The cost of each design, as a vector of sizes. One that cannot be built or run costs infinity.
Costs = Callable[[Sequence[Floats]], Iterable[float]]

_DIRECTIONS = np.array([(1, 1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])


class Ladder(NamedTuple):
    """Attributes:
    rungs: Multiples of the first design's kWh and kW, the most telling first.
    steps: For each round after those, the factor by which the best design is varied.
    """

    rungs: tuple[tuple[float, float], ...]
    steps: tuple[float, ...]


# For costs that each take a replay of the year.
SHORT_LADDER = Ladder(tuple((share, share) for share in (0.7, 1.0, 0.45, 0.25)), (1.3, 1.12))


def derate(
    space: Space, start: Floats, costs: Costs, ladder: Ladder, plain: Floats | None = None
) -> Floats:
    """The cheapest design that was tried.

    Args:
        plain: The best design with no battery. The other sizes may move towards it as far as the
            battery has shrunk, since less storage wants less PV, or leaves it more of a budget.
    """
    known: dict[bytes, tuple[float, Floats]] = {}

    def best_with(designs: Iterable[Floats]) -> Floats:
        new = {key: one for one in designs if (key := one.tobytes()) not in known}
        if tried := list(new.values()):
            known.update(zip(new, zip(costs(tried), tried, strict=True), strict=True))
        return min(known.values(), key=lambda pair: pair[0])[1]

    if space.catalogue:
        best = best_with([start, *_offers(space, start, ladder)])
    else:
        best = best_with(_scaled(space, start, rung) for rung in ladder.rungs)
        for step in ladder.steps:
            best = best_with([_scaled(space, best, step**way) for way in _DIRECTIONS])
    if plain is not None and (kwh := BySize(start).battery_kwh):
        between = start + (plain - start) * max(1 - BySize(best).battery_kwh / kwh, 0.0)
        BySize(between).battery = BySize(best).battery
        if not np.allclose(between, best, rtol=0.01):
            best = best_with([space.allowed(between)])
    return best


def _scaled(space: Space, design: Floats, factors: Sequence[float] | Floats) -> Floats:
    other = design.copy()
    BySize(other).battery *= factors
    return space.allowed(other)


def _offers(space: Space, start: Floats, ladder: Ladder) -> Iterable[Floats]:
    """Every product, in the counts that come nearest to the rungs."""
    for product in space.catalogue:
        for share, _ in ladder.rungs:
            count = round(share * BySize(start).battery_kwh / product.kwh)
            count, design = min(max(count, 1), product.max_count), start.copy()
            BySize(design).battery = count * product.kwh, count * product.kw
            yield design
