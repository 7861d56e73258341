"""An ensemble of dense networks for a saving's mean and quantiles, trained together in PyTorch.

Each member leaves out one fold of the meters, so every example has a member that never saw its
meter. An example is one site, with a row for each of its sizes.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt

from gridwright.models.learning import dense
from gridwright.models.learning.descent import one_cycle
from gridwright.models.learning.family import Arrays, Curve, Examples, Fit, TrainingTask, is_due
from gridwright.models.realistic.model import OUTPUTS, QUANTILES
from gridwright.simulate.arrays import Floats, Ints

if TYPE_CHECKING:
    from torch import Tensor

FOLDS = 5
_SITES_PER_BATCH = 32
_CURVE_POINTS = 12
_FIRST_OUTPUTS = (0.6, 0.75, 0.9, 0.75, 0.4)


@dataclass(frozen=True)
class NetworkSettings:
    """Attributes:
    contrast: The weight on errors between a site's sizes. They decide which size is chosen, and
        what next year brings to all of them cancels there.
    noise: Added to standardised features in training, so that a meter cannot be told by them.
    """

    width: PositiveInt
    updates: PositiveInt
    learning_rate: PositiveFloat
    weight_decay: NonNegativeFloat
    huber_delta: PositiveFloat
    contrast: NonNegativeFloat
    noise: NonNegativeFloat


def fit(task: TrainingTask, folds: Ints, settings: NetworkSettings) -> Fit:
    """The targets are the share of the reference that was saved, and the daily discharge."""
    import torch

    random = torch.Generator().manual_seed(task.seed)
    scaling = dense.Scaling.of(task.train.features.reshape(-1, task.train.features.shape[-1]))
    widths = [len(scaling.mean), settings.width, settings.width, OUTPUTS]
    matrices = [
        torch.randn(FOLDS, fan_in, fan_out, generator=random) / math.sqrt(fan_in)
        for fan_in, fan_out in pairwise(widths)
    ]
    biases = [torch.zeros(FOLDS, 1, fan_out) for fan_out in widths[1:]]
    matrices[-1].zero_()
    first = torch.tensor(_FIRST_OUTPUTS)

    def tensors(examples: Examples) -> list["Tensor"]:
        weights = examples.weights / max(float(examples.weights.mean()), 1e-12)
        tables = (scaling.apply(examples.features), examples.targets, weights)
        return [torch.tensor(table, dtype=torch.float32) for table in tables]

    def loss(inputs: "Tensor", targets: "Tensor", weights: "Tensor") -> "Tensor":
        values = inputs.flatten(0, 1).expand(FOLDS, -1, -1)
        for matrix, bias in zip(matrices[:-1], biases[:-1], strict=True):
            values = torch.baddbmm(bias, values, matrix).relu_()
        outputs = torch.baddbmm(biases[-1], values, matrices[-1]) + first
        return _loss(outputs.reshape(FOLDS, *inputs.shape[:2], OUTPUTS), targets, weights, settings)

    (inputs, targets, weights), validation = tensors(task.train), tensors(task.validation)
    seen = torch.tensor(np.arange(FOLDS)[:, None] != folds)[..., None]
    step = one_cycle(
        matrices + biases, settings.learning_rate, settings.weight_decay, settings.updates
    )
    curves: dict[str, Curve] = {"train_loss": [], "validation_loss": []}
    for update in range(1, settings.updates + 1):
        rows = torch.randint(len(inputs), (_SITES_PER_BATCH,), generator=random)
        # One draw for all of a site's sizes, which keeps the differences between them.
        noise = settings.noise * torch.randn(len(rows), 1, widths[0], generator=random)
        step(loss(inputs[rows] + noise, targets[rows], weights[rows] * seen[:, rows]))
        if is_due(update, settings.updates, _CURVE_POINTS):
            with torch.no_grad():
                some = slice(0, None, math.ceil(len(inputs) / 500))
                trained = loss(inputs[some], targets[some], weights[some])
                curves["train_loss"].append((update, trained.item()))
                curves["validation_loss"].append((update, loss(*validation).item()))
    arrays, biases[-1] = scaling._asdict(), biases[-1] + first
    for number, (matrix, bias) in enumerate(zip(matrices, biases, strict=True)):
        arrays[f"weight_{number}"] = matrix.detach().numpy()
        arrays[f"bias_{number}"] = bias.detach().numpy()
    return Fit(arrays, curves)


def _loss(
    outputs: "Tensor", targets: "Tensor", weights: "Tensor", settings: NetworkSettings
) -> "Tensor":
    import torch

    def huber(error: "Tensor", delta: float) -> "Tensor":
        return torch.nn.functional.smooth_l1_loss(
            error, torch.zeros_like(error), reduction="none", beta=delta
        )

    share, discharge = targets.unbind(-1)
    over, levels = share[..., None] - outputs[..., : len(QUANTILES)], torch.tensor(QUANTILES)
    pinball = torch.maximum(levels * over, (levels - 1) * over).sum(-1)
    error = outputs[..., -2] - share
    common = (error * weights).sum(-1, keepdim=True) / (weights.sum(-1, keepdim=True) + 1e-9)
    total = pinball + huber(error, settings.huber_delta)
    total += settings.contrast * huber(error - common, settings.huber_delta / 3)
    return ((total + 0.3 * huber(outputs[..., -1] - discharge, 0.1)) * weights).mean()


def out_of_fold(arrays: Arrays, features: Floats, folds: Ints) -> Floats:
    """Each site's outputs from the member that left its fold out."""
    outputs = np.empty((*features.shape[:-1], OUTPUTS))
    for fold in range(FOLDS):
        member = {
            name: array[fold : fold + 1] if name.startswith(("weight_", "bias_")) else array
            for name, array in arrays.items()
        }
        rows = features[folds == fold]
        flat = dense.predictor(member)(rows.reshape(-1, rows.shape[-1]))
        outputs[folds == fold] = flat.reshape(*rows.shape[:-1], OUTPUTS)
    return outputs
