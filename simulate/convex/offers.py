"""One step as a small market: every way to meet a kW of demand, cheapest first.

Export and the flexible load are counted as demand in full, and offer back what they forgo at the
price that they would have paid. The battery's two permissions become plain limits: with no grid
charging, what flows in is at most the load; with no export, so is the discharge. Under
`surplus_only` they are at most the load that renewables leave. Beside a generator or a negative
price that is not enough, so the step has two sides: inward with no charge, outward with no
discharge.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.plant import Plant
from gridwright.simulate.size_vector import Ratings

# Who makes an offer. FREE is what is produced anyway: renewables and generators' minimum loads.
FREE, EXPORT, FLEXIBLE, IMPORT, UNSERVED, BATTERY, FIRST_UNIT = range(7)

# Which way power may cross the site's edge. Shedding load counts as inward.
EITHER, INWARD, OUTWARD = range(3)


class Step(NamedTuple):
    """One step at given sizes. Imports above `cap_kw` cost `over_cap_price` more."""

    buy: float
    unserved_price: float
    load_kw: float
    renewable_kw: float
    sell: float
    import_limit_kw: float
    export_limit_kw: float
    flexible_limit_kw: float
    cap_kw: float
    over_cap_price: float
    charge_limit_kw: float
    discharge_limit_kw: float
    inflow_limit_kw: float  # import and shed load together, without grid charging


class Book(NamedTuple):
    """Buffers for one step's offers, by rising price."""

    price: Floats
    kw: Floats
    source: Ints


class Market(NamedTuple):
    """What `list_offers` put in the book, and the demand and hourly cost with the battery idle.

    The battery may give and take only so much on the side that was listed.
    """

    offers: int
    demand_kw: float
    running_cost: float
    give_kw: float
    take_kw: float


@inner
def most_offers(plant: Plant) -> int:
    count = 9
    for quadratic in plant.fleet.quadratic_cost:
        count += plant.curve_pieces if quadratic > 0 else 1
    return count


@kernel
def new_book(plant: Plant) -> Book:
    capacity = most_offers(plant)
    return Book(np.empty(capacity), np.empty(capacity), np.empty(capacity, dtype=np.int64))


@inner
def battery_limit_kw(plant: Plant, sizes: Ratings) -> float:
    return float(min(sizes.battery_kw, plant.storage.converter_kw))


@inner
def read_step(
    plant: Plant, sizes: Ratings, t: int, cap_kw: float, over_cap_price: float, shed_kw: float
) -> Step:
    """Step `t`, of whose load `shed_kw` is given up beforehand."""
    series, storage = plant.series, plant.storage
    load_kw = series.load_kw[t] - shed_kw
    renewable_kw = sizes.pv_kw * series.pv_per_kw[t] + sizes.wind_kw * series.wind_per_kw[t]
    lack_kw = max(load_kw - renewable_kw, 0.0)
    power_kw = battery_limit_kw(plant, sizes)
    export_kw = 0.0 if shed_kw > 0 else series.export_limit_kw[t]
    flexible_kw = 0.0 if shed_kw > 0 else series.flexible_limit_kw[t]
    discharge_kw = min(power_kw, load_kw + (export_kw + flexible_kw if storage.export else 0.0))
    if storage.surplus_export:
        discharge_kw = min(power_kw, lack_kw)
        if len(plant.fleet.min_load) == 0 and renewable_kw <= load_kw:
            export_kw = flexible_kw = 0.0
    may_charge = series.may_charge[t] and not (storage.surplus_charging and shed_kw > 0)
    return Step(
        series.buy[t],
        plant.unserved_price,
        load_kw,
        renewable_kw,
        series.sell[t],
        series.import_limit_kw[t],
        export_kw,
        flexible_kw,
        cap_kw,
        over_cap_price,
        power_kw if may_charge else 0.0,
        discharge_kw if series.may_discharge[t] else 0.0,
        # Only a negative price could make it pay to curtail renewables and import in their place.
        lack_kw if storage.surplus_charging and series.buy[t] >= 0 else load_kw,
    )


@inner
def two_way_margin(plant: Plant, step: Step) -> float:
    """What a kWh would earn by flowing in and straight out again. If positive, a side is chosen."""
    inward = min(step.buy, step.unserved_price) if step.import_limit_kw > 0 else step.unserved_price
    outward = step.sell if step.export_limit_kw > 0 else -inf
    if step.flexible_limit_kw > 0:
        outward = max(outward, plant.flexible_value)
    return outward - inward


@inner
def has_sides(plant: Plant, step: Step) -> bool:
    """Whether the step is an either/or between taking power in and sending it out."""
    storage, has_units = plant.storage, len(plant.fleet.min_load) > 0
    if storage.surplus_charging and step.charge_limit_kw > 0:
        displaces = step.inflow_limit_kw > max(step.load_kw - step.renewable_kw, 0.0)
        if displaces or (has_units and step.inflow_limit_kw > 0):
            return True
    outlet_kw = step.export_limit_kw + step.flexible_limit_kw
    if storage.surplus_export and has_units and min(step.discharge_limit_kw, outlet_kw) > 0:
        return True
    return two_way_margin(plant, step) > 0


@inner
def sides(two_way: bool) -> range:
    return range(INWARD, OUTWARD + 1) if two_way else range(EITHER, EITHER + 1)


@inner
def add_offer(book: Book, count: int, price: float, kw: float, source: int) -> int:
    """Put an offer in its place, after any at the same price, and return the new count."""
    if kw <= 0:
        return count
    place = count
    while place > 0 and book.price[place - 1] > price:
        book.price[place] = book.price[place - 1]
        book.kw[place] = book.kw[place - 1]
        book.source[place] = book.source[place - 1]
        place -= 1
    book.price[place], book.kw[place], book.source[place] = price, kw, source
    return count + 1


@inner
def inflows_kw(step: Step, plenty_kw: float, up_to_load: bool) -> tuple[float, float, float]:
    """What is on offer as import under the cap, import over it, and shed load."""
    total_kw = min(step.import_limit_kw, step.inflow_limit_kw if up_to_load else plenty_kw)
    under_kw = min(total_kw, step.cap_kw)
    over_kw = total_kw - under_kw
    if not up_to_load:
        return under_kw, over_kw, step.load_kw
    if step.unserved_price < step.buy + step.over_cap_price:
        over_kw = 0.0
    if step.unserved_price < step.buy:
        under_kw = 0.0
    return under_kw, over_kw, step.inflow_limit_kw - (under_kw + over_kw)


@inner
def list_offers(
    plant: Plant, sizes: Ratings, step: Step, running: int, side: int, book: Book
) -> Market:
    """Fill the book for the generators whose bits are set in `running`."""
    fleet = plant.fleet
    free_kw, rated_kw, running_cost = step.renewable_kw, 0.0, 0.0
    for unit in range(len(fleet.min_load)):
        if running >> unit & 1:
            rating_kw = sizes.generator_kw[unit]
            least_kw = fleet.min_load[unit] * rating_kw
            free_kw += least_kw
            rated_kw += rating_kw
            running_cost += fleet.cost_per_kw_hour[unit] * rating_kw
            running_cost += (
                fleet.cost_per_kwh[unit] + fleet.quadratic_cost[unit] * least_kw
            ) * least_kw
    count = add_offer(book, 0, 0.0, free_kw, FREE)

    # A finite stand-in for "no limit", which no step can use up.
    plenty_kw = step.load_kw + step.renewable_kw + rated_kw + sizes.battery_kw + plant.typical_kw
    demand_kw = step.load_kw
    if side != INWARD:
        export_kw = min(step.export_limit_kw, plenty_kw)
        count = add_offer(book, count, step.sell, export_kw, EXPORT)
        count = add_offer(book, count, plant.flexible_value, step.flexible_limit_kw, FLEXIBLE)
        demand_kw += export_kw + step.flexible_limit_kw
        running_cost -= export_kw * step.sell + step.flexible_limit_kw * plant.flexible_value

    for unit in range(len(fleet.min_load)):
        if running >> unit & 1:
            rating_kw, quadratic = sizes.generator_kw[unit], fleet.quadratic_cost[unit]
            least_kw = fleet.min_load[unit] * rating_kw
            pieces = plant.curve_pieces if quadratic > 0 else 1
            width_kw = (rating_kw - least_kw) / pieces
            for piece in range(pieces):
                rise = quadratic * (2 * least_kw + (2 * piece + 1) * width_kw)
                price = fleet.cost_per_kwh[unit] + rise
                count = add_offer(book, count, price, width_kw, FIRST_UNIT + unit)

    if side != OUTWARD:
        under_kw, over_kw, shed_kw = inflows_kw(step, plenty_kw, not plant.storage.grid_charging)
        count = add_offer(book, count, step.buy, under_kw, IMPORT)
        count = add_offer(book, count, step.buy + step.over_cap_price, over_kw, IMPORT)
        count = add_offer(book, count, step.unserved_price, shed_kw, UNSERVED)
    give_kw = 0.0 if side == OUTWARD and plant.storage.surplus_export else step.discharge_limit_kw
    take_kw = 0.0 if side == INWARD and plant.storage.surplus_charging else step.charge_limit_kw
    return Market(count, demand_kw, running_cost, give_kw, take_kw)


@inner
def hourly_cost(plant: Plant, book: Book, market: Market, battery_kw: float) -> float:
    """The cost per hour while the battery takes `battery_kw`; infinite if that cannot be met."""
    if not -market.give_kw <= battery_kw <= market.take_kw:
        return inf
    left_kw, cost = market.demand_kw + battery_kw, market.running_cost
    for offer in range(market.offers):
        taken_kw = min(max(left_kw, 0.0), book.kw[offer])
        cost += taken_kw * book.price[offer]
        left_kw -= taken_kw
    return cost if abs(left_kw) <= 1e-10 * (plant.typical_kw + market.demand_kw) else inf


@inner
def cheaper_side(
    plant: Plant, sizes: Ratings, step: Step, running: int, battery_kw: float, book: Book
) -> int:
    """The side to list a step's offers on, given what the battery takes."""
    if not has_sides(plant, step):
        return EITHER
    best_side, best_cost = OUTWARD, inf
    for side in (INWARD, OUTWARD):
        cost = hourly_cost(
            plant, book, list_offers(plant, sizes, step, running, side, book), battery_kw
        )
        if cost < best_cost:
            best_side, best_cost = side, cost
    if best_cost == inf and battery_kw > 0:
        return INWARD
    return best_side
