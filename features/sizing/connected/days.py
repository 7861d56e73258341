"""A site's series, folded into days that lie side by side.

Each estimate runs through the steps of a day, for a block of days at once and in single precision,
which a processor's vector units do at many days per instruction.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.compiled import inner, vectorised

Singles = NDArray[np.float32]

BLOCK = 64
ZERO, UNLIMITED = np.float32(0.0), np.float32(1e30)
# The channels of `Days.series`. Each demand charge's window follows.
LOAD, PV, WIND, BUY, SELL, MAY_CHARGE, FIRST_WINDOW = range(7)
# A battery's permission to charge from the grid, or to export.
SURPLUS_ONLY, PRODUCTION_ONLY, ALLOWED = range(3)


class Series(NamedTuple):
    """A site's own series. One that it lacks is empty.

    Attributes:
        windows: A row for each demand charge.
        first_step: The first at midnight. The steps before it follow the last.
        merged: How many steps make one, where demand is averaged over several.
        bill: The monthly bill that each day is on.
    """

    load_kw: Floats
    pv_per_kw: Floats
    wind_per_kw: Floats
    buy: Floats
    sell: Floats
    may_charge: Flags
    windows: Flags
    first_step: int
    merged: int
    steps_per_day: int
    bill: Ints
    days_per_year: float


class Operation(NamedTuple):
    """How the battery may run. Energy is counted as it is delivered, so losses fall on charging.

    Attributes:
        wear_price: Per kWh delivered.
        netted_from: Under net metering, the first bill after the true-up; otherwise -1.
    """

    round_trip: float
    wear_price: float
    import_limit_kw: float
    export_limit_kw: float
    grid_charging: int
    export: int
    netted_from: int
    step_hours: float
    self_discharge_per_day: float


class Days(NamedTuple):
    """Attributes:
    series: By channel, block, step and day. The last block is filled up with zeros.
    per_year: How many days of a year each stands for.
    """

    series: Singles
    bill: Ints
    bills: int
    per_year: float


@vectorised
def aligned(count: int) -> Singles:
    """Room for so many numbers, from the start of a cache line: vectors that cross one are slow."""
    room = np.empty(count + 16, np.float32)
    first = -np.int64(room.ctypes.data) % 64 // 4
    return room[first : first + count]


@vectorised
def fold(given: Series, count: int) -> Days:
    """This many days, evenly spread over the span."""
    blocks, steps = (count + BLOCK - 1) // BLOCK, given.steps_per_day
    channels = FIRST_WINDOW + len(given.windows)
    flat, size = aligned(channels * blocks * steps * BLOCK), blocks * steps * BLOCK
    flat.fill(0)
    flat[MAY_CHARGE * size : FIRST_WINDOW * size].fill(0 if len(given.may_charge) else 1)
    series = flat.reshape((channels, blocks, steps, BLOCK))
    bill, first, bills = np.empty(count, np.int64), np.empty(count, np.int64), 0
    for day in range(count):
        chosen = day if count == len(given.bill) else (2 * day + 1) * len(given.bill) // (2 * count)
        bill[day], first[day] = given.bill[chosen], given.first_step + chosen * steps * given.merged
        bills = max(bills, bill[day] + 1)
    numbers = (given.load_kw, given.pv_per_kw, given.wind_per_kw, given.buy, given.sell)
    for channel, values in enumerate(numbers):
        _fold_one(values, first, given.merged, series[channel])
    for charge in range(len(given.windows)):
        _fold_one(given.windows[charge], first, given.merged, series[FIRST_WINDOW + charge])
    _fold_one(given.may_charge, first, given.merged, series[MAY_CHARGE])
    return Days(series, bill, bills, given.days_per_year / count)


@inner
def _fold_one(values: Floats | Flags, first: Ints, merged: int, into: Singles) -> None:
    steps = into.shape[1]
    for day in range(len(first) if len(values) else 0):
        block, column, start = day // BLOCK, day % BLOCK, first[day]
        if merged == 1 and start + steps <= len(values):
            for step in range(steps):  # An unsigned index is not checked for counting from the end.
                into[block, step, column] = values[np.uint64(start + step)]
        else:
            for step in range(steps * merged):
                into[block, step // merged, column] += values[(start + step) % len(values)] / merged


@vectorised
def net_load(days: Days, run: Operation, pv_kw: float, wind_kw: float) -> tuple[Singles, Singles]:
    """The load less renewables, and the most that a battery of any power could take in."""
    series, pv, wind = days.series, np.float32(pv_kw), np.float32(wind_kw)
    load, sun, breeze = series[LOAD].ravel(), series[PV].ravel(), series[WIND].ravel()
    may_charge, nets, rooms = series[MAY_CHARGE].ravel(), aligned(len(load)), aligned(len(load))
    limit_kw = np.float32(run.import_limit_kw)
    if run.grid_charging == SURPLUS_ONLY:
        limit_kw = ZERO
    beyond_load_kw = UNLIMITED if run.grid_charging == ALLOWED else ZERO
    for n in range(len(load)):
        nets[n] = load[n] - pv * sun[n] - wind * breeze[n]
        rooms[n] = may_charge[n] * max(min(limit_kw, load[n] + beyond_load_kw) - nets[n], ZERO)
    return nets.reshape(series.shape[1:]), rooms.reshape(series.shape[1:])


@vectorised
def energy_bills(days: Days, run: Operation, pv_kw: float, wind_kw: float) -> Floats:
    """What each bill's energy, bought less sold, adds to a year's cost with no battery."""
    series, pv, wind = days.series, np.float32(pv_kw), np.float32(wind_kw)
    export_kw = np.float32(run.export_limit_kw)
    bills, cost = np.zeros(days.bills), aligned(BLOCK)
    for block in range(series.shape[1]):
        cost.fill(0)
        for step in range(series.shape[2]):
            for day in range(BLOCK):
                load, buy = series[LOAD, block, step, day], series[BUY, block, step, day]
                made_kw = pv * series[PV, block, step, day] + wind * series[WIND, block, step, day]
                sold_kw = min(max(made_kw - load, ZERO), export_kw)
                earned = max(series[SELL, block, step, day], ZERO) * sold_kw
                cost[day] += min(buy * max(load - made_kw, ZERO) - earned, buy * load)
        for day, bill in enumerate(days.bill[block * BLOCK : (block + 1) * BLOCK]):
            bills[bill] += cost[day] * run.step_hours * days.per_year
    return bills


@inner
def paid_for_energy(run: Operation, bills: Floats, saved: float, shares: Floats) -> float:
    """The bills, less a saving that they share. Net metering pays their highest running total."""
    total = highest = 0.0
    for n in range(len(bills)):
        bill = n + max(run.netted_from, 0)
        bill -= len(bills) * (bill >= len(bills))
        total += bills[bill] - saved * shares[bill]
        highest = max(highest, total)
    return total if run.netted_from < 0 else highest
