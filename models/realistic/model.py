"""A trained realistic model: battery sizes in, next year's operating saving and its range out."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gridwright.features.realistic.encoding import FEATURE_NAMES, FEATURE_VERSION, Description
from gridwright.models.learning import dense
from gridwright.models.learning.family import Arrays, Predictor
from gridwright.models.learning.model_file import Purpose
from gridwright.models.sizing.training_range import TrainingRange
from gridwright.simulate.arrays import Floats, Ints

PURPOSE = Purpose("realistic", FEATURE_VERSION, list(FEATURE_NAMES))
# A network gives the saving at these quantiles, then its mean, each as a share of the reference;
# and last the kWh discharged in a day, over the nameplate energy.
QUANTILES = (0.1, 0.5, 0.9)
OUTPUTS = len(QUANTILES) + 2
# Sites with demand charges or without, by a year of readings, a part of one, or bills.
GROUPS = 6
_PEAKS, _BILLS, _UNREAD = map(
    FEATURE_NAMES.index, ("share_from_peaks", "from_bills", "share_unread")
)


class Prediction(NamedTuple):
    """For each size: the yearly saving on bills less wear, and the daily discharge per kWh."""

    p10: Floats
    p50: Floats
    p90: Floats
    mean: Floats
    daily_discharge: Floats


def group_of(features: Floats) -> Ints:
    """The row of the calibration that applies."""
    evidence = np.where(features[..., _BILLS] > 0, 2, features[..., _UNREAD] > 0)
    return np.asarray(3 * (features[..., _PEAKS] > 0) + evidence)


def calibrated(outputs: Floats, described: Description, calibration: Floats) -> Prediction:
    """`calibration` has a factor on the saving, and on the range below and above its median."""
    level, below, above = np.moveaxis(calibration[group_of(described.features)], -1, 0)
    low, median, high, mean, discharge = np.moveaxis(outputs, -1, 0)
    low, high = median - below * np.abs(median - low), median + above * np.abs(high - median)
    unit = level * described.reference
    mean = np.minimum(np.maximum(mean, low), high)
    return Prediction(unit * low, unit * median, unit * high, unit * mean, np.maximum(discharge, 0))


@dataclass(frozen=True, eq=False)
class RealisticModel:
    """`arrays` are those of dense networks, and the `calibration`."""

    arrays: Arrays
    training_range: TrainingRange
    name: str

    @cached_property
    def outputs(self) -> Predictor:
        return dense.predictor(self.arrays)

    def predict(self, described: Description) -> Prediction:
        features = described.features
        outputs = self.outputs(features.reshape(-1, features.shape[-1]))
        outputs = outputs.reshape(*features.shape[:-1], OUTPUTS)
        return calibrated(outputs, described, self.arrays["calibration"])

    def range_notes(self, features: Floats) -> list[str]:
        return self.training_range.notes(features, FEATURE_NAMES, frozenset())

    def save(self, path: Path) -> None:
        seen = self.training_range
        ends = {"lowest": seen.lowest, "highest": seen.highest}
        PURPOSE.write(path, {**self.arrays, **ends}, {"family": "network"})

    @classmethod
    def load(cls, path: Path, name: str | None = None) -> "RealisticModel":
        arrays, header = PURPOSE.read(path, name)
        seen = TrainingRange(arrays["lowest"], arrays["highest"], frozenset())
        return cls(arrays, seen, name or header["family"])

    def __reduce__(self) -> tuple[Any, ...]:
        """Workers get the arrays, and make their own predictor."""
        return RealisticModel, (self.arrays, self.training_range, self.name)
