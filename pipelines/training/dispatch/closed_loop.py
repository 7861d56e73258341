"""What a dispatch family trains on, and how a policy is judged on the validation months."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from pydantic import NonNegativeFloat

from gridwright.models.dispatch.episodes import Episode
from gridwright.models.dispatch.policy import PLAIN_MPC, USE_CASES, Policy, use_case_of
from gridwright.models.dispatch.training_set import TrainingSet
from gridwright.models.learning.family import TrainingTask
from gridwright.models.registry.index import ModelVersion
from gridwright.models.registry.versions import load_policy
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.dispatch.months import LabelledMonth, LabelledSplit, read_split
from gridwright.pipelines.data.dispatch.sites import BuiltSites
from gridwright.pipelines.data.scenarios.design import Kind
from gridwright.pipelines.data.sources.randomness import stable_hash
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import compute_of
from gridwright.pipelines.training.frame.scores import ValidationScore, VersionScores, pooled_by
from gridwright.simulate.arrays import Floats

# Attainable savings below this share of the bill count as this, so that none is divided by zero.
_LEAST_SAVING = 1e-3


class SavingsLost(NamedTuple):
    """`lost` is the share of the optimum's savings that is lost, averaged over kinds of site."""

    lost: float
    kept: dict[str, float]

    def metrics(self) -> dict[str, float]:
        by_kind = {f"validation_kept_{kind}": share for kind, share in self.kept.items()}
        return {"validation_savings_lost": self.lost, **by_kind}


@dataclass(frozen=True, eq=False)
class ClosedLoop:
    """The months to run a policy on: all of validation's, and `episodes` of training's."""

    sites: BuiltSites
    train: LabelledSplit
    validation: LabelledSplit
    emphasis: Mapping[Kind, float]
    episodes: int
    threads: int = 1

    @classmethod
    def of(cls, workspace: Workspace, episodes: int = 0) -> "ClosedLoop":
        emphasis = read_section(workspace.params, "dispatch.emphasis", dict[Kind, NonNegativeFloat])
        train, validation = read_split(workspace, "train"), read_split(workspace, "validation")
        threads = compute_of(workspace).local_cores
        return cls(BuiltSites.of(workspace), train, validation, emphasis, episodes, threads)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker has one thread, and builds its own episodes."""
        return ClosedLoop, (self.sites, self.train, self.validation, self.emphasis, self.episodes)

    @cached_property
    def _training_episodes(self) -> tuple[list[Episode], Floats]:
        months = sorted(self.train.months, key=lambda month: stable_hash(*month.scenario))
        months = months[: self.episodes]
        return self._episodes(months), self._sample_weights(months)

    @cached_property
    def _validation_episodes(self) -> list[Episode]:
        return self._episodes(self.validation.months)

    def _episodes(self, months: Sequence[LabelledMonth]) -> list[Episode]:
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(self.sites.episode, (month.scenario for month in months)))

    def training_set(self, seed: int) -> TrainingSet:
        task = TrainingTask(self.train.examples, self.validation.examples, seed, self.threads)
        return TrainingSet(task, *self._training_episodes)

    def _costs(self, policy: Policy) -> Floats:
        with ThreadPoolExecutor(self.threads) as pool:
            return np.fromiter(
                pool.map(lambda one: one.cost(policy), self._validation_episodes), float
            )

    @cached_property
    def _uncorrected_costs(self) -> Floats:
        return self._costs(PLAIN_MPC)

    def judge(self, policy: Policy) -> SavingsLost:
        return self._score(self._costs(policy))

    def by_load(self, policy: Policy) -> ValidationScore:
        months = self.validation.months
        lost = self._costs(policy) - np.array([month.optimal_cost for month in months])
        parts = (self._sample_weights(months) * lost).tolist()
        return ValidationScore(sum(parts), {}, pooled_by((x.scenario.load for x in months), parts))

    def screened(self, policy: Policy) -> tuple[Policy, SavingsLost]:
        """The policy without its corrections in any use case where they lose on validation."""
        costs, weights = self._costs(policy), self._sample_weights(self.validation.months)
        use_cases = np.array([use_case_of(episode.site) for episode in self._validation_episodes])
        for use_case in USE_CASES:
            own = use_cases == use_case
            if weights[own] @ (costs - self._uncorrected_costs)[own] > 0:
                policy, costs[own] = policy.without(use_case), self._uncorrected_costs[own]
        return policy, self._score(costs)

    def _score(self, costs: Floats) -> SavingsLost:
        months = self.validation.months
        lost = costs - np.array([month.optimal_cost for month in months])
        kinds = np.array([month.scenario.kind for month in months])
        kept: dict[str, float] = {
            kind: 1 - float(lost[kinds == kind].sum()) / saving
            for kind, saving in _savings(months).items()
        }
        return SavingsLost(float(self._sample_weights(months) @ lost), kept)

    def _sample_weights(self, months: Sequence[LabelledMonth]) -> Floats:
        savings = _savings(months)
        emphasis = {kind: self.emphasis.get(kind, 1.0) for kind in savings}
        weights = [emphasis[month.scenario.kind] / savings[month.scenario.kind] for month in months]
        return np.asarray(np.array(weights) / (sum(emphasis.values()) or 1.0))


def _savings(months: Sequence[LabelledMonth]) -> dict[Kind, float]:
    savings: dict[Kind, float] = {}
    for scenario, optimal_cost, idle_cost in months:
        saving = max(idle_cost - optimal_cost, _LEAST_SAVING)
        savings[scenario.kind] = savings.get(scenario.kind, 0.0) + saving
    return savings


def score_versions(
    workspace: Workspace, versions: Sequence[ModelVersion], _new_loads: tuple[str, ...]
) -> list[VersionScores]:
    """Scores on today's months: an older model's stored one may be from others."""
    loop = ClosedLoop.of(workspace)
    named = [(x.label, x.version, load_policy(str(x.version), workspace)) for x in versions]
    return [
        VersionScores(name, version, loop.by_load(policy))
        for name, version, policy in [*named, ("mpc", None, PLAIN_MPC)]
    ]
