"""Label training and validation scenarios: months for the MPC, and years for setpoints."""

import sys

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.dispatch import years
from gridwright.pipelines.data.dispatch.months import MONTHS_FILE, SCHEMA, MonthCounts, label_batch
from gridwright.pipelines.data.dispatch.sites import BuiltSites
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.shards import compute_table
from gridwright.pipelines.runtime.stage import run_stage


def main(workspace: Workspace) -> None:
    sites, title = BuiltSites.of(workspace), "Labelling dispatch"
    counts = read_section(workspace.params, "dispatch.labels", MonthCounts)
    batches = counts.batches(sites)
    new = compute_table(workspace, MONTHS_FILE, SCHEMA, label_batch, sites, batches, title)
    total = sum(len(batch.scenarios) for _, batch in batches)
    print(f"{total} months, {new} newly labelled", file=sys.stderr)
    cases, scenarios, title = counts.years.batches(sites.scenarios), sites.scenarios, "Sizing years"
    compute_table(
        workspace, years.YEARS_FILE, years.SCHEMA, years.label_years, scenarios, cases, title
    )


if __name__ == "__main__":
    run_stage(main)
