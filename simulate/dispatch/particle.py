"""One particle of the `pso` strategy, run as a schedule and priced.

A particle has a gene for the battery and one for each generator in every hour. It is repaired as
it is decoded, so every particle is a schedule that the site could run.
"""

from math import inf
from typing import NamedTuple

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.offers import battery_limit_kw, read_step
from gridwright.simulate.convex.settle import (
    battery_reach_kw,
    power_for_kw,
    reserve_shed_kw,
    settle_step,
    stored_after_kwh,
)
from gridwright.simulate.dispatch.mpc.caps import net_load_kw, paid_for_kw, turn_month
from gridwright.simulate.dispatch.mpc.knowledge import Knowledge
from gridwright.simulate.dispatch.mpc.memory import RUNNING, USABLE_KWH, WEAR_PRICE, Memory
from gridwright.simulate.dispatch.mpc.step import Scratch, remember, within_ramps
from gridwright.simulate.dispatch.run_times import kept_on, waiting_units
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.size_vector import Ratings


class BatterySize(NamedTuple):
    kwh: float
    kw: float


class Window(NamedTuple):
    """Steps `first` up to `end`. The last two genes span the battery's kWh and kW."""

    first: int
    end: int
    merit_order: Ints
    least_size: BatterySize
    most_size: BatterySize
    size_cost: BatterySize  # of a unit of each, over the window
    c_rate: float  # 0 if the power is chosen by itself
    min_kwh: Floats  # a buffer: the least energy from which the battery can still be refilled


@inner
def battery_of(window: Window, genes: Floats) -> BatterySize:
    least, most = window.least_size, window.most_size
    kwh = least.kwh + (genes[-2] + 1) / 2 * (most.kwh - least.kwh)
    kw = least.kw + (genes[-1] + 1) / 2 * (most.kw - least.kw)
    return BatterySize(kwh, window.c_rate * kwh if window.c_rate else kw)


@inner
def _set_minimums(knowledge: Knowledge, sizes: Ratings, window: Window) -> None:
    plant = knowledge.plant
    storage, series = plant.storage, plant.series
    full_kwh = storage.usable_share * sizes.battery_kwh
    need_kwh = storage.first_share * sizes.battery_kwh
    for t in range(window.end - 1, window.first - 1, -1):
        window.min_kwh[t - window.first] = need_kwh
        import_kw = series.import_limit_kw[t]
        import_kw = import_kw if storage.grid_charging else min(import_kw, series.load_kw[t])
        spare_kw = import_kw - net_load_kw(knowledge, t)
        for unit in window.merit_order:
            spare_kw += min(sizes.generator_kw[unit], plant.fleet.ramp_kw[unit])
        if storage.surplus_charging:
            spare_kw = min(spare_kw, max(spare_kw - import_kw, 0.0))
        power_kw = battery_limit_kw(plant, sizes)
        spare_kw = max(min(spare_kw, power_kw if series.may_charge[t] else 0.0), -power_kw)
        gain_kwh = stored_after_kwh(plant, full_kwh, spare_kw) - full_kwh
        need_kwh = min(max((need_kwh - gain_kwh) / storage.retention, 0.0), full_kwh)


@inner
def _run_step(
    knowledge: Knowledge,
    memory: Memory,
    built: Ratings,
    window: Window,
    genes: Floats,
    scratch: Scratch,
    t: int,
    out: Schedule,
    row: int,
) -> None:
    """A positive gene turns its unit on, unless it rests, at no less than that share of it."""
    for unit in range(len(scratch.min_load)):
        scratch.min_load[unit] = knowledge.plant.fleet.min_load[unit]
    plant, sizes, running = within_ramps(knowledge, memory, built, scratch)
    series = plant.series
    running |= knowledge.modes.running[0]
    usable_kwh = memory.amounts[USABLE_KWH] * plant.storage.retention
    give_kw, take_kw = battery_reach_kw(plant, sizes, usable_kwh)
    least_kw = max(power_for_kw(plant, window.min_kwh[t - window.first] - usable_kwh), -give_kw)
    least_kw = min(least_kw, take_kw if series.may_charge[t] else 0.0)
    import_kw = (
        0.0 if plant.storage.surplus_charging and least_kw > 0 else series.import_limit_kw[t]
    )
    lack_kw = net_load_kw(knowledge, t) + least_kw
    lack_kw -= import_kw if plant.storage.grid_charging else min(import_kw, series.load_kw[t])
    before, waiting = memory.counts[RUNNING], waiting_units(memory.wait_steps)
    resting = waiting & ~before
    for unit in window.merit_order:
        if genes[1 + unit] > 0 and not resting >> unit & 1:
            running |= 1 << unit
            scratch.min_load[unit] = max(scratch.min_load[unit], genes[1 + unit])
    running = kept_on(
        plant,
        built,
        window.merit_order,
        t,
        before,
        waiting,
        running,
        usable_kwh,
        knowledge.shortage_price,
    )
    for unit in window.merit_order:
        lack_kw -= sizes.generator_kw[unit] * (running >> unit & 1)
    for unit in window.merit_order:
        short = lack_kw > 0 or reserve_shed_kw(plant, built, t, running, usable_kwh) > 0
        if short and not (running | resting) >> unit & 1:
            running |= 1 << unit
            lack_kw -= sizes.generator_kw[unit]

    out.curtailed_kw[row] = out.import_kw[row] = out.export_kw[row] = out.flexible_kw[row] = 0.0
    for unit in window.merit_order:
        out.generator_kw[unit, row], out.generator_on[unit, row] = 0.0, False
    out.unserved_kw[row] = reserve_shed_kw(plant, built, t, running, usable_kwh)
    step = read_step(plant, sizes, t, inf, 0.0, out.unserved_kw[row])
    wanted_kw = max(genes[0] * battery_limit_kw(plant, sizes), least_kw)
    memory.amounts[USABLE_KWH] = settle_step(
        plant, sizes, step, running, usable_kwh, wanted_kw, True, scratch.book, out, row
    )
    remember(knowledge, memory, t, running, out, row)


@inner
def _hourly_cost(knowledge: Knowledge, memory: Memory, t: int, out: Schedule, row: int) -> float:
    plant = knowledge.plant
    series, storage, fleet = plant.series, plant.storage, plant.fleet
    cost = series.buy[t] * out.import_kw[row] - series.sell[t] * out.export_kw[row]
    cost += knowledge.shortage_price * out.unserved_kw[row]
    cost += storage.charge_price * out.charge_kw[row] - plant.flexible_value * out.flexible_kw[row]
    cost += (storage.discharge_price + memory.amounts[WEAR_PRICE]) * out.discharge_kw[row]
    for unit in range(len(fleet.min_load)):
        output_kw, rating_kw = out.generator_kw[unit, row], knowledge.sizes.generator_kw[unit]
        cost += output_kw * (fleet.cost_per_kwh[unit] + fleet.quadratic_cost[unit] * output_kw)
        cost += fleet.cost_per_kw_hour[unit] * rating_kw * out.generator_on[unit, row]
    return float(cost)


@inner
def _demand_bill(knowledge: Knowledge, memory: Memory) -> float:
    bill = 0.0
    for charge in range(len(memory.peak_kw)):
        bill += knowledge.charges.price[charge] * paid_for_kw(knowledge, memory, charge)
    return bill


@kernel
def run_particle(
    knowledge: Knowledge,
    memory: Memory,
    window: Window,
    genes: Floats,
    scratch: Scratch,
    out: Schedule,
) -> float:
    """Run one particle from `memory`, which it changes, and return its cost."""
    plant, known, battery = knowledge.plant, knowledge.sizes, battery_of(window, genes)
    sizes = Ratings(battery.kwh, battery.kw, known.pv_kw, known.wind_kw, known.generator_kw)
    cost = window.size_cost.kwh * battery.kwh + window.size_cost.kw * battery.kw
    if window.first == 0:
        memory.amounts[USABLE_KWH] = plant.storage.first_share * sizes.battery_kwh
    _set_minimums(knowledge, sizes, window)
    width = 1 + len(window.merit_order)
    for t in range(window.first, window.end):
        turn_month(knowledge, memory, t)
        before, hour = memory.counts[RUNNING], (t - window.first) // knowledge.pace.hour
        cost -= _demand_bill(knowledge, memory)
        _run_step(knowledge, memory, sizes, window, genes[hour * width :], scratch, t, out, t)
        cost += _demand_bill(knowledge, memory)
        cost += plant.step_hours * _hourly_cost(knowledge, memory, t, out, t)
        for unit in window.merit_order:
            cost += plant.fleet.start_cost[unit] * ((memory.counts[RUNNING] & ~before) >> unit & 1)
    missing_kwh = plant.storage.first_share * sizes.battery_kwh - memory.amounts[USABLE_KWH]
    return float(cost + 0.9 * knowledge.shortage_price * max(missing_kwh, 0.0))
