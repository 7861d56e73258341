"""Generate the scenarios, and label each with the simulator's best sizes."""

import json
import sys

import pyarrow.parquet as pq

from gridwright.inputs.atomic import write_text
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing import labels
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.shards import compute_table
from gridwright.pipelines.runtime.stage import run_stage
from gridwright.simulate.errors import InputError


def main(workspace: Workspace) -> None:
    scenarios, output = Scenarios.of(workspace), workspace.artifacts / labels.LABELS_FILE
    settings = read_section(workspace.params, "labels", labels.LabelSettings)
    batches, file = labels.batches_to_label(scenarios, settings), labels.LABELS_FILE
    new = compute_table(
        workspace, file, labels.SCHEMA, labels.label_batch, scenarios, batches, "Labelling"
    )
    table = pq.ParquetFile(output).read(["kind", "coarse", "error", "seconds"])
    errors, kinds = table["error"].drop_null(), labels.labelling_totals(table)
    metrics = {"format_version": 1, "scenarios": len(table), "newly_labelled": new, **kinds}
    write_text(workspace.artifacts / labels.METRICS_FILE, json.dumps(metrics, indent=1))
    print(f"{len(table)} scenarios, {new} newly labelled, {len(errors)} failed", file=sys.stderr)
    if len(errors) > settings.most_failed * len(table):
        raise InputError(
            f"More scenarios failed than labels.most_failed allows. The first: {errors[0]}\n"
            f"The rest are in {output}. Narrow `scenarios` in params.yaml, or allow more."
        )


if __name__ == "__main__":
    run_stage(main)
