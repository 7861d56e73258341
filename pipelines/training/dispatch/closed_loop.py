"""The months that corrections to the MPC are trained on, and how they do on validation's."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import NonNegativeFloat

from gridwright.models.dispatch.episodes import Episode
from gridwright.models.dispatch.policy import PLAIN_MPC, USE_CASES, Policy, use_case_of
from gridwright.models.dispatch.training_set import TrainingSet
from gridwright.models.learning.family import TrainingTask
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.dispatch.months import LabelledMonth, LabelledSplit, read_split
from gridwright.pipelines.data.dispatch.sites import BuiltSites
from gridwright.pipelines.data.scenarios.design import Kind
from gridwright.pipelines.data.sources.randomness import stable_hash
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import compute_of
from gridwright.simulate.arrays import Floats

# Attainable savings below this share of the bill count as this, so that none is divided by zero.
_LEAST_SAVING = 1e-3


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

    def shares_lost(self, policy: Policy) -> Floats:
        """Each month's part of the savings that are lost, pooled in each kind, over all kinds."""
        return self._lost(self._uncorrected_costs if policy is PLAIN_MPC else self._costs(policy))

    def screened(self, policy: Policy) -> tuple[Policy, Floats]:
        """The policy without its corrections in any use case where they lose on validation."""
        costs, weights = self._costs(policy), self._sample_weights(self.validation.months)
        use_cases = np.array([use_case_of(episode.site) for episode in self._validation_episodes])
        for use_case in USE_CASES:
            own = use_cases == use_case
            if weights[own] @ (costs - self._uncorrected_costs)[own] > 0:
                policy, costs[own] = policy.without(use_case), self._uncorrected_costs[own]
        return policy, self._lost(costs)

    def kept(self, shares_lost: Floats) -> dict[str, float]:
        months = self.validation.months
        lost = shares_lost / self._sample_weights(months)
        kinds = np.array([month.scenario.kind for month in months])
        return {
            x: 1 - float(lost[kinds == x].sum()) / saved for x, saved in _savings(months).items()
        }

    def _lost(self, costs: Floats) -> Floats:
        months = self.validation.months
        lost = costs - np.array([month.optimal_cost for month in months])
        return np.asarray(self._sample_weights(months) * lost)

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
