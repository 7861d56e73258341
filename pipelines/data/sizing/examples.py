"""The data set that sizing models learn from: each labelled scenario's features and targets."""

import time
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby, islice
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gridwright.features.kinds import site_scale
from gridwright.features.sizing.use_cases import ENCODINGS, FEATURE_VERSION, use_case_of
from gridwright.models.learning.family import Examples
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.scenarios.design import ScenarioId
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing import connected, fleet
from gridwright.pipelines.data.sizing.labels import ID_COLUMNS, LABELS_FILE, SCENARIOS_PER_SHARD
from gridwright.pipelines.runtime.stage import compute_of
from gridwright.service.parallel import Workers
from gridwright.simulate.arrays import Floats
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.size_vector import BySize

if TYPE_CHECKING:
    import pandas as pd

EXAMPLES_FILE = "examples.parquet"
# For each use case: from a site, and its best sizes where they are known, to its rows.
EXAMPLES: dict[str, Callable[[Site, Sizes | None], Examples]] = {
    "connected": connected.examples,
    "fleet": fleet.examples,
}
_FROM_LABELS = dict(ID_COLUMNS) | dict.fromkeys(
    ("annual_cost", "annual_cost_without_battery"), pa.float64()
)
_NUMBERS = pa.list_(pa.float64())
SCHEMA = pa.schema(
    [
        *_FROM_LABELS.items(),
        ("scale", pa.float64()),
        ("feature_version", pa.int64()),
        ("use_case", pa.string()),
        ("seconds", pa.float64()),  # of the processor, for the features and their simulated targets
        # A scenario's rows, end to end.
        ("features", _NUMBERS),
        ("targets", _NUMBERS),
        ("weights", _NUMBERS),
        ("traits", pa.list_(pa.string())),
        # Battery kWh and kW, PV, wind and all generators over the mean load; NaN unless sized.
        ("relative_sizes", _NUMBERS),
    ]
)

Label = Mapping[str, Any]


def label_batches(workspace: Workspace) -> list[tuple[str, list[Label]]]:
    """The scenarios that did not fail. Each batch is of one load."""
    table = pq.ParquetFile(workspace.artifacts / LABELS_FILE).read(
        [*_FROM_LABELS, "sizes", "error"]
    )
    labels = (label for label in table.to_pylist() if label["error"] is None)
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


def current_examples(workspace: Workspace) -> "pd.DataFrame":
    """The examples in today's features. Those of an earlier version are described again."""
    stored = read_examples(workspace)
    if "feature_version" in stored and (stored["feature_version"] == FEATURE_VERSION).all():
        return stored
    with Workers(Scenarios.of(workspace), compute_of(workspace)) as workers:
        batches = [batch for _, batch in label_batches(workspace)]
        described = workers.map(describe_batch, batches, "Building features")
        rows = [row for batch in described for row in batch]
    table: pd.DataFrame = pa.Table.from_pylist(rows, SCHEMA).to_pandas()
    return table


def rows_of(examples: "pd.DataFrame", use_case: str, factors: Floats) -> Examples:
    """The rows of these scenarios of one use case, with each scenario's weights times a factor."""
    encoding = ENCODINGS[use_case]
    width, outputs = len(encoding.feature_names), len(encoding.target_names)
    features, targets, weights = (np.concatenate(examples[x].tolist()) for x in Examples._fields)
    weights = weights * np.repeat(factors, examples["weights"].map(len))
    return Examples(
        features.reshape(-1, width), targets.reshape(-1, outputs), weights.reshape(-1, outputs)
    )


def matrix(examples: "pd.DataFrame", column: str) -> Floats:
    """A column of vectors, as an array with a row per example."""
    return np.array(examples[column].tolist(), dtype=np.float64)


def _example(scenarios: Scenarios, label: Label) -> dict[str, Any]:
    site = scenarios.site(ScenarioId(label["load"], label["kind"], label["number"]))
    started, use_case = time.thread_time(), use_case_of(site)
    best = None if label["sizes"] is None else Sizes.from_vector(np.array(label["sizes"]))
    rows = EXAMPLES[use_case](site, best)
    free = np.array([size.is_free for size in site.size_ranges])
    chosen = BySize(np.where(free, best.vector() if best else np.nan, np.nan))
    generators = (
        np.nansum(chosen.generator_kw) if best and BySize(free).generator_kw.any() else np.nan
    )
    sizes = np.array([*chosen.battery, *chosen.renewables, generators])
    return {name: label[name] for name in _FROM_LABELS} | {
        "scale": site_scale(site),
        "feature_version": FEATURE_VERSION,
        "use_case": use_case,
        "seconds": time.thread_time() - started,
        **{name: table.ravel() for name, table in rows._asdict().items()},
        "traits": sorted(ENCODINGS[use_case].traits(site)),
        "relative_sizes": sizes / site.load_kw.mean(),
    }
