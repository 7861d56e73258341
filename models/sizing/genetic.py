"""A network with one hidden layer, whose weights a genetic algorithm evolves with no gradients."""

import math
from dataclasses import dataclass

import numpy as np
from pydantic import PositiveFloat, PositiveInt

from gridwright.models.learning import dense
from gridwright.models.learning.evolution import Evolution, evolve
from gridwright.models.learning.family import Examples, Fit, TrainingTask, huber_loss
from gridwright.simulate.arrays import Floats

# Output genes are scaled down, so that one mutation size suits both layers.
_OUTPUT_SCALE = 0.2


@dataclass(frozen=True)
class GeneticSettings(Evolution):
    """`batch_size` examples, drawn anew for each generation, judge its fitness."""

    width: PositiveInt
    batch_size: PositiveInt
    huber_delta: PositiveFloat


def fit(task: TrainingTask, settings: GeneticSettings) -> Fit:
    random = np.random.default_rng(task.seed)
    scaling = dense.Scaling.of(task.train.features)
    inputs = scaling.apply(task.train.features)
    targets: Floats = task.train.targets.astype(inputs.dtype)
    weights: Floats = task.train.weights.astype(inputs.dtype)
    features, width, outputs = inputs.shape[1], settings.width, targets.shape[1]
    hidden_genes = (features + 1) * width
    # Examples are drawn by their weight, so that no batch is spent on rows that hardly count.
    row_weights = weights.sum(axis=1, keepdims=True) + np.float32(1e-9)
    ends = np.cumsum(row_weights, dtype=np.float64)

    def layers_of(genomes: Floats) -> list[dense.Layer]:
        hidden = genomes[:, :hidden_genes].reshape(-1, features + 1, width)
        output = genomes[:, hidden_genes:].reshape(-1, width + 1, outputs) * _OUTPUT_SCALE
        return [(hidden[:, :-1], hidden[:, -1:]), (output[:, :-1], output[:, -1:])]

    def cost(genomes: Floats) -> Floats:
        rows = np.searchsorted(ends, random.uniform(0, ends[-1], settings.batch_size))
        batch = Examples(inputs[rows], targets[rows], weights[rows] / row_weights[rows])
        predictions = dense.forward(layers_of(genomes), batch.features)
        return huber_loss(predictions, batch, settings.huber_delta)

    founder = np.zeros(hidden_genes + (width + 1) * outputs)
    founder[:hidden_genes] = random.normal(0, 0.5 / math.sqrt(features), hidden_genes)
    checkpoints = dense.Checkpoints(task, scaling, settings.generations)
    for generation, selected in enumerate(evolve(cost, founder, settings, random), start=1):
        if checkpoints.is_due(generation):
            # The blend of the selected genomes carries less of the last mutations than any one.
            checkpoints.record(generation, layers_of(selected.mean(axis=0, keepdims=True)))
    return checkpoints.best()
