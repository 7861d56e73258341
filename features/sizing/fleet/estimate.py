"""A design's annual cost by a formula on the aggregates, and the features to correct it by.

The formula learns nothing. It knows energy balances and the merit order, but not the order of the
hours, nor how a rule or foresight plays out in them.
"""

from math import log10, sqrt
from typing import NamedTuple

import numpy as np

from gridwright.features.sizing.fleet.aggregates import NO_LIMIT, Aggregates
from gridwright.features.sizing.fleet.merit import (
    Demand,
    critical_loads,
    run_unit,
    spread_net,
    trade,
)
from gridwright.features.sizing.fleet.storage import (
    BALANCE_COLUMNS,
    EMPTYINGS,
    LANES,
    TOP,
    UNCOVERED,
    UNCOVERED_BY_SIZE,
    WANTED,
    WANTED_BY_SIZE,
    above,
    arbitrage,
    balance,
    firm_level,
    saved_needs,
    spent_needs,
)
from gridwright.features.sizing.fleet.terms import (
    ENERGY,
    GENERATORS,
    POWER,
    PV,
    SHARE,
    WIND,
    Terms,
    place_generators,
    place_parts,
    size_of,
    worn_cost,
)
from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import kernel, summing_inner
from gridwright.simulate.site import RULES

SITE_FEATURES = (
    *("connected", "looks_ahead", *RULES, "refill", "forbids_unserved", "unserved_cap"),
    *("unserved_price", "generators_free", "min_load", "other_min_load", "no_load_cost"),
    *("other_no_load_cost", "fuel_cost", "start_cost", "round_trip", "wear_cost", "peak"),
    *("roughness", "price_range", "price_travel", "charging_time", "grid_charging"),
)
DESIGN_FEATURES = (
    *("battery_kwh", "battery_kw", "c_rate", "pv", "wind", "generator_kw", "cheapest_share"),
    *("margin", "power_over_generator", "energy_over_generator", "deficit", "surplus", "covered"),
    *("uncovered_share", "emptyings", "cycles", "output", "other_output", "running"),
    *("other_running", "load_factor", "charging", "waste", "critical_charge", "critical_discharge"),
    *("firm_if_spent", "firm_if_saved", "short_time", "unserved_if_spent", "unserved_if_saved"),
    *("fuel_share", "running_share", "start_share", "wear_share", "unserved_share", "bought_share"),
    *("generator_share", "battery_share", "arbitrage_share", "marginal_arbitrage", "firm_share"),
    *("standby_unserved", "standby_deficit", "standby_emptyings", "standby_over_cap"),
    *("unserved_gap_share", "standby_unserved_share", "uncovered_when_high", "top_when_empty"),
    *("standby_top", "start_price", "cost_over_gross", "gross"),
)
FEATURE_NAMES = (*DESIGN_FEATURES, *SITE_FEATURES)
# Costs over the gross cost. The last three say how much a misjudged one could come to.
COST_SHARES = (
    *("fuel_share", "running_share", "start_share", "wear_share", "unserved_share", "bought_share"),
    *("generator_share", "battery_share", "arbitrage_share"),
    *("firm_share", "start_price", "unserved_gap_share"),
)
_RUN_HOURS = 6.0  # so that a unit that is on half of the time starts once a day
_SHORTFALL_PRICE = 50.0


class Estimates(NamedTuple):
    """A row per design.

    Attributes:
        gross: The cost with no income set against it, so it is above zero.
        shortfall: By how much the design seems to miss a limit. `cost` has a penalty for that.
    """

    cost: Floats
    gross: Floats
    shortfall: Floats
    sizes: Floats
    features: Floats


# The columns of a table of supply. The battery is `spent` first, or `saved` for the hard steps.
_MARGIN, _SHORTFALL, _SHORT_TIME, _FIRM_SPENT, _FIRM_SAVED, _LOST_SPENT, _LOST_SAVED = range(7)


def site_features(year: Aggregates, terms: Terms) -> Floats:
    units, cap = terms.units, terms.unserved_cap
    table = np.array([units.min_load, units.per_kw_hour + units.wear_per_kw_hour, units.per_kwh])
    first, last = table.T[[0, -1]].tolist() if table.size else [[0.0] * 3] * 2
    rules = (terms.rule == number for number in range(-1, len(RULES)))
    return np.array(
        [
            *(terms.connected, *rules, terms.refill, cap == 0, sqrt(cap) * (cap < 1)),
            *(log10(1 + terms.unserved_price), len(terms.free_units), first[0], last[0], first[1]),
            *(last[1], first[2], sqrt(units.per_start.sum())),
            terms.charge_efficiency * terms.discharge_efficiency,
            *(sqrt(terms.discharge_price + terms.kwh_per_cycle), log10(year.peak + 1e-3)),
            *(sqrt(year.roughness), year.price_range, sqrt(year.price_travel)),
            *(year.bins.share @ year.bins.may_charge, terms.grid_charging),
        ]
    )


@summing_inner
def _saving(terms: Terms) -> float:
    """How far the battery is saved for hard steps. Charging from a generator goes half way."""
    return 1.0 if terms.rule < 0 else 0.5 * (terms.refill > 0) * (terms.unserved_cap > 0)


@kernel
def _supply(
    year: Aggregates, terms: Terms, points: Floats, sizes: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Write the points' sizes. Under a limit, generators get firm power and the point's margin.

    Return the total ratings, the table of supply, and the balances without and with generators.
    """
    count, steps, cap = len(points), len(year.hard.share), terms.unserved_cap
    for row in range(count):
        place_parts(terms, points[row], sizes[row])
    totals, table, held = (
        np.zeros(count),
        np.zeros((count, 7)),
        np.empty((steps, LANES), np.float32),
    )
    alone = standby = np.zeros((count, BALANCE_COLUMNS))
    if steps or terms.rule >= 0:
        alone = balance(year, terms, sizes, totals, terms.refill, held)
    spent, shares, saved = np.empty(2 * steps), np.empty(2 * steps), np.empty(steps)
    allowed, by_step = cap if cap < 1 else 1e-3, year.hard.share
    for row in range(count):
        for step in range(steps):
            saved[step] = held[step, row]
        spent_needs(year, terms, sizes[row], alone[row], saved, spent, shares)
        saved_needs(year, terms, sizes[row], saved)
        if_spent = firm_level(spent, shares, allowed)
        if_saved = min(firm_level(saved, by_step, allowed), if_spent)
        firm = if_spent + _saving(terms) * (if_saved - if_spent) if cap < 1 else 0.0
        free = firm
        for place in terms.units.place:
            free -= sizes[row, place] * (terms.low[place] == terms.high[place])
        free = max(free, 0.0) + size_of(points[row, GENERATORS])
        place_generators(terms, free, points[row, SHARE], sizes[row])
        for place in terms.units.place:
            totals[row] += sizes[row, place]
        total, out = totals[row], table[row]
        out[_MARGIN], out[_SHORTFALL] = (
            max(total - firm, 0.0) * (firm > 0),
            max(firm - total - 1e-9, 0.0),
        )
        out[_FIRM_SPENT], out[_FIRM_SAVED] = if_spent, if_saved
        out[_LOST_SPENT], out[_SHORT_TIME] = above(spent, shares, total)
        out[_LOST_SAVED] = above(saved, by_step, total)[0]
    if not terms.connected and (terms.rule < 0 or terms.refill > 0):
        standby = balance(year, terms, sizes, totals, 0.0, held)
    return totals, table, alone, standby


@summing_inner
def _dispatch(
    year: Aggregates,
    terms: Terms,
    sizes: Floats,
    empty: float,
    wear: float,
    work: Floats,
    use: Floats,
) -> tuple[float, float, float, float]:
    """Sum each unit's `run_unit` into a row of `use`, and return the sums of `trade`.

    For the `empty` share of the time the battery gives nothing, and for the rest its full power.
    """
    bins, units, net = year.bins, terms.units, work[0]
    demand, power = Demand(work[1], work[2], work[3]), min(sizes[POWER], terms.converter)
    trades = terms.connected and terms.rule < 0
    reach = 0.0 if trades else min(power, sizes[ENERGY] * terms.usable_share / year.step_hours)
    first_above = NO_LIMIT
    for unit in range(len(units.place)):
        rating = sizes[units.place[unit]]
        if rating > 0:
            first_above = min(first_above, critical_loads(terms, unit, rating, wear)[0])
    deficit = bought = 0.0
    _, _, surplus, sold = trade(bins, Demand(net, demand.width, bins.share))
    for covers in range(1 + (empty < 1)):
        for cell in range(len(net)):
            idle = 1.0 if net[cell] > first_above else empty
            demand.time[cell] = bins.share[cell] * (1 - idle if covers else idle)
            demand.net[cell] = net[cell] - covers * power
        sums = trade(bins, demand)
        deficit, bought = deficit + sums[0], bought + sums[1]
        for unit in range(len(units.place)):
            rating = sizes[units.place[unit]]
            if rating > 0:
                below = critical_loads(terms, unit, rating, wear)[1]
                run = run_unit(bins, terms, unit, rating, below, reach * (1 - covers), demand)
                for column in range(len(run)):
                    use[unit, column] += run[column]
    return deficit, bought, surplus, sold


@kernel
def estimate(
    year: Aggregates, terms: Terms, levels: Floats, of_site: Floats, points: Floats
) -> Estimates:
    """For up to `LANES` points. `levels` and `of_site` are `price_levels` and `site_features`."""
    count, units, bins = len(points), terms.units, year.bins
    out = Estimates(
        np.empty(count),
        np.empty(count),
        np.empty(count),
        np.empty((count, len(terms.low))),
        np.empty((count, len(DESIGN_FEATURES) + len(of_site))),
    )
    totals, supplies, balances, standbys = _supply(year, terms, points, out.sizes)
    trades, work = terms.connected and terms.rule < 0, np.empty((4, len(bins.share)))
    use, offers = np.empty((len(units.place), 5)), np.empty((2, levels.shape[1]))
    trip = terms.charge_efficiency * terms.discharge_efficiency
    for row in range(count):
        sizes = out.sizes[row]
        energy, power = sizes[ENERGY] * terms.usable_share, min(sizes[POWER], terms.converter)
        supply, sums, standby = supplies[row], balances[row], standbys[row]
        wanted, given, emptyings = sums[WANTED], sums[WANTED] - sums[UNCOVERED], sums[EMPTYINGS]
        spread_net(bins, sizes, work[0], work[2])
        empty = 1 - given / wanted if wanted > 0 else 1.0 * (energy == 0)
        c_rate = sizes[POWER] / (sizes[ENERGY] + 1e-9)
        wear = terms.discharge_price + terms.kwh_per_cycle + terms.kw_per_cycle * c_rate
        use.fill(0.0)
        deficit, bought, surplus, sold = _dispatch(
            year, terms, sizes, 1.0 if trades else empty, wear, work, use
        )
        moved, gained, marginal = (
            max(1 + surplus - sizes[PV] - sizes[WIND] - deficit, 0.0),
            0.0,
            0.0,
        )
        if not trades:
            sold *= max(1 - given / (trip * surplus + 1e-9), 0.0)
        elif energy:
            gained, moved, marginal = arbitrage(bins, terms, levels, sizes, work[0], offers)

        fuel = running = starting = owning = per_kw = per_start = 0.0
        output = time_on = charging = waste = first_output = first_time = first_kw = 0.0
        below = first_above = 0.0
        for unit in range(len(units.place)):
            place, made, on = units.place[unit], use[unit, 0], use[unit, 1]
            rating = sizes[place]
            if rating == 0:
                continue
            cycled = use[unit, 2] / max(
                energy * (terms.refill or 1.0), use[unit, 2] / (on + 1e-9), 1e-9
            )
            starts = min(on * (1 - on) / _RUN_HOURS + cycled, on, 1 - on)
            hourly = units.per_kw_hour[unit] * on + worn_cost(terms, 2 + unit, on)
            fuel += made * (units.per_kwh[unit] + units.quadratic[unit] * made / (on + 1e-9))
            running, starting = running + rating * hourly, starting + starts * units.per_start[unit]
            owning, per_kw = owning + rating * terms.capital[place], hourly + terms.capital[place]
            bought, per_start = bought - use[unit, 4], per_start + on * units.per_start[unit]
            if not first_kw:
                first_output, first_time, first_kw = made, on, rating
                first_above, below = critical_loads(terms, unit, rating, wear)
            output, time_on = output + made, time_on + on
            charging, waste = charging + use[unit, 2], waste + use[unit, 3]
        moved += trip * charging
        cycles = moved * (1 + 1 / trip) / (2 * sizes[ENERGY] + 1e-9)
        worn = sizes[ENERGY] * worn_cost(terms, 0, cycles) + sizes[POWER] * worn_cost(
            terms, 1, cycles
        )
        worn += terms.discharge_price * moved * (not trades)
        battery = terms.capital[ENERGY] * sizes[ENERGY] + terms.capital[POWER] * sizes[POWER]
        renewables = terms.capital[PV] * sizes[PV] + terms.capital[WIND] * sizes[WIND]
        if_saved = max(supply[_LOST_SAVED], standby[UNCOVERED])
        if_spent = max(supply[_LOST_SPENT], if_saved)
        unserved = min(if_spent + _saving(terms) * (if_saved - if_spent), terms.unserved_cap)
        lost = terms.unserved_price * unserved
        spent = fuel + running + starting + owning + worn + battery + renewables + lost
        gross = spent + abs(bought) + 0.05
        over = max(deficit - terms.bought_cap, 0.0) * (terms.bought_cap < 1)
        cost = spent + bought - sold - gained
        out.shortfall[row] = 0.1 * supply[_SHORTFALL] + over
        out.cost[row] = cost + _SHORTFALL_PRICE * out.shortfall[row]
        out.gross[row], fleet = gross, totals[row] + 0.05
        features = (
            *(sqrt(energy), sqrt(power), sqrt(min(c_rate, 4.0))),
            *(sqrt(sizes[PV]), sqrt(sizes[WIND])),
            *(sqrt(totals[row]), first_kw / fleet, supply[_MARGIN] / fleet),
            *(power / (power + fleet), energy / (energy + 2 * fleet), sqrt(deficit)),
            *(sqrt(max(surplus, 0.0)), given, empty, sqrt(24 * emptyings), sqrt(24 * cycles)),
            *(first_output, sqrt(max(output - first_output, 0.0)), first_time),
            *(sqrt(max(time_on - first_time, 0.0)), first_output / (first_time * first_kw + 1e-3)),
            *(sqrt(charging), sqrt(waste), below / (below + fleet)),
            first_above / (first_above + fleet),
            supply[_FIRM_SPENT] / (supply[_FIRM_SPENT] + fleet),
            supply[_FIRM_SAVED] / (supply[_FIRM_SAVED] + fleet),
            *(sqrt(supply[_SHORT_TIME]), sqrt(supply[_LOST_SPENT]), sqrt(supply[_LOST_SAVED])),
            *(fuel / gross, running / gross, starting / gross, worn / gross, lost / gross),
            *(bought / gross, owning / gross, battery / gross, gained / gross),
            marginal * sizes[ENERGY] / gross,
            per_kw * (supply[_FIRM_SPENT] - supply[_FIRM_SAVED]) / gross,
            *(sqrt(standby[UNCOVERED]), sqrt(standby[WANTED]), sqrt(24 * standby[EMPTYINGS])),
            standby[UNCOVERED] / (standby[UNCOVERED] + terms.unserved_cap + 1e-4),
            terms.unserved_price * (if_spent - if_saved) / gross,
            terms.unserved_price * standby[UNCOVERED] / gross,
            sums[UNCOVERED_BY_SIZE] / (sums[WANTED_BY_SIZE] + 1e-9),
            *(sums[TOP] / (sums[TOP] + fleet), standby[TOP] / fleet),
            *(per_start / gross, cost / gross, sqrt(gross)),
        )  # fmt: skip
        for column in range(len(features)):
            out.features[row, column] = features[column]
        for column in range(len(of_site)):
            out.features[row, len(features) + column] = of_site[column]
    return out
