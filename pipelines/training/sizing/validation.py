"""Judging a model by its decisions: its sizes for labelled scenarios, priced by the simulator."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from pydantic import NonNegativeInt, PositiveFloat

from gridwright.models.learning.regret import regret, savings_kept
from gridwright.models.registry.index import ModelVersion
from gridwright.models.registry.versions import load_sizing_model
from gridwright.models.registry.workspace import Workspace
from gridwright.models.sizing.model import SizingModel
from gridwright.pipelines.data.scenarios.design import Kind, ScenarioId
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing.examples import read_examples
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import compute_of
from gridwright.pipelines.training.frame.scores import (
    KindScore,
    ValidationScore,
    VersionScores,
    mean_by,
)
from gridwright.service.parallel import Workers
from gridwright.simulate.arrays import Floats
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.effort import Effort
from gridwright.simulate.site import Site, Sizes

if TYPE_CHECKING:
    import pandas as pd

# Regret below this is within the labels' own tolerance, so it must not sway a geometric mean.
_LEAST_REGRET = 1e-4
_SCENARIOS_PER_TASK = 32
# With no trained part, a model proposes what the formula does.
FORMULA = SizingModel("formula", {}, "formula")


@dataclass(frozen=True)
class ValidationSettings:
    """`trial_scenarios` of each kind judge a trial. All of them judge the finished model."""

    trial_scenarios: dict[Kind, NonNegativeInt]
    infeasible_regret: PositiveFloat


def score_versions(
    workspace: Workspace, versions: Sequence[ModelVersion], new_loads: tuple[str, ...]
) -> list[VersionScores]:
    """Scores on today's data: an older model's stored ones may be from other scenarios."""
    examples = read_examples(workspace)
    penalty = read_section(workspace.params, "validation", ValidationSettings).infeasible_regret
    further = examples[(examples["part"] == "same_meter") & examples["load"].isin(new_loads)]
    models = [load_sizing_model(str(one.version), workspace) for one in versions]
    models.append(FORMULA)
    named = [*((one.label, one.version) for one in versions), (FORMULA.name, None)]
    with Workers(Scenarios.of(workspace), compute_of(workspace)) as workers:
        validation = judge(workers, examples[examples["part"] == "validation"], models, penalty)
        same_meter = [] if further.empty else judge(workers, further, models, penalty)
    return [
        VersionScores(*one, validation[n], same_meter[n] if same_meter else None)
        for n, one in enumerate(named)
    ]


def judge(
    workers: Workers[Scenarios],
    examples: "pd.DataFrame",
    models: Sequence[SizingModel],
    infeasible_regret: float,
) -> list[ValidationScore]:
    """Each model's score on these rows of the data set."""
    ids = [ScenarioId(*row) for row in examples[list(ScenarioId._fields)].itertuples(index=False)]
    starts = range(0, len(ids), _SCENARIOS_PER_TASK)
    tasks = [(ids[n : n + _SCENARIOS_PER_TASK], models) for n in starts]
    costs = np.concatenate(list(workers.map(_annual_costs, tasks)))
    return [_score(examples, column, infeasible_regret) for column in costs.T]


def for_trials(validation: "pd.DataFrame", settings: ValidationSettings) -> "pd.DataFrame":
    """The first scenarios of every load, up to each kind's count."""
    ordered = validation.sort_values("number", kind="stable")
    wanted = ordered["kind"].map(settings.trial_scenarios).fillna(0)
    return ordered[ordered.groupby("kind").cumcount() < wanted]


def _annual_costs(
    scenarios: Scenarios, task: tuple[list[ScenarioId], Sequence[SizingModel]]
) -> Floats:
    """A row per scenario and a column per model: NaN where the proposal is infeasible."""
    ids, models = task
    sites = map(scenarios.site, ids)
    return np.array([[_annual_cost(x, model.propose(x).sizes) for model in models] for x in sites])


def _annual_cost(site: Site, sizes: Sizes) -> float:
    try:  # With the same effort as the labels had, so that the two costs can be compared.
        outcome = operate(site, sizes, Effort(quick=True)).outcome
    except Exception:  # Sizes that no engine can operate count against the model.
        return np.nan
    return outcome.annual_cost if outcome.feasible else np.nan


def _score(examples: "pd.DataFrame", costs: Floats, infeasible_regret: float) -> ValidationScore:
    """The geometric mean over the kinds of site, so halving any kind's regret counts the same."""
    kinds, keys, losses = {}, list[str](), list[float]()
    for kind, rows in examples.assign(cost=costs).groupby("kind", sort=False):
        cost, best, without, scale = (
            rows[name].to_numpy(np.float64)
            for name in ("cost", "annual_cost", "annual_cost_without_battery", "scale")
        )
        regrets = np.nan_to_num(regret(cost, best, scale), nan=infeasible_regret)
        scenarios = rows["load"] + f":{kind}:" + rows["number"].astype(str)
        keys += rows["load"].mask(rows["part"] == "same_meter", scenarios).tolist()
        losses += regrets.tolist()
        kinds[str(kind)] = KindScore(
            scenarios=len(rows),
            infeasible=int(np.isnan(cost).sum()),
            regret=float(regrets.mean()),
            savings_kept=savings_kept(cost, best, without, scale),
        )
    logarithms = [np.log(score.regret + _LEAST_REGRET) for score in kinds.values()]
    return ValidationScore(float(np.exp(np.mean(logarithms))), kinds, mean_by(keys, losses))
