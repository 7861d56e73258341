"""Dense heads trained in PyTorch by the gradient of the bill, through the battery."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from gridwright.models.dispatch.bill_training.hindsight import TARGETS, forecast_examples
from gridwright.models.dispatch.bill_training.years import BillTask, Halves, TrainingYear
from gridwright.models.dispatch.setpoints.forms import layers_of
from gridwright.models.dispatch.setpoints.heads import HEADS, OUTPUTS
from gridwright.models.dispatch.setpoints.policy import joined, of_head
from gridwright.models.learning.dense import Scaling
from gridwright.models.learning.descent import new_layer, one_cycle
from gridwright.models.learning.family import Arrays, Curve, Fit, is_due
from gridwright.simulate.arrays import Singles

if TYPE_CHECKING:
    from torch import Tensor

_CHECKS = 4
_QUANTILES = (0.3, 0.6, 0.9)
_FORECAST_ROWS, _FORECAST_BATCH = 1500, 1024
# A month in which the battery ran dry can outweigh a hundred others, and undo the network. So a
# gradient is cut to this multiple of the usual length.
_LONGEST = 2.5


@dataclass(frozen=True)
class BillDescent:
    """Each update runs `batch_size` whole years. The second hidden layers are half as wide.

    Attributes:
        forecast_updates: Those in which the peaks' network first learns only to forecast.
        forecast_weight: How much its forecasts then count beside the bill.
    """

    updates: PositiveInt = 300
    batch_size: PositiveInt = 8
    learning_rate: PositiveFloat = 0.004
    weight_decay: NonNegativeFloat = 0.3
    peaks_width: PositiveInt = 96
    levels_width: PositiveInt = 48
    forecast_updates: NonNegativeInt = 2000
    forecast_weight: NonNegativeFloat = 1.5


class _Network(NamedTuple):
    layers: list["Tensor"]
    scaling: Scaling

    def __call__(self, features: Halves) -> "Tensor":
        import torch

        mean, deviation = (torch.tensor(x, dtype=torch.float32) for x in self.scaling)
        weights = self.layers[0][:-1] / deviation[:, None]
        inputs = torch.from_numpy(features).float()
        values = torch.addmm(self.layers[0][-1] - mean @ weights, inputs, weights)
        for layer in self.layers[1:]:
            values = torch.addmm(layer[-1], values.relu_(), layer[:-1])
        return values

    def arrays(self) -> Arrays:
        layers = {f"layer_{n}": x.detach().numpy().copy() for n, x in enumerate(self.layers)}
        return layers | self.scaling._asdict()


def _networks(task: BillTask, settings: BillDescent, start: Arrays) -> dict[str, _Network]:
    """Their last layers start at zero. The peaks' has further outputs, for its forecasts."""
    import torch

    random, networks = np.random.default_rng(task.seed), {}
    for head, scaling in task.scalings().items():
        width = settings.peaks_width if head == "peaks" else settings.levels_width
        widths = len(scaling.mean), width, -(-width // 2)
        outputs = OUTPUTS[head] + TARGETS * len(_QUANTILES) * (head == "peaks")
        layers = [new_layer(*pair, random) for pair in pairwise(widths)]
        networks[head] = _Network([*layers, torch.zeros(widths[-1] + 1, outputs)], scaling)
    for head in HEADS:
        if own := of_head(start, head):
            scaling = Scaling(own["mean"], own["deviation"])
            networks[head] = _Network([torch.tensor(x) for x in layers_of(own)], scaling)
    return networks


def _forecast_loss(task: BillTask, network: _Network) -> Callable[[], "Tensor"]:
    """The pinball loss of a new batch of forecasts."""
    import torch

    years, random = [x for x in task.years if x.inputs.peaks], np.random.default_rng(task.seed)
    examples = task.each(lambda year: forecast_examples(year, _FORECAST_ROWS, task.seed), years)
    features, targets = (np.concatenate(tables) for tables in zip(*examples, strict=True))
    quantiles = torch.tensor(_QUANTILES)

    def loss() -> "Tensor":
        rows = random.integers(len(features), size=_FORECAST_BATCH)
        forecasts = network(features[rows])[:, OUTPUTS["peaks"] :].reshape(len(rows), TARGETS, -1)
        error = torch.from_numpy(targets[rows])[:, :, None] - forecasts
        return torch.maximum(quantiles * error, (quantiles - 1) * error).mean()

    return loss


def _decisive(
    networks: dict[str, _Network], year: TrainingYear
) -> list[tuple[str, Halves, Singles]]:
    """The periods whose outputs bear on the bill: the head, their features and their gradient."""
    import torch

    def outputs(head: str, features: Halves) -> Singles:
        if not len(features):
            return np.zeros((OUTPUTS[head], 0), np.float32)
        return np.ascontiguousarray(networks[head](features).numpy()[:, : OUTPUTS[head]].T)

    with torch.no_grad():
        gradients = year.gradient(*([outputs(x, y) for y in year.features[x]] for x in HEADS))
    found = []
    for head, tables in zip(HEADS, gradients, strict=True):
        for features, gradient in zip(year.features[head], tables, strict=True):
            if len(rows := np.flatnonzero(gradient.any(axis=0))):
                found.append((head, features[rows], gradient[:, rows].T))
    return found


def fit(task: BillTask, settings: BillDescent, start: Arrays | None = None) -> Fit:
    """With `start`, the heads that an earlier fit made are trained further."""
    import torch

    networks, random = _networks(task, settings, start or {}), np.random.default_rng(task.seed)
    forecasts_count = settings.forecast_updates or settings.forecast_weight
    learns_forecasts = forecasts_count and any(year.inputs.peaks for year in task.years)
    forecast_loss = _forecast_loss(task, networks["peaks"]) if learns_forecasts else None
    if forecast_loss and settings.forecast_updates:
        step = one_cycle(networks["peaks"].layers, 0.005, 0.05, settings.forecast_updates)
        for _ in range(settings.forecast_updates):
            step(forecast_loss())

    torch.set_num_threads(1)
    layers = [layer.requires_grad_() for network in networks.values() for layer in network.layers]
    optimiser = torch.optim.AdamW(layers, betas=(0.9, 0.99), weight_decay=settings.weight_decay)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser,
        settings.learning_rate,
        max(settings.updates, 20),
        pct_start=0.1,
        cycle_momentum=False,
    )
    rounds = -(-settings.updates * settings.batch_size // len(task.years))
    order = np.concatenate([random.permutation(len(task.years)) for _ in range(rounds)])
    usual, curve, arrays = dict[str, float](), Curve(), start or {}
    for update in range(1, settings.updates + 1):
        batch = [
            task.years[n]
            for n in order[(update - 1) * settings.batch_size :][: settings.batch_size]
        ]
        found = [x for own in task.each(lambda year: _decisive(networks, year), batch) for x in own]
        optimiser.zero_grad()
        for head, network in networks.items():
            if own := [tables for name, *tables in found if name == head]:
                features, gradient = (np.concatenate(x) for x in zip(*own, strict=True))
                outputs = network(features)[:, : OUTPUTS[head]]
                torch.autograd.backward(outputs, torch.from_numpy(gradient) / len(batch))
                most = _LONGEST * usual.get(head, np.inf)
                length = min(float(torch.nn.utils.clip_grad_norm_(network.layers, most)), most)
                usual[head] = 0.95 * usual.get(head, length) + 0.05 * length + 1e-12
        if forecast_loss and settings.forecast_weight:
            torch.autograd.backward(settings.forecast_weight * forecast_loss())
        optimiser.step()
        schedule.step()
        if is_due(update, settings.updates, _CHECKS):
            arrays = joined({head: network.arrays() for head, network in networks.items()})
            curve.append((update, task.check(len(curve), arrays)))
    return Fit(arrays, {"setpoints_validation_loss": curve})
