"""The dispatch data set: months of built sites, labelled by the optimal engine."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pydantic import NonNegativeFloat, PositiveInt

from gridwright.features.dispatch import FEATURES
from gridwright.models.dispatch.episodes import LABELLED
from gridwright.models.learning.family import Examples
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.dispatch.sites import BuiltSites
from gridwright.pipelines.data.dispatch.years import YearCounts
from gridwright.pipelines.data.scenarios.design import Kind, ScenarioId
from gridwright.pipelines.data.sources.randomness import generator_for
from gridwright.pipelines.runtime.shards import Row
from gridwright.simulate.dispatch.comparison import comparable_cost, with_idle_battery
from gridwright.simulate.errors import InputError

MONTHS_FILE = "dispatch/months.parquet"

# Costs are over the month's scale. The last three columns have a list for each sampled hour.
_WIDTHS = {"features": FEATURES, "targets": LABELLED, "weights": LABELLED}
SCHEMA = pa.schema(
    [
        *((name, pa.string()) for name in ("split", "load", "kind")),
        ("number", pa.int64()),
        ("optimal_cost", pa.float64()),
        ("idle_cost", pa.float64()),
        *((name, pa.list_(pa.list_(pa.float32()))) for name in _WIDTHS),
    ]
)


class MonthBatch(NamedTuple):
    """One load's scenarios, and how many hours of each to keep."""

    scenarios: tuple[ScenarioId, ...]
    hours: int


@dataclass(frozen=True)
class MonthCounts:
    """Months per load in each split, and the hours of each month that are kept."""

    train: dict[Kind, NonNegativeFloat]
    validation: dict[Kind, NonNegativeFloat]
    hours: PositiveInt
    years: YearCounts = field(default_factory=YearCounts)

    def batches(self, sites: BuiltSites) -> list[tuple[str, MonthBatch]]:
        ids = chain(sites.ids("train", self.train), sites.ids("validation", self.validation))
        by_load = groupby(ids, key=lambda scenario: scenario.load)
        return [(load, MonthBatch(tuple(group), self.hours)) for load, group in by_load]


class LabelledMonth(NamedTuple):
    scenario: ScenarioId
    optimal_cost: float
    idle_cost: float


class LabelledSplit(NamedTuple):
    months: list[LabelledMonth]
    examples: Examples


def label_batch(sites: BuiltSites, batch: MonthBatch) -> Sequence[Row]:
    rows = []
    for scenario in batch.scenarios:
        episode = sites.episode(scenario)
        optimum = episode.optimum()
        examples = episode.examples(optimum)
        random = generator_for(sites.scenarios.seed, *scenario, "hours")
        kept = np.sort(random.permutation(len(examples.features))[: batch.hours])
        rows.append(
            {
                "split": sites.scenarios.library.loads[scenario.load].split,
                **scenario._asdict(),
                "optimal_cost": comparable_cost(episode.site, optimum) / episode.scale,
                "idle_cost": with_idle_battery(episode.site, episode.sizes) / episode.scale,
                **{name: table[kept].tolist() for name, table in examples._asdict().items()},
            }
        )
    return rows


def read_split(workspace: Workspace, split: str) -> LabelledSplit:
    table = pq.ParquetFile(workspace.artifacts / MONTHS_FILE).read()
    table = table.filter(pc.equal(table["split"], split))
    if not len(table):
        raise InputError(f"params.yaml leaves no {split} month. Raise dispatch.labels.{split}.")
    columns = (table[name].to_pylist() for name in SCHEMA.names[1:6])
    months = [
        LabelledMonth(ScenarioId(load, kind, number), optimal_cost, idle_cost)
        for load, kind, number, optimal_cost, idle_cost in zip(*columns, strict=True)
    ]
    tables = (
        pc.list_flatten(pc.list_flatten(table[name])).to_numpy().reshape(-1, width)
        for name, width in _WIDTHS.items()
    )
    return LabelledSplit(months, Examples._make(tables))
