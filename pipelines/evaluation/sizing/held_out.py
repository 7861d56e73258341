"""Every sizing method on scenarios of loads that no model was trained or tuned on."""

import json
import math
import time
from typing import Any

import pandas as pd

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.scenarios.design import ScenarioId
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing.labels import LABELS_FILE
from gridwright.pipelines.evaluation.outputs import FORMAT_VERSION, Outputs, flattened
from gridwright.pipelines.evaluation.sizing.answers import EXACT, SizingAnswer
from gridwright.pipelines.evaluation.sizing.baselines import (
    BASELINES_FILE,
    BaselineSettings,
    held_out_scenarios,
)
from gridwright.pipelines.evaluation.sizing.comparison import break_even, scored, summarise
from gridwright.pipelines.evaluation.sizing.methods import SizingMethods, trained_methods
from gridwright.pipelines.evaluation.sizing.report import LAYOUT, SizingReport
from gridwright.pipelines.runtime.model_pipelines import SIZING
from gridwright.pipelines.runtime.runs import DataSet, RunRecord
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import compute_of
from gridwright.service.parallel import Workers
from gridwright.simulate.effort import Effort
from gridwright.simulate.errors import InputError

_HEADLINES = ("annual_cost", "battery_kwh", "battery_kw", "savings_kept", "regret_mean", "seconds")


def evaluate_sizing(workspace: Workspace) -> Outputs:
    started, scenarios = time.time(), Scenarios.of(workspace)
    settings = read_section(workspace.params, "baselines", BaselineSettings)
    methods = trained_methods(workspace, Effort(settings.time_limit_seconds))
    baselines = pd.read_parquet(workspace.artifacts / BASELINES_FILE)
    if baselines.empty:
        raise InputError("params.yaml leaves no test scenario. Raise baselines.per_load.")
    answers = [SizingAnswer(*row) for row in baselines.itertuples(index=False)]
    with Workers((scenarios, methods), compute_of(workspace)) as workers:
        by_load = held_out_scenarios(scenarios, settings)
        for of_load in workers.map(_answer_scenarios, by_load, "Pricing proposals"):
            answers += of_load
    trainings = map(RunRecord.load, SIZING.trained_folders(workspace).values())
    training_seconds = sum(training.metrics["core_seconds"] for training in trainings)
    labelled = pd.read_parquet(workspace.artifacts / LABELS_FILE, columns=["kind", "seconds"])
    table, best = scored(answers), str(methods.polished)
    summary = summarise(table)
    repaid = break_even(summary, best, labelled, training_seconds)
    report = SizingReport(table, summary, repaid, [*methods.models], best)
    params = {f"pso_{name}": value for name, value in vars(settings.swarm).items()}
    params |= {"seed": scenarios.seed, "time_limit_seconds": settings.time_limit_seconds}
    return sizing_outputs(report, started, params)


def sizing_outputs(report: SizingReport, started: float, params: dict[str, Any]) -> Outputs:
    headlines, overall = _headlines(report.summary), LAYOUT.of_every_site(report.summary)
    exact = report.answers[report.answers["method"] == EXACT]
    digest = f"{int(pd.util.hash_pandas_object(exact[['site', 'scale']]).sum()):x}"[-12:]
    data = DataSet("sizing test", f"artifacts/{BASELINES_FILE}", digest, len(exact), "testing")
    metrics, tags = flattened(headlines, "/"), {"best_on_validation": report.best}
    return Outputs(
        RunRecord("evaluation", started, time.time(), params, metrics, tags, data=(data,)),
        {
            "answers.parquet": report.answers,
            "summary.json": {
                "format_version": FORMAT_VERSION,
                **tags,
                "summary": json.loads(report.summary.to_json(orient="records")),
                "break_even": json.loads(report.break_even.to_json(orient="records")),
            },
            "summary.csv": overall.assign(label=overall["kind"] + ": " + overall["method"]),
            "metrics.json": headlines,
            "table.md": report.text(),
            "report.html": report.page(),
        },
    )


def _answer_scenarios(
    shared: tuple[Scenarios, SizingMethods], ids: list[ScenarioId]
) -> list[SizingAnswer]:
    scenarios, methods = shared
    return [answer for one in ids for answer in methods.answers(scenarios.site(one))]


def _headlines(summary: pd.DataFrame) -> dict[str, Any]:
    """By kind and method. PSO and polishing ran on fewer sites, so each gives its count."""
    headlines: dict[str, Any] = {}
    for row in summary.drop_duplicates(["kind", "method"]).to_dict("records"):
        names = ("sites", "infeasible", *_HEADLINES)
        figures = {name: float(f"{row[name]:.6g}") for name in names if math.isfinite(row[name])}
        headlines.setdefault(row["kind"], {})[row["method"].replace(" ", "_")] = figures
    return headlines
