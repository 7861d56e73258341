"""Making promises true at the sizes that a model chooses, on meters that it has not seen.

A size is chosen because its predicted saving is high, so its errors lean that way. Calibrating
there, and not over all sizes, takes that winner's curse out of the promise.
"""

import numpy as np

from gridwright.models.realistic.model import GROUPS, QUANTILES, calibrated, group_of
from gridwright.pipelines.data.realistic.examples import Sites
from gridwright.simulate.arrays import Flags, Floats

# A factor measured on this many sites is believed halfway.
_HALF_BELIEF = 20


def calibrate(outputs: Floats, sites: Sites) -> Floats:
    """For each group: the factor on the saving, and on the range below and above its median."""
    factors = np.ones((GROUPS, 3))
    groups = group_of(sites.described.features[:, 0])
    for _ in range(2):  # The first factors move the choices a little.
        chosen = sites.choices(calibrated(outputs, sites.described, factors).mean)
        rows = np.flatnonzero(chosen >= 0)
        plain = calibrated(outputs, sites.described, np.ones((GROUPS, 3)))
        table = np.array([*plain[:4], sites.saving])[:, rows, chosen[rows]]
        for group in np.unique(groups[rows]):
            inside = groups[rows] == group
            factors[group] = _factors(table[:, inside], _counted(sites)[rows][inside])
    return factors


def _counted(sites: Sites) -> Flags:
    """A perturbed year says nothing of real ones, so it counts only where there is no other."""
    measured = sites.table["measured"].to_numpy(bool)
    return np.asarray(measured | (not measured.any()))


def _factors(table: Floats, counted: Flags) -> Floats:
    if not counted.any():
        return np.ones(3)
    low, median, high, mean, earned = table[:, counted]
    belief = len(earned) / (len(earned) + _HALF_BELIEF)
    level = 1 + belief * (earned.sum() / mean.sum() - 1)
    over = earned / level - median
    below = np.quantile(-over / np.maximum(median - low, 1e-12), 1 - QUANTILES[0])
    above = np.quantile(over / np.maximum(high - median, 1e-12), QUANTILES[-1])
    return np.append(level, 1 + belief * (np.clip([below, above], 0.3, 3) - 1))
