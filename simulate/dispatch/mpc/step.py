"""One causal step: choose the running units and the battery's power, and settle the flows.

The choice is the cheapest now plus the cost to go after it, as corrected by a model's request.
Only what is possible is ever tried, so no request can break a limit, and load is shed only where
no set of units that may run could serve it.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.curves import Curve, Pieces, new_pieces, trace_curve
from gridwright.simulate.convex.offers import (
    Book,
    has_sides,
    list_offers,
    new_book,
    read_step,
    sides,
)
from gridwright.simulate.convex.plant import Fleet, Plant
from gridwright.simulate.convex.settle import ROUNDING, power_for_kw, reserve_shed_kw, settle_step
from gridwright.simulate.dispatch.commitment import best_move
from gridwright.simulate.dispatch.mpc.caps import Peak, new_peak, note_import, present_cap
from gridwright.simulate.dispatch.mpc.knowledge import Knowledge
from gridwright.simulate.dispatch.mpc.memory import (
    EMPTY,
    FULL,
    HALF_FULL,
    KEEP_RUNNING,
    RELUCTANCE,
    RUNNING,
    STEPS_SEEN,
    THROUGHPUT_KWH,
    USABLE_KWH,
    WEAR_PRICE,
    Memory,
)
from gridwright.simulate.dispatch.run_times import may_stop, wait_after, waiting_units
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.size_vector import Ratings

# Where now and later pay alike, now is certain, and so is preferred by this share of the price.
_EAGERNESS = 1e-3


class Scratch(NamedTuple):
    """Buffers. `most_kw`, `min_load` and `hour_cost` describe units within their ramps."""

    book: Book
    pieces: Pieces
    peak: Peak
    after: Floats
    most_kw: Floats
    min_load: Floats
    hour_cost: Floats


@kernel
def new_scratch(plant: Plant, sizes: Ratings, horizon: int, levels: int) -> Scratch:
    return Scratch(
        new_book(plant),
        new_pieces(plant),
        new_peak(horizon),
        np.empty(levels),
        sizes.generator_kw.copy(),
        plant.fleet.min_load.copy(),
        plant.fleet.cost_per_kw_hour.copy(),
    )


@inner
def within_ramps(
    knowledge: Knowledge, memory: Memory, sizes: Ratings, scratch: Scratch
) -> tuple[Plant, Ratings, int]:
    """The plant and sizes with each unit's range narrowed to its ramp; the units that must run."""
    plant, bound = knowledge.plant, 0
    fleet = plant.fleet
    for unit in range(len(fleet.min_load)):
        rating_kw, ramp_kw = sizes.generator_kw[unit], fleet.ramp_kw[unit]
        if ramp_kw < rating_kw:
            least_kw, last_kw = fleet.min_load[unit] * rating_kw, memory.output_kw[unit]
            if last_kw > max(ramp_kw, least_kw) + ROUNDING * plant.typical_kw:
                bound |= 1 << unit
            most_kw = max(min(rating_kw, last_kw + ramp_kw), least_kw, ROUNDING * rating_kw)
            scratch.most_kw[unit] = most_kw
            scratch.min_load[unit] = max(least_kw, last_kw - ramp_kw) / most_kw
            scratch.hour_cost[unit] = fleet.cost_per_kw_hour[unit] * rating_kw / most_kw
    narrowed = Fleet(
        scratch.min_load,
        fleet.cost_per_kwh,
        scratch.hour_cost,
        *fleet[3:],
    )
    reach = Ratings(
        sizes.battery_kwh, sizes.battery_kw, sizes.pv_kw, sizes.wind_kw, scratch.most_kw
    )
    limited = Plant(
        plant.series,
        plant.storage,
        narrowed,
        plant.step_hours,
        plant.unserved_price,
        plant.flexible_value,
        plant.reserve_fraction,
        plant.curve_pieces,
        plant.typical_kw,
        plant.typical_price,
    )
    return limited, reach, bound


@inner
def _correct(knowledge: Knowledge, request: Floats, costs: Floats, after: Floats) -> None:
    """Add the request to the value of each level. It never makes energy a burden."""
    unit, spans = knowledge.plant.typical_price * knowledge.level_kwh, len(costs) - 1
    after[0] = costs[0]
    for level in range(spans):
        # The three requests stand at the middles of the battery's thirds.
        place = min(max((level + 0.5) * (3 / spans) - 1.5, -1.0), 1.0)
        outer = request[FULL] if place > 0 else request[EMPTY]
        more = request[HALF_FULL] + abs(place) * (outer - request[HALF_FULL])
        worth = costs[level] - costs[level + 1]
        after[level + 1] = after[level] - max(worth + unit * more, min(worth, 0.0))


@inner
def _tilted(
    plant: Plant, curve: Curve, pieces: Pieces, discharge_price: float, waiting_price: float
) -> Curve:
    """The step's curve with a further price on discharge, and with ties broken for acting now.

    Charging at `waiting_price` or more is put off instead: the grid will still be there.
    """
    kwh, cost = curve.first_kwh, curve.first_cost
    for piece in range(curve.pieces):
        eagerness = _EAGERNESS * min(abs(pieces.slope[piece]), plant.typical_price)
        if kwh + 0.5 * pieces.kwh[piece] < 0:
            tilt = discharge_price * plant.storage.discharge_efficiency - eagerness
            tilt += _EAGERNESS**2 * plant.typical_price
            cost += tilt * pieces.kwh[piece]
        else:
            tilt = eagerness + _EAGERNESS**2 * plant.typical_price
            tilt = -tilt if pieces.slope[piece] >= waiting_price else tilt
        pieces.slope[piece] -= tilt
        kwh += pieces.kwh[piece]
    return Curve(curve.first_kwh, cost, curve.pieces)


@inner
def _state_in(knowledge: Knowledge, memory: Memory, mode: int, t: int) -> int:
    """The fleet's state if step `t` is run in this mode, or -1 if the units' times bar that."""
    plant, modes, before = knowledge.plant, knowledge.modes, memory.counts[RUNNING]
    running, waiting = modes.running[mode], waiting_units(memory.wait_steps)
    usable_kwh = memory.amounts[USABLE_KWH] * plant.storage.retention
    if waiting & (before ^ running) or not may_stop(
        plant,
        knowledge.sizes,
        t,
        before & ~running,
        waiting & ~before,
        usable_kwh,
        knowledge.shortage_price,
    ):
        return -1
    state = modes.first_state[mode]
    for unit in range(len(memory.wait_steps)):
        if modes.stride[mode, unit]:
            wait = wait_after(plant.fleet, memory.wait_steps, before, running, unit)
            state += modes.stride[mode, unit] * (wait // modes.period)
    return int(state)


@inner
def act(
    knowledge: Knowledge,
    memory: Memory,
    cost_to_go: Floats,
    scratch: Scratch,
    t: int,
    out: Schedule,
    row: int,
) -> None:
    """Decide step `t` by its `cost_to_go[state, level]`, and write it to a blank row of `out`."""
    plant, sizes, bound = within_ramps(knowledge, memory, knowledge.sizes, scratch)
    request, level_kwh = memory.request, knowledge.level_kwh
    usable_kwh = memory.amounts[USABLE_KWH] * plant.storage.retention
    cap_kw, over_price = present_cap(knowledge, memory, t, usable_kwh, scratch.peak)
    # Wear may be talked down, but discharge is never paid for.
    discharge_price = max(
        memory.amounts[WEAR_PRICE] + request[RELUCTANCE] * plant.typical_price,
        -plant.storage.discharge_price,
    )
    is_patient = knowledge.pace.patient and plant.series.import_limit_kw[t] > 0
    waiting_price = (1 - _EAGERNESS) * plant.series.buy[t] if is_patient else inf

    least_cost, target_kwh, chosen = inf, usable_kwh, memory.counts[RUNNING]
    for mode in range(len(knowledge.modes.running)):
        running, state = knowledge.modes.running[mode], _state_in(knowledge, memory, mode, t)
        if bound & ~running or state < 0:
            continue
        shed_kw = reserve_shed_kw(plant, knowledge.sizes, t, running, usable_kwh)
        extra = shed_kw * plant.step_hours * plant.unserved_price
        for unit in range(len(memory.output_kw)):
            if running >> unit & 1:
                starts = 1 - (memory.counts[RUNNING] >> unit & 1)
                extra += plant.fleet.start_cost[unit] * (starts - request[KEEP_RUNNING])
        _correct(knowledge, request, cost_to_go[state], scratch.after)
        step = read_step(plant, sizes, t, cap_kw, over_price, shed_kw)
        two_way = has_sides(plant, step)
        for side in sides(two_way):
            market = list_offers(plant, sizes, step, running, side, scratch.book)
            curve = trace_curve(plant, scratch.book, market, scratch.pieces)
            curve = _tilted(plant, curve, scratch.pieces, discharge_price, waiting_price)
            cost, level = best_move(
                scratch.after, usable_kwh / level_kwh, curve, scratch.pieces, level_kwh
            )
            if cost + extra < least_cost:
                least_cost, target_kwh, chosen = cost + extra, level * level_kwh, running

    out.unserved_kw[row] = reserve_shed_kw(plant, knowledge.sizes, t, chosen, usable_kwh)
    step = read_step(plant, sizes, t, cap_kw, over_price, out.unserved_kw[row])
    wanted_kw = power_for_kw(plant, target_kwh - usable_kwh)
    memory.amounts[USABLE_KWH] = settle_step(
        plant, sizes, step, chosen, usable_kwh, wanted_kw, True, scratch.book, out, row
    )
    remember(knowledge, memory, t, chosen, out, row)


@inner
def remember(
    knowledge: Knowledge, memory: Memory, t: int, running: int, out: Schedule, row: int
) -> None:
    """Carry a settled step's wear, running units and import over to the next."""
    plant = knowledge.plant
    moved_kw = out.charge_kw[row] + out.discharge_kw[row]
    memory.amounts[THROUGHPUT_KWH] += moved_kw * plant.step_hours
    before, memory.counts[RUNNING] = memory.counts[RUNNING], running
    memory.counts[STEPS_SEEN] += 1
    for unit in range(len(memory.output_kw)):
        memory.output_kw[unit] = out.generator_kw[unit, row]
        memory.wait_steps[unit] = wait_after(plant.fleet, memory.wait_steps, before, running, unit)
        # A unit that is free to switch counts as on only while it makes power or holds reserve.
        free = knowledge.modes.running[0] >> unit & 1 and not plant.fleet.must_run[unit]
        if free and plant.reserve_fraction == 0:
            out.generator_on[unit, row] = memory.output_kw[unit] > 0
    note_import(knowledge, memory, t, out.import_kw[row])
