"""The connected years that setpoints are trained on, and how a policy is judged on validation's."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridwright.models.dispatch.bill_training.years import BillTask, TrainingYear
from gridwright.models.dispatch.policy import Policy
from gridwright.models.learning.family import Arrays
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.dispatch.years import RIVALS, LabelledYear, read_years
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sources.randomness import stable_hash
from gridwright.pipelines.runtime.stage import compute_of
from gridwright.simulate.arrays import Floats

# Attainable savings below this share of the bill count as this.
_LEAST_SAVING = 0.003


def training_weight(scale: float, saving: float) -> float:
    """Between pooling savings, which a few sites would decide, and counting every site alike."""
    return float(1 / (scale * max(saving, _LEAST_SAVING) ** 0.5))


@dataclass(frozen=True, eq=False)
class ConnectedYears:
    scenarios: Scenarios
    train: list[LabelledYear]
    validation: list[LabelledYear]
    threads: int

    @classmethod
    def of(cls, workspace: Workspace) -> "ConnectedYears":
        train = sorted(read_years(workspace, "train"), key=lambda x: stable_hash(*x.id.scenario))
        validation, threads = read_years(workspace, "validation"), compute_of(workspace).local_cores
        return cls(Scenarios.of(workspace), train, validation, threads)

    def task(self, seed: int, most_years: int | None = None) -> BillTask:
        def weight(year: LabelledYear) -> float:
            return training_weight(year.scale, year.idle - year.optimal)

        years = self._prepared(self.train[:most_years], weight)
        return BillTask(years, lambda _, arrays: self.lost(arrays), seed, self.threads)

    def _prepared(
        self, years: Sequence[LabelledYear], weight: Callable[[LabelledYear], float]
    ) -> list[TrainingYear]:
        with ThreadPoolExecutor(self.threads) as pool:
            return list(
                pool.map(lambda x: TrainingYear.of(x.site(self.scenarios), weight(x)), years)
            )

    @cached_property
    def _validation_years(self) -> list[TrainingYear]:
        return self._prepared(self.validation, lambda year: 1 / year.scale)

    @cached_property
    def _cases(self) -> dict[str, list[int]]:
        cases: dict[str, list[int]] = {}
        for number, year in enumerate(self.validation):
            cases.setdefault(year.id.case, []).append(number)
        return cases

    def bills(self, policy: Policy) -> Floats:
        def bill(year: TrainingYear, labelled: LabelledYear) -> float:
            if policy.setter:
                return year.loss_under(policy.setter)
            return year.loss_of(policy(labelled.site(self.scenarios), labelled.sizes))

        with ThreadPoolExecutor(self.threads) as pool:
            return np.fromiter(pool.map(bill, self._validation_years, self.validation), float)

    def best_rivals(self) -> Floats:
        """In each case, the bills under whichever strategy that learns nothing is best there."""
        bills = np.array([year.rivals for year in self.validation]).reshape(-1, len(RIVALS))
        best = np.zeros(len(bills))
        for own in self._cases.values():
            best[own] = bills[own, bills[own].sum(axis=0).argmin()]
        return best

    def shares_lost(self, bills: Floats) -> Floats:
        """Each year's part of the savings that are lost, pooled in each case, over all cases."""
        lost: Floats = bills - np.array([year.optimal for year in self.validation])
        for own in self._cases.values():
            saving = sum(self.validation[n].idle - self.validation[n].optimal for n in own)
            lost[own] /= max(saving, _LEAST_SAVING) * len(self._cases)
        return lost

    def kept(self, shares_lost: Floats) -> dict[str, float]:
        cases = self._cases
        return {case: float(1 - len(cases) * shares_lost[own].sum()) for case, own in cases.items()}

    def lost(self, heads: Arrays) -> float:
        return float(self.shares_lost(self.bills(Policy("look_ahead", heads, "heads"))).sum())
