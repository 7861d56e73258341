"""Scores on validation, and what a registered model's scorer returns. Less is better."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from gridwright.models.registry.index import ModelVersion
from gridwright.models.registry.workspace import Workspace


@dataclass(frozen=True)
class KindScore:
    """`regret` is the mean, with the stated penalty for each infeasible proposal."""

    scenarios: int
    infeasible: int
    regret: float
    savings_kept: float | None


@dataclass(frozen=True)
class ValidationScore:
    """`regret` is what models are ranked by. A controller's is the share of savings it loses.

    Attributes:
        losses: The same measure for each load, by its name in the library. The champion rule
            averages a meter's loads, and resamples meters. On the user's own loads the keys are
            the held-out scenarios instead. Every method must have the same keys.
    """

    regret: float
    kinds: dict[str, KindScore] = field(default_factory=dict)
    losses: dict[str, float] = field(default_factory=dict)

    def metrics(self, prefix: str) -> dict[str, float]:
        by_kind = {
            f"{prefix}_{kind}_{name}": float(value)
            for kind, score in self.kinds.items()
            for name, value in vars(score).items()
            if value is not None and name != "scenarios"
        }
        return {f"{prefix}_regret": self.regret} | by_kind


@dataclass(frozen=True)
class VersionScores:
    """A registered model's scores, or with no `version`, those of a method that learns nothing.

    `same_meter` is on held-out scenarios of newly added loads, if the scorer has any.
    """

    model: str
    version: int | None
    validation: ValidationScore | None = None
    same_meter: ValidationScore | None = None


# Given versions and the names of the loads that are new since the last choice, it scores on today's
# data each version, in order, and then each method that learns nothing and is as quick.
Scorer = Callable[[Workspace, Sequence[ModelVersion], tuple[str, ...]], list[VersionScores]]


def mean_by(keys: Iterable[str], losses: Iterable[float]) -> dict[str, float]:
    """Each key's mean, as of the scenarios of each load."""
    groups: dict[str, list[float]] = {}
    for key, loss in zip(keys, losses, strict=True):
        groups.setdefault(key, []).append(loss)
    return {key: fmean(group) for key, group in groups.items()}


def pooled_by(keys: Iterable[str], parts: Sequence[float]) -> dict[str, float]:
    """For a score that is the sum of `parts`: each key's, scaled so that the mean is the score."""
    sums: dict[str, float] = {}
    for key, part in zip(keys, parts, strict=True):
        sums[key] = sums.get(key, 0.0) + part
    return {key: total * len(sums) for key, total in sums.items()}
