"""A fuzzy neural network of the Takagi-Sugeno kind, trained in PyTorch.

A rule has a Gaussian membership for each summary feature, and fires with their product. The output
is the mean of the rules' linear conclusions, weighted by how strongly each fires.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from pydantic import PositiveFloat, PositiveInt

from gridwright.features.dispatch import SUMMARIES
from gridwright.models.dispatch.episodes import LABELLED
from gridwright.models.dispatch.training_set import TrainingSet, calibrated
from gridwright.models.dispatch.weights import FUZZY
from gridwright.models.learning.dense import Scaling
from gridwright.models.learning.descent import Descent, descend, new_layer
from gridwright.models.learning.family import Fit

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

    values = inputs[:, :SUMMARIES]
    shares = torch.addmm(firing[-1], torch.cat([values, values**2], dim=1), firing[:-1]).softmax(1)
    answers = torch.addmm(conclusions[-1], values, conclusions[:-1])
    return (shares[:, :, None] * answers.reshape(len(values), shares.shape[1], -1)).sum(dim=1)


def fit(training_set: TrainingSet, settings: FuzzySettings) -> Fit:
    import torch

    task = training_set.task
    random, scaling = np.random.default_rng(task.seed), Scaling.of(task.train.features)
    # Each rule starts out about one hour of the training data.
    hours = scaling.apply(random.choice(task.train.features, settings.rules))
    centres = torch.tensor(hours[:, :SUMMARIES].T.copy())
    sharpness = torch.full_like(centres, 1 / settings.spread)
    conclusions = new_layer(SUMMARIES, settings.rules * LABELLED, random, 0.02)
    curves = descend(
        lambda inputs: forward(firing_layer(centres, sharpness), conclusions, inputs),
        [centres, sharpness, conclusions],
        task,
        scaling,
        settings,
    )
    arrays = {
        "layer_0": firing_layer(centres, sharpness).detach().numpy(),
        "layer_1": conclusions.detach().numpy(),
    }
    return Fit(calibrated(FUZZY, arrays | scaling._asdict(), training_set), curves)
