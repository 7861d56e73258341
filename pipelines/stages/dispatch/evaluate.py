"""Run every policy in closed loop on the test loads, beside the other strategies."""

import json
import time
from collections import Counter
from dataclasses import asdict, dataclass

import pandas as pd
from pydantic import NonNegativeFloat

from gridwright.inputs.atomic import write_text
from gridwright.models.dispatch.policy import Policy
from gridwright.models.model_file import MODEL_FILE
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.dispatch.months import BuiltSites
from gridwright.pipelines.data.dispatch.sites import scenario_ids
from gridwright.pipelines.data.scenarios.design import KINDS, Kind
from gridwright.pipelines.evaluation.baselines import SwarmSettings
from gridwright.pipelines.evaluation.dispatch import YEAR, Contest, run_scenario
from gridwright.pipelines.evaluation.dispatch_summary import summarise, summary_table
from gridwright.pipelines.runtime.model_pipelines import DISPATCH
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import compute_of, run_stage, seed_of
from gridwright.service.parallel import Workers
from gridwright.simulate.dispatch.pso import DaySwarm
from gridwright.simulate.errors import InputError


@dataclass(frozen=True)
class EvaluationSettings:
    """On the sites that `swarm` names, PSO schedules a day of each season."""

    per_load: dict[Kind, NonNegativeFloat]
    swarm: SwarmSettings


def main(workspace: Workspace) -> None:
    started, yard, folder = (
        time.time(),
        BuiltSites.of(workspace),
        DISPATCH.evaluation_folder(workspace),
    )
    settings = read_section(workspace.params, "dispatch.evaluation", EvaluationSettings)
    policies = {
        family: [Policy.load(x) for x in (place / MODEL_FILE, *sorted(place.glob("other_seed_*")))]
        for family, place in DISPATCH.trained_folders(workspace).items()
    }
    swarm = DaySwarm(settings.swarm.particles, settings.swarm.iterations, seed_of(workspace))
    scenarios = scenario_ids(yard.scenarios, "test", settings.per_load)
    trials, counted = [], Counter[str]()
    for scenario in sorted(scenarios, key=lambda one: KINDS.index(one.kind)):
        counted[scenario.kind] += 1
        with_swarm = counted[scenario.kind] <= settings.swarm.sites.get(scenario.kind, 0)
        trials.append((scenario, with_swarm))
    if not trials:
        raise InputError("params.yaml leaves no test site. Raise dispatch.evaluation.per_load.")
    contest = Contest(policies, swarm, settings.swarm.seeds)
    with Workers((yard, contest), compute_of(workspace)) as workers:
        found = workers.map(run_scenario, trials, "Evaluating dispatch")
        results = [result for some in found for result in some]

    summary = summarise(sorted(results, key=lambda result: result.span != YEAR))
    metrics: dict[str, dict[str, float]] = {}
    for row in summary.dropna(subset="savings_kept").to_dict("records"):
        method = row["method"].replace(" (", "_").replace(" seed)", "")
        metrics.setdefault(f"{row['kind']}_{row['span']}", {})[method] = row["savings_kept"]
    write_text(folder / "runs.csv", pd.DataFrame(results).to_csv(index=False))
    write_text(folder / "summary.csv", summary.to_csv(index=False))
    write_text(folder / "table.md", summary_table(summary) + "\n")
    text = json.dumps({"format_version": 1, "savings_kept": metrics}, indent=1)
    write_text(folder / "metrics.json", text)
    flat = {f"kept/{at}/{name}": x for at, kept in metrics.items() for name, x in kept.items()}
    RunRecord("dispatch evaluation", started, time.time(), asdict(settings), flat).save(folder)


if __name__ == "__main__":
    run_stage(main)
