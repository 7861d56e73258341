"""What a battery would do, from aggregates: move surplus, cover hard steps, trade on prices."""

import numpy as np

from gridwright.features.sizing.fleet.aggregates import (
    PRICE_CLASSES,
    WINDOW_HOURS,
    Aggregates,
    Bins,
    Singles,
)
from gridwright.features.sizing.fleet.terms import ENERGY, POWER, PV, WIND, Terms
from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import kernel, summing_inner

# Designs are balanced this many at a time. With rows at fixed places in one array, the compiler
# can give each design a lane of the processor's vectors.
LANES = 64
_ROOM, _POWER, _PV, _WIND, _BASE, _HELD, _SUMS = range(0, 7 * LANES, LANES)
# The columns of a balance: the mean deficit within the battery's power, and the part of it that is
# left uncovered; each again, weighted by the deficit; how often in an hour the battery runs out;
# and the highest net load that finds it empty.
WANTED, UNCOVERED, WANTED_BY_SIZE, UNCOVERED_BY_SIZE, EMPTYINGS, TOP, BALANCE_COLUMNS = range(7)


@kernel
def balance(
    year: Aggregates, terms: Terms, sizes: Floats, base: Floats, refill: float, held: Singles
) -> Floats:
    """The energy balance of the parts of days, for up to `LANES` designs with a `base` supply.

    `held` gets a column for each design, of what it can give as each hard step's part begins.
    """
    lanes, zero = np.zeros(_SUMS + BALANCE_COLUMNS * LANES, np.float32), np.float32(0)
    per_size, one = terms.discharge_efficiency / year.part_hours, np.float32(1)
    room = terms.usable_share * (1 - refill / 2)  # A generator's charge takes half on average.
    for lane in range(len(sizes)):
        lanes[_ROOM + lane] = sizes[lane, ENERGY] * room * per_size
        lanes[_HELD + lane] = sizes[lane, ENERGY] * min(terms.first_share, room) * per_size
        lanes[_POWER + lane] = min(sizes[lane, POWER], terms.converter)
        lanes[_PV + lane], lanes[_WIND + lane] = sizes[lane, PV], sizes[lane, WIND]
        lanes[_BASE + lane] = base[lane]
    trip = np.float32(terms.charge_efficiency * terms.discharge_efficiency)
    kept = np.float32((1 - terms.daily_loss) ** (year.part_hours / 24))
    parts, hard, step = year.parts, year.hard.part, 0
    for part in range(len(parts)):
        while step < len(hard) and hard[step] == part:
            for lane in range(LANES):
                held[step, lane] = lanes[_HELD + lane]
            step += 1
        load, pv, wind, gain = parts[part, 0], parts[part, 1], parts[part, 2], trip * parts[part, 3]
        crest = parts[part, 4] - load
        for lane in range(LANES):
            power, before, at = lanes[_POWER + lane], kept * lanes[_HELD + lane], _SUMS + lane
            net = load - lanes[_BASE + lane] - lanes[_PV + lane] * pv - lanes[_WIND + lane] * wind
            wanted, offered = min(max(net, zero), power), min(max(-net, zero), power)
            short = max(wanted - before, zero)
            after = max(before - wanted, zero) + gain * offered
            lanes[_HELD + lane] = min(after, lanes[_ROOM + lane])
            lanes[at + WANTED * LANES] += wanted
            lanes[at + UNCOVERED * LANES] += short
            lanes[at + WANTED_BY_SIZE * LANES] += wanted * net
            lanes[at + UNCOVERED_BY_SIZE * LANES] += short * net
            lanes[at + EMPTYINGS * LANES] += one if min(short, before) > zero else zero
            lanes[at + TOP * LANES] = max(lanes[at + TOP * LANES], net + crest if short else zero)
    totals = np.empty((len(sizes), BALANCE_COLUMNS))
    for lane in range(len(sizes)):
        for column in range(BALANCE_COLUMNS):
            steps = 1 if column == TOP else len(parts)
            totals[lane, column] = lanes[_SUMS + column * LANES + lane] / steps
        totals[lane, EMPTYINGS] /= year.part_hours
    return totals


@summing_inner
def spent_needs(
    year: Aggregates,
    terms: Terms,
    sizes: Floats,
    sums: Floats,
    held: Floats,
    needs: Floats,
    shares: Floats,
) -> None:
    """What generators must give in the hard steps, and how often, if the battery is spent first.

    A typical step has a second entry, for the share of such steps that find the battery empty.
    """
    hard, pv, wind, steps = year.hard, sizes[PV], sizes[WIND], len(held)
    means, power, per_step = hard.means, min(sizes[POWER], terms.converter), 1 / year.step_hours
    energy = sizes[ENERGY] * terms.usable_share * terms.discharge_efficiency
    empty, top = sums[UNCOVERED_BY_SIZE] / (sums[WANTED_BY_SIZE] + 1e-9), sums[TOP]
    for step in range(steps):
        net = means[0, 0, step] - pv * means[0, 1, step] - wind * means[0, 2, step]
        so_far = means[1, 0, step] - pv * means[1, 1, step] - wind * means[1, 2, step]
        left = min(held[step] * year.part_hours - so_far, energy)
        needs[step] = net - min(max(left, energy * hard.is_typical[step]) * per_step, power)
    for step in range(steps):
        net = means[0, 0, step] - pv * means[0, 1, step] - wind * means[0, 2, step]
        needs[steps + step] = min(net, top) * hard.is_typical[step]
    for step in range(steps):
        shares[steps + step] = hard.share[step] * hard.is_typical[step] * empty
    for step in range(steps):
        shares[step] = hard.share[step] * (1 - hard.is_typical[step] * empty)


@summing_inner
def saved_needs(year: Aggregates, terms: Terms, sizes: Floats, needs: Floats) -> None:
    """What they must give if the battery is saved for those steps.

    It can lower a window's mean by no more than its energy over the window's length.
    """
    means, filled, pv, wind = year.hard.means, year.hard.filled, sizes[PV], sizes[WIND]
    power, per_step = min(sizes[POWER], terms.converter), 1 / year.step_hours
    energy = sizes[ENERGY] * terms.usable_share * terms.discharge_efficiency
    for step in range(len(needs)):
        net = means[0, 0, step] - pv * means[0, 1, step] - wind * means[0, 2, step]
        need = net - min(energy * filled[step] * per_step, power)
        for window in range(len(WINDOW_HOURS)):
            row, lowered = 2 + window, energy * filled[step] * (1 / WINDOW_HOURS[window])
            mean = means[row, 0, step] - pv * means[row, 1, step] - wind * means[row, 2, step]
            need = max(need, mean - lowered)
        needs[step] = min(need, net)


@summing_inner
def above(needs: Floats, shares: Floats, level: float) -> tuple[float, float]:
    """The mean excess of the needs over a level, and the share of the time that has any."""
    excess = time = 0.0
    for step in range(len(needs)):
        excess += shares[step] * max(needs[step] - level, 0.0)
        time += shares[step] * (needs[step] > level)
    return excess, time


@summing_inner
def firm_level(needs: Floats, shares: Floats, allowed: float) -> float:
    """The least level that leaves this mean excess. Newton's steps rise to it and never pass it."""
    level = 0.0
    if allowed == 0:
        for step in range(len(needs)):
            level = max(level, needs[step])
        return level
    for _ in range(12):
        excess, time = above(needs, shares, level)
        if excess <= 1.001 * allowed:
            break
        level += (excess - allowed) / time
    return level


@kernel
def price_levels(bins: Bins, terms: Terms) -> Floats:
    """For each group of days, the prices at which supply changes: rising, then -1 for no more."""
    units = terms.units
    levels = np.full((len(bins.group_ends), 2 * PRICE_CLASSES + len(units.place) + 2), -1.0)
    for group, end in enumerate(bins.group_ends):
        first, price = bins.group_ends[group - 1] if group else 0, 0.0
        for level in range(levels.shape[1] - 1 if end > first else 0):
            levels[group, level], following, dearest = price, np.inf, 0.0
            for cell in range(first, end):
                dearest = max(dearest, bins.buy[cell], bins.sell[cell])
                for one in (bins.buy[cell], bins.sell[cell]):
                    following = min(following, one) if one > price else following
            for unit in range(len(units.place)):
                one = units.per_kwh[unit] + units.per_kw_hour[unit] + units.wear_per_kw_hour[unit]
                following = min(following, one) if one > price else following
            price = following
            if price > dearest:
                break
    return levels


@summing_inner
def _offers(
    bins: Bins, terms: Terms, net: Floats, first: int, price: float, made: float, power: float
) -> tuple[float, float]:
    """What a group's steps could charge at this price or less, and discharge at more."""
    share, buy, sell, allowed = (
        bins.share[first:],
        bins.buy[first:],
        bins.sell[first:],
        bins.may_charge[first:],
    )
    inward, outward, load = bins.import_limit[first:], bins.export_limit[first:], bins.load[first:]
    from_grid, to_grid = power * terms.grid_charging, power * terms.battery_export
    charge = discharge = 0.0
    for cell in range(len(net)):
        spare = made - net[cell] + inward[cell] * (buy[cell] <= price)
        spare -= outward[cell] * (sell[cell] > price)
        own = made + load[cell] - net[cell]
        taken = min(min(spare, power), max(own, from_grid))
        charge += share[cell] * allowed[cell] * max(taken, 0.0)
        discharge += share[cell] * max(min(min(-spare, power), max(load[cell], to_grid)), 0.0)
    return charge, discharge


@summing_inner
def arbitrage(
    bins: Bins, terms: Terms, levels: Floats, sizes: Floats, net: Floats, offers: Floats
) -> tuple[float, float, float]:
    """The saving from one cycle a day, its discharge, and what one more hour of energy would save.

    In each group of days, the cheapest charge is matched with the dearest discharge while it pays.
    """
    units, trip = terms.units, terms.charge_efficiency * terms.discharge_efficiency
    power, daily = min(sizes[POWER], terms.converter), terms.usable_share / 24
    daily *= terms.discharge_efficiency
    saving = moved = marginal = 0.0
    for group, end in enumerate(bins.group_ends):
        first, count, days = bins.group_ends[group - 1] if group else 0, 0, 0.0
        for cell in range(first, end):
            days += bins.share[cell]
        while levels[group, count] >= 0:
            price, made = levels[group, count], 0.0
            for unit in range(len(units.place)):
                one = units.per_kwh[unit] + units.per_kw_hour[unit] + units.wear_per_kw_hour[unit]
                made += sizes[units.place[unit]] * (one <= price)
            offers[0, count], offers[1, count] = _offers(
                bins, terms, net[first:end], first, price, made, power
            )
            count += 1
        cheap, dear, done, room = 0, count - 1, 0.0, sizes[ENERGY] * daily * days
        while cheap < dear:
            margin = levels[group, dear] - levels[group, cheap] / trip - terms.discharge_price
            if margin <= 0:
                break
            supply, demand = trip * offers[0, cheap], offers[1, dear - 1]
            reached = max(min(supply, demand, room), done)
            saving, done = saving + margin * (reached - done), reached
            if done >= room:
                marginal += margin * daily * days
                break
            cheap, dear = (cheap + 1, dear) if supply < demand else (cheap, dear - 1)
        moved += done
    return saving, moved, marginal
