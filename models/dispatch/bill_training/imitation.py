"""Forest and fuzzy heads, which learn the outputs of heads that were trained on the bill."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gridwright.models.dispatch import forest, fuzzy
from gridwright.models.dispatch.bill_training.years import BillTask, scaling_of
from gridwright.models.dispatch.setpoints.heads import HEADS
from gridwright.models.dispatch.setpoints.policy import SetpointPolicy, joined
from gridwright.models.learning.family import Arrays, Examples, TrainingTask

# How much a period counts in which the outputs had no bearing on the bill.
_IDLE_WEIGHT = 0.05


def examples_of(task: BillTask, teacher: Arrays, rows: int) -> dict[str, Examples]:
    """About this many periods for each head, mostly those in which the teacher's outputs told."""
    policy, parts = SetpointPolicy.of(teacher), dict[str, list[Examples]]()
    random = np.random.default_rng(task.seed)
    asking = {x: sum(len(y) > 0 for one in task.years for y in one.features[x]) for x in HEADS}
    for year in task.years:
        outputs = year.outputs_of(policy)
        for head, gradients in zip(outputs, year.gradient(**outputs), strict=True):
            for features, said, gradient in zip(
                year.features[head], outputs[head], gradients, strict=True
            ):
                if len(features):
                    chance = np.where(gradient.any(axis=0), 1.0, _IDLE_WEIGHT)
                    each = -(-rows // asking[head])
                    drawn = random.choice(len(chance), each, p=chance / chance.sum())
                    targets = said.T[drawn].astype(np.float64)
                    own = Examples(
                        features[drawn].astype(np.float64), targets, np.ones_like(targets)
                    )
                    parts.setdefault(head, []).append(own)
    return {head: Examples.joined(own) for head, own in parts.items()}


def _forest(task: TrainingTask, settings: forest.ForestSettings) -> Arrays:
    return forest.grown(task, settings).arrays


def _fuzzy(task: TrainingTask, settings: fuzzy.FuzzySettings) -> Arrays:
    features = task.train.features
    scaling = scaling_of(features)
    firing, conclusions, _ = fuzzy.trained(task, settings, scaling, features.shape[1])
    return {"firing": firing, "conclusions": conclusions, **scaling._asdict()}


IMITATORS: dict[str, Callable[[TrainingTask, Any], Arrays]] = {"forest": _forest, "fuzzy": _fuzzy}


def imitate(
    family: str, examples: dict[str, Examples], settings: Any, seed: int, threads: int
) -> Arrays:
    heads = {}
    for head, own in examples.items():
        few = Examples._make(table[::50] for table in own)
        heads[head] = IMITATORS[family](TrainingTask(own, few, seed, threads), settings)
    return joined(heads)
