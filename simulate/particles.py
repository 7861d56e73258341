"""Particle swarm optimisation as the papers set it: both pulls are 2, and inertia falls."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.config import Config
from pymoo.core.problem import Problem
from pymoo.problems.static import StaticProblem

from gridwright.simulate.arrays import Floats

_FIRST_INERTIA, _LAST_INERTIA = 0.9, 0.4
_PULL = 2.0

Config.warnings["not_compiled"] = False  # pymoo would print it on standard output


class Visited(NamedTuple):
    """A row for each point that a swarm tried, and its score."""

    points: Floats
    scores: Floats


def run_pso(
    score: Callable[[Floats], Floats],
    box: tuple[Floats, Floats],
    start: int | Floats,
    iterations: int,
    seed: int,
    *,
    shake_best: bool = False,
) -> Iterator[Visited]:
    """Each iteration of a swarm that minimises `score`, which gets all the particles at once.

    `start` is a number of particles, to be spread over the box, or their first positions.
    """
    first = (
        {"pop_size": start}
        if isinstance(start, int)
        else {"pop_size": len(start), "sampling": start}
    )
    swarm = PSO(**first, c1=_PULL, c2=_PULL, adaptive=False, pertube_best=shake_best)
    problem = Problem(n_var=len(box[0]), n_obj=1, xl=box[0], xu=box[1])
    swarm.setup(problem, termination=("n_gen", iterations), seed=seed)
    for inertia in np.linspace(_FIRST_INERTIA, _LAST_INERTIA, iterations):
        swarm.w = inertia
        particles = swarm.ask()
        points = particles.get("X")
        scores = score(points)
        swarm.evaluator.eval(StaticProblem(problem, F=scores[:, None]), particles)
        swarm.tell(infills=particles)
        yield Visited(points, scores)
