"""Dense networks as plain arrays: the form in which trained and evolved networks are stored.

Layer `n` is `weight_n` (members, inputs, outputs) and `bias_n` (members, 1, outputs). Members are
separate networks of one shape, whose outputs are averaged.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridwright.models.learning.family import Arrays, Predictor
from gridwright.simulate.arrays import Floats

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


def to_arrays(scaling: Scaling, layers: Sequence[Layer]) -> Arrays:
    arrays = {"mean": scaling.mean, "deviation": scaling.deviation}
    for number, (weight, bias) in enumerate(layers):
        arrays |= {f"weight_{number}": weight, f"bias_{number}": bias}
    return arrays


def predictor(arrays: Arrays) -> Predictor:
    scaling = Scaling(arrays["mean"], arrays["deviation"])
    depth = sum(name.startswith("weight_") for name in arrays)
    layers = [(arrays[f"weight_{n}"], arrays[f"bias_{n}"]) for n in range(depth)]
    return lambda features: forward(layers, scaling.apply(features)).mean(axis=0, dtype=np.float64)
