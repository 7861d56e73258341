"""What the site's history says of the same weeks a year ago."""

import numpy as np

from gridwright.simulate.arrays import Ints, Singles
from gridwright.simulate.dispatch.mpc.knowledge import clock_at
from gridwright.simulate.dispatch.mpc.memory import NEED_DAYS
from gridwright.simulate.dispatch.setpoints.needs import daily_needs_kw, days_before, highest_mean
from gridwright.simulate.dispatch.setpoints.periods import Periods, trailing_mean

# Whole weeks, so that weekdays meet weekdays.
_YEAR_DAYS, _MONTH_DAYS = 364, 31


def year_ago_kw(periods: Periods, days_left: Ints) -> Singles:
    """For each day, how far needs rose a year ago above those of the four weeks before.

    The rows are for the rest of the month, the next week and the day itself; NaN where unknown.
    They are of the load alone, since a history holds no weather.
    """
    site, found = periods.installation.site, np.full((3, len(periods.dates)), np.nan, np.float32)
    if site.history is None:
        return found
    past_kw, stride = site.past_load_kw(_YEAR_DAYS + NEED_DAYS + 1), periods.steps.step
    means_kw = trailing_mean(past_kw[np.newaxis].astype(np.float32), stride)[0]
    steps = np.arange(-len(past_kw), 0)[::stride]
    day, minute = np.divmod(clock_at(site.timeline, steps).astype(np.int64), 1440)
    slot = minute // periods.length_minutes
    table = np.full((day[-1] - day[0] + 1 + _MONTH_DAYS, slot.max() + 1), -np.inf, np.float32)
    table[day - day[0], slot] = np.nan_to_num(means_kw[::stride], nan=-np.inf)
    need_kw = daily_needs_kw(periods, table)[0]
    then = periods.dates - _YEAR_DAYS - day[0]
    seen = (then >= 0) & (then < len(need_kw) - _MONTH_DAYS)
    later = np.arange(_MONTH_DAYS)
    coming_kw = need_kw[then[seen, np.newaxis] + later]
    month_kw = np.where(later < days_left[seen, np.newaxis], coming_kw, np.nan)
    highest_kw = [
        np.fmax.reduce(kw, axis=1) for kw in (month_kw, coming_kw[:, :7], coming_kw[:, :1])
    ]
    found[:, seen] = highest_kw - highest_mean(days_before(need_kw))[then[seen]]
    return found
