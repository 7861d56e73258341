"""Every dispatch strategy on sites of loads that no model was trained or tuned on."""

import time
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd
from pydantic import NonNegativeFloat

from gridwright.models.dispatch.policy import Policy
from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.dispatch.cases import (
    Case,
    CaseId,
    case_ids,
    sized_site,
    with_history,
)
from gridwright.pipelines.data.dispatch.sites import BuiltSites, built_site
from gridwright.pipelines.data.scenarios.design import KINDS, Kind, ScenarioId
from gridwright.pipelines.data.sources.library import Split
from gridwright.pipelines.evaluation.dispatch.comparison import DispatchMethods, DispatchRun, Tested
from gridwright.pipelines.evaluation.dispatch.report import dispatch_page, dispatch_text
from gridwright.pipelines.evaluation.dispatch.scores import by_source, summarise
from gridwright.pipelines.evaluation.outputs import FORMAT_VERSION, Outputs, flattened
from gridwright.pipelines.evaluation.pso import SwarmSettings
from gridwright.pipelines.runtime.model_pipelines import DISPATCH
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import compute_of, seed_of
from gridwright.service.parallel import Workers
from gridwright.simulate.dispatch.pso import DaySwarm
from gridwright.simulate.errors import InputError


@dataclass(frozen=True)
class EvaluationSettings:
    """How many sites each test meter gives.

    Attributes:
        per_load: Those with drawn sizes. On those that `swarm` names, PSO schedules some days.
        cases: Those whose battery is sized with foresight.
    """

    per_load: dict[Kind, NonNegativeFloat]
    swarm: SwarmSettings
    cases: dict[Case, NonNegativeFloat] = field(default_factory=dict)


def evaluate_dispatch(workspace: Workspace, split: Split = "test") -> Outputs:
    started, built = time.time(), BuiltSites.of(workspace)
    settings = read_section(workspace.params, "dispatch.evaluation", EvaluationSettings)
    policies = {
        family: [Policy.load(x) for x in (place / MODEL_FILE, *sorted(place.glob("other_seed_*")))]
        for family, place in DISPATCH.trained_folders(workspace).items()
    }
    swarm = DaySwarm(settings.swarm.particles, settings.swarm.iterations, seed_of(workspace))
    scenarios = sorted(built.ids(split, settings.per_load), key=lambda one: KINDS.index(one.kind))
    cases = list(case_ids(built.scenarios, split, settings.cases))
    with_days, best = settings.swarm.chosen(scenarios), DISPATCH.best_family(workspace)
    methods = DispatchMethods(policies, best, swarm, settings.swarm.seeds)
    with Workers((built, methods), compute_of(workspace)) as workers:
        sites: list[CaseId | ScenarioId] = [*cases, *scenarios]
        tasks = [(one, one in with_days) for one in sites]
        found = workers.map(_run_scenario, tasks, "Evaluating dispatch")
        runs = [run for of_scenario in found for run in of_scenario]
    if not runs:
        raise InputError("params.yaml leaves no test site. Raise dispatch.evaluation.per_load.")
    return dispatch_outputs(runs, best, started, asdict(settings))


def dispatch_outputs(
    runs: list[DispatchRun], best: str, started: float, params: dict[str, Any]
) -> Outputs:
    summary, sources = summarise(runs), by_source(runs)
    kept: dict[str, dict[str, float]] = {}
    for row in summary.dropna(subset="savings_kept").to_dict("records"):
        method = row["method"].replace(" seed)", "").replace("(", "").replace(" ", "_")
        kept.setdefault(f"{row['kind']}_{row['sample']}", {})[method] = row["savings_kept"]
    label = summary["kind"] + ", " + summary["sample"] + ": " + summary["method"]
    title = "# Dispatch on loads that no model was trained or tuned on"
    metrics = flattened({"kept": kept}, "/")
    return Outputs(
        RunRecord("dispatch evaluation", started, time.time(), params, metrics),
        {
            "runs.csv": pd.DataFrame(runs),
            "summary.csv": summary.assign(label=label),
            "by_source.csv": sources,
            "metrics.json": {"format_version": FORMAT_VERSION, "savings_kept": kept},
            "table.md": f"{title}\n\n{dispatch_text(summary, sources, best)}",
            "report.html": dispatch_page(summary, sources, best),
        },
    )


def _run_scenario(
    shared: tuple[BuiltSites, DispatchMethods], task: tuple[CaseId | ScenarioId, bool]
) -> list[DispatchRun]:
    """A site's year, and if the task says so, its days. A case where no battery pays has none."""
    (built, methods), (one, with_days) = shared, task
    if isinstance(one, ScenarioId):
        site, kind, name = built_site(built.scenarios, built.builds, one), str(one.kind), one.load
    elif sized := sized_site(built.scenarios, one):
        site, kind, name = with_history(built.scenarios, one, sized), one.case, one.scenario.load
    else:
        return []
    load = built.scenarios.library.loads[name]
    tested = Tested(site, kind, load.meter, load.source, load.is_metered)
    return [*methods.over_year(tested), *(methods.over_days(tested) if with_days else ())]
