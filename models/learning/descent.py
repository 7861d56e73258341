"""Gradient descent in PyTorch: AdamW on a one-cycle schedule, for every family that uses it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt

from gridwright.models.learning.dense import Scaling
from gridwright.models.learning.family import Curve, Examples, TrainingTask, is_due

if TYPE_CHECKING:
    from torch import Tensor

_CURVE_POINTS = 25


@dataclass(frozen=True)
class Descent:
    updates: PositiveInt = 1500
    batch_size: PositiveInt = 256
    learning_rate: PositiveFloat = 0.005
    weight_decay: NonNegativeFloat = 0.05


def one_cycle(
    parameters: Sequence["Tensor"], learning_rate: float, weight_decay: float, updates: int
) -> Callable[["Tensor"], None]:
    """A function that takes a loss, and moves the parameters one step down its gradient."""
    import torch

    # More threads gain little on matrices this small, and would make results depend on the machine.
    torch.set_num_threads(1)
    optimiser = torch.optim.AdamW(
        [tensor.requires_grad_() for tensor in parameters], weight_decay=weight_decay, fused=True
    )
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, learning_rate, max(updates, 10))

    def update(loss: "Tensor") -> None:
        optimiser.zero_grad()
        torch.autograd.backward(loss)
        optimiser.step()
        schedule.step()

    return update


def descend(
    forward: Callable[["Tensor"], "Tensor"],
    parameters: Sequence["Tensor"],
    task: TrainingTask,
    scaling: Scaling,
    settings: Descent,
) -> dict[str, Curve]:
    """Train the parameters in place with AdamW, and return the learning curves.

    The loss is the squared error, since a decision wants the mean value of stored energy.
    """
    import torch

    def tensors(examples: Examples) -> list["Tensor"]:
        weights = examples.weights / max(float(examples.weights.mean()), 1e-12)
        tables = (scaling.apply(examples.features), examples.targets, weights)
        return [torch.tensor(table, dtype=torch.float32) for table in tables]

    def loss(inputs: "Tensor", targets: "Tensor", weights: "Tensor") -> "Tensor":
        return ((forward(inputs) - targets) ** 2 * weights).mean()

    train, validation = tensors(task.train), tensors(task.validation)
    random = np.random.default_rng(task.seed)
    step = one_cycle(parameters, settings.learning_rate, settings.weight_decay, settings.updates)
    curves: dict[str, Curve] = {"train_loss": [], "validation_loss": []}
    recent = []
    for update in range(1, settings.updates + 1):
        rows = torch.from_numpy(random.integers(len(train[0]), size=settings.batch_size))
        error = loss(*(table[rows] for table in train))
        step(error)
        recent.append(error.item())
        if is_due(update, settings.updates, _CURVE_POINTS):
            with torch.no_grad():
                curves["validation_loss"].append((update, loss(*validation).item()))
            curves["train_loss"].append((update, float(np.mean(recent))))
            recent = []
    return curves


def new_layer(inputs: int, outputs: int, random: np.random.Generator, scale: float = 1) -> "Tensor":
    """Random weights over a last row of zero biases."""
    import torch

    weights = random.normal(0, scale / math.sqrt(inputs), (inputs, outputs))
    return torch.tensor(np.vstack([weights, np.zeros(outputs)]), dtype=torch.float32)
