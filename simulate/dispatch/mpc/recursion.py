"""One scenario, solved backwards as the optimal engine does, for its costs to go."""

from math import inf

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.curves import Curve, Pieces, convex_curve, new_pieces
from gridwright.simulate.convex.offers import most_offers, new_book, read_step
from gridwright.simulate.convex.plant import Plant, PlantSeries, Storage
from gridwright.simulate.convex.storage import Caps
from gridwright.simulate.dispatch.commitment import sweep_back
from gridwright.simulate.dispatch.mpc.knowledge import Knowledge
from gridwright.simulate.size_vector import Ratings

# Energy left at the horizon is worth a little less than the cheapest kWh that it could replace.
# Under a demand charge that would sell off the reserve, so there it is worth its refill instead.
_LEFTOVER_SHARES = (0.98, 0.9, 0.8, 0.6)
_CURVE_PIECES = 6
# The costs to go at a horizon's end count as this many straight pieces.
_END_PIECES = 4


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
    old, piece, new, headroom_kwh = 0, curve.pieces - 1, 0, full_kwh
    while headroom_kwh > 0 and (old < count or piece >= 0):
        if piece < 0 or (old < count and values[old, 0] >= pieces.slope[piece]):
            value, kwh = values[old, 0], values[old, 1]
            old += 1
        else:
            value, kwh = pieces.slope[piece], pieces.kwh[piece]
            piece -= 1
        kwh, skip_kwh = min(kwh - skip_kwh, headroom_kwh), max(skip_kwh - kwh, 0.0)
        if kwh > 0:
            headroom_kwh -= kwh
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
    sizes: Ratings,
    caps: Caps,
    running: int,
    level_kwh: float,
    at_end: Floats,
    weight: float,
    table: Floats,
) -> None:
    steps, full_kwh = len(caps.kw), level_kwh * (table.shape[2] - 1)
    book, pieces, retention = new_book(plant), new_pieces(plant), plant.storage.retention
    lists = np.empty((2, steps * (most_offers(plant) + 4) + _END_PIECES, 2))
    spans, now = len(at_end) - 1, 0
    count = min(_END_PIECES, spans)
    for row in range(count):
        low, high = row * spans // count, (row + 1) * spans // count
        lists[0, row, 1] = (high - low) * level_kwh
        lists[0, row, 0] = (at_end[low] - at_end[high]) / lists[0, row, 1]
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
def leftover_costs(knowledge: Knowledge, plant: Plant, levels: int) -> Floats:
    """The cost to go after the plant's last step, by state and level, with nothing known beyond."""
    sizes, level_kwh = knowledge.sizes, knowledge.level_kwh
    fleet, series, steps = plant.fleet, plant.series, len(plant.series.buy)
    price = plant.unserved_price / 4
    for t in range(max(steps - knowledge.pace.day, 0), steps):
        price = min(price, series.buy[t] if series.import_limit_kw[t] > 0 else inf)
    for unit in range(len(fleet.min_load)):
        rating_kw = sizes.generator_kw[unit]
        if rating_kw > 0 and fleet.must_run[unit]:
            price = min(price, fleet.cost_per_kwh[unit] + fleet.quadratic_cost[unit] * rating_kw)
        elif rating_kw > 0:
            # A start is paid about once for each filling of the battery, or each hour flat out.
            rise = fleet.start_cost[unit] / (level_kwh * levels + rating_kw)
            rise += fleet.quadratic_cost[unit] * rating_kw
            price = min(price, fleet.cost_per_kwh[unit] + fleet.cost_per_kw_hour[unit] + rise)
    refill_price = (max(price, 0.0) + plant.storage.charge_price) / plant.storage.charge_efficiency
    price = max(price - plant.storage.discharge_price, 0.0) * plant.storage.discharge_efficiency
    costs = np.zeros((len(knowledge.modes.following), levels))
    for state in range(len(costs)):
        for level in range(1, levels):
            share = _LEFTOVER_SHARES[(level - 1) * len(_LEFTOVER_SHARES) // (levels - 1)]
            worth = refill_price if knowledge.pace.refills else price * share
            costs[state, level] = costs[state, level - 1] - worth * level_kwh
    return costs


@kernel
def add_costs_to_go(
    knowledge: Knowledge, plant: Plant, caps: Caps, at_end: Floats, weight: float, table: Floats
) -> None:
    """Add the cost to go after each of the plant's first steps to `table[step, state, level]`.

    The steps are those of `caps`, and `at_end[state, level]` is the cost to go after the last.
    """
    sizes, modes, level_kwh = knowledge.sizes, knowledge.modes, knowledge.level_kwh
    if not knowledge.pace.committing:
        _add_convex(plant, sizes, caps, modes.running[0], level_kwh, at_end[0], weight, table)
        return
    steps, count, levels = len(caps.kw), table.shape[1], table.shape[2]
    whole = np.zeros((steps + 1, count, levels))
    for state in range(count):
        for level in range(levels):
            whole[steps, state, level] = at_end[state, level]
    sweep_back(plant, sizes, caps, modes, level_kwh, 0, whole)
    for t in range(len(table)):
        for state in range(count):
            for level in range(levels):
                table[t, state, level] += weight * (whole[t + 1, state, level] - whole[t + 1, 0, 0])


@kernel
def planning_plant(
    knowledge: Knowledge, now: int, t: int, load_kw: Floats, made_kw: Floats, wear_price: float
) -> Plant:
    """The steps from `t` on, with this load and renewable output. The grid stays as it is `now`."""
    plant, end = knowledge.plant, t + len(load_kw)
    known, storage, day = plant.series, plant.storage, knowledge.pace.day
    limits_kw = np.empty((3, end - t))
    for ahead in range(end - t):
        limits_kw[0, ahead] = known.import_limit_kw[now]
        limits_kw[1, ahead] = known.export_limit_kw[now]
        yesterday = now - (now - t - ahead) % day
        limits_kw[2, ahead] = known.flexible_limit_kw[yesterday if yesterday >= 0 else now]
    series = PlantSeries(
        load_kw,
        made_kw,
        np.zeros(end - t),
        known.buy[t:end],
        known.sell[t:end],
        limits_kw[0],
        limits_kw[1],
        limits_kw[2],
        known.may_charge[t:end],
        known.may_discharge[t:end],
        known.running[t:end],
        known.min_kwh[t:end],
    )
    worn = Storage(
        storage.charge_efficiency,
        storage.discharge_efficiency,
        storage.retention,
        storage.soc_min,
        storage.usable_share,
        storage.first_share,
        storage.last_share,
        storage.converter_kw,
        storage.charge_price,
        storage.discharge_price + wear_price,
        storage.grid_charging,
        storage.export,
        storage.surplus_charging,
        storage.surplus_export,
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
