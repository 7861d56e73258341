"""The evaluation: every method on scenarios of loads that no model was trained or tuned on."""

import json
import math
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from gridwright.inputs.atomic import replacing, write_text
from gridwright.pipelines.evaluation.answers import EXACT
from gridwright.pipelines.evaluation.comparison import ALL_SITES, SWARM_SITES, summarise
from gridwright.pipelines.evaluation.comparison_text import break_even_table, summary_table
from gridwright.pipelines.evaluation.evaluation_page import PAGE_FILE, evaluation_page
from gridwright.pipelines.runtime.runs import DataSet, RunRecord

FORMAT_VERSION = 1
TABLE_FILE = "table.md"
_HEADLINES = ("annual_cost", "battery_kwh", "battery_kw", "savings_kept", "regret_mean", "seconds")


class Investment(NamedTuple):
    """What the models cost, in processor seconds."""

    labelling_seconds: dict[str, float]  # by kind of site
    examples: dict[str, int]  # by kind of site
    training_seconds: float  # of all the families, with their tuning


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`answers` is the tidy table from `comparison.scored`. `best` won on validation."""

    answers: pd.DataFrame
    families: tuple[str, ...]
    best: str
    investment: Investment

    def save(self, folder: Path, started: float, params: dict[str, Any]) -> None:
        summary = summarise(self.answers)
        break_even = self._break_even(summary)
        self.answers.attrs["format_version"] = FORMAT_VERSION
        with replacing(folder / "answers.parquet") as temporary:
            self.answers.to_parquet(temporary, index=False)
        stored = {
            "format_version": FORMAT_VERSION,
            "best_on_validation": self.best,
            "summary": json.loads(summary.to_json(orient="records")),
            "break_even": json.loads(break_even.to_json(orient="records")),
        }
        write_text(folder / "summary.json", json.dumps(stored, indent=1))
        write_text(folder / TABLE_FILE, self._text(summary, break_even))
        headlines = _headlines(summary)
        write_text(folder / "metrics.json", json.dumps(headlines, indent=1))
        overall = summary[summary["sample"] == ALL_SITES]
        bars = overall.assign(label=overall["kind"] + ": " + overall["method"])
        write_text(folder / "summary.csv", bars.to_csv(index=False))
        page = evaluation_page(self.answers, summary, break_even, self.families, self.best)
        page.write(folder / PAGE_FILE)
        self._run(headlines, started, params).save(folder)

    def _break_even(self, summary: pd.DataFrame) -> pd.DataFrame:
        """For each kind, the sites after which its labels and all the training have paid off."""
        seconds = summary.set_index(["kind", "sample", "method"])["seconds"].to_dict()
        paid, rows = self.investment, []
        for kind in summary["kind"].unique():
            proposing = seconds[kind, ALL_SITES, self.best]
            # An example's features cost what a proposal does.
            labelling = paid.labelling_seconds.get(kind, 0) + proposing * paid.examples.get(kind, 0)
            row = {
                "kind": kind,
                "labelling_seconds": labelling,
                "training_seconds": paid.training_seconds,
            }
            for name, key in (("exact", (ALL_SITES, EXACT)), ("pso", (SWARM_SITES, "pso mean"))):
                saved = seconds.get((kind, *key), math.nan) - proposing
                sites = math.inf if saved <= 0 else (labelling + paid.training_seconds) / saved
                row[f"sites_against_{name}"] = sites
            rows.append(row)
        return pd.DataFrame(rows)

    def _text(self, summary: pd.DataFrame, break_even: pd.DataFrame) -> str:
        return (
            "# Sizing on loads that no model was trained or tuned on\n\n"
            f"{summary_table(summary)}\n\n## Break-even\n\n"
            f"The sites of one kind after which proposals by `{self.best}`, the best family on "
            "validation, have\nrepaid the processor time of that kind's labels and of all the "
            f"training.\n\n{break_even_table(break_even)}\n"
        )

    def _run(self, headlines: dict[str, Any], started: float, params: dict[str, Any]) -> RunRecord:
        metrics = {
            f"{kind}/{method}/{name}": value
            for kind, methods in headlines.items()
            for method, figures in methods.items()
            for name, value in figures.items()
        }
        exact = self.answers[self.answers["method"] == EXACT]
        digest = f"{int(pd.util.hash_pandas_object(exact[['site', 'scale']]).sum()):x}"[-12:]
        data = DataSet("sizing test", "artifacts/baselines.parquet", digest, len(exact), "testing")
        tags = {"best_on_validation": self.best}
        return RunRecord("evaluation", started, time.time(), params, metrics, tags, data=(data,))


def _headlines(summary: pd.DataFrame) -> dict[str, Any]:
    """By kind and method. PSO and polishing ran on fewer sites, so each gives its count."""
    headlines: dict[str, Any] = {}
    for row in summary.drop_duplicates(["kind", "method"]).to_dict("records"):
        names = ("sites", "infeasible", *_HEADLINES)
        figures = {name: float(f"{row[name]:.6g}") for name in names if math.isfinite(row[name])}
        headlines.setdefault(row["kind"], {})[row["method"].replace(" ", "_")] = figures
    return headlines
