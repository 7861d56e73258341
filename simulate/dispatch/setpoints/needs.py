"""A day's need: the least import cap that the battery, full at midnight, could have held."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gridwright.simulate.arrays import Singles
from gridwright.simulate.compiled import kernel
from gridwright.simulate.dispatch.mpc.memory import NEED_DAYS
from gridwright.simulate.dispatch.setpoints.periods import Periods

_HIGHEST_DAYS = 3


class Needs(NamedTuple):
    """A row for each day, with the `NEED_DAYS` before it, latest first; NaN where none counts."""

    need_kw: Singles
    peak_kw: Singles

    @classmethod
    def of(cls, periods: Periods, charge: int) -> "Needs":
        """Under one demand charge, whose hours count in every season."""
        net_kw = periods.by_day(periods.load_kw - periods.made_kw)
        usual = periods.by_day(periods.sampled(periods.knowledge.charges.usual[charge])) > 0
        return cls(*map(days_before, daily_needs_kw(periods, np.where(usual, net_kw, -np.inf))))


def daily_needs_kw(periods: Periods, net_kw: Singles) -> Singles:
    """Each row's need, then each row's peak. Periods that are not billed hold minus infinity."""
    trip = periods.storage.charge_efficiency * periods.storage.discharge_efficiency
    return _least_caps_kw(
        np.ascontiguousarray(net_kw.T), periods.lasting_kw, periods.power_kw, trip
    )


def days_before(by_day: Singles) -> Singles:
    padded = np.concatenate([np.full(NEED_DAYS, np.nan, np.float32), by_day[:-1]])
    return sliding_window_view(padded, NEED_DAYS)[:, ::-1]


def known_mean(rows: Singles) -> Singles:
    """The mean of each row's numbers, and NaN where it has none."""
    known = ~np.isnan(rows)
    total = np.where(known, rows, 0).sum(axis=1, dtype=np.float64)
    return np.asarray(total / np.where(known.any(axis=1), known.sum(axis=1), np.nan), np.float32)


def highest_mean(rows: Singles, count: int = _HIGHEST_DAYS) -> Singles:
    return known_mean(-np.sort(-rows, axis=1)[:, :count])


@kernel
def _least_caps_kw(net_kw: Singles, lasting_kw: float, power_kw: float, trip: float) -> Singles:
    """By bisection, for a day in each column. The battery holds `lasting_kw` for one period."""
    days = net_kw.shape[1]
    found = np.full((2, days), -np.inf, np.float32)
    cap_kw, peak_kw = found[0], found[1]
    for slot in net_kw:
        for day in range(days):
            peak_kw[day] = max(peak_kw[day], slot[day])
    width_kw = min(power_kw, lasting_kw)
    for day in range(days):
        cap_kw[day] = peak_kw[day] - width_kw / 2
    for _ in range(12):
        width_kw /= 2
        used, most = np.zeros(days), np.zeros(days)
        for slot in net_kw:
            for day in range(days):
                over_kw = max(slot[day] - cap_kw[day], -power_kw)
                used[day] = max(used[day] + max(over_kw, trip * over_kw), 0.0)
                most[day] = max(most[day], used[day])
        for day in range(days):
            cap_kw[day] += width_kw / 2 if most[day] > lasting_kw else -width_kw / 2
    for day in range(days):
        known = np.isfinite(peak_kw[day])
        cap_kw[day] = max(cap_kw[day], 0.0) if known else np.nan
        peak_kw[day] = max(peak_kw[day], 0.0) if known else np.nan
    return found
