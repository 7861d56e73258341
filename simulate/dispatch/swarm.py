"""The `pso` strategy: a particle swarm over each day's battery and generator powers.

This is the method of Vaish et al. (2023). The swarm knows its window's load and weather, and
nothing beyond. A particle has a gene for the battery and one for each generator in every hour.
It is repaired as it is decoded, so every particle is a schedule that the site could run.
"""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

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
from gridwright.simulate.dispatch.causal.caps import net_load_kw, paid_for_kw, turn_month
from gridwright.simulate.dispatch.causal.knowledge import Installation, Knowledge, Sight
from gridwright.simulate.dispatch.causal.loop import prepared
from gridwright.simulate.dispatch.causal.memory import RUNNING, USABLE_KWH, WEAR_PRICE, Memory
from gridwright.simulate.dispatch.causal.outlook import ageing_price
from gridwright.simulate.dispatch.causal.step import Desk, new_desk, remember, within_ramps
from gridwright.simulate.errors import InputError
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import BATTERY_KW, BATTERY_KWH, FIRST_GENERATOR, Site, Sizes
from gridwright.simulate.sizing.space import Space

_NO_SIGHT = Sight(days=1, blended=True, hours=1, replan_hours=1, levels=2)
# The most that a gene, which lies between -1 and 1, moves in one iteration.
_MOST_SPEED = 0.4


@dataclass(frozen=True)
class DaySwarm:
    """Both acceleration constants are 2, and inertia falls from 0.9 to 0.4."""

    particles: int = 50
    iterations: int = 100
    seed: int = 0
    window_hours: int = 24


class Flight(NamedTuple):
    """`costs` has the best particle's cost after each iteration, summed over the windows."""

    sizes: Sizes
    schedule: Schedule
    costs: Floats


class _Window(NamedTuple):
    """Steps `first` up to `end`. The last two genes span the battery's kWh and kW."""

    first: int
    end: int
    merit_order: Ints
    least_size: Floats
    most_size: Floats
    size_cost: Floats  # over the window
    c_rate: float  # 0 if the power is chosen by itself
    floor_kwh: Floats  # room for the least energy from which the battery can still be refilled


@inner
def _set_floors(knowledge: Knowledge, window: _Window) -> None:
    plant, sizes = knowledge.plant, knowledge.sizes
    store, series = plant.store, plant.series
    full_kwh, need_kwh = (
        store.usable_share * sizes[BATTERY_KWH],
        store.first_share * sizes[BATTERY_KWH],
    )
    for t in range(window.end - 1, window.first - 1, -1):
        window.floor_kwh[t - window.first] = need_kwh
        import_kw = series.import_limit_kw[t]
        spare_kw = import_kw if store.grid_charging else min(import_kw, series.load_kw[t])
        spare_kw -= net_load_kw(knowledge, t)
        for unit in window.merit_order:
            spare_kw += min(sizes[FIRST_GENERATOR + unit], plant.fleet.ramp_kw[unit])
        power_kw = battery_limit_kw(plant, sizes)
        spare_kw = max(min(spare_kw, power_kw if series.may_charge[t] else 0.0), -power_kw)
        gain_kwh = stored_after_kwh(plant, full_kwh, spare_kw) - full_kwh
        need_kwh = min(max((need_kwh - gain_kwh) / store.retention, 0.0), full_kwh)


@inner
def _run_step(
    knowledge: Knowledge,
    memory: Memory,
    window: _Window,
    genes: Floats,
    desk: Desk,
    t: int,
    out: Schedule,
    row: int,
) -> None:
    """A positive gene turns its unit on, at no less than that share of its range."""
    for unit in range(len(desk.min_load)):
        desk.min_load[unit] = knowledge.plant.fleet.min_load[unit]
    plant, running = within_ramps(knowledge, memory, desk)
    series, sizes = plant.series, desk.sizes
    running |= knowledge.modes.running[0]
    usable_kwh = memory.amounts[USABLE_KWH] * plant.store.retention
    give_kw, take_kw = battery_reach_kw(plant, sizes, usable_kwh)
    least_kw = max(power_for_kw(plant, window.floor_kwh[t - window.first] - usable_kwh), -give_kw)
    least_kw = min(least_kw, take_kw if series.may_charge[t] else 0.0)
    import_kw = series.import_limit_kw[t]
    lack_kw = net_load_kw(knowledge, t) + least_kw
    lack_kw -= import_kw if plant.store.grid_charging else min(import_kw, series.load_kw[t])
    for unit in window.merit_order:
        if genes[1 + unit] > 0:
            running |= 1 << unit
            desk.min_load[unit] = max(desk.min_load[unit], genes[1 + unit])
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
        plant, sizes, step, running, usable_kwh, wanted_kw, True, desk.book, out, row
    )
    remember(knowledge, memory, t, running, out, row)


@inner
def _hourly_cost(knowledge: Knowledge, memory: Memory, t: int, out: Schedule, row: int) -> float:
    plant = knowledge.plant
    series, store, fleet = plant.series, plant.store, plant.fleet
    cost = series.buy[t] * out.import_kw[row] - series.sell[t] * out.export_kw[row]
    cost += knowledge.shortage_price * out.unserved_kw[row]
    cost += store.charge_price * out.charge_kw[row] - plant.flexible_value * out.flexible_kw[row]
    cost += (store.discharge_price + memory.amounts[WEAR_PRICE]) * out.discharge_kw[row]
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
def _decode(
    knowledge: Knowledge, memory: Memory, window: _Window, genes: Floats, desk: Desk, out: Schedule
) -> float:
    """Run one particle from `memory`, which it changes, and return its cost."""
    plant, sizes, cost = knowledge.plant, knowledge.sizes, 0.0
    for place in (BATTERY_KWH, BATTERY_KW):
        share, least = (genes[len(genes) - 2 + place] + 1) / 2, window.least_size[place]
        sizes[place] = least + share * (window.most_size[place] - least)
        if place == BATTERY_KW and window.c_rate:
            sizes[place] = window.c_rate * sizes[BATTERY_KWH]
        desk.sizes[place] = sizes[place]
        cost += window.size_cost[place] * sizes[place]
    if window.first == 0:
        memory.amounts[USABLE_KWH] = plant.store.first_share * sizes[BATTERY_KWH]
    _set_floors(knowledge, window)
    width = 1 + len(window.merit_order)
    for t in range(window.first, window.end):
        turn_month(knowledge, memory, t)
        before, hour = memory.counts[RUNNING], (t - window.first) // knowledge.pace.hour
        cost -= _demand_bill(knowledge, memory)
        _run_step(knowledge, memory, window, genes[hour * width :], desk, t, out, t)
        cost += _demand_bill(knowledge, memory)
        cost += plant.step_hours * _hourly_cost(knowledge, memory, t, out, t)
        for unit in window.merit_order:
            cost += plant.fleet.start_cost[unit] * ((memory.counts[RUNNING] & ~before) >> unit & 1)
    missing_kwh = plant.store.first_share * sizes[BATTERY_KWH] - memory.amounts[USABLE_KWH]
    return float(cost + 0.9 * knowledge.shortage_price * max(missing_kwh, 0.0))


@inner
def _restore(start: Memory, memory: Memory) -> None:
    for place in range(len(start.amounts)):
        memory.amounts[place] = start.amounts[place]
    for place in range(len(start.counts)):
        memory.counts[place] = start.counts[place]
    for unit in range(len(start.output_kw)):
        memory.output_kw[unit] = start.output_kw[unit]
    for charge in range(len(start.peak_kw)):
        for month in range(start.peak_kw.shape[1]):
            memory.peak_kw[charge, month] = start.peak_kw[charge, month]
        for place in range(2):
            memory.interval[charge, place] = start.interval[charge, place]


@kernel
def _fly(
    knowledge: Knowledge,
    start: Memory,
    memory: Memory,
    window: _Window,
    position: Floats,
    random: np.random.Generator,
    costs: Floats,
    out: Schedule,
) -> None:
    """Search one window from `start`. Leave the best schedule in `out`, and its end in `memory`."""
    desk = new_desk(knowledge.plant, knowledge.sizes, 1, 2)
    start.amounts[WEAR_PRICE] = ageing_price(knowledge, start)
    particles, genes = position.shape
    speed, own_best = np.zeros((particles, genes)), position.copy()
    own_cost, leader = np.full(particles, inf), 0
    for iteration in range(len(costs)):
        inertia = 0.9 - 0.5 * iteration / max(len(costs) - 1, 1)
        for particle in range(particles):
            here = position[particle]
            for gene in range(genes if iteration else 0):
                pull = random.random() * (own_best[particle, gene] - here[gene])
                pull += random.random() * (own_best[leader, gene] - here[gene])
                moved = inertia * speed[particle, gene] + 2 * pull
                speed[particle, gene] = min(max(moved, -_MOST_SPEED), _MOST_SPEED)
                here[gene] = min(max(here[gene] + speed[particle, gene], -1.0), 1.0)
            _restore(start, memory)
            cost = _decode(knowledge, memory, window, here, desk, out)
            if cost < own_cost[particle]:
                own_cost[particle] = cost
                for gene in range(genes):
                    own_best[particle, gene] = here[gene]
                leader = particle if cost < own_cost[leader] else leader
        costs[iteration] += own_cost[leader]
    _restore(start, memory)
    _decode(knowledge, memory, window, own_best[leader], desk, out)


def _with_battery(sizes: Sizes, vector: Floats) -> Sizes:
    kwh, kw = float(vector[BATTERY_KWH]), float(vector[BATTERY_KW])
    return sizes._replace(battery_kwh=kwh, battery_kw=kw)


def _flight(site: Site, sizes: Sizes, swarm: DaySwarm, most: Floats | None = None) -> Flight:
    """With `most`, the battery's kWh and kW are searched from `sizes` up to there."""
    if min(swarm.particles, swarm.iterations, swarm.window_hours) < 1:
        raise InputError("A swarm needs at least one particle, one iteration and one hour.")
    least = sizes.vector()[:2]
    largest = sizes if most is None else _with_battery(sizes, most)
    installation = Installation.of(site, largest, _NO_SIGHT, _NO_SIGHT)
    knowledge, memory = prepared(installation, site, sizes)
    plant, problem, steps = knowledge.plant, installation.problem, site.timeline.steps
    knowledge.charges.price[:] *= site.timeline.calendar.bill_share.max()
    fleet, hour = plant.fleet, knowledge.pace.hour
    full_cost = fleet.cost_per_kwh + fleet.cost_per_kw_hour
    full_cost += fleet.quadratic_cost * knowledge.sizes[FIRST_GENERATOR:]
    length = swarm.window_hours * hour
    c_rate = site.battery.c_rate if site.battery and most is not None else None
    window = _Window(
        first=0,
        end=0,
        merit_order=np.argsort(full_cost, kind="stable"),
        least_size=least,
        most_size=least if most is None else most,
        size_cost=np.zeros(2) if most is None else problem.capital[:2] / problem.per_year,
        c_rate=float(c_rate or 0.0),
        floor_kwh=np.zeros(length),
    )
    random, costs = np.random.default_rng(swarm.seed), np.zeros(swarm.iterations)
    out = Schedule.blank(steps, len(site.generators))
    for first in range(0, steps, length):
        window = window._replace(first=first, end=min(first + length, steps))
        hours = -((first - window.end) // hour)
        position = random.uniform(-1, 1, (swarm.particles, hours * (1 + len(full_cost)) + 2))
        # One particle starts by doing nothing, so the swarm is never worse than that.
        position[0, :-2] = 0.0
        _fly(knowledge, memory.copy(), memory, window, position, random, costs, out)
    return Flight(_with_battery(sizes, knowledge.sizes), out, costs)


def fly_days(site: Site, sizes: Sizes, swarm: DaySwarm = DaySwarm()) -> Flight:
    """Schedule a site window by window. Each ends with the battery as full as the site began."""
    return _flight(site, sizes, swarm)


def fly_with_battery_size(site: Site, swarm: DaySwarm = DaySwarm()) -> Flight:
    """Search the battery's size together with the powers, over a site of one window.

    The battery's capital cost for that time is added to each particle's cost.
    """
    if site.timeline.hours > swarm.window_hours:
        raise InputError(
            f"The swarm sizes a battery over one window of {swarm.window_hours} hours, and the "
            f"site has {site.timeline.hours:g}. Give it a shorter `period`."
        )
    space = Space.of(site)
    if others := [site.size_names[place] for place in space.free if place > BATTERY_KW]:
        raise InputError(f"This swarm sizes only the battery. Fix {', '.join(others)}.")
    found = _flight(site, site.smallest_sizes, swarm, space.allowed(space.box())[:2])
    allowed = space.allowed(found.sizes.vector())
    if np.array_equal(allowed, found.sizes.vector()):
        return found
    return fly_days(site, Sizes.from_vector(allowed), swarm)
