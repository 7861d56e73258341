"""Label a month of each training and validation scenario with the optimal engine."""

import sys

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.dispatch.months import (
    MONTHS_FILE,
    SCHEMA,
    BuiltSites,
    MonthCounts,
    label_batch,
)
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.shards import compute_table
from gridwright.pipelines.runtime.stage import compute_of, run_stage
from gridwright.service.parallel import Workers


def main(workspace: Workspace) -> None:
    sites = BuiltSites.of(workspace)
    batches = read_section(workspace.params, "dispatch.labels", MonthCounts).batches(
        sites.scenarios
    )
    with Workers(sites, compute_of(workspace)) as workers:
        new = compute_table(
            workers,
            label_batch,
            batches,
            identity=lambda batch: (batch, sites.identity(batch.scenarios[0].load)),
            schema=SCHEMA,
            shards=workspace.shards("dispatch"),
            output=workspace.artifacts / MONTHS_FILE,
            title="Labelling dispatch",
        )
    total = sum(len(batch.scenarios) for batch in batches)
    print(f"{total} months, {new} newly labelled", file=sys.stderr)


if __name__ == "__main__":
    run_stage(main)
