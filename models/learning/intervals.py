"""How far a score could move on other meters: a bootstrap that resamples whole meters.

A meter's years and scenarios are alike, so resampling them one by one would promise too much.
"""

from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

_RESAMPLES = 2000


class Estimate(NamedTuple):
    """A score and its interval. The ends are NaN with one meter, and all is NaN with no score."""

    value: float
    low: float
    high: float


def over_meters(
    meters: ArrayLike, values: ArrayLike, shares_of: ArrayLike = 1.0, level: float = 0.95
) -> Estimate:
    """The sum of `values` over the sum of `shares_of`, with a percentile interval. It is seeded.

    Each has an entry per site, and NaN counts as zero. By default the score is the mean. Savings
    over attainable savings give the share kept; differences by site compare two methods.
    """
    names, meter = np.unique(np.asarray(meters), return_inverse=True)
    above, below = (
        np.bincount(meter, np.nan_to_num(np.broadcast_to(np.asarray(x, float), meter.shape)))
        for x in (values, shares_of)
    )
    if not below.sum() > 0:
        return Estimate(nan, nan, nan)
    value = float(above.sum() / below.sum())
    if len(names) < 2:
        return Estimate(value, nan, nan)
    drawn = np.random.default_rng(0).integers(len(names), size=(_RESAMPLES, len(names)))
    tops, bottoms = above[drawn].sum(axis=1), below[drawn].sum(axis=1)
    scores = tops[bottoms > 0] / bottoms[bottoms > 0]
    return Estimate(value, *np.quantile(scores, [(1 - level) / 2, (1 + level) / 2]).tolist())
