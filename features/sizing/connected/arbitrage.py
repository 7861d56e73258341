"""What a battery earns by moving energy within each day, were that day repeated.

At a given value of stored energy, each step either offers to charge or asks to discharge. The
saving is the integral, over that value, of the energy that gets moved. A few levels stand for the
integral on each day, and they shift from day to day, so the year covers the range evenly.
A day's flows at one level make a deepest cycle and a rest, and a battery moves at most its own
energy in each. What one day hands on to the next is only measured, and left to the model.
"""

import numpy as np

from gridwright.features.sizing.connected.days import (
    ALLOWED,
    BLOCK,
    BUY,
    LOAD,
    PRODUCTION_ONLY,
    SELL,
    UNLIMITED,
    ZERO,
    Days,
    Operation,
    Singles,
    aligned,
)
from gridwright.simulate.compiled import vectorised

LEVELS = 3
# The rows of a table of cycles, in kWh. `LEFT_OVER` is what is offered less what is asked.
DEEPEST, REST, LEFT_OVER = range(3)
# Where in its range each level of each day lies. It drifts slowly, so that neighbours are alike.
_DRIFT = (np.arange(BLOCK) * 3 / 32 + 1 / 64) % 1
_PLACES = ((np.arange(LEVELS)[:, None] + _DRIFT) / LEVELS).astype(np.float32)
_FEW_DAYS = 4


@vectorised
def value_range(days: Days, run: Operation, net_kw: Singles) -> tuple[Singles, Singles]:
    """For each day, the least that a stored kWh costs and the most that it earns."""
    series, (blocks, steps, _) = days.series, net_kw.shape
    low, high = aligned(blocks * BLOCK), aligned(blocks * BLOCK)
    low.fill(UNLIMITED)
    high.fill(-UNLIMITED)
    export_kw = np.float32(run.export_limit_kw)
    loss, wear = np.float32(1 / run.round_trip), np.float32(run.wear_price)
    for block in range(blocks):
        lows, highs = low[block * BLOCK :], high[block * BLOCK :]
        for step in range(steps):
            for day in range(BLOCK):
                buy, spare_kw = series[BUY, block, step, day], -net_kw[block, step, day]
                sell = max(series[SELL, block, step, day], ZERO)
                forgone = ZERO if spare_kw > export_kw else sell
                lows[day] = min(lows[day], loss * (min(buy, forgone) if spare_kw > ZERO else buy))
                highs[day] = max(highs[day], max(buy, sell) - wear)
    return low, high


@vectorised
def offered_kw(days: Days, run: Operation, net_kw: Singles, low: Singles, high: Singles) -> Singles:
    """By level, block, step and day: what is worth charging, or if negative, discharging."""
    series, (blocks, steps, _) = days.series, net_kw.shape
    offers = aligned(LEVELS * net_kw.size).reshape((LEVELS, blocks, steps, BLOCK))
    value = aligned(BLOCK)
    export_kw = np.float32(run.export_limit_kw)
    outlet_kw = export_kw if run.export >= PRODUCTION_ONLY else ZERO
    beyond_load_kw = UNLIMITED if run.export == ALLOWED else ZERO
    round_trip, wear = np.float32(run.round_trip), np.float32(run.wear_price)
    for level in range(LEVELS):
        for block in range(blocks):
            for day in range(BLOCK):
                n = np.uint64(block * BLOCK + day)
                value[day] = low[n] + (high[n] - low[n]) * _PLACES[level, day]
            for step in range(steps):
                for day in range(BLOCK):
                    buy, sell = series[BUY, block, step, day], series[SELL, block, step, day]
                    net, load = net_kw[block, step, day], series[LOAD, block, step, day]
                    pays, needs = value[day] * round_trip, value[day] + wear
                    spare = max(-net - (ZERO if sell < pays else export_kw), ZERO)
                    taken = UNLIMITED if buy < pays else spare if pays > ZERO else ZERO
                    most = min(net + outlet_kw, load + beyond_load_kw)
                    given = most if sell > needs else net if buy > needs else ZERO
                    offers[level, block, step, day] = taken - max(given, ZERO)
    return offers


@vectorised
def daily_cycles(offers: Singles, room_kw: Singles, run: Operation, power_kw: float) -> Singles:
    """By row, level and day: the cycles of a battery with this power and no limit on its energy."""
    _, blocks, steps, _ = offers.shape
    cycles = aligned(3 * LEVELS * blocks * BLOCK).reshape((3, LEVELS, blocks * BLOCK))
    most, round_trip = np.float32(power_kw), np.float32(run.round_trip)
    # One array with fixed offsets, so that the compiler can tell that its rows never overlap.
    stored, over_lowest, under_highest, rise, fall, asked = 0, 64, 128, 192, 256, 320
    state, hours = aligned(6 * BLOCK), np.float32(run.step_hours)
    for level in range(LEVELS):
        for block in range(blocks):
            state.fill(0)
            for step in range(steps):
                for day in range(BLOCK):
                    wanted = min(offers[level, block, step, day], room_kw[block, step, day])
                    kw = min(max(wanted, -most), most)
                    kw = min(kw, kw * round_trip)
                    up = max(state[over_lowest + day] + kw, ZERO)
                    down = max(state[under_highest + day] - kw, ZERO)
                    state[over_lowest + day], state[under_highest + day] = up, down
                    state[rise + day] = max(state[rise + day], up)
                    state[fall + day] = max(state[fall + day], down)
                    state[stored + day] += kw
                    state[asked + day] -= min(kw, ZERO)
            deepest = cycles[DEEPEST, level, block * BLOCK :]
            rest = cycles[REST, level, block * BLOCK :]
            left_over = cycles[LEFT_OVER, level, block * BLOCK :]
            for day in range(BLOCK):
                # The deepest cycle may run round midnight.
                left = state[stored + day]
                kwh = max(state[fall + day] + min(left, ZERO), state[rise + day] - max(left, ZERO))
                deepest[day], left_over[day] = hours * kwh, hours * left
                rest[day] = hours * max(state[asked + day] + min(left, ZERO) - kwh, ZERO)
    return cycles


@vectorised
def earned(cycles: Singles, worth: Singles, energy_kwh: float) -> float:
    """`worth` is what a kWh moved at one level of each day adds to a year's saving."""
    kwh, total = np.float32(energy_kwh), ZERO
    for day in range(len(worth)):
        moved = ZERO
        for level in range(LEVELS):
            moved += min(cycles[DEEPEST, level, day], kwh) + min(cycles[REST, level, day], kwh)
        total += worth[day] * moved
    return float(total)


@vectorised
def delivered_kwh(cycles: Singles, worth: Singles, energy_kwh: float) -> float:
    """Over all the days."""
    kwh, total = np.float32(energy_kwh), ZERO
    for day in range(len(worth)):
        most = ZERO
        for level in range(LEVELS):
            moved = min(cycles[DEEPEST, level, day], kwh) + min(cycles[REST, level, day], kwh)
            most = max(most, moved)
        total += most if worth[day] > ZERO else ZERO
    return float(total)


@vectorised
def between_days(cycles: Singles, worth: Singles, energy_kwh: float) -> tuple[float, ...]:
    """Values of energy: moved in lesser cycles, left over, lacking, and fit for later days.

    Only what the battery has room for counts. The last two are for the next day, and the next few.
    """
    kwh = np.float32(energy_kwh)
    lesser = spare = lacking = next_day = next_days = ZERO
    for level in range(LEVELS):
        deepest, rest = cycles[DEEPEST, level], cycles[REST, level]
        left = cycles[LEFT_OVER, level]
        for day in range(len(worth) - _FEW_DAYS):
            room = max(kwh - deepest[day], ZERO)
            kept, asked = min(max(left[day], ZERO), room), ZERO
            for later in range(_FEW_DAYS, 0, -1):
                asked = max(asked - left[day + later], ZERO)
            lesser += worth[day] * min(rest[day], kwh)
            spare += worth[day] * kept
            lacking += worth[day] * min(max(-left[day], ZERO), room)
            next_day += worth[day] * min(kept, max(-left[day + 1], ZERO))
            next_days += worth[day] * min(kept, asked)
    return float(lesser), float(spare), float(lacking), float(next_day), float(next_days)
