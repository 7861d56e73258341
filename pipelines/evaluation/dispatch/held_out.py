"""Every dispatch strategy on sites of loads that no model was trained or tuned on."""

import time
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd
from pydantic import NonNegativeFloat

from gridwright.models.dispatch.policy import Policy
from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.dispatch.sites import BuiltSites, built_site
from gridwright.pipelines.data.scenarios.design import KINDS, Kind, ScenarioId
from gridwright.pipelines.evaluation.dispatch.comparison import (
    YEAR,
    DispatchMethods,
    DispatchRun,
    summarise,
)
from gridwright.pipelines.evaluation.dispatch.report import LAYOUT, dispatch_page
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
    """On the sites that `swarm` names, PSO schedules a day of each season."""

    per_load: dict[Kind, NonNegativeFloat]
    swarm: SwarmSettings


def evaluate_dispatch(workspace: Workspace) -> Outputs:
    started, built = time.time(), BuiltSites.of(workspace)
    settings = read_section(workspace.params, "dispatch.evaluation", EvaluationSettings)
    policies = {
        family: [Policy.load(x) for x in (place / MODEL_FILE, *sorted(place.glob("other_seed_*")))]
        for family, place in DISPATCH.trained_folders(workspace).items()
    }
    swarm = DaySwarm(settings.swarm.particles, settings.swarm.iterations, seed_of(workspace))
    scenarios = sorted(built.ids("test", settings.per_load), key=lambda one: KINDS.index(one.kind))
    if not scenarios:
        raise InputError("params.yaml leaves no test site. Raise dispatch.evaluation.per_load.")
    with_days = settings.swarm.chosen(scenarios)
    methods = DispatchMethods(policies, swarm, settings.swarm.seeds)
    with Workers((built, methods), compute_of(workspace)) as workers:
        tasks = [(scenario, scenario in with_days) for scenario in scenarios]
        found = workers.map(_run_scenario, tasks, "Evaluating dispatch")
        runs = [run for of_scenario in found for run in of_scenario]
    return dispatch_outputs(runs, DISPATCH.best_family(workspace), started, asdict(settings))


def dispatch_outputs(
    runs: list[DispatchRun], best: str, started: float, params: dict[str, Any]
) -> Outputs:
    summary = summarise(sorted(runs, key=lambda run: run.span != YEAR))
    kept: dict[str, dict[str, float]] = {}
    for row in summary.dropna(subset="savings_kept").to_dict("records"):
        method = row["method"].replace(" (", "_").replace(" seed)", "")
        kept.setdefault(f"{row['kind']}_{row['span']}", {})[method] = row["savings_kept"]
    label = summary["kind"] + ", " + summary["span"] + ": " + summary["method"]
    title = "# Dispatch on loads that no model was trained or tuned on"
    metrics = flattened({"kept": kept}, "/")
    return Outputs(
        RunRecord("dispatch evaluation", started, time.time(), params, metrics),
        {
            "runs.csv": pd.DataFrame(runs),
            "summary.csv": summary.assign(label=label),
            "metrics.json": {"format_version": FORMAT_VERSION, "savings_kept": kept},
            "table.md": f"{title}\n\n{LAYOUT.text(summary)}\n",
            "report.html": dispatch_page(summary, best),
        },
    )


def _run_scenario(
    shared: tuple[BuiltSites, DispatchMethods], task: tuple[ScenarioId, bool]
) -> list[DispatchRun]:
    """A scenario's year, and if the task says so, its days."""
    (built, methods), (scenario, with_days) = shared, task
    site = built_site(built.scenarios, built.builds, scenario)
    return [*methods.over_year(site), *(methods.over_days(site) if with_days else ())]
