"""The interface that every family of models implements, and the loss that they are compared by."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import InputError

Arrays = Mapping[str, NDArray[Any]]
Predictor = Callable[[Floats], Floats]
Curve = list[tuple[int, float]]  # pairs of a step and a loss
Settings = TypeVar("Settings")
Kind = TypeVar("Kind")


class Examples(NamedTuple):
    """A row per example. `weights` has one for each target; at 0, that target is not learned."""

    features: Floats
    targets: Floats
    weights: Floats

    @classmethod
    def joined(cls, parts: Iterable["Examples"]) -> "Examples":
        return cls._make(np.concatenate(table) for table in zip(*parts, strict=True))


class TrainingTask(NamedTuple):
    """What a family learns from. `validation` only draws curves and picks the epoch to keep.

    Attributes:
        report: Is told the percentage done and the validation loss, and may end a hopeless trial.
        start: An earlier fit's arrays. A family that can continues from them, in their shape.
    """

    train: Examples
    validation: Examples
    seed: int = 0
    threads: int = 1
    report: Callable[[int, float], None] | None = None
    start: Arrays | None = None


@dataclass(frozen=True)
class Fit:
    """What was learned, as plain arrays.

    Attributes:
        curves: Learning curves by name.
        importances: Each feature's share of the fit, if the family can tell.
    """

    arrays: Arrays
    curves: Mapping[str, Curve] = field(default_factory=dict)
    importances: Floats | None = None


@dataclass(frozen=True)
class Family(Generic[Settings]):
    """A way to learn. Only `fit` may import a training library, and only when it is called.

    Attributes:
        settings: The dataclass that the family's `settings` in params.yaml fill.
        predictor: From learned arrays to a function from rows of features to rows of targets.
    """

    settings: type[Settings]
    fit: Callable[[TrainingTask, Settings], Fit]
    predictor: Callable[[Arrays], Predictor]


class Families(dict[str, Kind]):
    """One task's families, by the name that params.yaml and the registry's aliases use."""

    def __missing__(self, name: str) -> Kind:
        raise InputError(f"There is no model family {name!r}. Choose from: {', '.join(self)}.")


def is_due(step: int, steps: int, points: int) -> bool:
    """Whether a curve gets a point: at about this many even intervals, ending on the last step."""
    return (steps - step) % math.ceil(steps / points) == 0


def huber_loss(predictions: Floats, examples: Examples, delta: float = 0.05) -> Floats:
    """The weighted mean error: absolute beyond `delta`, and rounded to a parabola inside it.

    Leading axes of `predictions`, such as a population's, are kept.
    """
    error = np.abs(predictions - examples.targets)
    inside = np.minimum(error, delta)
    loss = inside * (error - inside / 2)
    weights = examples.weights.ravel() / (delta * max(float(examples.weights.sum()), 1e-12))
    mean: Floats = loss.reshape(*loss.shape[:-2], -1) @ weights
    return mean
