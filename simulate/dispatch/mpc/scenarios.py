"""The MPC's plan: what stored energy and running units are worth after each coming step.

Each forecast is solved backwards by the recursion of the optimal engine, and the costs to go are
averaged. So the value of a stored kWh weighs the days on which it would be needed against those on
which it would only have taken the room of free sunshine. Under demand charges, a few scenarios are
worse than any recent day, and they keep a reserve in the battery where that is cheap.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.storage import Caps
from gridwright.simulate.dispatch.mpc.caps import (
    base_cap_kw,
    note_last_day,
    paid_for_kw,
    shaving_kw,
    summarise_needs,
    turn_month,
)
from gridwright.simulate.dispatch.mpc.knowledge import Knowledge
from gridwright.simulate.dispatch.mpc.load_forecast import (
    expect_load,
    miss_kw,
    new_expectation,
    note_load,
)
from gridwright.simulate.dispatch.mpc.memory import (
    GRID_UP,
    SINCE_PLAN,
    STEPS_SEEN,
    THROUGHPUT_KWH,
    WEAR_PRICE,
    Memory,
)
from gridwright.simulate.dispatch.mpc.recursion import (
    add_costs_to_go,
    leftover_costs,
    planning_plant,
)
from gridwright.simulate.dispatch.mpc.weather_forecast import add_renewables, note_clear_sky

# A demand charge is spread over a peak of this length, to give a price per kWh above the cap.
PEAK_HOURS = 4.0
# The columns of `Knowledge.bad_days`.
_MISSES, _SHAVINGS, _CHANCE = range(3)


class _Scenarios(NamedTuple):
    """A row for each scenario, from the present step on. Only the first has the later hours."""

    load_kw: Floats
    made_kw: Floats
    weight: Floats


@kernel
def _centre_weather(knowledge: Knowledge, t: int, made_kw: Floats, days: int) -> None:
    """Move the first rows to the mean of more days, since a week's mean is mostly chance."""
    pace, mean_kw = knowledge.pace, np.zeros(knowledge.pace.near)
    for number in range(pace.days, pace.weather_days):
        add_renewables(knowledge, t, number, 1 / pace.weather_days, mean_kw)
    for ahead in range(1, pace.near):
        more_kw = mean_kw[ahead]
        for day in range(days):
            more_kw -= (1 - pace.days / pace.weather_days) * made_kw[day, ahead] / days
        for day in range(days):
            made_kw[day, ahead] = max(made_kw[day, ahead] + more_kw, 0.0)


@kernel
def _scenarios(knowledge: Knowledge, memory: Memory, t: int) -> _Scenarios:
    """What may come. The mean of it is left in the memory."""
    pace, steps = knowledge.pace, knowledge.pace.horizon
    days = 1 if pace.blended else pace.days
    bad_days = len(knowledge.bad_days) if len(knowledge.charges.price) else 0
    load_kw, made_kw = np.zeros((days + bad_days, steps)), np.zeros((days + bad_days, steps))
    expected = new_expectation(steps)
    expect_load(knowledge, memory, t, steps, expected)
    for number in range(pace.days):
        row = number % days
        add_renewables(
            knowledge, t, number, days / pace.days, made_kw[row, : pace.near if row else steps]
        )
    if pace.renewable and pace.weather_days > pace.days:
        _centre_weather(knowledge, t, made_kw, days)
    for ahead in range(pace.near, steps):
        more_kw = miss_kw(knowledge, expected, t, ahead, 0)
        load_kw[0, ahead] = max(expected.load_kw[ahead] + more_kw, 0.0)
    for ahead in range(pace.near):
        mean_made_kw, least_made_kw, squares = 0.0, inf, 0.0
        for day in range(days):
            more_kw = 0.0 if pace.blended else miss_kw(knowledge, expected, t, ahead, day)
            load_kw[day, ahead] = max(expected.load_kw[ahead] + more_kw, 0.0)
            mean_made_kw += made_kw[day, ahead] / days
            least_made_kw = min(least_made_kw, made_kw[day, ahead])
        for day in range(pace.days if bad_days else 0):
            squares += miss_kw(knowledge, expected, t, ahead, day) ** 2 / pace.days
        for bad in range(bad_days):
            more_kw = knowledge.bad_days[bad, _MISSES] * sqrt(squares)
            more_kw += knowledge.bad_days[bad, _SHAVINGS] * shaving_kw(knowledge)
            load_kw[days + bad, ahead] = expected.load_kw[ahead] + more_kw
            made_kw[days + bad, ahead] = least_made_kw
        memory.net_kw[ahead] = expected.load_kw[ahead] - mean_made_kw
    weight = np.full(days + bad_days, 1 / days)
    for bad in range(bad_days):
        weight[days + bad] = knowledge.bad_days[bad, _CHANCE]
        for day in range(days):
            weight[day] -= knowledge.bad_days[bad, _CHANCE] / days
    return _Scenarios(load_kw, made_kw, weight)


@kernel
def _planned_caps(knowledge: Knowledge, memory: Memory, now: int, t: int, steps: int) -> Caps:
    charges, month = knowledge.charges, knowledge.clock.month
    caps = Caps(np.full(steps, inf), np.zeros(steps))
    for charge in range(len(charges.price)):
        later_kw = base_cap_kw(knowledge, memory, charge)
        now_kw = max(later_kw, paid_for_kw(knowledge, memory, charge))
        for ahead in range(steps):
            if charges.inside[charge, t + ahead]:
                cap_kw = now_kw if month[t + ahead] == month[now] else later_kw
                caps.kw[ahead] = min(caps.kw[ahead], cap_kw)
                caps.over_price[ahead] += charges.price[charge] / PEAK_HOURS
    return caps


@inner
def ageing_price(knowledge: Knowledge, memory: Memory) -> float:
    """Cycling is free until, at the rate so far, it would end the battery's life early."""
    years = (memory.counts[STEPS_SEEN] * knowledge.plant.step_hours + 48) / 8760
    yearly_kwh, wear, price = memory.amounts[THROUGHPUT_KWH] / years, knowledge.wear, 0.0
    for place in range(len(wear.price)):
        share = yearly_kwh / wear.allowance_kwh[place] if wear.allowance_kwh[place] > 0 else inf
        price += wear.price[place] * min(max((share - 0.9) / 0.2, 0.0), 1.0)
    return price


@kernel
def plan(knowledge: Knowledge, memory: Memory, t: int) -> None:
    """Fill the memory's costs to go and its forecast, from step `t` on."""
    pace, table = knowledge.pace, memory.cost_to_go
    wear_price = memory.amounts[WEAR_PRICE] = ageing_price(knowledge, memory)
    scenarios = _scenarios(knowledge, memory, t)
    load_kw, made_kw = scenarios.load_kw[0].copy(), scenarios.made_kw[0].copy()
    plant = planning_plant(knowledge, t, t, load_kw, made_kw, wear_price)
    at_end = leftover_costs(knowledge, plant, table.shape[2])
    if pace.horizon > pace.near:
        last, after = pace.near - 1, np.zeros((1, table.shape[1], table.shape[2]))
        later = planning_plant(knowledge, t, t + last, load_kw[last:], made_kw[last:], wear_price)
        caps = _planned_caps(knowledge, memory, t, t + last, pace.horizon - last)
        add_costs_to_go(knowledge, later, caps, at_end, 1.0, after)
        at_end = after[0]
    caps = _planned_caps(knowledge, memory, t, t, pace.near)
    table.fill(0.0)
    for row in range(len(scenarios.weight)):
        # The plant reads these two arrays.
        for ahead in range(pace.near):
            load_kw[ahead] = scenarios.load_kw[row, ahead]
            made_kw[ahead] = scenarios.made_kw[row, ahead]
        add_costs_to_go(knowledge, plant, caps, at_end, scenarios.weight[row], table)


@inner
def observe(knowledge: Knowledge, memory: Memory, t: int) -> bool:
    """Take in step `t`'s readings. Say whether to plan: it is time to, or the grid has changed."""
    series, pace, counts = knowledge.plant.series, knowledge.pace, memory.counts
    seen = counts[STEPS_SEEN]
    note_clear_sky(knowledge, t)
    note_load(knowledge, memory, t)
    new_month, new_day = turn_month(knowledge, memory, t), seen > 0 and seen % pace.day == 0
    if new_day:
        note_last_day(knowledge, memory, t)
    if new_day or new_month:
        summarise_needs(knowledge, memory, t)
    grid_up = int(series.import_limit_kw[t] > 0)
    counts[SINCE_PLAN] += 1
    if seen % pace.replan == 0 or grid_up != counts[GRID_UP]:
        counts[SINCE_PLAN], counts[GRID_UP] = 0, grid_up
    return bool(counts[SINCE_PLAN] == 0)
