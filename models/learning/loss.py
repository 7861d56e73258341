"""The loss that the families are trained on and compared by."""

import numpy as np

from gridwright.models.learning.family import Examples
from gridwright.simulate.arrays import Floats

CURVE_DELTA = 0.05


def huber_loss(predictions: Floats, examples: Examples, delta: float = CURVE_DELTA) -> Floats:
    """The weighted mean error: absolute beyond `delta`, and rounded to a parabola inside it.

    Leading axes of `predictions`, such as a population's, are kept.
    """
    error = np.abs(predictions - examples.targets)
    inside = np.minimum(error, delta)
    loss = inside * (error - inside / 2)
    weights = examples.weights.ravel() / (delta * max(float(examples.weights.sum()), 1e-12))
    mean: Floats = loss.reshape(*loss.shape[:-2], -1) @ weights
    return mean
