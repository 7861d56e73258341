"""Every sizing method on scenarios of loads that no model was trained or tuned on."""

import json
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from gridwright.models.registry.workspace import Workspace
from gridwright.models.sizing.model import SizingModel
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing.examples import EXAMPLES_FILE
from gridwright.pipelines.data.sizing.labels import LABELS_FILE
from gridwright.pipelines.evaluation.outputs import FORMAT_VERSION, Outputs, flattened
from gridwright.pipelines.evaluation.sizing.answers import EXACT, SizingAnswer
from gridwright.pipelines.evaluation.sizing.baselines import (
    BASELINES_FILE,
    SCHEMA,
    BaselineSettings,
    held_out_scenarios,
    swarms_to_run,
)
from gridwright.pipelines.evaluation.sizing.comparison import (
    REAL_SITES,
    break_even,
    by_source,
    scored,
    summarise,
)
from gridwright.pipelines.evaluation.sizing.methods import trained_methods
from gridwright.pipelines.evaluation.sizing.proposals import PROPOSALS_FILE, Proposing, propose
from gridwright.pipelines.evaluation.sizing.report import LAYOUT, SizingReport
from gridwright.pipelines.runtime.model_pipelines import SIZING
from gridwright.pipelines.runtime.runs import DataSet, RunRecord
from gridwright.pipelines.runtime.shards import compute_table
from gridwright.simulate.effort import Effort
from gridwright.simulate.errors import InputError

_HEADLINES = (
    *("sites", "infeasible", "annual_cost", "battery_kwh", "battery_kw", "savings_kept"),
    *("regret_mean", "regret_over_formula", "seconds", "times_quicker"),
)

# A model that was fitted again, and the number of training scenarios of each kind that it saw.
Refit = tuple[SizingModel, Mapping[str, int]]


def evaluate_sizing(
    workspace: Workspace, settings: BaselineSettings, refits: Sequence[Refit] = ()
) -> Outputs:
    started, scenarios = time.time(), Scenarios.of(workspace)
    methods = trained_methods(workspace, Effort(settings.time_limit_seconds))
    methods = replace(methods, warm_iterations=settings.swarm.warm_iterations)
    if not (ids := held_out_scenarios(scenarios, settings)):
        raise InputError("params.yaml leaves no test scenario. Raise baselines.per_load.")
    named = {f"refit {number}": refit for number, refit in enumerate(refits)}
    proposing = Proposing(scenarios, methods, {name: model for name, (model, _) in named.items()})
    tasks = proposing.tasks(ids, swarms_to_run(scenarios, settings))
    compute_table(workspace, PROPOSALS_FILE, SCHEMA, propose, proposing, tasks, "Pricing proposals")
    files = (workspace.artifacts / file for file in (BASELINES_FILE, PROPOSALS_FILE))
    table = scored(SizingAnswer(**row) for file in files for row in pq.read_table(file).to_pylist())
    (workspace.artifacts / PROPOSALS_FILE).unlink()  # Its rows are stored with the others.
    loads = [scenarios.library.loads[site.rsplit(":", 2)[0]] for site in table["site"]]
    table[["meter", "source", "real"]] = pd.DataFrame(
        (x.meter, x.source, x.is_metered) for x in loads
    )

    curve = _learning_curve(workspace, table, named)
    table = table[~table["method"].isin(named)].reset_index(drop=True)
    summary, best = summarise(table), str(methods.polished)
    trainings = map(RunRecord.load, SIZING.trained_folders(workspace).values())
    training_seconds = sum(training.metrics["core_seconds"] for training in trainings)
    repaid = break_even(summary, best, _labelling_seconds(workspace), training_seconds)
    tables = table, summary, by_source(table), curve, repaid
    report = SizingReport(*tables, [*methods.models], best, settings.swarm.skip_slowest)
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
                **{
                    name: json.loads(str(getattr(report, name).to_json(orient="records")))
                    for name in ("summary", "by_source", "learning_curve", "break_even")
                },
            },
            "summary.csv": overall.assign(label=overall["kind"] + ": " + overall["method"]),
            "metrics.json": headlines,
            "table.md": report.text(),
            "report.html": report.page(),
        },
    )


def _learning_curve(
    workspace: Workspace, table: pd.DataFrame, refits: Mapping[str, Refit]
) -> pd.DataFrame:
    """A row for each kind and refit, and last for the family's own model."""
    if not refits:
        return pd.DataFrame(columns=["kind"])
    examples = pd.read_parquet(workspace.artifacts / EXAMPLES_FILE, columns=["kind", "part"])
    [family] = {model.family for model, _ in refits.values()}
    counts: dict[str, Any] = {name: seen for name, (_, seen) in refits.items()}
    counts[family] = examples["kind"][examples["part"] == "train"].value_counts()
    rows = LAYOUT.headline_rows(summarise(table[table["method"].isin(counts)]))
    sites = [counts[str(row.method)].get(row.kind, 0) for row in rows.itertuples()]
    rows = rows.assign(training_sites=sites, method=family).query("training_sites > 0")
    by_kind = (x.sort_values("training_sites") for _, x in rows.groupby("kind", sort=False))
    return pd.concat([rows[:0], *by_kind], ignore_index=True)


def _labelling_seconds(workspace: Workspace) -> dict[str, float]:
    """By kind: the processor time of the labels, and of the examples where it was recorded."""
    files = (workspace.artifacts / file for file in (LABELS_FILE, EXAMPLES_FILE))
    timed = (file for file in files if "seconds" in pq.read_schema(file).names)
    spent = pd.concat(pd.read_parquet(file, columns=["kind", "seconds"]) for file in timed)
    return {str(kind): total for kind, total in spent.groupby("kind")["seconds"].sum().items()}


def _headlines(summary: pd.DataFrame) -> dict[str, Any]:
    """By kind and method, and again on real meters. PSO and polishing ran on fewer sites."""
    real = summary[summary["sample"] == REAL_SITES]
    rows = [summary.drop_duplicates(["kind", "method"]), real.assign(kind=real["kind"] + "_real")]
    headlines: dict[str, Any] = {}
    for row in pd.concat(rows).to_dict("records"):
        figures = {x: float(f"{row[x]:.6g}") for x in _HEADLINES if math.isfinite(row[x])}
        headlines.setdefault(row["kind"], {})[row["method"].replace(" ", "_")] = figures
    return headlines
