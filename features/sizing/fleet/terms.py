"""A site's equipment, rule and cash flow as scale-free figures, and its sizes as coordinates.

Sizes are in the units of `aggregates`, and a cost is a share of the year's load at the typical
price. Prices are after tax and escalation, so a model needs to know nothing of finance.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from gridwright.features.sizing.fleet.aggregates import NO_LIMIT
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.compiled import inner
from gridwright.simulate.convex.plant import Plant, full_load_price
from gridwright.simulate.dispatch.rules import GAS
from gridwright.simulate.economics.ownership import Part, renewal_share, unit_cost
from gridwright.simulate.site import RULES, Site
from gridwright.simulate.size_vector import PLACE, BySize
from gridwright.simulate.sizing.space import Space

# A point has these coordinates. Sizes are their squares, which gives small ones more precision.
# POWER is measured against the root of the energy, GENERATORS is the free units' total above firm
# power, and SHARE is the cheapest one's part of that total.
ENERGY, POWER, PV, WIND, GENERATORS, SHARE = range(6)
COORDINATES = 6
_LIFE_POINTS = 5
LEAST_SIZE = 0.004  # Anything smaller is a model's noise around "none".


class Units(NamedTuple):
    """A value for each generator, cheapest to run first."""

    place: Ints  # in a vector of sizes
    min_load: Floats
    per_kwh: Floats
    per_kw_hour: Floats
    wear_per_kw_hour: Floats  # its price over its life in running hours
    quadratic: Floats
    per_start: Floats
    rank_price: Floats  # a rule calls it where the grid is dearer than this


class Terms(NamedTuple):
    """Attributes:
    low, high, capital: For each size, its range and the cost of a unit.
    wear: A row for the battery's energy, its power and each of `units`. It has the use at which
        wear begins to shorten the part's life, the step in use between the figures that follow,
        and those figures: what the shorter life adds to the cost of a unit.
    free_units: The places of the generators that are chosen, cheapest first.
    unserved_cap: The share of the load that may be lost: 1 if there is no limit.
    bought_cap: The share that generators and the grid may make.
    refill: The share of the battery that a started generator stays on to fill.
    rule: The strategy's place in `RULES`, or -1 for one that looks ahead.
    """

    low: Floats
    high: Floats
    capital: Floats
    wear: Floats
    units: Units
    free_units: Ints
    c_rate: float
    converter: float
    usable_share: float
    first_share: float
    charge_efficiency: float
    discharge_efficiency: float
    daily_loss: float
    discharge_price: float
    kwh_per_cycle: float  # the price of a kWh, and of a kW, over the battery's life in cycles
    kw_per_cycle: float
    grid_charging: bool
    battery_export: bool
    unserved_price: float
    unserved_cap: float
    bought_cap: float
    refill: float
    rule: int
    connected: bool


def _wear(site: Site, part: Part, price: float, life_in_use: float | None, most: float) -> Floats:
    """A row of `Terms.wear`. Use is counted by the hour, up to about `most`."""
    if not (life_in_use and price):
        return np.array([0.0, 1.0, *[0.0] * _LIFE_POINTS])
    finance, lives_per_use = site.finance, 8760 / life_in_use
    first = 1 / (part.life_years or 20 * finance.years) / lives_per_use
    step = max(most - first, first) / (_LIFE_POINTS - 1)
    calendar = renewal_share(finance, part, part.life_years or finance.years)
    lives = (1 / ((first + n * step) * lives_per_use) for n in range(_LIFE_POINTS))
    added = (price * (renewal_share(finance, part, life) - calendar) for life in lives)
    return np.array([first, step, *added])


def terms_of(site: Site, plant: Plant, space: Space, unit_kw: Floats) -> Terms:
    """`plant` has its prices after tax and escalation, and `unit_kw` is the unit of each size."""
    finance, battery, limits, fleet = site.finance, site.battery, site.reliability, plant.fleet
    kw, price, storage = plant.typical_kw, plant.typical_price, plant.storage
    yearly = 1 / (site.timeline.hours * site.timeline.per_year * price)
    capital, cycles = BySize.zeros(len(site.generators)), None
    wear = [_wear(site, site.converter, 0.0, None, 0.0)] * 2
    if battery:
        lives = [count * depth for depth, count in battery.cycle_life[-1:]]
        cycles = min(filter(None, (battery.life_cycles, *lives)), default=None)
        link = unit_cost(finance, site.converter) if site.converter.kw is None else 0.0
        capital.battery_kwh = unit_cost(finance, battery, per_kwh=True)
        capital.battery_kw = unit_cost(finance, battery) + link
        prices = (battery.capex_per_kwh, battery.capex_per_kw)
        wear = [_wear(site, battery, one * yearly, cycles, 2 / 24) for one in prices]
    capital.renewables = [unit_cost(finance, p) if p else 0.0 for p in (site.pv, site.wind)]
    capital.generator_kw = [unit_cost(finance, unit) for unit in site.generators]

    rank_price = full_load_price(fleet, kw) / price
    if site.strategy == "priority":
        rank_price -= NO_LIMIT * np.array([unit.kind in GAS for unit in site.generators])
    order = np.argsort(rank_price, kind="stable")
    by_hours = [u.capex_per_kw / (u.life_running_hours or inf) for u in site.generators]
    costs = [fleet.cost_per_kwh, fleet.cost_per_kw_hour, by_hours, fleet.quadratic_cost * kw]
    table = np.array([*costs, fleet.start_cost / kw]).take(order, axis=1) / price
    units = Units._make(
        (order + PLACE.first_generator, fleet.min_load[order], *table, rank_price[order])
    )
    for one in (site.generators[index] for index in order):
        wear.append(_wear(site, one, one.capex_per_kw * yearly, one.life_running_hours, 1.0))

    cap, refill = limits.max_unserved_fraction, 0.0
    if battery and site.strategy == "cycle_charging":
        refill = (
            min(battery.soc_setpoint, battery.soc_max) - battery.soc_min
        ) / storage.usable_share
    per_cycle = 1 / (cycles * price) if cycles else 0.0
    return Terms(
        low=space.low / unit_kw,
        high=np.minimum(space.high / unit_kw, NO_LIMIT),
        capital=capital.vector * unit_kw * (yearly / kw),
        wear=np.array(wear),
        units=units,
        free_units=units.place[(space.low < space.high)[units.place]],
        c_rate=float(space.c_rate or 0.0),
        converter=min(storage.converter_kw / kw, NO_LIMIT),
        usable_share=storage.usable_share,
        first_share=storage.first_share,
        charge_efficiency=storage.charge_efficiency,
        discharge_efficiency=storage.discharge_efficiency,
        daily_loss=float(battery.self_discharge_per_day) if battery else 0.0,
        discharge_price=storage.discharge_price / price,
        kwh_per_cycle=battery.capex_per_kwh * per_cycle if battery else 0.0,
        kw_per_cycle=battery.capex_per_kw * per_cycle if battery else 0.0,
        grid_charging=storage.grid_charging,
        battery_export=storage.export,
        unserved_price=plant.unserved_price / price if limits.allows_unserved else 0.0,
        unserved_cap=float(limits.allows_unserved if cap is None else cap),
        bought_cap=1.0 - limits.min_renewable_fraction,
        refill=max(refill, 0.0),
        rule=RULES.index(site.strategy) if site.strategy in RULES else -1,
        connected=site.grid is not None,
    )


def coordinate_ranges(terms: Terms, peak: float, can_fall_short: bool) -> Floats:
    """Rows of the least and most of each coordinate, and of the most that is usual."""
    low, high, free = terms.low.tolist(), terms.high.tolist(), terms.free_units.tolist()
    chooses_power = not terms.c_rate and low[POWER] < high[POWER]
    above_firm = terms.unserved_cap < 1 and can_fall_short
    least, most = (sum(end[place] for place in free) for end in (low, high))
    rows = [
        (low[ENERGY], min(high[ENERGY], low[ENERGY] + 300), 12 if terms.connected else 24),
        (0.01, 6.0, 1.4) if chooses_power else (0.5, 0.5, 0.5),
        *((low[n], min(high[n], low[n] + 30), 2.5) for n in (PV, WIND)),
        (0.0, most, 0.4) if above_firm else (least, most, 1.1 * peak),
    ]
    ranges = [(sqrt(a), sqrt(b), sqrt(min(a + usual, b))) for a, b, usual in rows]
    return np.array([*ranges, (0.0, 1.0, 1.0) if len(free) > 1 else (1.0, 1.0, 1.0)]).T.copy()


@inner
def size_of(coordinate: float) -> float:
    size = max(coordinate, 0.0) ** 2
    return size if size > LEAST_SIZE else 0.0


@inner
def _within(terms: Terms, place: int, size: float) -> float:
    return float(min(max(size, terms.low[place]), terms.high[place]))


@inner
def place_parts(terms: Terms, point: Floats, sizes: Floats) -> None:
    """Write a point's battery, PV and wind into `sizes`, with every generator at its least."""
    for place in range(len(sizes)):
        sizes[place] = _within(terms, place, size_of(point[place]) if place <= WIND else 0.0)
    power = max(point[POWER], 0.1) ** 2 * np.sqrt(sizes[ENERGY])
    sizes[POWER] = _within(terms, POWER, terms.c_rate * sizes[ENERGY] if terms.c_rate else power)


@inner
def place_generators(terms: Terms, total: float, share: float, sizes: Floats) -> None:
    """Share a total among the free generators. What one's range refuses goes to the others."""
    free = terms.free_units
    if len(free):
        share = 0.0 if share < 0.03 else 1.0 if share > 0.97 else share
        left = total - _within(terms, free[0], share * total)
        for number in range(1, len(free)):
            sizes[free[number]] = _within(terms, free[number], left / (len(free) - number))
            left -= sizes[free[number]]
        sizes[free[0]] = _within(terms, free[0], _within(terms, free[0], share * total) + left)


@inner
def worn_cost(terms: Terms, row: int, use: float) -> float:
    """What this much use adds to the cost of one unit of a part."""
    table = terms.wear
    position = max(use - table[row, 0], 0.0) / table[row, 1]
    below = min(int(position), _LIFE_POINTS - 2)
    rise = table[row, 3 + below] - table[row, 2 + below]
    return float(table[row, 2 + below] + (position - below) * rise)
