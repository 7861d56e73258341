"""The `pso` strategy: a particle swarm over each day's battery and generator powers.

This is the method of Vaish et al. (2023). The swarm knows its window's load and weather, and
nothing beyond.
"""

from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.plant import full_load_price
from gridwright.simulate.dispatch.mpc.knowledge import Installation, Knowledge, MpcSettings
from gridwright.simulate.dispatch.mpc.loop import note_unfinished, prepared
from gridwright.simulate.dispatch.mpc.memory import WEAR_PRICE, Memory
from gridwright.simulate.dispatch.mpc.scenarios import ageing_price
from gridwright.simulate.dispatch.mpc.step import new_scratch
from gridwright.simulate.dispatch.particle import BatterySize, Window, battery_of, run_particle
from gridwright.simulate.effort import Deadline
from gridwright.simulate.errors import InputError
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.size_vector import BySize

_NO_FORECAST = MpcSettings(days=1, blended=True, hours=1, replan_hours=1, levels=2)
# The most that a gene, which lies between -1 and 1, moves in one iteration.
_MOST_SPEED = 0.4
# Compiled code sees neither the clock nor Ctrl-C, so it comes back after about this many steps.
_STEPS_AT_A_TIME = 200_000


@dataclass(frozen=True)
class DaySwarm:
    """Both acceleration constants are 2, and inertia falls from 0.9 to 0.4."""

    particles: int = 50
    iterations: int = 100
    seed: int = 0
    window_hours: int = 24


class SwarmResult(NamedTuple):
    """`costs` has the best particle's cost after each iteration, summed over the windows."""

    sizes: Sizes
    schedule: Schedule
    costs: Floats


class _Particles(NamedTuple):
    """A row for each particle. `leader` holds the number of the best."""

    position: Floats
    speed: Floats
    own_best: Floats
    own_cost: Floats
    leader: Ints

    @classmethod
    def at(cls, position: Floats) -> "_Particles":
        unknown, first = np.full(len(position), inf), np.zeros(1, np.int64)
        return cls(position, np.zeros(position.shape), position.copy(), unknown, first)


@inner
def _restore(start: Memory, memory: Memory) -> None:
    for place in range(len(start.amounts)):
        memory.amounts[place] = start.amounts[place]
    for place in range(len(start.counts)):
        memory.counts[place] = start.counts[place]
    for unit in range(len(start.output_kw)):
        memory.output_kw[unit] = start.output_kw[unit]
        memory.wait_steps[unit] = start.wait_steps[unit]
    for charge in range(len(start.peak_kw)):
        for month in range(start.peak_kw.shape[1]):
            memory.peak_kw[charge, month] = start.peak_kw[charge, month]
        for place in range(2):
            memory.interval[charge, place] = start.interval[charge, place]


@kernel
def _search_window(
    knowledge: Knowledge,
    start: Memory,
    memory: Memory,
    window: Window,
    swarm: _Particles,
    first: int,
    end: int,
    random: np.random.Generator,
    costs: Floats,
    out: Schedule,
) -> BatterySize:
    """Iterations `first` up to `end`. Leave the best schedule in `out`, its end in `memory`."""
    scratch = new_scratch(knowledge.plant, knowledge.sizes, 1, 2)
    start.amounts[WEAR_PRICE] = ageing_price(knowledge, start)
    position, speed, own_best, own_cost, _ = swarm
    (particles, genes), leader = position.shape, swarm.leader[0]
    for iteration in range(first, end):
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
            cost = run_particle(knowledge, memory, window, here, scratch, out)
            if cost < own_cost[particle]:
                own_cost[particle] = cost
                for gene in range(genes):
                    own_best[particle, gene] = here[gene]
                leader = particle if cost < own_cost[leader] else leader
        costs[iteration] += own_cost[leader]
    swarm.leader[0] = leader
    _restore(start, memory)
    run_particle(knowledge, memory, window, own_best[leader], scratch, out)
    return battery_of(window, own_best[leader])


def _with_battery(sizes: Sizes, battery: BatterySize) -> Sizes:
    return sizes._replace(battery_kwh=battery.kwh, battery_kw=battery.kw)


def search_windows(
    site: Site, sizes: Sizes, swarm: DaySwarm, most: BatterySize | None = None
) -> SwarmResult:
    """With `most`, the battery's kWh and kW are searched from `sizes` up to there."""
    if min(swarm.particles, swarm.iterations, swarm.window_hours) < 1:
        raise InputError("A swarm needs at least one particle, one iteration and one hour.")
    site = replace(site, history=None)  # The swarm learns nothing, and counts steps from 0.
    least = battery = BatterySize(float(sizes.battery_kwh), float(sizes.battery_kw))
    largest = _with_battery(sizes, most or least)
    installation = Installation.of(site, largest, _NO_FORECAST, _NO_FORECAST)
    knowledge, memory = prepared(installation, site, sizes)
    plant, problem, steps = knowledge.plant, installation.problem, site.timeline.steps
    share, charges = site.timeline.calendar.bill_share, knowledge.charges
    charges.price[:] *= np.where(charges.yearly, min(share.sum() / 12, 1.0), share.max())
    fleet, hour = plant.fleet, knowledge.pace.hour
    full_cost = full_load_price(fleet, knowledge.sizes.generator_kw)
    length = swarm.window_hours * hour
    c_rate = site.battery.c_rate if site.battery and most is not None else None
    size_cost = BySize(problem.capital).battery / problem.per_year if most else np.zeros(2)
    window = Window(
        first=0,
        end=0,
        merit_order=np.argsort(full_cost, kind="stable"),
        least_size=least,
        most_size=most or least,
        size_cost=BatterySize(*size_cost.tolist()),
        c_rate=float(c_rate or 0.0),
        min_kwh=np.zeros(length),
    )
    random, costs = np.random.default_rng(swarm.seed), np.zeros(swarm.iterations)
    out = Schedule.blank(steps, len(site.generators))
    count, is_late = max(_STEPS_AT_A_TIME // (swarm.particles * length), 1), False
    for first in range(0, steps, length):
        window = window._replace(first=first, end=min(first + length, steps))
        hours = -((first - window.end) // hour)
        position = random.uniform(-1, 1, (swarm.particles, hours * (1 + len(full_cost)) + 2))
        # One particle starts by doing nothing, so the swarm is never worse than that.
        position[0, :-2] = 0.0
        particles, start = _Particles.at(position[:1] if is_late else position), memory.copy()
        for done in range(0, 1 if is_late else swarm.iterations, count):
            end = 1 if is_late else min(done + count, swarm.iterations)
            battery = _search_window(
                knowledge, start, memory, window, particles, done, end, random, costs, out
            )
            has_more = end < swarm.iterations or window.end < steps
            if has_more and not is_late and (is_late := Deadline().overdue):
                note_unfinished(site, first, "the battery rests unless the load needs it")
                break
    return SwarmResult(_with_battery(sizes, battery), out, costs)


def run_daily_pso(site: Site, sizes: Sizes, swarm: DaySwarm = DaySwarm()) -> SwarmResult:
    """Schedule a site window by window. Each ends with the battery as full as the site began."""
    return search_windows(site, sizes, swarm)
