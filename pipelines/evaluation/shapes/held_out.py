"""The evaluation of the model of load shapes, on loads that it was not trained or tuned on."""

import time
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.workspace import Workspace
from gridwright.models.shapes.model import ShapeModel
from gridwright.pipelines.data.shapes.years import some_of_each_meter, whole_years
from gridwright.pipelines.data.sources.library import LIBRARY_FILE, Library, Split
from gridwright.pipelines.evaluation.outputs import FORMAT_VERSION, Outputs
from gridwright.pipelines.evaluation.shapes.comparison import KINDS, earnings, summarise
from gridwright.pipelines.evaluation.summary import KIND_TITLES
from gridwright.pipelines.runtime.model_pipelines import SHAPES
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import compute_of, seed_of
from gridwright.reporting.pages import Column, Page, Section, markdown, table_of
from gridwright.service.parallel import Workers

_TITLE = "Sizes from bills and from three months"
_LEGEND = """\
A battery is sized for one estimated year, and run with foresight in the meter's next year, or in
the true one where there is no next. Kept is its net saving over that of sizes from the whole year
of readings, pooled, with a 95% interval over meters. Came true is that saving over the one
promised. The standard profile learns nothing; given three months, it repeats their weeks.
Sites with energy prices have time-of-use prices and PV. Savings are simulated, by the hour."""
_COLUMNS = {
    "source": Column("Source"),
    "meters": Column("Meters", "d"),
    "evidence": Column("Given"),
    "method": Column("Method"),
    "kept": Column("Kept", "z.1%"),
    "low": Column("From", "z.1%"),
    "high": Column("To", "z.1%"),
    "came_true": Column("Came true", "z.0%"),
}


@dataclass(frozen=True)
class ShapeEvaluation:
    """The `shapes.evaluation` section of params.yaml. Real meters come first among the `meters`."""

    meters: PositiveInt = 20
    years_per_meter: PositiveInt = 1


def evaluate_shapes(workspace: Workspace, split: Split = "test") -> Outputs:
    started, library = time.time(), Library.load(workspace.artifacts / LIBRARY_FILE)
    settings = read_section(workspace.params, "shapes.evaluation", ShapeEvaluation)
    folder = SHAPES.trained_folder(workspace, SHAPES.best_family(workspace))
    loads = whole_years(library, split)
    paired = {load.meter for load in loads if library.year_after(load)}
    loads = [load for load in loads if library.year_after(load) or load.meter not in paired]
    loads = some_of_each_meter(loads, settings.years_per_meter)
    meters = list(dict.fromkeys(x.meter for x in sorted(loads, key=lambda x: not x.is_metered)))
    names = [load.name for load in loads if load.meter in meters[: settings.meters]]
    tasks = [(number, name, kind) for kind in KINDS for number, name in enumerate(names)]
    shared = library, ShapeModel.load(folder / MODEL_FILE), seed_of(workspace)
    with Workers(shared, compute_of(workspace)) as workers:
        rows = [row for found in workers.map(earnings, tasks, "Evaluating shapes") for row in found]
    summary = summarise(rows)
    kept = {
        f"{row['kind']}/{row['source']}/{row['evidence']}/{row['method']}": row["kept"]
        for row in summary.to_dict("records")
        if np.isfinite(row["kept"])
    }
    tables = {KIND_TITLES[x]: table_of(summary[summary["kind"] == x], _COLUMNS) for x in KINDS}
    text = "".join(f"## {title}\n\n{markdown(table)}\n\n" for title, table in tables.items())
    sections = [Section(title, [table]) for title, table in tables.items()]
    return Outputs(
        RunRecord("shapes evaluation", started, time.time(), asdict(settings), kept),
        {
            "runs.csv": pd.DataFrame(rows),
            "summary.csv": summary,
            "metrics.json": {"format_version": FORMAT_VERSION, "kept": kept},
            "table.md": f"# {_TITLE}\n\n{text}{_LEGEND}\n",
            "report.html": Page("Evaluation", _TITLE, " ".join(_LEGEND.split()), sections),
        },
    )
