"""Generate the scenarios, and label each with the simulator's best sizes."""

import json
import sys

import pyarrow.parquet as pq

from gridwright.inputs.atomic import write_text
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing.labels import (
    LABELS_FILE,
    METRICS_FILE,
    SCHEMA,
    LabelSettings,
    batches_to_label,
    label_batch,
    labelling_totals,
)
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.shards import compute_table
from gridwright.pipelines.runtime.stage import compute_of, run_stage
from gridwright.service.parallel import Workers
from gridwright.simulate.errors import InputError


def main(workspace: Workspace) -> None:
    scenarios, output = Scenarios.of(workspace), workspace.artifacts / LABELS_FILE
    settings = read_section(workspace.params, "labels", LabelSettings)
    with Workers(scenarios, compute_of(workspace)) as workers:
        new = compute_table(
            workers,
            label_batch,
            batches_to_label(scenarios, settings),
            identity=lambda batch: (batch, scenarios.identity(batch[0][1].load)),
            schema=SCHEMA,
            shards=workspace.shards("labels"),
            output=output,
            title="Labelling",
        )
    table = pq.ParquetFile(output).read(["kind", "coarse", "error", "seconds"])
    errors, kinds = table["error"].drop_null(), labelling_totals(table)
    metrics = {"format_version": 1, "scenarios": len(table), "newly_labelled": new, **kinds}
    write_text(workspace.artifacts / METRICS_FILE, json.dumps(metrics, indent=1))
    print(f"{len(table)} scenarios, {new} newly labelled, {len(errors)} failed", file=sys.stderr)
    if len(errors) > settings.most_failed * len(table):
        raise InputError(
            f"More scenarios failed than labels.most_failed allows. The first: {errors[0]}\n"
            f"The rest are in {output}. Narrow `scenarios` in params.yaml, or allow more."
        )


if __name__ == "__main__":
    run_stage(main)
