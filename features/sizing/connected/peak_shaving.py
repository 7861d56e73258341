"""What a battery saves on demand charges, taking each charge and bill on its own.

Holding import a given depth under a bill's peak takes a certain energy: the most that the battery
ever lacks, if it recharges whenever the cap lets it. A table of that gives any battery's depth.
"""

from typing import NamedTuple

import numpy as np

from gridwright.features.sizing.connected.days import (
    BLOCK,
    BUY,
    FIRST_WINDOW,
    UNLIMITED,
    ZERO,
    Days,
    Operation,
    Singles,
    aligned,
)
from gridwright.simulate.arrays import Flags, Floats
from gridwright.simulate.compiled import inner, vectorised

_SHALLOW_DEPTHS = np.array([0.0, 0.15, 0.33, 0.55, 0.78])


class Charges(NamedTuple):
    """The demand charges. Tables have a row for each charge and a column for each bill.

    Attributes:
        price: What a kW billed adds to a year's cost.
        ratchet: The share of this bill's peak that every other bill pays for at least.
        limits_charging: Whether its window covers most hours, so that the battery charges in it.
    """

    price: Floats
    ratchet: Floats
    limits_charging: Flags


class Needs(NamedTuple):
    """By charge, bill and depth: the energy that it takes, and what its round trips lose."""

    depth_kw: Floats
    energy_kwh: Floats
    losses: Floats


@vectorised
def peaks_of(days: Days, charges: Charges, net_kw: Singles) -> Floats:
    """By charge and bill."""
    peak_kw, highest = np.zeros(charges.price.shape), aligned(BLOCK)
    for charge in range(len(peak_kw)):
        inside = days.series[FIRST_WINDOW + charge]
        for block in range(len(net_kw)):
            highest.fill(0)
            for step in range(net_kw.shape[1]):
                for day in range(BLOCK):
                    counted = net_kw[block, step, day] * inside[block, step, day]
                    highest[day] = max(highest[day], counted)
            for day, bill in enumerate(days.bill[block * BLOCK : (block + 1) * BLOCK]):
                peak_kw[charge, bill] = max(peak_kw[charge, bill], highest[day])
    return peak_kw


@inner
def bill_for(charges: Charges, cap_kw: Floats) -> float:
    """A year's demand charges. It raises each cap to what a ratchet bills anyway."""
    total = 0.0
    for charge in range(cap_kw.shape[0]):
        least_kw = 0.0
        for bill in range(cap_kw.shape[1]):
            least_kw = max(least_kw, charges.ratchet[charge, bill] * cap_kw[charge, bill])
        for bill in range(cap_kw.shape[1]):
            cap_kw[charge, bill] = max(cap_kw[charge, bill], least_kw)
            total += charges.price[charge, bill] * cap_kw[charge, bill]
    return total


@vectorised
def needs_of(
    days: Days,
    run: Operation,
    flows: tuple[Singles, Singles],
    peak_kw: Floats,
    power_kw: Floats,
    loss_price: Singles,
    between: int,
) -> Needs:
    """For depths up to these rising powers, and `between` each two. `flows` are `net_load`'s."""
    (net_kw, room_kw), shallow = flows, len(_SHALLOW_DEPTHS)
    depth_kw = np.empty(shallow + 1 + (1 + between) * (len(power_kw) - 1))
    for n in range(len(depth_kw)):
        place = max(n - shallow, 0) / (1 + between)
        below, above = power_kw[int(place)], power_kw[min(int(place) + 1, len(power_kw) - 1)]
        depth_kw[n] = (
            below * _SHALLOW_DEPTHS[n] if n < shallow else below + (above - below) * (place % 1)
        )
    shape = (peak_kw.shape[0], peak_kw.shape[1], len(depth_kw))
    energy_kwh, losses = np.zeros(shape), np.zeros(shape)
    cap, drawn, lack, most_drawn, most_lack, given = 0, 64, 128, 192, 256, 320
    state, round_trip = aligned(6 * BLOCK), np.float32(run.round_trip)
    for charge in range(len(peak_kw)):
        inside = days.series[FIRST_WINDOW + charge]
        for n in range(1, len(depth_kw)):
            charge_kw = np.float32(max(depth_kw[n], power_kw[len(power_kw) // 2]))
            carried = most = lost = ZERO
            for block in range(len(net_kw)):
                first, count = block * BLOCK, min(len(days.bill) - block * BLOCK, BLOCK)
                state.fill(0)
                for day in range(count):
                    peak = peak_kw[charge, np.uint64(days.bill[np.uint64(first + day)])]
                    state[cap + day] = max(peak - depth_kw[n], 0.0)
                for step in range(net_kw.shape[1]):
                    for day in range(BLOCK):
                        over = net_kw[block, step, day] - state[cap + day]
                        over = over if inside[block, step, day] > ZERO else -UNLIMITED
                        kw = max(over, -min(room_kw[block, step, day], charge_kw))
                        kw = max(kw, kw * round_trip)
                        total, short = state[drawn + day] + kw, max(state[lack + day] + kw, ZERO)
                        state[drawn + day], state[lack + day] = total, short
                        state[most_drawn + day] = max(state[most_drawn + day], total)
                        state[most_lack + day] = max(state[most_lack + day], short)
                        state[given + day] += max(kw, ZERO)
                for day in range(count):
                    at = np.uint64(first + day)
                    most = max(most, max(state[most_lack + day], carried + state[most_drawn + day]))
                    lost += state[given + day] * loss_price[at]
                    carried = max(state[lack + day], carried + state[drawn + day])
                    bill = days.bill[at]
                    if first + day + 1 == len(days.bill) or days.bill[at + np.uint64(1)] != bill:
                        kwh = max(energy_kwh[charge, bill, n], most * run.step_hours)
                        energy_kwh[charge, bill, n] = kwh
                        losses[charge, bill, n] += lost
                        carried = most = lost = ZERO
    return Needs(depth_kw, energy_kwh, losses)


@inner
def shave(
    needs: Needs,
    charges: Charges,
    peak_kw: Floats,
    size: tuple[float, float],
    least_kw: Floats,
    cap_kw: Floats,
) -> tuple[float, float]:
    """Fill in the lowest caps, from `least_kw` up, for a battery of this kW and kWh.

    Returns the year's demand charges, and the cost of the round trips that hold the caps.
    """
    (power_kw, kwh), depths, needed, lost = size, needs.depth_kw, needs.energy_kwh, needs.losses
    for charge in range(cap_kw.shape[0]):
        n = 1
        for bill in range(cap_kw.shape[1]):
            while n > 1 and needed[charge, bill, n - 1] > kwh:
                n -= 1
            while n < len(depths) - 1 and needed[charge, bill, n] <= kwh:
                n += 1
            below, above = needed[charge, bill, n - 1], needed[charge, bill, n]
            share = (kwh - below) / (above - below) if above > kwh else 1.0
            depth_kw = min(depths[n - 1] + share * (depths[n] - depths[n - 1]), power_kw)
            cap_kw[charge, bill] = max(peak_kw[charge, bill] - depth_kw, least_kw[charge, bill])
    demand, losses = bill_for(charges, cap_kw), 0.0
    for bill in range(cap_kw.shape[1]):
        most = 0.0  # One discharge serves every charge whose window it is in.
        for charge in range(cap_kw.shape[0]):
            if not lost[charge, bill, len(depths) - 1]:
                continue
            depth_kw, n = peak_kw[charge, bill] - cap_kw[charge, bill], len(depths) - 1
            while n > 1 and depths[n - 1] > depth_kw:
                n -= 1
            share = (depths[n] - depth_kw) / (depths[n] - depths[n - 1])
            above = lost[charge, bill, n]
            most = max(most, above + share * (lost[charge, bill, n - 1] - above))
        losses += most
    return demand, losses


@vectorised
def under_caps(
    days: Days, flows: tuple[Singles, Singles], cap_kw: Floats, low: Singles, high: Singles
) -> tuple[Singles, Singles]:
    """The room to charge under all caps at once, and for each day what holding them takes.

    That is the sum over its steps of the kW above a cap, and of what those kW would have earned
    more in the day's dearest step.
    """
    (net_kw, room_kw), series = flows, days.series
    capped_kw, held = (
        aligned(room_kw.size).reshape(room_kw.shape),
        np.zeros((2, len(low)), np.float32),
    )
    caps, headroom = np.zeros((len(cap_kw), BLOCK), np.float32), aligned(BLOCK)
    for block in range(len(net_kw)):
        for day, bill in enumerate(days.bill[block * BLOCK : (block + 1) * BLOCK]):
            for charge in range(len(cap_kw)):
                caps[charge, day] = cap_kw[charge, bill]
        given, forgone = held[0, block * BLOCK :], held[1, block * BLOCK :]
        lows, highs = low[block * BLOCK :], high[block * BLOCK :]
        for step in range(net_kw.shape[1]):
            for day in range(BLOCK):
                headroom[day] = room_kw[block, step, day]
            for charge in range(len(cap_kw)):
                for day in range(BLOCK):
                    under = caps[charge, day] - net_kw[block, step, day]
                    inside = series[FIRST_WINDOW + charge, block, step, day] > ZERO
                    headroom[day] = min(headroom[day], under if inside else UNLIMITED)
            for day in range(BLOCK):
                capped_kw[block, step, day] = max(headroom[day], ZERO)
            for day in range(BLOCK):
                over = max(-headroom[day], ZERO)
                given[day] += over
                missed = max(highs[day] - series[BUY, block, step, day], ZERO)
                forgone[day] += over * (missed if highs[day] > lows[day] else ZERO)
    return capped_kw, held
