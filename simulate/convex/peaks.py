"""Demand charges as caps on import: one for each charge and bill, chosen like a size."""

from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.compiled import kernel
from gridwright.simulate.convex.plant import Plant
from gridwright.simulate.convex.storage import Caps
from gridwright.simulate.size_vector import Ratings


class Peaks(NamedTuple):
    """Which cap each step is under. The tables have a row per charge and a column per step.

    A kWh over a cap costs `over_price`, a little more than raising the cap would. So every cap can
    be met, and the best caps are never passed.
    """

    cap: Ints  # -1 outside the charge's window
    interval: Ints  # equal for the steps over which import is averaged
    over_price: Floats
    averaged: bool


@kernel
def interval_means(values: Floats, interval: Ints) -> Floats:
    means, first, total = np.empty(len(values)), 0, 0.0
    for t in range(len(values)):
        total += values[t]
        if t + 1 == len(values) or interval[t + 1] != interval[t]:
            for step in range(first, t + 1):
                means[step] = total / (t + 1 - first)
            first, total = t + 1, 0.0
    return means


@kernel
def step_caps(plant: Plant, sizes: Ratings, peaks: Peaks, cap_kw: Floats) -> tuple[Caps, Ints]:
    """Each step's lowest cap, and the charge that it belongs to.

    Where import is averaged, a step's cap follows the net load around its interval's mean. That
    keeps the mean under the cap, at a small loss of freedom.
    """
    series, steps = plant.series, len(plant.series.load_kw)
    caps, owner = Caps(np.full(steps, inf), np.zeros(steps)), np.full(steps, -1)
    net_kw = np.zeros(steps)
    for t in range(steps if peaks.averaged else 0):
        made_kw = sizes.pv_kw * series.pv_per_kw[t] + sizes.wind_kw * series.wind_per_kw[t]
        net_kw[t] = max(series.load_kw[t] - made_kw, 0.0)
    for charge in range(len(peaks.over_price)):
        mean_kw = interval_means(net_kw, peaks.interval[charge]) if peaks.averaged else net_kw
        for t in range(steps):
            if peaks.cap[charge, t] >= 0:
                caps.over_price[t] += peaks.over_price[charge]
                kw = max(cap_kw[peaks.cap[charge, t]] + (net_kw[t] - mean_kw[t]), 0.0)
                if kw < caps.kw[t]:
                    caps.kw[t], owner[t] = kw, charge
    return caps, owner


@kernel
def spread_cap_prices(peaks: Peaks, owner: Ints, cap_price: Floats) -> Floats:
    """Even out each cap's price over its intervals, since a limit on a mean has just one price."""
    surcharge, own = np.zeros(len(owner)), np.empty(len(owner))
    for charge in range(len(peaks.over_price)):
        for t in range(len(owner)):
            own[t] = cap_price[t] if owner[t] == charge else 0.0
        means = interval_means(own, peaks.interval[charge])
        for t in range(len(owner)):
            surcharge[t] += means[t]
    return surcharge
