"""A day's need: the least import cap that the battery, full a day earlier, could have held."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gridwright.simulate.arrays import Singles
from gridwright.simulate.compiled import kernel
from gridwright.simulate.dispatch.mpc.memory import NEED_DAYS
from gridwright.simulate.dispatch.setpoints.periods import Periods

_HIGHEST_DAYS = 3


class Needs(NamedTuple):
    """A row for each day, with the `NEED_DAYS` before it, latest first; NaN where none counts.

    Attributes:
        shaving_kw: Twice what the battery took off the need of one half its size.
    """

    need_kw: Singles
    peak_kw: Singles
    shaving_kw: Singles

    @classmethod
    def of(cls, periods: Periods, charge: int) -> "Needs":
        """Under one demand charge, whose hours count in every season."""
        net_kw = periods.by_day(periods.load_kw - periods.made_kw)
        usual = periods.by_day(periods.sampled(periods.knowledge.charges.usual[charge])) > 0
        billed_kw = np.where(usual, net_kw, -np.inf)
        need_kw, peak_kw = daily_needs_kw(periods, billed_kw)
        shaving_kw = 2 * (daily_needs_kw(periods, billed_kw, 0.5)[0] - need_kw)
        return cls(*map(days_before, (need_kw, peak_kw, shaving_kw)))


def daily_needs_kw(periods: Periods, net_kw: Singles, share: float = 1.0) -> Singles:
    """Each row's need with this share of the battery, then each row's peak.

    Periods that are not billed hold minus infinity.
    """
    trip = periods.storage.charge_efficiency * periods.storage.discharge_efficiency
    days_kw = np.nan_to_num(net_kw.T, nan=-np.inf, neginf=-np.inf)
    before_kw = np.hstack([np.full_like(days_kw[:, :1], -np.inf), days_kw[:, :-1]])
    two_days_kw = np.ascontiguousarray(np.vstack([before_kw, days_kw]))
    limits = np.float32(share * periods.lasting_kw), np.float32(share * periods.power_kw)
    return _least_caps_kw(two_days_kw, *limits, np.float32(trip))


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
def _least_caps_kw(
    net_kw: Singles, lasting_kw: np.float32, power_kw: np.float32, trip: np.float32
) -> Singles:
    """By bisection, for the second of the two days in each column.

    The battery holds `lasting_kw` for one period. On the first day it may run empty.
    """
    days, zero = net_kw.shape[1], np.float32(0)
    found = np.full((4, days), -np.inf, np.float32)
    cap_kw, peak_kw, used, most = found[0], found[1], found[2], found[3]
    for slot in range(len(net_kw) // 2, len(net_kw)):
        for day in range(days):
            peak_kw[day] = max(peak_kw[day], net_kw[slot, day])
    width_kw = min(power_kw, lasting_kw)
    for day in range(days):
        cap_kw[day] = peak_kw[day] - width_kw / 2
    for _ in range(13):
        width_kw /= np.float32(2)
        used.fill(0)
        for slot in range(len(net_kw)):
            if slot == len(net_kw) // 2:
                most.fill(0)
            row_kw = net_kw[slot]
            for day in range(days):
                over_kw = min(max(row_kw[day] - cap_kw[day], -power_kw), power_kw)
                wanted = max(used[day] + max(over_kw, trip * over_kw), zero)
                used[day], most[day] = min(wanted, lasting_kw), max(most[day], wanted)
        for day in range(days):
            cap_kw[day] += width_kw / 2 if most[day] > lasting_kw else -width_kw / 2
    for day in range(days):
        known = np.isfinite(peak_kw[day])
        cap_kw[day] = max(cap_kw[day], 0.0) if known else np.nan
        peak_kw[day] = max(peak_kw[day], 0.0) if known else np.nan
    return found[:2]
