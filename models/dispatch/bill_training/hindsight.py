"""What the load went on to do, for the peaks' network to forecast as it learns to act.

A month's bill hangs on a few hours, so its gradient alone says little. Every hour has these.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gridwright.features.setpoints.calendar import calendar_features
from gridwright.models.dispatch.bill_training.years import Halves, TrainingYear
from gridwright.models.dispatch.setpoints.forms import squashed
from gridwright.simulate.arrays import Singles
from gridwright.simulate.dispatch.setpoints.needs import Needs

# The shares of the usable energy for which the cap that could have been held is a target. The
# other two are the next hour's peak, and the highest need in the rest of the month.
_SHARES = (0.15, 0.5, 1.0)
TARGETS = len(_SHARES) + 2
_HOURS, _MONTH_DAYS = 12, 31
# A period counts if the load in it or in the next hour comes this near the base cap, in its units.
_NEAR = 1.7


def forecast_examples(year: TrainingYear, rows: int, seed: int) -> tuple[Halves, Singles]:
    """Features and targets of the dearest demand charge, for up to this many periods."""
    periods, peak, features = year.periods, year.inputs.peaks[0], year.features["peaks"][0]
    due, horizon = periods.due, periods.spanning(_HOURS)
    inside = periods.sampled(periods.knowledge.charges.inside[0])[due]
    net_kw = (periods.load_kw - periods.made_kw)[due] * inside
    ahead_kw = sliding_window_view(np.pad(net_kw[1:], (0, horizon), "edge"), horizon)
    # Chosen by what was known: periods chosen by what came would teach that peaks always come.
    near = np.flatnonzero((peak.near > -_NEAR) | (np.arange(len(net_kw)) % 23 == 0))
    chosen = np.sort(np.random.default_rng(seed).permutation(near)[:rows])
    ahead_kw, day = ahead_kw[chosen], periods.day[due][chosen]
    lasting_kw = periods.lasting_kw
    total_kw, lengths = ahead_kw.cumsum(axis=1), np.arange(1, horizon + 1)
    found_kw = [((total_kw - share * lasting_kw) / lengths).max(axis=1) for share in _SHARES]
    found_kw.append(ahead_kw[:, : periods.spanning(1)].max(axis=1))
    need_kw = np.append(Needs.of(periods, 0).need_kw[2:, 0], np.full(_MONTH_DAYS + 1, np.nan))
    left = (calendar_features(periods).days_left[:, np.newaxis] - 1).clip(min=1)
    later_kw = sliding_window_view(need_kw, _MONTH_DAYS)[: len(left)]
    found_kw.append(
        np.fmax.reduce(np.where(np.arange(_MONTH_DAYS) < left, later_kw, np.nan), 1)[day]
    )
    targets = np.nan_to_num((found_kw - peak.base_kw[chosen]) / peak.unit_kw[chosen]).clip(min=-3)
    return features[chosen], squashed(targets.T.astype(np.float32))
