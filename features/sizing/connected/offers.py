"""What can be bought and what it costs a year, by the site's own cash flow.

A battery is a power and a duration: the hours for which it can deliver that power. The saving has
ridges at certain durations, such as that of the dear hours, and a list of durations keeps them.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.ownership import renewal_share, unit_cost
from gridwright.simulate.equipment import Battery, Size
from gridwright.simulate.site import Site

# The columns of `Offers.batteries`. Costs and list prices are per kW; a `UNIT_KW` of 0 is none.
HOURS, COST, LIST_PRICE, LEAST_KW, MOST_KW, UNIT_KW = range(6)

_COARSE_HOURS = (0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 13, 18, 24, 40)
_FINE_HOURS = (
    *(0.08, 0.17, 0.29, 0.33, 0.38, 0.43, 0.56, 0.62, 0.68, 0.82, 0.91, 1.08, 1.16, 1.25, 1.37),
    *(1.62, 1.75, 1.87, 2.15, 2.3, 2.5, 2.65, 2.8, 3.2, 3.4, 3.6, 3.8, 4.25, 4.5, 4.75, 5.3, 5.65),
    *(6.3, 6.65, 7, 7.5, 8.5, 9, 9.5, 11, 12, 14, 15, 16, 20, 22, 28, 34, 48),
)
# A row for each duration: its hours of discharging, or its hours of charging; and a 1.
_DURATIONS = np.array(
    [(hours, 0, 1) for hours in (*_COARSE_HOURS, *_FINE_HOURS)] + [(0, n, 1) for n in range(2, 11)],
    dtype=np.float64,
)
_CYCLES_PER_YEAR = (1e-6, 100.0, 200.0, 300.0, 450.0, 700.0, 3000.0)
_NO_BATTERIES, _NO_AGEING = np.zeros((0, 6)), np.zeros((2, 0))


class Offers(NamedTuple):
    """Attributes:
    batteries: A row for each duration. The first `coarse` are enough for a first look.
    delivered_share: The kWh that a battery delivers for each kWh of its nameplate.
    per_hour: What each hour of duration adds to the cost and to the list price of a kW.
    ageing: Rising cycles a year, and the share of the list price that they add to a year's cost.
    renewables: For PV and for wind, the least kW, the most, and the cost of one.
    """

    batteries: Floats
    coarse: int
    delivered_share: float
    per_hour: tuple[float, float]
    ageing: Floats
    renewables: Floats


def offers_of(site: Site, least: tuple[float, float]) -> Offers:
    """`least` is the kW and the delivered kWh that the battery must have in any case."""
    finance, battery = site.finance, site.battery
    renewables = np.array(
        [
            (part.kw.low, part.kw.high, unit_cost(finance, part) if part.kw.is_free else 0.0)
            if part
            else (0.0, 0.0, 0.0)
            for part in (site.pv, site.wind)
        ],
        dtype=np.float64,
    )
    if battery is None or not (battery.kwh.high and battery.kw.high):
        return Offers(_NO_BATTERIES, 0, 1.0, (0.0, 0.0), _NO_AGEING, renewables)
    efficiency = battery.discharge_efficiency * site.converter.efficiency
    share = float((battery.soc_max - battery.soc_min) * efficiency)
    per_hour = unit_cost(finance, battery, per_kwh=True) / share, battery.capex_per_kwh / share
    if battery.catalogue:
        batteries = _products(site, battery, share)
    else:
        batteries = _durations(site, battery, share, per_hour)
    coarse = len(batteries) - (len(_DURATIONS) - len(_COARSE_HOURS)) * (
        len(batteries) >= len(_DURATIONS)
    )
    if least[0] > 0:
        needed_kw = np.maximum(least[0], least[1] / batteries[:, HOURS])
        batteries[:, LEAST_KW] = needed_kw.clip(batteries[:, LEAST_KW], batteries[:, MOST_KW])
    return Offers(batteries, coarse, share, per_hour, _ageing(site, battery), renewables)


def _converter_cost(site: Site) -> float:
    link = site.converter
    is_priced = link.kw is None and (link.capex_per_kw or link.om_per_kw_year)
    return unit_cost(site.finance, link) if is_priced else 0.0


def _products(site: Site, battery: Battery, share: float) -> Floats:
    rows = []
    for product in battery.catalogue:
        one, kwh_per_kw = battery.with_size(product.kwh, product.kw), product.kwh / product.kw
        cost = kwh_per_kw * unit_cost(site.finance, one, per_kwh=True) + _converter_cost(site)
        prices = cost + unit_cost(site.finance, one), product.price / product.kw
        rows.append((share * kwh_per_kw, *prices, 0, product.max_count * product.kw, product.kw))
    return np.array(rows, dtype=np.float64)


def _durations(site: Site, battery: Battery, share: float, per_hour: tuple[float, float]) -> Floats:
    kwh, kw, c_rate = battery.kwh, battery.kw, battery.c_rate
    per_kw = unit_cost(site.finance, battery) + _converter_cost(site)
    if c_rate is not None:
        hours = share / c_rate
        prices = per_kw + hours * per_hour[0], battery.capex_per_kw + hours * per_hour[1]
        limits = (c_rate * one for one in (kwh.low, kwh.high, kwh.unit or 0.0))
        return np.array([(hours, *prices, *limits)], dtype=np.float64)
    if site.converter.kw is not None:
        kw = Size(kw.low, max(min(kw.high, site.converter.kw), kw.low), kw.unit)
    energies = [x for x in (kwh.low, kwh.high) if 0 < x < inf]
    corners = [(share * x / y, 0, 1) for x in energies for y in (kw.low, kw.high) if 0 < y < inf]
    durations = np.concatenate([corners, _DURATIONS]) if corners else _DURATIONS
    kept = round_trip(site, battery)
    always = (0, per_kw, battery.capex_per_kw, kw.low, min(kw.high, 1e30), kw.unit or 0)
    terms = [
        (1, *per_hour, 0, 0, 0),
        (kept, kept * per_hour[0], kept * per_hour[1], 0, 0, 0),
        always,
    ]
    table: Floats = durations @ np.array(terms, dtype=np.float64)
    if energies:
        table[:, LEAST_KW] = np.maximum(kwh.low * share / table[:, HOURS], kw.low)
        table[:, MOST_KW] = np.minimum(kwh.high * share / table[:, HOURS], kw.high)
    return table


def round_trip(site: Site, battery: Battery) -> float:
    one_way = battery.charge_efficiency * site.converter.efficiency
    return float(one_way * battery.discharge_efficiency * site.converter.efficiency)


def _ageing(site: Site, battery: Battery) -> Floats:
    """Rainflow ageing counts as if every cycle were the deepest that it lists."""
    lives = [cycles * depth for depth, cycles in battery.cycle_life[-1:]]
    if (life_cycles := min([battery.life_cycles or inf, *lives])) == inf:
        return _NO_AGEING
    finance, calendar_years = site.finance, battery.life_years or inf
    unworn = life_cycles / calendar_years
    cycles = [max(unworn, 1e-9), *(count for count in _CYCLES_PER_YEAR if count > unworn)]
    shares = [renewal_share(finance, battery, life_cycles / count) for count in cycles]
    priced = renewal_share(finance, battery, battery.life_years or finance.years)
    return np.array([cycles, [share - priced for share in shares]])
