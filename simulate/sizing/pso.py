"""The baseline: particle swarm optimisation over the sizes, as in the literature."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.dispatch.strategies import Controller, Objective, operate
from gridwright.simulate.effort import Deadline, Effort, time_limit
from gridwright.simulate.outcome import Solution
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.sizing.purchases import choose_purchases
from gridwright.simulate.sizing.space import Space
from gridwright.simulate.sizing.years import objective_for, search_share

MOST_RUNS = 3


@dataclass(frozen=True)
class Swarm:
    particles: int = 25
    iterations: int = 100
    seed: int = 0


def minimise_by_pso(
    costs: Callable[[Floats], Floats],
    low: Floats,
    high: Floats,
    swarm: Swarm,
    deadline: Deadline = Deadline(),
) -> Floats:
    """The best point that a swarm finds in a box. `costs` prices a row for each particle."""
    from gridwright.simulate.particles import run_pso

    best, least = low, inf
    iterations = run_pso(costs, (low, high), swarm.particles, swarm.iterations, swarm.seed)
    for points, scores in iterations:
        if scores.min() < least:
            best, least = points[scores.argmin()], scores.min()
        if deadline.passed:
            break
    return best


def size_by_swarm(
    site: Site,
    swarm: Swarm = Swarm(),
    effort: Effort = Effort(inf),
    controller: Controller | None = None,
) -> Solution:
    """Each particle is a design, priced by the site's own dispatch. A swarm proves no bound."""
    return choose_purchases(site, lambda plain: _size(plain, swarm, effort, controller), effort)


def _size(site: Site, swarm: Swarm, effort: Effort, controller: Controller | None) -> Solution:
    space, objective = Space.of(site), objective_for(site, controller)
    with effort.limit() as limit:
        with time_limit(share=search_share(site)):
            design, notes = _search(site, space, objective, swarm)
        sizes = Sizes.from_vector(design)
        found = operate(site, sizes, Effort(), objective.controller_at(sizes))
    return replace(found, lower_bound=None, timed_out=limit.cut_short, notes=(*notes, *found.notes))


def _search(
    site: Site, space: Space, objective: Objective, swarm: Swarm
) -> tuple[Floats, list[str]]:
    design, top, notes, deadline = space.low, space.box(), [], Deadline()

    def costs(points: Floats) -> Floats:
        scores = np.full(len(points), inf)
        for particle, point in enumerate(points):
            scores[particle] = objective(space.design(point))[0]
            if deadline.passed:
                break
        return scores

    # A limit that we made up must not hold the swarm back, so it runs again in a larger box.
    for _ in range(MOST_RUNS if len(space.free) else 0):
        best = minimise_by_pso(costs, space.low[space.free], top[space.free], swarm, deadline)
        design = space.tidy(space.design(best))
        held = [p for p in space.free if space.high[p] == inf and design[p] > 0.99 * top[p]]
        notes = [
            f"The swarm searched {site.size_names[place]} only up to {top[place]:,.6g}, "
            "and ended there. Give it a max."
            for place in held
        ]
        if not held or deadline.passed:
            break
        top[held] *= 4
    return design, notes
