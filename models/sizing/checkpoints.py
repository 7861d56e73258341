"""Learning curves of a dense network as it improves, and its best weights so far."""

import math
from collections.abc import Sequence

from gridwright.models.learning import dense
from gridwright.models.learning.family import Arrays, Curve, Fit, TrainingTask, is_due
from gridwright.models.learning.loss import huber_loss

_CURVE_POINTS = 30


class Checkpoints:
    """Watches `steps` epochs or generations, counted from 1."""

    def __init__(self, task: TrainingTask, scaling: dense.Scaling, steps: int) -> None:
        self._task, self._scaling, self._steps = task, scaling, steps
        self._curves: dict[str, Curve] = {"train_loss": [], "validation_loss": []}
        self._kept: Arrays = {}
        self._least_loss = math.inf

    def is_due(self, step: int) -> bool:
        return is_due(step, self._steps, _CURVE_POINTS)

    def record(self, step: int, layers: Sequence[dense.Layer]) -> None:
        arrays = dense.to_arrays(self._scaling, layers)
        predict = dense.predictor(arrays)
        for name, examples in (("train", self._task.train), ("validation", self._task.validation)):
            loss = float(huber_loss(predict(examples.features), examples))
            self._curves[f"{name}_loss"].append((step, loss))
        if not self._kept or loss < self._least_loss:
            self._kept, self._least_loss = arrays, loss

    def best(self) -> Fit:
        """The weights with the least validation loss."""
        return Fit(self._kept, self._curves)
