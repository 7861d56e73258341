"""The rule strategies: one step loop, which each rule sets up through `Orders`."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.plant import Plant, full_load_price
from gridwright.simulate.convex.settle import ROUNDING, battery_reach_kw, stored_after_kwh
from gridwright.simulate.convex.usage import usage_of
from gridwright.simulate.dispatch.run_times import kept_on, wait_after, waiting_units
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site
from gridwright.simulate.size_vector import Ratings

GAS = ("fuel_cell", "microturbine")


class Orders(NamedTuple):
    """A rule, as figures for each generator."""

    rank_price: Floats  # units are called by this, and the grid by its buying price
    before_battery_above_kw: Floats  # above this net load, the unit is called before the battery
    charges_below_kw: Floats  # below this net load, the running unit also charges the battery
    stays_on_until_kwh: float  # usable energy up to which a started unit keeps running


def _load_following(site: Site, plant: Plant, sizes: Ratings) -> Orders:
    price, count = full_load_price(plant.fleet, sizes.generator_kw), len(site.generators)
    return Orders(price, np.full(count, inf), np.full(count, -inf), 0.0)


def _cycle_charging(site: Site, plant: Plant, sizes: Ratings) -> Orders:
    battery = site.battery
    share = min(battery.soc_setpoint, battery.soc_max) - battery.soc_min if battery else 0.0
    return _load_following(site, plant, sizes)._replace(
        charges_below_kw=np.full(len(site.generators), inf),
        stays_on_until_kwh=share * sizes.battery_kwh,
    )


def critical_loads_kw(site: Site, plant: Plant, sizes: Ratings) -> tuple[Floats, Floats]:
    """Each generator's critical discharge and charge loads (Singh and Rawat, 2021).

    Above the first, a kWh from the generator costs less than one from the battery. Below the
    second, charging now to stop the generator later costs less than following the load.
    """
    battery, fleet, storage = site.battery, plant.fleet, plant.storage
    hour_cost = fleet.cost_per_kw_hour.copy()
    for index, unit in enumerate(site.generators):
        hour_cost[index] += unit.capex_per_kw / (unit.life_running_hours or inf)
    hour_cost *= sizes.generator_kw
    wear = storage.discharge_price
    if battery and sizes.battery_kwh:
        price = battery.capex_per_kwh + battery.capex_per_kw * sizes.battery_kw / sizes.battery_kwh
        wear += price * usage_of(site).battery_life_per_cycle
        wear *= battery.wear_weight
    trip = storage.charge_efficiency * storage.discharge_efficiency

    def load_kw(cost: Floats, per_kwh: Floats, stated_kw: float | None) -> Floats:
        if stated_kw is not None:
            return np.full(len(cost), float(stated_kw))
        return np.asarray(np.divide(cost, per_kwh, out=np.full(len(cost), inf), where=per_kwh > 0))

    cycling = trip * wear + (1 - trip) * fleet.cost_per_kwh
    return (
        load_kw(
            hour_cost, wear - fleet.cost_per_kwh, battery.critical_discharge_kw if battery else None
        ),
        load_kw(trip * hour_cost, cycling, battery.critical_charge_kw if battery else None),
    )


def _combined(site: Site, plant: Plant, sizes: Ratings) -> Orders:
    discharge_kw, charge_kw = critical_loads_kw(site, plant, sizes)
    orders = _load_following(site, plant, sizes)
    return orders._replace(before_battery_above_kw=discharge_kw, charges_below_kw=charge_kw)


def _priority(site: Site, plant: Plant, sizes: Ratings) -> Orders:
    orders = _load_following(site, plant, sizes)
    gas = np.array([unit.kind in GAS for unit in site.generators], dtype=bool)
    ahead = orders.rank_price.max(initial=0.0) + np.abs(plant.series.buy).max() + 1
    return orders._replace(
        rank_price=orders.rank_price - ahead * gas, charges_below_kw=np.full(len(gas), inf)
    )


ORDERS: dict[str, Callable[[Site, Plant, Ratings], Orders]] = {
    "load_following": _load_following,
    "cycle_charging": _cycle_charging,
    "combined": _combined,
    "priority": _priority,
}


def distinct_rules(site: Site) -> list[str]:
    """Without generators all rules act alike, and without a battery only `priority` differs."""
    if not site.generators:
        return ["load_following"]
    has_gas = any(unit.kind in GAS for unit in site.generators)
    return list(ORDERS) if site.battery else ["load_following", *["priority"] * has_gas]


@inner
def _call_unit(
    plant: Plant, sizes: Ratings, out: Schedule, unit: int, t: int, wanted_kw: float
) -> float:
    """Start a unit if need be, raise it by up to `wanted_kw`, and return what it added."""
    rating_kw, ramp_kw = sizes.generator_kw[unit], plant.fleet.ramp_kw[unit]
    least_kw = most_kw = plant.fleet.min_load[unit] * rating_kw
    if ramp_kw >= rating_kw:
        most_kw = rating_kw
    elif t and out.generator_on[unit, t - 1]:
        least_kw = max(least_kw, out.generator_kw[unit, t - 1] - ramp_kw)
        most_kw = min(rating_kw, out.generator_kw[unit, t - 1] + ramp_kw)
    else:
        most_kw = max(least_kw, ramp_kw)
    before_kw = out.generator_kw[unit, t]
    out.generator_kw[unit, t] = after_kw = min(max(before_kw + wanted_kw, least_kw), most_kw)
    out.generator_on[unit, t] = rating_kw > 0
    return float(after_kw - before_kw)


@inner
def _start_bound_units(
    plant: Plant,
    sizes: Ratings,
    order: Ints,
    held: Flags,
    kept: int,
    out: Schedule,
    t: int,
    other_kw: float,
) -> tuple[float, float]:
    """Start the units that are held or kept on, cannot ramp down to a stop, or hold the reserve.

    Return their least output, and the load to shed if the reserve is still short. `other_kw` is
    what everything else could supply.
    """
    fleet, output_kw = plant.fleet, 0.0
    lack_kw = (1 + plant.reserve_fraction) * plant.series.load_kw[t] - other_kw
    tiny_kw = ROUNDING * plant.typical_kw
    for unit in order:
        rating_kw = sizes.generator_kw[unit]
        stop_kw = max(fleet.ramp_kw[unit], fleet.min_load[unit] * rating_kw) + tiny_kw
        if held[unit] or kept >> unit & 1 or (t and out.generator_kw[unit, t - 1] > stop_kw):
            output_kw += _call_unit(plant, sizes, out, unit, t, 0.0)
            lack_kw -= rating_kw
    if plant.reserve_fraction == 0:
        return output_kw, 0.0
    for unit in order:
        if lack_kw > tiny_kw and not out.generator_on[unit, t]:
            output_kw += _call_unit(plant, sizes, out, unit, t, 0.0)
            lack_kw -= sizes.generator_kw[unit]
    return output_kw, lack_kw / (1 + plant.reserve_fraction) if lack_kw > tiny_kw else 0.0


@inner
def _keep_times(
    plant: Plant,
    sizes: Ratings,
    order: Ints,
    wait_steps: Ints,
    ready_kw: Floats,
    out: Schedule,
    t: int,
    usable_kwh: float,
) -> int:
    """Bring the waits and the ratings on call up to step `t`. Return the units that stay on."""
    earlier = before = 0
    for unit in order:
        earlier |= int(t > 1 and out.generator_on[unit, t - 2]) << unit
        before |= int(t > 0 and out.generator_on[unit, t - 1]) << unit
        wait_steps[unit] = wait_after(plant.fleet, wait_steps, earlier, before, unit)
        rests = wait_steps[unit] > 0 and not before >> unit & 1
        ready_kw[unit] = 0.0 if rests else sizes.generator_kw[unit]
    waiting = waiting_units(wait_steps)
    return kept_on(plant, sizes, order, t, before, waiting, 0, usable_kwh, plant.unserved_price)


@inner
def _place_surplus(plant: Plant, out: Schedule, t: int, surplus_kw: float) -> None:
    """What the battery leaves displaces import, then goes to the flexible load, export, waste."""
    series = plant.series
    if out.import_kw[t] > 0:
        displaced_kw = min(surplus_kw, out.import_kw[t])
        out.import_kw[t] -= displaced_kw
        surplus_kw -= displaced_kw
    if out.unserved_kw[t] == 0:
        out.flexible_kw[t] = flexible_kw = min(surplus_kw, series.flexible_limit_kw[t])
        export_kw = min(
            surplus_kw - flexible_kw, series.export_limit_kw[t] if series.sell[t] >= 0 else 0.0
        )
        out.export_kw[t] = export_kw
        surplus_kw = surplus_kw - flexible_kw - export_kw
    out.curtailed_kw[t] = surplus_kw


@kernel
def _run(
    plant: Plant,
    sizes: Ratings,
    orders: Orders,
    order: Ints,
    simple: bool,
    built: Ratings | None,
    out: Schedule,
) -> None:
    """`rest_kw` is the load still to be served; below zero it is surplus.

    A `simple` site has no unit that is ever bound to run, or called before the battery. Where
    units must run or wait, `built` has their ratings, and a resting one's is set to 0 in `sizes`.
    Elsewhere it is None, so that all of that is compiled out.
    """
    ready_kw, wait_steps, kept = sizes.generator_kw, np.zeros(len(order), dtype=np.int64), 0
    series, storage, tiny_kw = plant.series, plant.storage, ROUNDING * plant.typical_kw
    usable_kwh = storage.first_share * sizes.battery_kwh
    min_kwh = storage.soc_min * sizes.battery_kwh
    held = np.zeros(len(order), dtype=np.bool_)
    for t in range(len(series.load_kw)):
        usable_kwh *= storage.retention
        give_kw, take_kw = battery_reach_kw(plant, sizes, usable_kwh)
        take_kw = take_kw if series.may_charge[t] else 0.0
        made_kw = sizes.pv_kw * series.pv_per_kw[t] + sizes.wind_kw * series.wind_per_kw[t]
        rest_kw = net_kw = series.load_kw[t] - made_kw
        grid_kw = series.import_limit_kw[t]

        if not simple:
            if built is not None:
                kept = _keep_times(plant, built, order, wait_steps, ready_kw, out, t, usable_kwh)
            filling = take_kw > tiny_kw and usable_kwh < orders.stays_on_until_kwh - tiny_kw
            for unit in order:
                held[unit] &= filling
            other_kw = made_kw + give_kw + grid_kw
            least_kw, out.unserved_kw[t] = _start_bound_units(
                plant, sizes, order, held, kept, out, t, other_kw
            )
            rest_kw -= least_kw + out.unserved_kw[t]
            if storage.surplus_charging and out.unserved_kw[t] > 0:
                take_kw = 0.0
            for unit in order:
                ahead_of_grid = grid_kw == 0 or orders.rank_price[unit] < series.buy[t]
                first = ahead_of_grid and net_kw > orders.before_battery_above_kw[unit]
                if rest_kw > tiny_kw and (held[unit] or first):
                    rest_kw -= _call_unit(plant, sizes, out, unit, t, rest_kw)

        # The battery gives what is lacking and takes what is over. Most steps end here.
        battery_kw = min(max(-rest_kw, -give_kw), take_kw)
        rest_kw += battery_kw
        if rest_kw > tiny_kw or not simple:
            for place in range(len(order) if kept else 0):  # These serve before another starts.
                unit = order[place]
                ahead_of_grid = grid_kw == 0 or orders.rank_price[unit] < series.buy[t]
                if rest_kw > tiny_kw and ahead_of_grid and kept >> unit & 1:
                    rest_kw -= _call_unit(plant, sizes, out, unit, t, rest_kw)
                    held[unit] = True
            for unit in order:
                if grid_kw > 0 and rest_kw > 0 and series.buy[t] <= orders.rank_price[unit]:
                    out.import_kw[t] = min(rest_kw, grid_kw)
                    rest_kw, grid_kw = rest_kw - out.import_kw[t], 0.0
                if rest_kw > tiny_kw:
                    rest_kw -= _call_unit(plant, sizes, out, unit, t, rest_kw)
                    held[unit] = built is None or ready_kw[unit] > 0
            if grid_kw > 0 and rest_kw > 0:
                out.import_kw[t] = min(rest_kw, grid_kw)
                rest_kw -= out.import_kw[t]
            for unit in order:
                if (
                    net_kw < orders.charges_below_kw[unit]
                    and out.generator_on[unit, t]
                    and take_kw > 0
                ):
                    rest_kw -= _call_unit(
                        plant, sizes, out, unit, t, max(rest_kw + take_kw - battery_kw, 0.0)
                    )
            if rest_kw > tiny_kw:
                out.unserved_kw[t] += rest_kw
            elif rest_kw < 0:
                displacing_kw = out.import_kw[t] if storage.surplus_charging else 0.0
                more_kw = max(-rest_kw - displacing_kw, 0.0)
                more_kw = min(more_kw, take_kw - battery_kw)
                battery_kw, rest_kw = battery_kw + more_kw, rest_kw + more_kw
        if rest_kw < -tiny_kw:
            _place_surplus(plant, out, t, -rest_kw)

        out.charge_kw[t], out.discharge_kw[t] = max(0.0, battery_kw), max(0.0, -battery_kw)
        usable_kwh = stored_after_kwh(plant, usable_kwh, battery_kw)
        out.stored_kwh[t] = usable_kwh + min_kwh


def follow_rule(site: Site, plant: Plant, sizes: Ratings) -> Schedule:
    """The schedule of the site's rule. `plant` is the site's own, from `build_plant`."""
    orders = ORDERS[site.strategy](site, plant, sizes)
    bound = plant.reserve_fraction or orders.stays_on_until_kwh
    early = (orders.before_battery_above_kw < inf) | (plant.fleet.ramp_kw < sizes.generator_kw)
    out = Schedule.blank(site.timeline.steps, len(site.generators))
    order = np.argsort(orders.rank_price, kind="stable")
    if any(unit.is_bound_in_time for unit in site.generators):
        on_call = sizes._replace(generator_kw=sizes.generator_kw.copy())
        _run(plant, on_call, orders, order, False, sizes, out)
    else:
        _run(plant, sizes, orders, order, not (bound or early.any()), None, out)
    return out
