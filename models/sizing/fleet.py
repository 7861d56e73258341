"""The three families for islands and sites with generators. Each corrects a formula's cost.

Only differences between one site's designs change a decision, so all are fitted to those, and what
a site's errors have in common counts for little. The networks predict a factor on each of the
formula's `COST_SHARES`, so that they leave alone a cost that a site does not have.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gridwright.features.sizing.fleet.estimate import COST_SHARES, DESIGN_FEATURES
from gridwright.models.learning import dense, forest
from gridwright.models.learning.descent import one_cycle
from gridwright.models.learning.evolution import evolve
from gridwright.models.learning.family import (
    Arrays,
    Curve,
    Examples,
    Families,
    Family,
    Fit,
    Predictor,
    TrainingTask,
    is_due,
)
from gridwright.models.sizing.genetic import GeneticSettings
from gridwright.models.sizing.network import NetworkSettings
from gridwright.simulate.arrays import Floats

_SHARES = np.array([DESIGN_FEATURES.index(name) for name in COST_SHARES])
_FACTOR_SCALE = 0.3  # so that outputs of about 1 are large corrections
_COMMON_WEIGHT = 0.1  # of the error that a site's designs share
_CURVE_POINTS = 12
_RIDGE = 1e-5


class Sites(NamedTuple):
    """Examples with an axis for sites and one for their designs. Padding has no weight."""

    inputs: Any
    shares: Any
    targets: Any
    weights: Any

    @classmethod
    def of(cls, examples: Examples, scaling: dense.Scaling) -> "Sites":
        features, targets, weights = examples
        site = _site_numbers(features)
        design = np.arange(len(site)) - np.searchsorted(site, site)
        shape = (site.max(initial=0) + 1, design.max(initial=0) + 1)

        def padded(table: Floats) -> Any:
            whole = np.zeros((*shape, *table.shape[1:]), np.float32)
            whole[site, design] = table
            return whole

        tables = (scaling.apply(features), _shares(features), targets[:, 0], weights[:, 0])
        sites = cls._make(map(padded, tables))
        return sites._replace(weights=sites.weights / max(sites.weights.mean(), 1e-12))

    def some(self, chosen: Any) -> "Sites":
        return Sites._make(table[chosen] for table in self)

    def loss(self, factors: Any, delta: float) -> Any:
        """The weighted absolute error, rounded inside `delta`. It takes arrays or tensors.

        `factors` has an axis for each network, then one for all the designs of all the sites.
        """
        factors = factors.reshape(len(factors), *self.shares.shape)
        errors, weights = (factors * self.shares).sum(-1) - self.targets, self.weights
        common = ((errors * weights).sum(-1) / (weights.sum(-1) + 1e-9))[..., None]
        own = ((errors - common) ** 2 + delta**2) ** 0.5
        losses = (own + _COMMON_WEIGHT * (common**2 + delta**2) ** 0.5) * weights
        return losses.reshape(len(factors), -1).mean(-1)

    @property
    def rows(self) -> Any:
        return self.inputs.reshape(-1, self.inputs.shape[-1])


def _site_numbers(features: Floats) -> Any:
    """A site's rows follow one another, and have its own features in common."""
    of_site = features[:, len(DESIGN_FEATURES) :]
    return np.diff(of_site, axis=0, prepend=of_site[:1]).any(axis=1).cumsum()


def _shares(features: Floats) -> Floats:
    return _FACTOR_SCALE * features[:, _SHARES]


def network_predictor(arrays: Arrays) -> Predictor:
    factors = dense.predictor(arrays)
    return lambda features: (factors(features) * _shares(features)).sum(axis=1, keepdims=True)


class _Record:
    """The sites to train on, and the learning curves of the layers that are shown to it."""

    def __init__(self, task: TrainingTask, delta: float) -> None:
        self.scaling, self._delta = dense.Scaling.of(task.train.features), delta
        self.train = Sites.of(task.train, self.scaling)
        self._sites = {
            "train_loss": self.train.some(slice(None, None, len(self.train.targets) // 500 + 1)),
            "validation_loss": Sites.of(task.validation, self.scaling),
        }
        self._curves: dict[str, Curve] = {name: [] for name in self._sites}

    def fit(self, step: int, layers: Sequence[dense.Layer]) -> Fit:
        for name, sites in self._sites.items():
            factors = dense.forward(layers, sites.rows).mean(axis=0, keepdims=True)
            self._curves[name].append((step, float(sites.loss(factors, self._delta)[0])))
        arrays = self.scaling._asdict()
        for number, (weight, bias) in enumerate(layers):
            arrays |= {f"weight_{number}": weight, f"bias_{number}": bias}
        return Fit(arrays, self._curves)


def fit_network(task: TrainingTask, settings: NetworkSettings) -> Fit:
    """`batch_size` counts sites."""
    import torch

    random, record = torch.Generator().manual_seed(task.seed), _Record(task, settings.huber_delta)
    train = Sites._make(map(torch.from_numpy, record.train))
    widths = [train.inputs.shape[-1], *[settings.width] * settings.layers, len(_SHARES)]
    matrices = [
        torch.randn(settings.members, fan_in, fan_out, generator=random) / math.sqrt(fan_in)
        for fan_in, fan_out in pairwise(widths)
    ]
    matrices[-1].zero_()  # so that training starts from the formula
    biases = [torch.zeros(settings.members, 1, fan_out) for fan_out in widths[1:]]
    batches = math.ceil(len(train.targets) / settings.batch_size)
    step = one_cycle(
        matrices + biases, settings.learning_rate, settings.weight_decay, settings.epochs * batches
    )
    for epoch in range(1, settings.epochs + 1):
        for chosen in torch.randperm(len(train.targets), generator=random).tensor_split(batches):
            sites = train.some(chosen)
            values = sites.rows.expand(settings.members, -1, -1)
            for matrix, bias in zip(matrices[:-1], biases[:-1], strict=True):
                values = torch.baddbmm(bias, values, matrix).relu_()
            loss = sites.loss(torch.baddbmm(biases[-1], values, matrices[-1]), settings.huber_delta)
            step(loss.mean() + settings.input_penalty * matrices[0].norm(dim=2).sum(dim=1).mean())
        if is_due(epoch, settings.epochs, _CURVE_POINTS):
            arrays = [np.array(tensor.detach().numpy()) for tensor in matrices + biases]
            fit = record.fit(epoch, list(zip(arrays, arrays[len(matrices) :], strict=False)))
    return fit


def fit_genetic(task: TrainingTask, settings: GeneticSettings) -> Fit:
    """`batch_size` counts designs, which are drawn site by site."""
    random, record = np.random.default_rng(task.seed), _Record(task, settings.huber_delta)
    (count, designs, features), width = record.train.inputs.shape, settings.width
    hidden_genes = (features + 1) * width

    def layers_of(genomes: Floats) -> list[dense.Layer]:
        hidden = genomes[:, :hidden_genes].reshape(-1, features + 1, width)
        output = genomes[:, hidden_genes:].reshape(-1, width + 1, len(_SHARES))
        return [(hidden[:, :-1], hidden[:, -1:]), (output[:, :-1], output[:, -1:])]

    def cost(genomes: Floats) -> Floats:
        sites = record.train.some(random.integers(count, size=-(-settings.batch_size // designs)))
        factors = dense.forward(layers_of(genomes), sites.rows)
        return np.asarray(sites.loss(factors, settings.huber_delta))

    founder = np.zeros(hidden_genes + (width + 1) * len(_SHARES))
    founder[:hidden_genes] = random.normal(0, 0.5 / math.sqrt(features), hidden_genes)
    for generation, selected in enumerate(evolve(cost, founder, settings, random), start=1):
        if is_due(generation, settings.generations, _CURVE_POINTS):
            # The blend of the selected genomes carries less of the last mutations than any one.
            fit = record.fit(generation, layers_of(selected.mean(axis=0, keepdims=True)))
    return fit


def fit_forest(task: TrainingTask, settings: forest.ForestSettings) -> Fit:
    """Trees cannot be fitted to differences, so each site's level is taken out beforehand.

    It is the site's mean error, less what a linear fit to differences within sites explains.
    """
    scaling = dense.Scaling.of(task.train.features)

    def within_sites(examples: Examples) -> tuple[Floats, Floats]:
        """Inputs and target, and their mean over each row's site."""
        table = np.hstack([scaling.apply(examples.features), examples.targets])
        site, weights = _site_numbers(examples.features), examples.weights + 1e-12
        firsts = np.flatnonzero(np.diff(site, prepend=-1))
        means = np.add.reduceat(table * weights, firsts) / np.add.reduceat(weights, firsts)
        return table, means[site]

    own = np.subtract(*within_sites(task.train))
    moments = (own * task.train.weights).T @ own / max(task.train.weights.sum(), 1e-12)
    slopes = np.linalg.solve(moments[:-1, :-1] + _RIDGE * np.eye(len(own.T) - 1), moments[:-1, -1])

    def levelled(examples: Examples) -> Examples:
        means = within_sites(examples)[1]
        level = means[:, -1] - means[:, :-1] @ slopes
        return examples._replace(targets=examples.targets - level[:, np.newaxis])

    return forest.fit(
        task._replace(train=levelled(task.train), validation=levelled(task.validation)), settings
    )


FAMILIES = Families[Family[Any]](
    forest=Family(forest.ForestSettings, fit_forest, forest.predictor),
    network=Family(NetworkSettings, fit_network, network_predictor),
    genetic=Family(GeneticSettings, fit_genetic, network_predictor),
)
