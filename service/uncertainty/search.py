"""The sizes with the least mean cost over sampled years, by a pattern search.

Every design meets the same years, so differences between designs are not noise. The years come in
mirrored pairs, which keeps their mean near the site's own, and are not those that are reported.
"""

from itertools import combinations
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.service.parallel import Workers
from gridwright.service.uncertainty.runs import Experiment, estimate_year
from gridwright.simulate.arrays import Floats
from gridwright.simulate.effort import Deadline, clock
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.sizing.space import Space
from gridwright.simulate.uncertainty import Draw

YEARS, FEWER_YEARS = 32, 8
# Steps are shares of each size.
FIRST_STEP, LAST_STEP = 0.16, 0.01
_USUAL_ROUNDS, _MOST_ROUNDS = 6, 60
_STREAM = 1


class Search(NamedTuple):
    """`years` is 0 if there was no time to search. `finished` is False if it stopped early."""

    sizes: Sizes
    years: int
    designs: int
    finished: bool


def search_sizes(
    workers: Workers[Experiment],
    site: Site,
    start: Sizes,
    seed: int,
    seconds_per_run: float,
) -> Search:
    """Step to the best neighbour while there is a better one, and halve the step when not."""
    space, best = Space.of(site), start.vector()
    directions, deadline = _directions(space), Deadline()
    per_year = len(directions) * seconds_per_run
    years = YEARS if _USUAL_ROUNDS * YEARS * per_year <= deadline.seconds_left else FEWER_YEARS
    draws = [Draw(seed, number // 2, _STREAM, bool(number % 2)) for number in range(years)]
    known: dict[bytes, float] = {}
    step, move, last_round = FIRST_STEP, np.zeros(len(best)), years * per_year
    for _ in range(_MOST_ROUNDS):
        if step < LAST_STEP or last_round > deadline.seconds_left:
            break
        reach = np.maximum(step * (best + 0.05 * space.natural), space.unit)
        around = [best, best + 2 * move, *(best + reach * way for way in directions)]
        near = {design.tobytes(): design for design in map(space.allowed, around)}
        if new := [design for key, design in near.items() if key not in known]:
            tasks, started = [(draw, new) for draw in draws], clock()
            try:
                means = np.mean(list(workers.map(estimate_year, tasks, deadline=deadline)), axis=0)
            except TimeoutError:
                break
            known |= {d.tobytes(): float(mean) for d, mean in zip(new, means, strict=True)}
            last_round = clock() - started
        better, here = min(near, key=known.__getitem__), known.get(best.tobytes(), inf)
        if here == inf or known[better] < here - 1e-7 * abs(here):
            best, move = near[better], near[better] - best
        else:
            step, move = step / 2, 0 * move
    sizes = Sizes.from_vector(space.tidy(best)) if known else start
    return Search(sizes, years if known else 0, len(known), step < LAST_STEP)


def _directions(space: Space) -> list[Floats]:
    """Each size alone, the battery as a whole, all sizes together, and one unit for another."""
    axes = np.eye(len(space.low))
    ways = [*axes[space.free], axes[space.free].sum(axis=0)]
    ways.append(axes[space.free_battery].sum(axis=0))
    ways += [axes[one] - axes[other] for one, other in combinations(space.free_generators, 2)]
    distinct = {way.tobytes(): way for way in ways if way.any()}
    return [sign * way for way in distinct.values() for sign in (1, -1)]
