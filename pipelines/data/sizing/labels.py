"""Labelling: the simulator's best sizes for each training and validation scenario."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import pyarrow as pa

from gridwright.pipelines.data.scenarios.design import (
    KINDS,
    Kind,
    Part,
    ScenarioCounts,
    ScenarioId,
    Share,
)
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.simulate.effort import Effort
from gridwright.simulate.sizing.exact import is_slow, size_exact, size_without_battery

LABELS_FILE, METRICS_FILE = "labels.parquet", "labelling.json"
SCENARIOS_PER_SHARD = 48

ID_COLUMNS = [
    ("load", pa.string()),
    ("kind", pa.string()),
    ("number", pa.int64()),
    ("part", pa.string()),
]
SCHEMA = pa.schema(
    [
        *ID_COLUMNS,
        ("sizes", pa.list_(pa.float64())),
        ("annual_cost", pa.float64()),
        ("lower_bound", pa.float64()),
        ("annual_cost_without_battery", pa.float64()),
        ("coarse", pa.bool_()),
        ("error", pa.string()),
        ("seconds", pa.float64()),
    ]
)


@dataclass(frozen=True)
class LabelSettings(ScenarioCounts):
    """`sized` names the kinds whose examples need the optimum. Those that judge always have it."""

    most_failed: Share
    sized: tuple[Kind, ...] = KINDS


class Batch(NamedTuple):
    scenarios: tuple[tuple[Part, ScenarioId], ...]
    sized: tuple[Kind, ...] = KINDS


def batches_to_label(scenarios: Scenarios, counts: LabelSettings) -> list[tuple[str, Batch]]:
    """Each batch is of one load, so adding a load leaves the others' shards as they are."""
    batches = []
    for load in scenarios.library.loads.values():
        waiting = counts.scenarios_of(load, scenarios.library.weight(load))
        while batch := tuple(islice(waiting, SCENARIOS_PER_SHARD)):
            batches.append((load.name, Batch(batch, counts.sized)))
    return batches


def label_batch(scenarios: Scenarios, batch: Batch) -> Sequence[dict[str, Any]]:
    """A row per scenario. One that cannot be sized has its `error` and no sizes."""
    rows = []
    for part, scenario in batch.scenarios:
        started = time.thread_time()
        try:
            is_sized = part != "train" or scenario.kind in batch.sized
            label = _label(scenarios, scenario, part) if is_sized else {}
        except Exception as error:  # recorded, and the stage stops if there are many
            label = {"error": f"{type(error).__name__}: {error}"}
        seconds = time.thread_time() - started
        rows.append(scenario._asdict() | label | {"part": part, "seconds": seconds})
    return rows


def _label(scenarios: Scenarios, scenario: ScenarioId, part: Part) -> dict[str, Any]:
    site, effort = scenarios.site(scenario), Effort(quick=True)
    best = size_exact(site, effort=effort)
    # Only scenarios that judge a model need the cost that its savings are measured from.
    without = None if part == "train" else size_without_battery(site, effort)
    return {
        "sizes": best.outcome.sizes.vector().tolist(),
        "annual_cost": best.outcome.annual_cost,
        "lower_bound": best.lower_bound,
        "annual_cost_without_battery": without and without.outcome.annual_cost,
        "coarse": is_slow(site),
    }


def labelling_totals(labels: pa.Table) -> dict[str, dict[str, float]]:
    """For each kind of site, how many scenarios there are and what labelling them took."""
    totals = [("seconds", "count"), ("coarse", "sum"), ("error", "count"), ("seconds", "sum")]
    return {
        row["kind"]: {
            "scenarios": row["seconds_count"],
            "coarse": row["coarse_sum"] or 0,
            "failed": row["error_count"],
            "core_seconds": round(row["seconds_sum"], 2),
        }
        for row in labels.group_by("kind", use_threads=False).aggregate(totals).to_pylist()
    }
