"""A scikit-learn random forest for each labelled request, on the summary features."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveInt

from gridwright.features.dispatch import SUMMARIES
from gridwright.models.dispatch.training_set import TrainingSet, calibrated
from gridwright.models.dispatch.weights import FOREST
from gridwright.models.learning import forest
from gridwright.models.learning.family import Examples, Fit, TrainingTask


@dataclass(frozen=True)
class ForestSettings:
    """`most_rows` of the labelled hours are drawn to grow the trees on."""

    trees: PositiveInt = 10
    max_depth: PositiveInt = 10
    min_samples_leaf: PositiveInt = 40
    max_features: Annotated[float, Field(gt=0, le=1)] = 0.25
    most_rows: PositiveInt = 30_000


def grown(task: TrainingTask, settings: ForestSettings, columns: int | None = None) -> Fit:
    """A forest for each target, on the first `columns` of the features."""
    random = np.random.default_rng(task.seed)

    def drawn(examples: Examples) -> Examples:
        rows = random.permutation(len(examples.features))[: settings.most_rows]
        features, targets, weights = (table[rows] for table in examples)
        return Examples(features[:, :columns], targets, weights)

    shared = {name: value for name, value in vars(settings).items() if name != "most_rows"}
    task = task._replace(train=drawn(task.train), validation=drawn(task.validation))
    return forest.fit(task, forest.ForestSettings(**shared, trimmed=0.0))


def fit(training_set: TrainingSet, settings: ForestSettings) -> Fit:
    found = grown(training_set.task, settings, SUMMARIES)
    return replace(found, arrays=calibrated(FOREST, found.arrays, training_set))
