"""Turn each labelled scenario into features, targets and weights."""

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing.examples import (
    EXAMPLES_FILE,
    SCHEMA,
    describe_batch,
    label_batches,
)
from gridwright.pipelines.runtime.shards import compute_table
from gridwright.pipelines.runtime.stage import compute_of, run_stage
from gridwright.service.parallel import Workers


def main(workspace: Workspace) -> None:
    scenarios = Scenarios.of(workspace)
    with Workers(scenarios, compute_of(workspace)) as workers:
        compute_table(
            workers,
            describe_batch,
            label_batches(workspace),
            identity=lambda batch: (batch, scenarios.identity(batch.load)),
            schema=SCHEMA,
            shards=workspace.shards("examples"),
            output=workspace.artifacts / EXAMPLES_FILE,
            title="Building features",
        )


if __name__ == "__main__":
    run_stage(main)
