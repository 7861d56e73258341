"""Features and labels together, as arrays by site and size."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gridwright.features.realistic.encoding import FEATURE_NAMES, Description
from gridwright.models.learning.family import Examples
from gridwright.pipelines.data.realistic.descriptions import CHOICES
from gridwright.simulate.arrays import Floats, Ints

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
        net = self._net(saving)[:, :CHOICES]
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
