"""Dense networks as plain arrays: the form in which trained and evolved networks are stored.

Layer `n` is `weight_n` (members, inputs, outputs) and `bias_n` (members, 1, outputs). Members are
separate networks of one shape, whose outputs are averaged.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridwright.models.learning.family import (
    Arrays,
    Curve,
    Examples,
    Fit,
    Predictor,
    TrainingTask,
    huber_loss,
    is_due,
)
from gridwright.simulate.arrays import Floats

_CURVE_POINTS, _MOST_CURVE_ROWS = 30, 2000
# An odd site then gets the answer for the nearest plausible one, not an extrapolation.
MOST_DEVIATIONS = 6.0

Layer = tuple[Floats, Floats]


class Scaling(NamedTuple):
    """Standardises features by the training set's mean and deviation."""

    mean: Floats
    deviation: Floats

    @classmethod
    def of(cls, features: Floats) -> "Scaling":
        deviation = features.std(axis=0)
        return cls(features.mean(axis=0), np.where(deviation > 1e-9, deviation, np.inf))

    def apply(self, features: Floats) -> Floats:
        standard = (features - self.mean) / self.deviation
        return standard.clip(-MOST_DEVIATIONS, MOST_DEVIATIONS).astype(np.float32)


def forward(layers: Sequence[Layer], inputs: Floats) -> Floats:
    """Every member's outputs, as (members, rows, outputs). Hidden units are rectified."""
    values = inputs
    for weight, bias in layers[:-1]:
        values = values @ weight
        values += bias
        np.maximum(values, 0, out=values)
    weight, bias = layers[-1]
    return values @ weight + bias


def unpacked(arrays: Arrays) -> tuple[Scaling, list[Layer]]:
    depth = sum(name.startswith("weight_") for name in arrays)
    layers = [(arrays[f"weight_{n}"], arrays[f"bias_{n}"]) for n in range(depth)]
    return Scaling(arrays["mean"], arrays["deviation"]), layers


def predictor(arrays: Arrays) -> Predictor:
    scaling, layers = unpacked(arrays)
    return lambda features: forward(layers, scaling.apply(features)).mean(axis=0, dtype=np.float64)


class Checkpoints:
    """A network's learning curves and best weights, over `steps` epochs or generations from 1."""

    def __init__(self, task: TrainingTask, scaling: Scaling, steps: int) -> None:
        self._task, self._scaling, self._steps = task, scaling, steps
        self._curves: dict[str, Curve] = {"train_loss": [], "validation_loss": []}
        self._kept: Arrays = {}
        every = len(task.train.features) // _MOST_CURVE_ROWS + 1
        self._seen = Examples._make(table[::every] for table in task.train)
        self._least_loss = math.inf

    def is_due(self, step: int) -> bool:
        return is_due(step, self._steps, _CURVE_POINTS)

    def record(self, step: int, layers: Sequence[Layer]) -> None:
        arrays = self._scaling._asdict()
        for number, (weight, bias) in enumerate(layers):
            arrays |= {f"weight_{number}": weight, f"bias_{number}": bias}
        predict = predictor(arrays)
        for name, examples in (("train", self._seen), ("validation", self._task.validation)):
            loss = float(huber_loss(predict(examples.features), examples))
            self._curves[f"{name}_loss"].append((step, loss))
        if not self._kept or loss < self._least_loss:
            self._kept, self._least_loss = arrays, loss
        if self._task.report and step > self._steps / 5:
            self._task.report(round(100 * step / self._steps), loss)

    def best(self) -> Fit:
        """The weights with the least validation loss."""
        return Fit(self._kept, self._curves)
