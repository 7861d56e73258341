"""The two measures of a decision: regret, and the share of the attainable savings kept."""

from math import isnan, nan

import numpy as np
from numpy.typing import ArrayLike

from gridwright.simulate.arrays import Floats

# Export can bring a site's best cost to zero or below, where a share of it would mean nothing.
_LEAST_COST_OVER_SCALE = 0.1


def regret(cost: Floats, best: Floats, scale: Floats) -> Floats:
    """The cost above the best known, as a share of it. An infeasible answer's NaN stays NaN."""
    return np.maximum(cost - best, 0.0) / np.maximum(np.abs(best), _LEAST_COST_OVER_SCALE * scale)


def savings_kept(
    cost: Floats, best: Floats, without_battery: Floats, scale: Floats
) -> float | None:
    """Savings against no battery over the best answer's, each summed over sites by their scales.

    A loss counts as negative, and an infeasible answer (NaN) as no saving. Sites that cannot run
    without a battery (NaN) are left out. None if there is nothing to save.
    """
    kept = pooled_share((without_battery - cost) / scale, (without_battery - best) / scale)
    return None if isnan(kept) else kept


def pooled_share(savings: ArrayLike, attainable: ArrayLike) -> float:
    """The sum of the savings over that of the attainable ones. NaN if there is nothing to save."""
    total = float(np.nansum(np.asarray(attainable)))
    return float(np.nansum(np.asarray(savings))) / total if total > 1e-6 else nan
