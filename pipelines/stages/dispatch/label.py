"""Label a month of each training and validation scenario with the optimal engine."""

import sys
from dataclasses import dataclass
from itertools import chain, groupby

from pydantic import NonNegativeFloat, PositiveInt

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.dispatch.months import (
    MONTHS_FILE,
    SCHEMA,
    Batch,
    BuiltSites,
    label_batch,
)
from gridwright.pipelines.data.dispatch.sites import scenario_ids
from gridwright.pipelines.data.scenarios.design import Kind
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.shards import compute_table
from gridwright.pipelines.runtime.stage import compute_of, run_stage
from gridwright.service.parallel import Workers


@dataclass(frozen=True)
class LabelSettings:
    """Months per load in each split, and the hours of each month that are kept."""

    train: dict[Kind, NonNegativeFloat]
    validation: dict[Kind, NonNegativeFloat]
    hours: PositiveInt


def main(workspace: Workspace) -> None:
    sites = BuiltSites.of(workspace)
    settings = read_section(workspace.params, "dispatch.labels", LabelSettings)
    scenarios = chain(
        scenario_ids(sites.scenarios, "train", settings.train),
        scenario_ids(sites.scenarios, "validation", settings.validation),
    )
    by_load = groupby(scenarios, key=lambda scenario: scenario.load)
    batches = [Batch(tuple(group), settings.hours) for _, group in by_load]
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
