"""The data set that sizing models learn from: each labelled scenario's features and targets."""

from collections.abc import Mapping, Sequence
from itertools import groupby, islice
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gridwright.features.kinds import site_scale, traits
from gridwright.features.sizing.encoding import describe, target_weights, targets
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.scenarios.design import ScenarioId
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing.labels import ID_COLUMNS, LABELS_FILE, SCENARIOS_PER_SHARD
from gridwright.simulate.arrays import Floats
from gridwright.simulate.site import Sizes
from gridwright.simulate.size_vector import BySize

if TYPE_CHECKING:
    import pandas as pd

EXAMPLES_FILE = "examples.parquet"
_FROM_LABELS = dict(ID_COLUMNS) | dict.fromkeys(
    ("annual_cost", "annual_cost_without_battery"), pa.float64()
)
_NUMBERS = pa.list_(pa.float64())
SCHEMA = pa.schema(
    [
        *_FROM_LABELS.items(),
        ("scale", pa.float64()),
        ("features", _NUMBERS),
        ("targets", _NUMBERS),
        ("weights", _NUMBERS),
        ("traits", pa.list_(pa.string())),
        # Battery kWh and kW, PV, wind and all generators over the mean load; NaN unless free.
        ("relative_sizes", _NUMBERS),
    ]
)

Label = Mapping[str, Any]


def label_batches(workspace: Workspace) -> list[tuple[str, list[Label]]]:
    """The scenarios that could be sized. Each batch is of one load."""
    table = pq.ParquetFile(workspace.artifacts / LABELS_FILE).read([*_FROM_LABELS, "sizes"])
    labels = (label for label in table.to_pylist() if label["sizes"] is not None)
    batches = []
    for load, of_load in groupby(labels, key=lambda label: str(label["load"])):
        while some := list(islice(of_load, SCENARIOS_PER_SHARD)):
            batches.append((load, some))
    return batches


def describe_batch(scenarios: Scenarios, batch: list[Label]) -> Sequence[dict[str, Any]]:
    return [_example(scenarios, label) for label in batch]


def read_examples(workspace: Workspace) -> "pd.DataFrame":
    import pandas as pd

    return pd.read_parquet(workspace.artifacts / EXAMPLES_FILE)


def matrix(examples: "pd.DataFrame", column: str) -> Floats:
    """A column of vectors, as an array with a row per example."""
    return np.array(examples[column].tolist(), dtype=np.float64)


def _example(scenarios: Scenarios, label: Label) -> dict[str, Any]:
    site = scenarios.site(ScenarioId(label["load"], label["kind"], label["number"]))
    description, best = describe(site), np.array(label["sizes"])
    wanted = targets(site, description, Sizes.from_vector(best))
    free = np.array([size.is_free for size in site.size_ranges])
    chosen = BySize(np.where(free, best, np.nan))
    generators = np.nansum(chosen.generator_kw) if BySize(free).generator_kw.any() else np.nan
    sizes = np.array([*chosen.battery, *chosen.renewables, generators])
    return {name: label[name] for name in _FROM_LABELS} | {
        "scale": site_scale(site),
        "features": description.features,
        "targets": wanted,
        "weights": target_weights(site, description, wanted),
        "traits": sorted(traits(site)),
        "relative_sizes": sizes / site.load_kw.mean(),
    }
