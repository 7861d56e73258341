"""The features of each labelled site: from its year of readings, and from less than that."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from gridwright.features.kinds import site_scale
from gridwright.features.realistic.encoding import (
    FEATURE_NAMES,
    Describer,
    Description,
    evidence_features,
)
from gridwright.models.learning.family import Examples
from gridwright.pipelines.data.realistic import labels
from gridwright.pipelines.data.realistic.pairs import Pairs
from gridwright.pipelines.data.scenarios.design import ScenarioId
from gridwright.pipelines.data.shapes.thinning import to_bills, to_months
from gridwright.pipelines.data.sources.randomness import generator_for
from gridwright.service.plausible_years import plausible_years
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.site import Site

EXAMPLES_FILE = "realistic/examples.parquet"
SCHEMA = pa.schema(
    [
        *labels.SCHEMA,
        ("evidence", pa.string()),
        ("reference", pa.list_(pa.float64())),
        ("features", pa.list_(pa.float32())),
    ]
)
# A saving under this share of the site's scale is none.
_LEAST_REFERENCE = 1e-5


class Sites(NamedTuple):
    """Examples as arrays by site and size, beside their `table`."""

    table: pd.DataFrame
    described: Description
    saving: Floats
    owning: Floats

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Sites":
        features = _stacked(table, "features").reshape(len(table), -1, len(FEATURE_NAMES))
        described = Description(features, _stacked(table, "reference"))
        return cls(table, described, _stacked(table, "saving"), _stacked(table, "owning"))

    def choices(self, saving: Floats) -> Ints:
        """Each site's size that pays best if it saves this much, or -1 where none does."""
        net = self._net(saving)[:, : labels.CHOICES]
        return np.where(self.table["pays"] & (net.max(axis=1) > 0), net.argmax(axis=1), -1)

    def earned(self, chosen: Ints) -> Floats:
        """Each site's net saving in its next year."""
        return np.where(chosen < 0, 0.0, self._net(self.saving)[np.arange(len(chosen)), chosen])

    def _net(self, saving: Floats) -> Floats:
        return np.asarray(self.table["tax_weight"].to_numpy()[:, None] * saving - self.owning)

    def examples(self) -> Examples:
        """Errors count about as the money does, beside the saving at the site's first size."""
        features, reference = self.described
        known = np.maximum(reference, _LEAST_REFERENCE)
        targets = np.stack(
            [(self.saving / known).clip(-1, 3), _stacked(self.table, "discharge")], -1
        )
        weights = (known / known[:, :1]).clip(0.3, 1.3) * (reference > _LEAST_REFERENCE)
        return Examples(features, targets, weights)


def _stacked(table: pd.DataFrame, column: str) -> Floats:
    return np.array(table[column].tolist(), dtype=np.float64)


def example_batch(pairs: Pairs, rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    examples = []
    for row in rows:
        scenario = ScenarioId(row["load"], row["kind"], row["number"])
        year, random = pairs.years(scenario)[0], generator_for(*scenario, "evidence")
        for given in (year, _thinned(year, random)):
            [seen] = plausible_years(given, 1, int(random.integers(2**16)))
            describe = Describer(seen, year.smallest_sizes, evidence_features(given))
            features, reference = describe(np.array(row["kwh"]), np.array(row["kw"]))
            found = {"reference": reference / site_scale(year), "features": features.ravel()}
            examples.append(row | found | {"evidence": given.evidence})
    return examples


def _thinned(year: Site, random: np.random.Generator) -> Site:
    """Bills or some months, as often as each other. Most bills have peaks."""
    if random.random() < 0.5:
        return to_bills(year, peaks=random.random() < 0.8)
    count = int(random.choice([1, 2, 3, 3, 3, 4, 6, 9]))
    return to_months(year, int(random.integers(13 - count)), count)
