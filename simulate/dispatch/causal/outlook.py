"""The look-ahead: what stored energy and running units are worth after each coming step.

Each forecast is solved backwards by the recursion of the optimal engine, and the costs to go are
averaged. So the value of a stored kWh weighs the days on which it would be needed against those on
which it would only have taken the room of free sunshine.
"""

from math import inf

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.curves import Curve, Pieces, convex_curve, new_pieces
from gridwright.simulate.convex.offers import most_offers, new_book, read_step
from gridwright.simulate.convex.plant import Plant, Series, Store
from gridwright.simulate.convex.storage import Caps
from gridwright.simulate.dispatch.causal.caps import (
    floor_kw,
    note_last_day,
    paid_for_kw,
    summarise_needs,
    turn_month,
)
from gridwright.simulate.dispatch.causal.knowledge import Knowledge
from gridwright.simulate.dispatch.causal.like_days import (
    Future,
    foresee,
    new_future,
    note_clear_sky,
)
from gridwright.simulate.dispatch.causal.memory import (
    GRID_UP,
    MEAN_LOAD_KW,
    SINCE_PLAN,
    STEPS_SEEN,
    THROUGHPUT_KWH,
    WEAR_PRICE,
    Memory,
)
from gridwright.simulate.dispatch.commitment import sweep_back
from gridwright.simulate.site import FIRST_GENERATOR

# A demand charge is spread over a peak of this length, to give a price per kWh above the cap.
PEAK_HOURS = 4.0
# Energy left at the horizon is worth a little less than the cheapest kWh that it could replace.
_LEFTOVER_SHARES = (0.98, 0.9, 0.8, 0.6)
_CURVE_PIECES = 6


@inner
def _merge(
    values: Floats, count: int, curve: Curve, pieces: Pieces, full_kwh: float, merged: Floats
) -> int:
    """Go back one step. A row of `values` is a kWh's value and how many have it, dearest first.

    The step's own pieces join the list. What it could charge is cut from the front, and whatever
    the battery cannot hold from the back.
    """
    skip_kwh = curve.first_kwh
    for piece in range(curve.pieces):
        skip_kwh += pieces.kwh[piece]
    old, piece, new, room_kwh = 0, curve.pieces - 1, 0, full_kwh
    while room_kwh > 0 and (old < count or piece >= 0):
        if piece < 0 or (old < count and values[old, 0] >= pieces.slope[piece]):
            value, kwh = values[old, 0], values[old, 1]
            old += 1
        else:
            value, kwh = pieces.slope[piece], pieces.kwh[piece]
            piece -= 1
        kwh, skip_kwh = min(kwh - skip_kwh, room_kwh), max(skip_kwh - kwh, 0.0)
        if kwh > 0:
            room_kwh -= kwh
            if new and merged[new - 1, 0] == value:
                merged[new - 1, 1] += kwh
            else:
                merged[new, 0], merged[new, 1] = value, kwh
                new += 1
    return new


@inner
def _add_levels(values: Floats, count: int, level_kwh: float, weight: float, costs: Floats) -> None:
    row, start_kwh, worth = 0, 0.0, 0.0
    for level in range(1, len(costs) if count else 0):
        while row < count - 1 and start_kwh + values[row, 1] < level * level_kwh:
            worth += values[row, 0] * values[row, 1]
            start_kwh += values[row, 1]
            row += 1
        costs[level] -= weight * (worth + values[row, 0] * (level * level_kwh - start_kwh))


@kernel
def _add_convex(
    plant: Plant,
    sizes: Floats,
    caps: Caps,
    running: int,
    level_kwh: float,
    leftover_price: float,
    weight: float,
    table: Floats,
) -> None:
    steps, full_kwh = len(caps.kw), level_kwh * (table.shape[2] - 1)
    book, pieces, retention = new_book(plant), new_pieces(plant), plant.store.retention
    lists = np.empty((2, (steps + 1) * (most_offers(plant) + 4), 2))
    count, now = len(_LEFTOVER_SHARES), 0
    for row in range(count):
        lists[0, row, 0], lists[0, row, 1] = (
            leftover_price * _LEFTOVER_SHARES[row],
            full_kwh / count,
        )
    for t in range(steps - 1, -1, -1):
        if t < len(table):
            _add_levels(lists[now], count, level_kwh, weight, table[t, 0])
        step = read_step(plant, sizes, t, caps.kw[t], caps.over_price[t], 0.0)
        curve = convex_curve(plant, sizes, step, running, book, pieces)[0]
        count = _merge(lists[now], count, curve, pieces, full_kwh * retention, lists[1 - now])
        now = 1 - now
        for row in range(count if retention < 1 else 0):
            lists[now, row, 0] *= retention
            lists[now, row, 1] /= retention


@kernel
def add_costs_to_go(
    knowledge: Knowledge, plant: Plant, caps: Caps, weight: float, table: Floats
) -> None:
    """Add the cost to go after each of the plant's first steps to `table[step, mode, level]`."""
    sizes, modes, level_kwh = knowledge.sizes, knowledge.modes, knowledge.level_kwh
    fleet, series, steps = plant.fleet, plant.series, len(caps.kw)
    price = plant.unserved_price / 4
    for t in range(max(steps - knowledge.pace.day, 0), steps):
        price = min(price, series.buy[t] if series.import_limit_kw[t] > 0 else inf)
    for unit in range(len(fleet.min_load)):
        rating_kw = sizes[FIRST_GENERATOR + unit]
        if rating_kw > 0:
            # A start is paid about once for each filling of the battery, or each hour flat out.
            rise = fleet.start_cost[unit] / (level_kwh * table.shape[2] + rating_kw)
            rise += fleet.quadratic_cost[unit] * rating_kw
            price = min(price, fleet.cost_per_kwh[unit] + fleet.cost_per_kw_hour[unit] + rise)
    price = max(price - plant.store.discharge_price, 0.0) * plant.store.discharge_efficiency
    if not knowledge.pace.committing:
        _add_convex(plant, sizes, caps, modes.running[0], level_kwh, price, weight, table)
        return
    count, levels = table.shape[1], table.shape[2]
    whole = np.zeros((steps + 1, count, levels))
    for mode in range(count):
        for level in range(1, levels):
            share = _LEFTOVER_SHARES[(level - 1) * len(_LEFTOVER_SHARES) // (levels - 1)]
            whole[steps, mode, level] = whole[steps, mode, level - 1] - price * share * level_kwh
    sweep_back(plant, sizes, caps, modes, level_kwh, 0, whole)
    for t in range(len(table)):
        for mode in range(count):
            for level in range(levels):
                table[t, mode, level] += weight * (whole[t + 1, mode, level] - whole[t + 1, 0, 0])


@kernel
def planning_plant(knowledge: Knowledge, t: int, future: Future, wear_price: float) -> Plant:
    """The steps from `t` on, with `future` for readings. The grid is expected to stay as it is."""
    plant, end = knowledge.plant, t + len(future.load_kw)
    known, store, day = plant.series, plant.store, knowledge.pace.day
    limits_kw = np.empty((3, end - t))
    for ahead in range(end - t):
        limits_kw[0, ahead], limits_kw[1, ahead] = (
            known.import_limit_kw[t],
            known.export_limit_kw[t],
        )
        yesterday = t - (-ahead) % day
        limits_kw[2, ahead] = known.flexible_limit_kw[yesterday if yesterday >= 0 else t]
    series = Series(
        future.load_kw,
        future.pv_kw,
        future.wind_kw,
        known.buy[t:end],
        known.sell[t:end],
        limits_kw[0],
        limits_kw[1],
        limits_kw[2],
        known.may_charge[t:end],
        known.may_discharge[t:end],
        known.running[t:end],
        known.floor_kwh[t:end],
    )
    worn = Store(
        store.charge_efficiency,
        store.discharge_efficiency,
        store.retention,
        store.soc_min,
        store.usable_share,
        store.first_share,
        store.last_share,
        store.converter_kw,
        store.charge_price,
        store.discharge_price + wear_price,
        store.grid_charging,
        store.export,
    )
    return Plant(
        series,
        worn,
        plant.fleet,
        plant.step_hours,
        knowledge.shortage_price,
        plant.flexible_value,
        plant.reserve_fraction,
        _CURVE_PIECES,
        plant.typical_kw,
        plant.typical_price,
    )


@inner
def _plan_caps(knowledge: Knowledge, memory: Memory, t: int, caps: Caps) -> None:
    charges, month = knowledge.charges, knowledge.clock.month
    for charge in range(len(charges.price)):
        later_kw = floor_kw(knowledge, memory, charge)
        now_kw = max(later_kw, paid_for_kw(knowledge, memory, charge))
        for ahead in range(len(caps.kw)):
            if charges.inside[charge, t + ahead]:
                cap_kw = now_kw if month[t + ahead] == month[t] else later_kw
                caps.kw[ahead] = min(caps.kw[ahead], cap_kw)
                caps.over_price[ahead] += charges.price[charge] / PEAK_HOURS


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
    pace, steps = knowledge.pace, knowledge.pace.horizon
    memory.amounts[WEAR_PRICE] = ageing_price(knowledge, memory)
    caps = Caps(np.full(steps, inf), np.zeros(steps))
    _plan_caps(knowledge, memory, t, caps)
    future, mean = new_future(steps), new_future(steps)
    plant = planning_plant(
        knowledge, t, mean if pace.blended else future, memory.amounts[WEAR_PRICE]
    )
    memory.cost_to_go.fill(0.0)
    weight = 1 / pace.days
    for number in range(pace.days):
        foresee(knowledge, t, number, steps, future)
        for ahead in range(steps):
            mean.load_kw[ahead] += weight * future.load_kw[ahead]
            mean.pv_kw[ahead] += weight * future.pv_kw[ahead]
            mean.wind_kw[ahead] += weight * future.wind_kw[ahead]
        if not pace.blended or number == pace.days - 1:
            share = 1.0 if pace.blended else weight
            add_costs_to_go(knowledge, plant, caps, share, memory.cost_to_go)
    for ahead in range(steps):
        memory.net_kw[ahead] = mean.load_kw[ahead] - mean.pv_kw[ahead] - mean.wind_kw[ahead]


@inner
def observe(knowledge: Knowledge, memory: Memory, t: int) -> bool:
    """Take in step `t`'s readings. Say whether to plan: it is time to, or the grid has changed."""
    series, pace, counts = knowledge.plant.series, knowledge.pace, memory.counts
    seen = counts[STEPS_SEEN]
    note_clear_sky(knowledge, t)
    change_kw = series.load_kw[t] - memory.amounts[MEAN_LOAD_KW]
    memory.amounts[MEAN_LOAD_KW] += change_kw / min(seen + 1, 7 * pace.day)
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
