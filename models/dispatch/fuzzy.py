"""A fuzzy neural network of the Takagi-Sugeno kind, trained in PyTorch.

A rule has a Gaussian membership for each summary feature, and fires with their product. The output
is the mean of the rules' linear conclusions, weighted by how strongly each fires.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from pydantic import PositiveFloat, PositiveInt

from gridwright.features.dispatch import SUMMARIES
from gridwright.models.dispatch.training_set import TrainingSet, calibrated
from gridwright.models.dispatch.weights import FUZZY
from gridwright.models.learning.dense import Scaling
from gridwright.models.learning.descent import Descent, descend, new_layer
from gridwright.models.learning.family import Curve, Fit, TrainingTask
from gridwright.simulate.arrays import Singles

if TYPE_CHECKING:
    from torch import Tensor


@dataclass(frozen=True)
class FuzzySettings(Descent):
    """`spread` is the memberships' first width, in deviations of their feature."""

    rules: PositiveInt = 8
    spread: PositiveFloat = 3.0


def firing_layer(centres: "Tensor", sharpness: "Tensor") -> "Tensor":
    """The logarithm of each rule's firing, as a layer on the features and their squares."""
    import torch

    precision = sharpness**2
    constant = -(precision * centres**2).sum(dim=0, keepdim=True)
    return torch.cat([2 * precision * centres, -precision, constant]) / 2


def forward(firing: "Tensor", conclusions: "Tensor", inputs: "Tensor") -> "Tensor":
    import torch

    values = inputs[:, : len(conclusions) - 1]
    shares = torch.addmm(firing[-1], torch.cat([values, values**2], dim=1), firing[:-1]).softmax(1)
    answers = torch.addmm(conclusions[-1], values, conclusions[:-1])
    return (shares[:, :, None] * answers.reshape(len(values), shares.shape[1], -1)).sum(dim=1)


def trained(
    task: TrainingTask, settings: FuzzySettings, scaling: Scaling, columns: int
) -> tuple[Singles, Singles, dict[str, Curve]]:
    """The layers of firing and of conclusions, on the first `columns` of the features."""
    import torch

    random = np.random.default_rng(task.seed)
    # Each rule starts out about one row of the training data.
    rows = scaling.apply(random.choice(task.train.features, settings.rules))
    centres = torch.tensor(rows[:, :columns].T.copy())
    sharpness = torch.full_like(centres, 1 / settings.spread)
    conclusions = new_layer(columns, settings.rules * task.train.targets.shape[1], random, 0.02)
    curves = descend(
        lambda inputs: forward(firing_layer(centres, sharpness), conclusions, inputs),
        [centres, sharpness, conclusions],
        task,
        scaling,
        settings,
    )
    return firing_layer(centres, sharpness).detach().numpy(), conclusions.detach().numpy(), curves


def fit(training_set: TrainingSet, settings: FuzzySettings) -> Fit:
    scaling = Scaling.of(training_set.task.train.features)
    firing, conclusions, curves = trained(training_set.task, settings, scaling, SUMMARIES)
    arrays = {"layer_0": firing, "layer_1": conclusions, **scaling._asdict()}
    return Fit(calibrated(FUZZY, arrays, training_set), curves)
