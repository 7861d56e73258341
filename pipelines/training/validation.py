"""Judging a model by its decisions: its sizes for labelled scenarios, priced by the simulator."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from pydantic import NonNegativeInt, PositiveFloat

from gridwright.features.sizing.encoding import describe, proposal
from gridwright.models.family import Predictor
from gridwright.pipelines.data.scenarios.design import Kind, ScenarioId
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing.examples import matrix
from gridwright.pipelines.data.sizing.regret import regret, savings_kept
from gridwright.pipelines.evaluation.sizing.answers import priced_answer
from gridwright.service.parallel import Workers
from gridwright.simulate.arrays import Floats
from gridwright.simulate.effort import Effort

if TYPE_CHECKING:
    import pandas as pd

# Regret below this is within the labels' own tolerance, so it must not sway a geometric mean.
_LEAST_REGRET = 1e-4
_SCENARIOS_PER_TASK = 8


@dataclass(frozen=True)
class ValidationSettings:
    """`trial_scenarios` of each kind judge a trial. All of them judge the finished model."""

    trial_scenarios: dict[Kind, NonNegativeInt]
    infeasible_regret: PositiveFloat


@dataclass(frozen=True)
class KindScore:
    """`regret` is the mean, with the stated penalty for each infeasible proposal."""

    scenarios: int
    infeasible: int
    regret: float
    savings_kept: float | None


@dataclass(frozen=True)
class Score:
    """`regret` is the geometric mean over the kinds, so halving any kind's counts the same."""

    regret: float
    kinds: dict[str, KindScore]

    def metrics(self, prefix: str) -> dict[str, float]:
        by_kind = {
            f"{prefix}_{kind}_{name}": float(value)
            for kind, score in self.kinds.items()
            for name, value in vars(score).items()
            if value is not None and name != "scenarios"
        }
        return {f"{prefix}_regret": self.regret} | by_kind


def judge(
    workers: Workers[Scenarios],
    examples: "pd.DataFrame",
    predictors: Sequence[Predictor],
    infeasible_regret: float,
) -> list[Score]:
    """Each predictor's score on these rows of the data set."""
    features = matrix(examples, "features")
    predictions = np.stack([predict(features) for predict in predictors], axis=1)
    ids = [ScenarioId(*row) for row in examples[list(ScenarioId._fields)].itertuples(index=False)]
    cases = list(zip(ids, predictions, strict=True))
    tasks = [cases[n : n + _SCENARIOS_PER_TASK] for n in range(0, len(cases), _SCENARIOS_PER_TASK)]
    costs = np.concatenate(list(workers.map(_annual_costs, tasks)))
    return [_score(examples, column, infeasible_regret) for column in costs.T]


def for_trials(validation: "pd.DataFrame", settings: ValidationSettings) -> "pd.DataFrame":
    """The first scenarios of every load, up to each kind's count."""
    ordered = validation.sort_values("number", kind="stable")
    wanted = ordered["kind"].map(settings.trial_scenarios).fillna(0)
    return ordered[ordered.groupby("kind").cumcount() < wanted]


def _annual_costs(scenarios: Scenarios, cases: list[tuple[ScenarioId, Floats]]) -> Floats:
    """A row per scenario and a column per prediction: NaN where the proposal is infeasible."""
    costs = []
    for scenario, predictions in cases:
        site = scenarios.site(scenario)
        description = describe(site)
        proposed = (proposal(site, description, prediction) for prediction in predictions)
        # The same effort as the labels had, so that the two costs can be compared.
        costs.append([priced_answer(site, "", x, Effort(quick=True)).annual_cost for x in proposed])
    return np.array(costs, dtype=np.float64)


def _score(examples: "pd.DataFrame", costs: Floats, infeasible_regret: float) -> Score:
    kinds = {}
    for kind, rows in examples.assign(cost=costs).groupby("kind", sort=False):
        cost, best, without, scale = (
            rows[name].to_numpy(np.float64)
            for name in ("cost", "annual_cost", "annual_cost_without_battery", "scale")
        )
        regrets = np.nan_to_num(regret(cost, best, scale), nan=infeasible_regret)
        kinds[str(kind)] = KindScore(
            scenarios=len(rows),
            infeasible=int(np.isnan(cost).sum()),
            regret=float(regrets.mean()),
            savings_kept=savings_kept(cost, best, without, scale),
        )
    logarithms = [np.log(score.regret + _LEAST_REGRET) for score in kinds.values()]
    return Score(float(np.exp(np.mean(logarithms))), kinds)
