"""The dispatch families by name, and training one on any list of built sites."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gridwright.models.dispatch import forest, fuzzy, genetic, network
from gridwright.models.dispatch.episodes import Episode
from gridwright.models.dispatch.policy import Policy
from gridwright.models.dispatch.training_set import TrainingSet
from gridwright.models.learning.family import Curve, Examples, Families, Fit, TrainingTask
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Site


class DispatchFamily(NamedTuple):
    """`settings` is a dataclass with defaults, which the family's section of params.yaml fills."""

    settings: type[Any]
    fit: Callable[[TrainingSet, Any], Fit]


class Trained(NamedTuple):
    """A policy, with its learning curves as pairs of a step and a loss."""

    policy: Policy
    curves: Mapping[str, Curve]


FAMILIES = Families(
    forest=DispatchFamily(forest.ForestSettings, forest.fit),
    network=DispatchFamily(network.NetworkSettings, network.fit),
    genetic=DispatchFamily(genetic.GeneticSettings, genetic.fit),
    fuzzy=DispatchFamily(fuzzy.FuzzySettings, fuzzy.fit),
)


def train_policy(
    family: str, sites: Sequence[Site], settings: Any = None, seed: int = 0
) -> Trained:
    """Train on these sites alone, over their whole spans. Their sizes must be fixed.

    `settings` is an instance of the family's own dataclass. With no sites held out, the validation
    curves are of the training data.
    """
    chosen = FAMILIES[family]
    if not sites or any(size.is_free for site in sites for size in site.size_ranges):
        raise InputError("A policy is trained on one or more sites whose sizes are all fixed.")
    episodes = [Episode.of(site) for site in sites]
    examples = Examples.joined(episode.examples(episode.optimum()) for episode in episodes)
    sample_weights = np.full(len(episodes), 1 / len(episodes))
    training_set = TrainingSet(TrainingTask(examples, examples, seed), episodes, sample_weights)
    fit = chosen.fit(training_set, settings or chosen.settings())
    return Trained(Policy(family, fit.arrays, family), fit.curves)
