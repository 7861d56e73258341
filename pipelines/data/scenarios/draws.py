"""The numbers that decide one scenario: a point of a scrambled Sobol sequence."""

from collections.abc import Mapping
from functools import lru_cache
from typing import TypeVar

import numpy as np

from gridwright.pipelines.data.scenarios.design import ScenarioId
from gridwright.pipelines.data.sources.randomness import generator_for
from gridwright.simulate.arrays import Floats

_DIMENSIONS = 160
_POINTS = 1024

Option = TypeVar("Option")


@lru_cache(maxsize=4)
def _sobol_points(seed: int) -> Floats:
    from scipy.stats import qmc

    return np.asarray(qmc.Sobol(_DIMENSIONS, seed=seed).random(_POINTS))


class Draws:
    """Hands out a scenario's coordinates, one per question.

    A load's scenarios of one kind are consecutive points, so they spread evenly over the ranges.
    Each load shifts the points by its own offset, so no two loads repeat a design.

    Attributes:
        random: A generator for whole series of noise.
    """

    def __init__(self, seed: int, scenario: ScenarioId, *stream: str) -> None:
        self._seed, self._scenario = seed, scenario
        lap, point = divmod(scenario.number, _POINTS)
        shift = generator_for(seed, scenario.load, scenario.kind, lap, *stream).random(_DIMENSIONS)
        # On the same axes, a subject's answers would follow from the scenario's first ones.
        axes = generator_for(*stream).permutation(_DIMENSIONS) if stream else slice(None)
        self._coordinates = iter(((_sobol_points(seed)[point][axes] + shift) % 1.0).tolist())
        self.random = generator_for(seed, *scenario, "noise", *stream)

    def about(self, subject: str) -> "Draws":
        """Coordinates of their own, so that asking for them changes nothing else in a scenario."""
        return Draws(self._seed, self._scenario, subject)

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * float(next(self._coordinates))

    def scaled(self, low: float, high: float) -> float:
        """Even in the logarithm."""
        return float(low * (high / low) ** self.between(0, 1))

    def whole(self, low: int, high: int) -> int:
        """From `low` to `high`, both included."""
        return int(self.between(low, high + 1))

    def chance(self, share: float) -> bool:
        return self.between(0, 1) < share

    def sometimes(self, share: float, low: float, high: float) -> float:
        """Zero, or in this share of scenarios a value between the two."""
        place = self.between(0, 1)
        return low + (high - low) * place / share if place < share else 0.0

    def one_of(self, *options: Option) -> Option:
        return options[self.whole(0, len(options) - 1)]

    def weighted(self, weights: Mapping[Option, float]) -> Option:
        ends = np.cumsum(list(weights.values()))
        return list(weights)[int(np.searchsorted(ends, self.between(0, ends[-1]), side="right"))]
