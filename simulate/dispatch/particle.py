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
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import BATTERY_KW, BATTERY_KWH, FIRST_GENERATOR


class Window(NamedTuple):
    """Steps `first` up to `end`. The last two genes span the battery's kWh and kW."""

    first: int
    end: int
    merit_order: Ints
    least_size: Floats
    most_size: Floats
    size_cost: Floats  # over the window
    c_rate: float  # 0 if the power is chosen by itself
    min_kwh: Floats  # a buffer: the least energy from which the battery can still be refilled


@inner
def _set_minimums(knowledge: Knowledge, window: Window) -> None:
    plant, sizes = knowledge.plant, knowledge.sizes
    storage, series = plant.storage, plant.series
    full_kwh, need_kwh = (
        storage.usable_share * sizes[BATTERY_KWH],
        storage.first_share * sizes[BATTERY_KWH],
    )
    for t in range(window.end - 1, window.first - 1, -1):
        window.min_kwh[t - window.first] = need_kwh
        import_kw = series.import_limit_kw[t]
        spare_kw = import_kw if storage.grid_charging else min(import_kw, series.load_kw[t])
        spare_kw -= net_load_kw(knowledge, t)
        for unit in window.merit_order:
            spare_kw += min(sizes[FIRST_GENERATOR + unit], plant.fleet.ramp_kw[unit])
        power_kw = battery_limit_kw(plant, sizes)
        spare_kw = max(min(spare_kw, power_kw if series.may_charge[t] else 0.0), -power_kw)
        gain_kwh = stored_after_kwh(plant, full_kwh, spare_kw) - full_kwh
        need_kwh = min(max((need_kwh - gain_kwh) / storage.retention, 0.0), full_kwh)


@inner
def _run_step(
    knowledge: Knowledge,
    memory: Memory,
    window: Window,
    genes: Floats,
    scratch: Scratch,
    t: int,
    out: Schedule,
    row: int,
) -> None:
    """A positive gene turns its unit on, at no less than that share of its range."""
    for unit in range(len(scratch.min_load)):
        scratch.min_load[unit] = knowledge.plant.fleet.min_load[unit]
    plant, running = within_ramps(knowledge, memory, scratch)
    series, sizes = plant.series, scratch.sizes
    running |= knowledge.modes.running[0]
    usable_kwh = memory.amounts[USABLE_KWH] * plant.storage.retention
    give_kw, take_kw = battery_reach_kw(plant, sizes, usable_kwh)
    least_kw = max(power_for_kw(plant, window.min_kwh[t - window.first] - usable_kwh), -give_kw)
    least_kw = min(least_kw, take_kw if series.may_charge[t] else 0.0)
    import_kw = series.import_limit_kw[t]
    lack_kw = net_load_kw(knowledge, t) + least_kw
    lack_kw -= import_kw if plant.storage.grid_charging else min(import_kw, series.load_kw[t])
    for unit in window.merit_order:
        if genes[1 + unit] > 0:
            running |= 1 << unit
            scratch.min_load[unit] = max(scratch.min_load[unit], genes[1 + unit])
        lack_kw -= sizes[FIRST_GENERATOR + unit] * (running >> unit & 1)
    for unit in window.merit_order:
        short = lack_kw > 0 or reserve_shed_kw(plant, knowledge.sizes, t, running, usable_kwh) > 0
        if short and not running >> unit & 1:
            running |= 1 << unit
            lack_kw -= sizes[FIRST_GENERATOR + unit]

    out.curtailed_kw[row] = out.import_kw[row] = out.export_kw[row] = out.flexible_kw[row] = 0.0
    for unit in window.merit_order:
        out.generator_kw[unit, row], out.generator_on[unit, row] = 0.0, False
    out.unserved_kw[row] = reserve_shed_kw(plant, knowledge.sizes, t, running, usable_kwh)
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
        output_kw, rating_kw = out.generator_kw[unit, row], knowledge.sizes[FIRST_GENERATOR + unit]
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
    plant, sizes, cost = knowledge.plant, knowledge.sizes, 0.0
    for place in (BATTERY_KWH, BATTERY_KW):
        share, least = (genes[len(genes) - 2 + place] + 1) / 2, window.least_size[place]
        sizes[place] = least + share * (window.most_size[place] - least)
        if place == BATTERY_KW and window.c_rate:
            sizes[place] = window.c_rate * sizes[BATTERY_KWH]
        scratch.sizes[place] = sizes[place]
        cost += window.size_cost[place] * sizes[place]
    if window.first == 0:
        memory.amounts[USABLE_KWH] = plant.storage.first_share * sizes[BATTERY_KWH]
    _set_minimums(knowledge, window)
    width = 1 + len(window.merit_order)
    for t in range(window.first, window.end):
        turn_month(knowledge, memory, t)
        before, hour = memory.counts[RUNNING], (t - window.first) // knowledge.pace.hour
        cost -= _demand_bill(knowledge, memory)
        _run_step(knowledge, memory, window, genes[hour * width :], scratch, t, out, t)
        cost += _demand_bill(knowledge, memory)
        cost += plant.step_hours * _hourly_cost(knowledge, memory, t, out, t)
        for unit in window.merit_order:
            cost += plant.fleet.start_cost[unit] * ((memory.counts[RUNNING] & ~before) >> unit & 1)
    missing_kwh = plant.storage.first_share * sizes[BATTERY_KWH] - memory.amounts[USABLE_KWH]
    return float(cost + 0.9 * knowledge.shortage_price * max(missing_kwh, 0.0))
