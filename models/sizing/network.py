"""A small ensemble of dense networks, trained together in PyTorch."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt

from gridwright.models.learning import dense
from gridwright.models.learning.descent import one_cycle
from gridwright.models.learning.family import Fit, TrainingTask


@dataclass(frozen=True)
class NetworkSettings:
    """`input_penalty` is the loss for each input in use, so that those of no use drop out."""

    members: PositiveInt
    layers: PositiveInt
    width: PositiveInt
    epochs: PositiveInt
    batch_size: PositiveInt
    learning_rate: PositiveFloat
    weight_decay: NonNegativeFloat
    huber_delta: PositiveFloat
    input_penalty: NonNegativeFloat = 0.0


def fit(task: TrainingTask, settings: NetworkSettings) -> Fit:
    """The weights with the least validation loss are kept."""
    import torch

    random = torch.Generator().manual_seed(task.seed)
    scaling, layers = dense.unpacked(task.start) if task.start else (None, [])
    scaling = scaling or dense.Scaling.of(task.train.features)
    inputs, targets, weights = (
        torch.tensor(array, dtype=torch.float32)
        for array in (scaling.apply(task.train.features), task.train.targets, task.train.weights)
    )
    weights /= weights.mean().clamp(min=1e-12)
    widths = [inputs.shape[1], *[settings.width] * settings.layers, targets.shape[1]]
    matrices = [
        torch.randn(settings.members, fan_in, fan_out, generator=random) / math.sqrt(fan_in)
        for fan_in, fan_out in pairwise(widths)
    ]
    matrices[-1].zero_()  # so that training starts from no correction
    biases = [torch.zeros(settings.members, 1, fan_out) for fan_out in widths[1:]]
    if layers:
        matrices, biases = ([torch.tensor(x) for x in part] for part in zip(*layers, strict=True))
    batches = math.ceil(len(inputs) / settings.batch_size)
    step = one_cycle(
        matrices + biases, settings.learning_rate, settings.weight_decay, settings.epochs * batches
    )
    checkpoints = dense.Checkpoints(task, scaling, settings.epochs)
    for epoch in range(1, settings.epochs + 1):
        orders = [torch.randperm(len(inputs), generator=random) for _ in matrices[0]]
        for rows in torch.stack(orders).tensor_split(batches, dim=1):
            values = inputs[rows]
            for matrix, bias in zip(matrices[:-1], biases[:-1], strict=True):
                values = torch.baddbmm(bias, values, matrix).relu_()
            errors = torch.nn.functional.smooth_l1_loss(
                torch.baddbmm(biases[-1], values, matrices[-1]),
                targets[rows],
                reduction="none",
                beta=settings.huber_delta,
            )
            in_use = matrices[0].norm(dim=2).sum(dim=1).mean()
            step((errors * weights[rows]).mean() + settings.input_penalty * in_use)
        if checkpoints.is_due(epoch):
            layers = [
                (np.array(matrix.detach().numpy()), np.array(bias.detach().numpy()))
                for matrix, bias in zip(matrices, biases, strict=True)
            ]
            checkpoints.record(epoch, layers)
    return checkpoints.best()
