"""Heads with one hidden layer, evolved by the genetic algorithm against the bill."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from gridwright.models.dispatch.bill_training.years import BillTask, TrainingYear
from gridwright.models.dispatch.genetic import GeneticSettings
from gridwright.models.dispatch.setpoints.heads import HEADS, OUTPUTS
from gridwright.models.dispatch.setpoints.policy import joined
from gridwright.models.learning.dense import Scaling
from gridwright.models.learning.evolution import evolve
from gridwright.models.learning.family import Arrays, Fit, is_due
from gridwright.simulate.arrays import Floats, Singles

_CHECKS = 4


@dataclass(frozen=True)
class _Genes:
    """How one head's genomes are read."""

    head: str
    scaling: Scaling
    width: int

    def founder(self, random: np.random.Generator) -> Floats:
        """Its outputs are zero, so evolution starts from the plain setpoints."""
        hidden = random.normal(size=(len(self.scaling.mean) + 1) * self.width) / 4
        return np.append(hidden, np.zeros((self.width + 1) * OUTPUTS[self.head]))

    def layers(self, genomes: Floats) -> tuple[Singles, Singles]:
        inputs = len(self.scaling.mean)
        hidden, output = np.split(genomes.astype(np.float32), [(inputs + 1) * self.width], axis=1)
        hidden = hidden.reshape(-1, inputs + 1, self.width) * np.float32(2 / math.sqrt(inputs))
        output = output.reshape(-1, self.width + 1, OUTPUTS[self.head])
        output[:, :-1] /= math.sqrt(self.width)
        return hidden, output

    def arrays(self, genome: Floats) -> Arrays:
        hidden, output = self.layers(genome[np.newaxis])
        return {"layer_0": hidden[0], "layer_1": output[0], **self.scaling._asdict()}

    def losses(self, genomes: Floats, year: TrainingYear) -> Floats:
        """With the other head's outputs at zero."""
        (hidden, output), tables = self.layers(genomes), year.features[self.head]
        weights, found = hidden[:, :-1].swapaxes(1, 2), []
        for features in tables:
            inputs = ((features - self.scaling.mean) / self.scaling.deviation).T
            values = np.maximum(weights @ inputs + hidden[:, -1, :, np.newaxis], 0)
            found.append(output[:, :-1].swapaxes(1, 2) @ values + output[:, -1, :, np.newaxis])
        plain = {
            head: [np.zeros((OUTPUTS[head], len(x)), np.float32) for x in year.features[head]]
            for head in HEADS
        }
        tried = (plain | {self.head: [x[n] for x in found]} for n in range(len(genomes)))
        return np.array([year.loss(**outputs) for outputs in tried])


def fit(task: BillTask, settings: GeneticSettings) -> Fit:
    """A population for each head, judged on the years in which it decides most."""
    random, genes, generations = np.random.default_rng(task.seed), {}, []

    def fitness(own: _Genes, years: list[TrainingYear], genomes: Floats) -> Floats:
        batch = [years[n] for n in random.permutation(len(years))[: settings.batch_size]]
        return np.asarray(sum(task.each(partial(own.losses, genomes), batch)))

    for head, scaling in task.scalings().items():
        years = [x for x in task.years if bool(x.inputs.peaks) == (head == "peaks")]
        if years := [x for x in years if len(x.features[head][0])]:
            own = genes[head] = _Genes(head, scaling, settings.width)
            cost = partial(fitness, own, years)
            generations.append(evolve(cost, own.founder(random), settings, random))
    curve: list[tuple[int, float]] = []
    arrays: Arrays = {}
    for generation, selected in enumerate(zip(*generations, strict=True), start=1):
        if is_due(generation, settings.generations, _CHECKS):
            # Each generation sees only some years, so its best was partly lucky.
            means = zip(genes.values(), (x.mean(axis=0) for x in selected), strict=True)
            arrays = joined({own.head: own.arrays(genome) for own, genome in means})
            curve.append((generation, task.check(len(curve), arrays)))
    return Fit(arrays, {"setpoints_validation_loss": curve})
