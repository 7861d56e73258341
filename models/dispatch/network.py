"""A PyTorch network: two 1-D convolutions over the recent history, then dense layers."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from pydantic import PositiveInt

from gridwright.features.dispatch import HISTORY_CHANNELS, HISTORY_HOURS, SUMMARIES
from gridwright.models.dispatch.episodes import LABELLED
from gridwright.models.dispatch.training_set import TrainingSet, calibrated
from gridwright.models.dispatch.weights import CONVOLUTIONAL, KERNELS, STRIDE
from gridwright.models.learning.dense import Scaling
from gridwright.models.learning.descent import Descent, descend, new_layer
from gridwright.models.learning.family import Fit

if TYPE_CHECKING:
    from torch import Tensor


@dataclass(frozen=True)
class NetworkSettings(Descent):
    channels: PositiveInt = 4
    layers: PositiveInt = 2
    width: PositiveInt = 32


def forward(layers: list["Tensor"], inputs: "Tensor") -> "Tensor":
    import torch

    history = inputs[:, SUMMARIES:].reshape(-1, HISTORY_HOURS, HISTORY_CHANNELS).transpose(1, 2)
    for layer, length in zip(layers, KERNELS, strict=False):
        filters = layer[:-1].reshape(length, -1, layer.shape[1]).permute(2, 1, 0)
        history = torch.conv1d(history, filters, layer[-1], STRIDE).relu()
    values = torch.cat([inputs[:, :SUMMARIES], history.transpose(1, 2).flatten(1)], dim=1)
    for layer in layers[len(KERNELS) : -1]:
        values = torch.addmm(layer[-1], values, layer[:-1]).relu()
    return torch.addmm(layers[-1][-1], values, layers[-1][:-1])


def new_layers(settings: NetworkSettings, random: np.random.Generator) -> list["Tensor"]:
    layers, places, channels = [], HISTORY_HOURS, HISTORY_CHANNELS
    for length in KERNELS:
        layers.append(new_layer(length * channels, settings.channels, random))
        places, channels = (places - length) // STRIDE + 1, settings.channels
    widths = [SUMMARIES + places * channels, *[settings.width] * settings.layers]
    layers += [new_layer(inputs, outputs, random) for inputs, outputs in pairwise(widths)]
    return [*layers, new_layer(settings.width, LABELLED, random, 0.05)]


def fit(training_set: TrainingSet, settings: NetworkSettings) -> Fit:
    task = training_set.task
    scaling = Scaling.of(task.train.features)
    layers = new_layers(settings, np.random.default_rng(task.seed))
    curves = descend(lambda inputs: forward(layers, inputs), layers, task, scaling, settings)
    arrays = {f"layer_{number}": layer.detach().numpy() for number, layer in enumerate(layers)}
    return Fit(calibrated(CONVOLUTIONAL, arrays | scaling._asdict(), training_set), curves)
