"""ANN-GA, after Riyaz et al. (2021): a network evolved against what its decisions cost.

It sees no label and no gradient. A genome's fitness is the simulated cost of operating the
training sites, with battery wear counted by rainflow and weighted as each site's file says.
"""

import math
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

from gridwright.features.dispatch import SUMMARIES
from gridwright.models.dispatch.policy import USE_CASES
from gridwright.models.dispatch.training_set import TrainingSet
from gridwright.models.dispatch.weights import REQUESTS
from gridwright.models.learning.dense import Scaling
from gridwright.models.learning.evolution import Evolution, Fraction, evolve
from gridwright.models.learning.family import Arrays, Curve, Fit, is_due
from gridwright.simulate.arrays import Floats
from gridwright.simulate.dispatch.mpc.memory import MOST_REQUEST

_CURVE_POINTS = 10
# About how far each request is worth moving, so that one size of mutation suits all genes.
_REACH = np.array([0.15, 0.08, 0.08, 1.0, 0.6, 1.0, 0.05])
# Where the MPC is nearly right, only small mutations can improve on it.
_MUTATION = {"energy_prices": 0.25, "demand_charges": 1.0, "generators": 0.5}
_HIDDEN_SCALE = 1 / math.sqrt(SUMMARIES)


@dataclass(frozen=True)
class GeneticSettings(Evolution):
    """`batch_size` episodes, drawn anew for each generation, judge its fitness."""

    population: Annotated[int, Field(ge=4)] = 50
    generations: PositiveInt = 100
    selected: Fraction = 0.25
    parents: PositiveInt = 4
    mutation_rate: Fraction = 0.5
    mutation_scale: PositiveFloat = 0.25
    final_scale: Fraction = 0.3
    width: PositiveInt = 8
    batch_size: PositiveInt = 16


def _layers(genomes: Floats, width: int) -> tuple[Floats, Floats]:
    """Each genome's hidden and output layers, with their biases as last rows."""
    split = (SUMMARIES + 1) * width
    hidden = genomes[:, :split].reshape(-1, SUMMARIES + 1, width).copy()
    hidden[:, :-1] *= _HIDDEN_SCALE
    output = genomes[:, split:].reshape(-1, width + 1, REQUESTS) * _REACH.astype(np.float32)
    output[:, :-1] /= math.sqrt(width)
    return hidden, output


def fit(training_set: TrainingSet, settings: GeneticSettings) -> Fit:
    """A population for each use case: one's costs would only be noise in another's fitness."""
    arrays: dict[str, Floats] = {}
    curves = {}
    for use_case in USE_CASES:
        if (own := training_set.for_use_case(use_case)).episodes:
            scale = settings.mutation_scale * _MUTATION[use_case]
            gentler = replace(settings, mutation_scale=scale)
            evolved, curves[f"train_cost_change_{use_case}"] = _evolved(own, gentler)
            arrays |= {f"{use_case}/{name}": array for name, array in evolved.items()}
    return Fit(arrays, curves)


def _evolved(training_set: TrainingSet, settings: GeneticSettings) -> tuple[Arrays, Curve]:
    episodes, random = training_set.episodes, np.random.default_rng(training_set.task.seed)
    summaries = [episode.features[:, :SUMMARIES].astype(np.float64) for episode in episodes]
    scaling = Scaling.of(np.concatenate(summaries))
    inputs = [scaling.apply(rows) for rows in summaries]

    def costs(genomes: Floats, number: int) -> Floats:
        hidden, output = _layers(genomes, settings.width)
        values = np.maximum(inputs[number] @ hidden[:, :-1] + hidden[:, -1:], 0)
        requests = (values @ output[:, :-1] + output[:, -1:]).astype(np.float64)
        requests = requests.clip(-MOST_REQUEST, MOST_REQUEST)
        found = np.array([episodes[number].replayed_cost(hourly) for hourly in requests])
        return np.asarray(training_set.sample_weights[number] * found)

    def fitness(genomes: Floats) -> Floats:
        batch = random.permutation(len(episodes))[: settings.batch_size]
        return np.asarray(sum(costs(genomes, number) for number in batch))

    def whole_cost(genome: Floats) -> float:
        return float(sum(costs(genome, number)[0] for number in range(len(episodes))))

    # The founder's output layer is zero, so evolution starts from the MPC as it is.
    founder = np.zeros((SUMMARIES + 1) * settings.width + (settings.width + 1) * REQUESTS)
    founder[: SUMMARIES * settings.width] = random.normal(size=SUMMARIES * settings.width)
    kept: Floats = founder[np.newaxis]
    least = first = whole_cost(kept)
    curve = [(0, 0.0)]
    for generation, selected in enumerate(evolve(fitness, founder, settings, random), start=1):
        if not is_due(generation, settings.generations, _CURVE_POINTS):
            continue
        # Where each generation sees only some episodes, its best was partly lucky.
        noisy = settings.batch_size < len(episodes)
        genome = selected.mean(axis=0, keepdims=True) if noisy else selected[:1]
        cost = whole_cost(genome)
        curve.append((generation, cost - first))
        if cost < least:
            kept, least = genome, cost
    hidden, output = _layers(kept, settings.width)
    arrays = {"layer_0": hidden[0], "layer_1": output[0], **scaling._asdict()}
    return arrays, curve
