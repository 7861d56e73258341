"""`peak_shaving` and `time_of_use`: the two modes that commercial batteries run."""

from math import ceil

import numpy as np

from gridwright.simulate.arrays import Singles
from gridwright.simulate.dispatch.setpoints.loop import (
    BUY,
    CAP,
    LOW_CAP,
    RISE,
    SELL,
    SERVE,
    Setpoints,
    Setter,
    wear_prices,
)
from gridwright.simulate.dispatch.setpoints.needs import Needs, highest_mean, known_mean
from gridwright.simulate.dispatch.setpoints.periods import Periods

# The threshold of a full battery lies this far under the recent need, and rises this far as it
# empties, as shares of its mean `shaving_kw`. Both were chosen on validation meters.
MARGIN, EMPTY_RISE = 0.3, 0.8


def peak_shaving(periods: Periods) -> Setpoints:
    """Stay full, and discharge only above a threshold that follows the last four weeks' peaks.

    With neither a demand charge nor an import limit, the battery only keeps surplus for the load.
    """
    setpoints, day = Setpoints.staying_full(periods), periods.day[periods.due]
    if not len(setpoints.peaks) and periods.import_limit_kw == np.inf:
        setpoints.levels[0, [BUY, SERVE]] = 0.0
    for charge, peaks in enumerate(setpoints.peaks):
        needs = Needs.of(periods, charge)
        depth_kw = np.nan_to_num(known_mean(needs.shaving_kw))
        need_kw = highest_mean(needs.need_kw)[day]
        peaks[CAP] = _or_load(periods, need_kw - MARGIN * depth_kw[day])
        peaks[RISE] = EMPTY_RISE * depth_kw[day]
    return setpoints


def time_of_use(periods: Periods) -> Setpoints:
    """Fill in each day's cheapest hours and discharge in its dearest, if the difference pays.

    Surplus is always stored. On a day when it does not pay, the battery keeps surplus for the load.
    Under a demand charge, import is held to the highest of the last four weeks.
    """
    setpoints, storage, due = Setpoints.staying_full(periods), periods.storage, periods.due
    buy, sell, day = periods.buy[due], periods.sell[due], periods.day[due]
    prices = np.sort(periods.by_day(periods.buy), axis=1)
    filling = ceil(periods.full_kwh / (periods.power_kw * periods.hours))
    rank = min(max(filling, 1), prices.shape[1] // 3)
    cheap, dear = prices[day, rank - 1], prices[day, -rank]
    # Where a period is shorter than a filling, the prices of those hours meet.
    cheap, dear = np.where(cheap < dear, (cheap, dear), (prices[day, 0], prices[day, -1]))
    trip = storage.charge_efficiency * storage.discharge_efficiency
    cost = cheap / trip + storage.discharge_price + wear_prices(periods.knowledge)[0]
    pays, levels = (dear > cost) & (dear > cheap), setpoints.levels[0]
    levels[BUY] = pays & (buy <= cheap)
    levels[SERVE] = pays & (buy < np.maximum(cost, (cheap + dear) / 2))
    levels[SELL] = ~(pays & (buy >= dear) & (sell > cost))
    for charge, peaks in enumerate(setpoints.peaks):
        peaks[LOW_CAP] = _or_load(periods, highest_mean(Needs.of(periods, charge).peak_kw, 1)[day])
    return setpoints


def _or_load(periods: Periods, cap_kw: Singles) -> Singles:
    """Until a day has been seen, the battery waits."""
    net_kw = (periods.load_kw - periods.made_kw)[periods.due]
    return np.where(np.isnan(cap_kw), net_kw, cap_kw)


SETTERS: dict[str, Setter] = {"peak_shaving": peak_shaving, "time_of_use": time_of_use}
