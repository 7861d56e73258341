"""The baseline: particle swarm optimisation over the sizes, as in the literature."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.dispatch.strategies import Controller, Estimator, operate
from gridwright.simulate.effort import Deadline, Effort
from gridwright.simulate.outcome import Solution
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.sizing.space import Space

FLIGHTS = 3


@dataclass(frozen=True)
class Swarm:
    """Both acceleration constants are 2, and inertia falls from 0.9 to 0.4."""

    particles: int = 25
    iterations: int = 100
    seed: int = 0


def fly(
    costs: Callable[[Floats], Floats],
    low: Floats,
    high: Floats,
    swarm: Swarm,
    deadline: Deadline = Deadline(),
) -> Floats:
    """The best point that a swarm finds in a box. `costs` prices a row for each particle."""
    from pymoo.algorithms.soo.nonconvex.pso import PSO
    from pymoo.core.problem import Problem

    class Box(Problem):  # type: ignore[misc]
        def _evaluate(self, points: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = costs(points)

    flock = PSO(pop_size=swarm.particles, c1=2.0, c2=2.0, adaptive=False, pertube_best=False)
    problem = Box(n_var=len(low), n_obj=1, xl=low, xu=high)
    flock.setup(problem, termination=("n_gen", swarm.iterations), seed=swarm.seed)
    for inertia in np.linspace(0.9, 0.4, swarm.iterations):
        flock.w = inertia
        flock.next()
        if deadline.passed:
            break
    return np.asarray(flock.opt[0].X, dtype=np.float64)


def size_by_swarm(
    site: Site,
    swarm: Swarm = Swarm(),
    effort: Effort = Effort(inf),
    controller: Controller | None = None,
) -> Solution:
    """Each particle is a design, priced by the site's own dispatch. A swarm proves no bound."""
    space, deadline = Space.of(site), effort.deadline()
    design, top, notes = space.low, space.box(), []
    estimate = Estimator(site, controller)

    def costs(points: Floats) -> Floats:
        return np.array([estimate(space.design(point))[0] for point in points])

    # A limit that we made up must not hold the swarm back, so it flies again in a larger box.
    for _ in range(FLIGHTS if len(space.free) else 0):
        best = fly(costs, space.low[space.free], top[space.free], swarm, deadline)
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
    timed_out = deadline.passed
    outcome = operate(site, Sizes.from_vector(design), Effort(), controller).outcome
    return Solution(outcome, None, timed_out, tuple(notes))
