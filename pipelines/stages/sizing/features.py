"""Turn each labelled scenario into features, targets and weights."""

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing import examples
from gridwright.pipelines.runtime.shards import compute_table
from gridwright.pipelines.runtime.stage import run_stage


def main(workspace: Workspace) -> None:
    sites, batches = Scenarios.of(workspace), examples.label_batches(workspace)
    file, schema = examples.EXAMPLES_FILE, examples.SCHEMA
    compute_table(
        workspace, file, schema, examples.describe_batch, sites, batches, "Building features"
    )


if __name__ == "__main__":
    run_stage(main)
