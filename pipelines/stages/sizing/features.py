"""Turn each labelled scenario into features, targets and weights."""

from itertools import groupby, islice

import pyarrow.parquet as pq

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing.examples import (
    EXAMPLES_FILE,
    KEPT_FROM_LABELS,
    SCHEMA,
    LabelBatch,
    describe_batch,
)
from gridwright.pipelines.data.sizing.labels import LABELS_FILE, SCENARIOS_PER_SHARD
from gridwright.pipelines.runtime.shards import compute_table
from gridwright.pipelines.runtime.stage import compute_of, run_stage
from gridwright.service.parallel import Workers


def main(workspace: Workspace) -> None:
    scenarios = Scenarios.of(workspace)
    table = pq.ParquetFile(workspace.artifacts / LABELS_FILE).read([*KEPT_FROM_LABELS, "sizes"])
    labels = (label for label in table.to_pylist() if label["sizes"] is not None)
    batches = []
    for load, of_load in groupby(labels, key=lambda label: str(label["load"])):
        while some := list(islice(of_load, SCENARIOS_PER_SHARD)):
            batches.append(LabelBatch(load, some))
    with Workers(scenarios, compute_of(workspace)) as workers:
        compute_table(
            workers,
            describe_batch,
            batches,
            identity=lambda batch: (batch, scenarios.identity(batch.load)),
            schema=SCHEMA,
            shards=workspace.shards("examples"),
            output=workspace.artifacts / EXAMPLES_FILE,
            title="Building features",
        )


if __name__ == "__main__":
    run_stage(main)
