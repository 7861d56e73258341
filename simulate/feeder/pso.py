"""The particle swarm that chooses buses, with the settings of Singh and Rawat (2021)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import InputError
from gridwright.simulate.particles import Visited, run_pso


@dataclass(frozen=True)
class SitingSwarm:
    particles: int = 25
    iterations: int = 30
    seed: int = 0

    def __post_init__(self) -> None:
        if self.particles < 2 or self.iterations < 1 or self.seed < 0:
            raise InputError("A search needs 2 particles, 1 iteration and a seed of 0, or more.")


def visit_by_pso(
    score: Callable[[Floats], Floats],
    dimensions: int,
    search: SitingSwarm,
    known: Floats | None = None,
) -> Visited:
    """Every point tried in the unit cube, best first. `known` points join the first swarm."""
    first = np.random.default_rng(search.seed).random((search.particles, dimensions))
    if known is not None:
        known = np.clip(known[: search.particles], 0, 1)
        first[: len(known)] = known
    cube = np.zeros(dimensions), np.ones(dimensions)
    rounds = run_pso(score, cube, first, search.iterations, search.seed, shake_best=True)
    points, scores = map(np.concatenate, zip(*rounds, strict=True))
    order = np.argsort(scores, kind="stable")
    return Visited(points[order], scores[order])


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
