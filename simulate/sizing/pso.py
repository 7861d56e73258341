"""The baseline: particle swarm optimisation over the sizes, as in the literature."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from time import thread_time

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.dispatch.strategies import Controller, Objective, operate
from gridwright.simulate.effort import Deadline, Effort, time_limit
from gridwright.simulate.outcome import Solution
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.sizing.bounded_objective import BoundedObjective
from gridwright.simulate.sizing.purchases import choose_purchases
from gridwright.simulate.sizing.space import Space
from gridwright.simulate.sizing.years import is_one_year, objective_for, search_share

MOST_RUNS = 3
# A swarm with a start searches this share of each size either way, and this share of its box.
_AROUND_START, _OF_THE_BOX = 0.5, 0.02


@dataclass(frozen=True)
class Swarm:
    """`seconds` is the processor time that pricing particles may take. One is always priced."""

    particles: int = 25
    iterations: int = 100
    seed: int = 0
    seconds: float = inf


def size_by_swarm(
    site: Site,
    swarm: Swarm = Swarm(),
    effort: Effort = Effort(inf),
    controller: Controller | None = None,
    start: Sizes | None = None,
) -> Solution:
    """Each particle is a design, priced by the site's own dispatch. A swarm proves no bound.

    With a `start`, that is one particle, and the others lie around it.
    """
    return choose_purchases(site, lambda x: _size(x, swarm, effort, controller, start), effort)


def _size(
    site: Site, swarm: Swarm, effort: Effort, controller: Controller | None, start: Sizes | None
) -> Solution:
    is_plain = controller is None and is_one_year(site)
    objective = BoundedObjective(site) if is_plain else objective_for(site, controller)
    with effort.limit() as limit:
        with time_limit(share=search_share(site)):
            design, notes = _search(site, Space.of(site), objective, swarm, start)
        sizes = Sizes.from_vector(design)
        found = operate(site, sizes, Effort(), objective.controller_at(sizes))
    return replace(found, lower_bound=None, timed_out=limit.cut_short, notes=(*notes, *found.notes))


def _best_point(
    cost: Callable[[Floats, float], float],
    box: tuple[Floats, Floats],
    swarm: Swarm,
    start: Floats | None,
) -> tuple[Floats, bool]:
    """The best point in a box, and whether time ran out. `cost` also gets the particle's best."""
    from gridwright.simulate.particles import run_pso

    own_best, spent, is_over = np.full(swarm.particles, inf), 0.0, False

    def costs(points: Floats) -> Floats:
        nonlocal spent, is_over
        scores = np.full(len(points), inf)
        for particle, point in enumerate(points):
            started = thread_time()
            scores[particle] = cost(point, own_best[particle])
            spent += thread_time() - started
            if is_over := Deadline().passed or spent > swarm.seconds:
                break
        np.minimum(own_best, scores, out=own_best)
        return scores

    first: int | Floats = swarm.particles
    if start is not None:
        others = np.random.default_rng(swarm.seed).uniform(*box, (swarm.particles - 1, len(start)))
        first = np.vstack([start, others])
    best, least = box[0], inf
    for points, scores in run_pso(costs, box, first, swarm.iterations, swarm.seed):
        if scores.min() < least:
            best, least = points[scores.argmin()], scores.min()
        if is_over:
            break
    return best, is_over


def _search(
    site: Site, space: Space, objective: Objective, swarm: Swarm, start: Sizes | None
) -> tuple[Floats, list[str]]:
    design, bottom, top, free, notes = space.low, space.low, space.box(), space.free, []
    if start is not None:
        design = space.allowed(start.vector())
        reach = _AROUND_START * design + _OF_THE_BOX * top
        bottom, top = np.maximum(design - reach, space.low), np.minimum(design + reach, space.high)

    def cost(point: Floats, to_beat: float) -> float:
        if isinstance(objective, BoundedObjective):
            return objective.cost_if_below(space.design(point), to_beat)
        return objective(space.design(point))[0]

    # A limit that we made up must not hold the swarm back, so it runs again in a larger box.
    for _ in range(MOST_RUNS if len(free) else 0):
        first = None if start is None else design[free]
        best, is_over = _best_point(cost, (bottom[free], top[free]), swarm, first)
        design = space.tidy(space.design(best))
        held = [p for p in space.free if space.high[p] == inf and design[p] > 0.99 * top[p]]
        notes = [
            f"The swarm searched {site.size_names[place]} only up to {top[place]:,.6g}, "
            "and ended there. Give it a max."
            for place in held
        ]
        if not held or is_over:
            break
        top[held] *= 4
    return design, notes
