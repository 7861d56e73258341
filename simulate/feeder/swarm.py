"""The particle swarm that chooses buses, with the settings of Singh and Rawat (2021)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.config import Config
from pymoo.core.problem import Problem
from pymoo.problems.static import StaticProblem

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import InputError

_FIRST_INERTIA, _LAST_INERTIA = 0.9, 0.4
_PULL = 2.0

Config.warnings["not_compiled"] = False  # pymoo would print it on standard output


@dataclass(frozen=True)
class Search:
    particles: int = 25
    iterations: int = 30
    seed: int = 0

    def __post_init__(self) -> None:
        if self.particles < 2 or self.iterations < 1 or self.seed < 0:
            raise InputError("A search needs 2 particles, 1 iteration and a seed of 0, or more.")


class Visited(NamedTuple):
    """Every point that the swarm tried, best first."""

    points: Floats
    scores: Floats


def fly(
    score: Callable[[Floats], Floats], dimensions: int, search: Search, known: Floats | None = None
) -> Visited:
    """Minimise over the unit cube. `score` gets a whole swarm; `known` points join the first."""
    first = np.random.default_rng(search.seed).random((search.particles, dimensions))
    if known is not None:
        known = np.clip(known[: search.particles], 0, 1)
        first[: len(known)] = known
    problem = Problem(n_var=dimensions, n_obj=1, xl=0.0, xu=1.0)
    swarm = PSO(search.particles, sampling=first, c1=_PULL, c2=_PULL, adaptive=False)
    swarm.setup(problem, termination=("n_gen", search.iterations), seed=search.seed)
    points, scores = [], []
    for inertia in np.linspace(_FIRST_INERTIA, _LAST_INERTIA, search.iterations):
        swarm.w = inertia
        particles = swarm.ask()
        points.append(particles.get("X"))
        scores.append(score(points[-1]))
        swarm.evaluator.eval(StaticProblem(problem, F=scores[-1][:, None]), particles)
        swarm.tell(infills=particles)
    order = np.argsort(np.concatenate(scores), kind="stable")
    return Visited(np.concatenate(points)[order], np.concatenate(scores)[order])


def distinct_choices(points: Floats, options: int) -> Ints:
    """Each row of coordinates as that many different options, a repeat moving to the next one."""
    choices = np.minimum((points * options).astype(np.int64), options - 1)
    for column in range(1, choices.shape[1]):
        while (taken := (choices[:, :column] == choices[:, [column]]).any(axis=1)).any():
            choices[taken, column] = (choices[taken, column] + 1) % options
    return choices


def single_moves(choice: Ints, options: int) -> Ints:
    """Every choice that differs from this one in one place."""
    free = np.setdiff1d(np.arange(options), choice)
    moves = np.tile(choice, (choice.size * free.size, 1))
    places = np.repeat(np.arange(choice.size), free.size)
    moves[np.arange(places.size), places] = np.tile(free, choice.size)
    return moves
