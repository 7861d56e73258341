"""What the generators and the grid would supply in each bin of the year, cheapest first."""

from typing import NamedTuple

import numpy as np

from gridwright.features.sizing.fleet.aggregates import NO_LIMIT, Bins
from gridwright.features.sizing.fleet.terms import PV, WIND, Terms
from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, summing_inner
from gridwright.simulate.site import RULES

_FOLLOWING, _COMBINED = RULES.index("load_following"), RULES.index("combined")


class Demand(NamedTuple):
    """For each bin: the mean load that is left, half the width of its spread, and its time."""

    net: Floats
    width: Floats
    time: Floats


@summing_inner
def spread_net(bins: Bins, sizes: Floats, net: Floats, width: Floats) -> None:
    """Each bin's net load is taken to be spread evenly, with the variance that it has."""
    pv, wind, spread = sizes[PV], sizes[WIND], bins.spread
    for cell in range(len(net)):
        net[cell] = bins.load[cell] - pv * bins.pv[cell] - wind * bins.wind[cell]
        variance = spread[0, cell] + pv * pv * spread[1, cell] + wind * wind * spread[2, cell]
        width[cell] = np.sqrt(3 * variance) + 1e-3


@summing_inner
def _positive(mean: float, width: float) -> tuple[float, float]:
    """The share of an even spread that is above zero, and that share's mean."""
    return min(max(0.5 + 0.5 * mean / width, 0.0), 1.0), max(mean, 0.5 * (mean + width), 1e-9)


@summing_inner
def trade(bins: Bins, demand: Demand) -> tuple[float, float, float, float]:
    """With no generator: the deficit and its price, and the surplus and what it sells for."""
    deficit = bought = surplus = sold = 0.0
    for cell in range(len(demand.net)):
        net, time = demand.net[cell], demand.time[cell]
        share, level = _positive(net, demand.width[cell])
        lack = share * level
        deficit, bought = deficit + time * lack, bought + time * lack * bins.buy[cell]
        surplus += time * (lack - net)
        sold += time * min(lack - net, bins.export_limit[cell]) * max(bins.sell[cell], 0.0)
    return deficit, bought, surplus, sold


@inner
def critical_loads(terms: Terms, unit: int, rating: float, wear: float) -> tuple[float, float]:
    """The loads above which a unit runs before the battery, and below which it charges it.

    `combined` is ruled by both. Foresight cycles a unit where `combined` would.
    """
    units, trip = terms.units, terms.charge_efficiency * terms.discharge_efficiency
    hourly = rating * (units.per_kw_hour[unit] + units.wear_per_kw_hour[unit])
    dearer, cycling = wear - units.per_kwh[unit], trip * wear + (1 - trip) * units.per_kwh[unit]
    first_above = hourly / dearer if terms.rule == _COMBINED and dearer > 0 else NO_LIMIT
    if terms.rule in (_COMBINED, -1):
        return first_above, min(trip * hourly / (cycling + 1e-9), NO_LIMIT)
    return first_above, 0.0 if terms.rule == _FOLLOWING else NO_LIMIT


@summing_inner
def run_unit(
    bins: Bins, terms: Terms, unit: int, rating: float, below: float, reach: float, demand: Demand
) -> tuple[float, float, float, float, float]:
    """A unit's mean output, time on, charging and waste, and the bill that it saves.

    Its rating comes off the demand wherever it is called. While it charges a battery that can
    carry the load, up to `reach`, it runs for only a share of the time.
    """
    units, trip = terms.units, terms.charge_efficiency * terms.discharge_efficiency
    least, rank = units.min_load[unit] * rating, units.rank_price[unit]
    per_kwh = units.per_kwh[unit] + units.quadratic[unit] * rating
    hourly = rating * (units.per_kw_hour[unit] + units.wear_per_kw_hour[unit])
    foresees = terms.rule < 0
    output = running = charging = waste = saved = 0.0
    for cell in range(len(demand.net)):
        net, buy, sell = demand.net[cell], bins.buy[cell], max(bins.sell[cell], 0.0)
        outlet = bins.export_limit[cell] * (foresees & (sell > per_kwh))
        share, level = _positive(net + outlet, demand.width[cell])
        made = min(max(level, least), rating)
        served = min(max(level - outlet, 0.0), made)
        value = served * buy + min(made - served, bins.export_limit[cell]) * sell
        pays = (foresees & (value > per_kwh * made + hourly)) | ((not foresees) & (buy > rank))
        called = pays | (net + demand.width[cell] > bins.import_limit[cell])
        top = made + (rating - made) * (level < below)
        taken = min(max(top - level, 0.0), reach * bins.may_charge[cell]) * (level < reach)
        duty = level / (level + trip * taken)
        time = demand.time[cell] * share * called
        output += time * duty * max(made, min(level + taken, rating))
        running += time * duty
        charging += time * duty * taken
        waste += time * duty * max(made - level - taken, 0.0)
        saved += time * value
        demand.net[cell] = net - rating * called
    return output, running, charging, waste, saved
