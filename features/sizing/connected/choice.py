"""The sizes in a table of savings that the cash flow likes best, reading between its entries."""

from math import floor
from typing import NamedTuple

import numpy as np

from gridwright.features.sizing.connected.offers import COST, HOURS, LEAST_KW, MOST_KW, UNIT_KW
from gridwright.features.sizing.connected.savings import FIRST_OFFER, MIDDLE, SAVING, Table
from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, vectorised

# Corrections to a table, as shares of the saving at its middle. The first is to that saving, and
# the others are to the slope along each segment of the stencil.
TARGET_NAMES = (
    "saving",
    *("slope_to_smallest", "slope_to_smaller", "slope_to_larger", "slope_to_largest"),
    *("slope_to_less_power", "slope_to_more_power"),
    *("slope_to_less_pv", "slope_to_more_pv", "slope_to_less_wind", "slope_to_more_wind"),
)
LEVEL, SIZE_SLOPES, POWER_SLOPES, PV_SLOPES, WIND_SLOPES, TARGET_COUNT = 0, 1, 5, 7, 9, 11
# The stencil has the middle battery times each of these sizes. It also has that battery's energy
# behind the next higher and the next lower power, which makes a shorter and a longer duration.
SIZES, CENTRE = (0.62, 0.88, 1.0, 1.13, 1.6), 2
DURATIONS = (1 / SIZES[CENTRE + 1], 1.0, 1 / SIZES[CENTRE - 1])
# Its steps in PV and wind count as this share of a size, which most are.
RENEWABLE_STEP = 0.12

_POINTS_PER_STEP = 16
_TRUSTED_POWER = 0.25


class Choice(NamedTuple):
    """`cost` is the year's bill and equipment. With no offer in reach, it is infinite."""

    cost: float
    power_kw: float
    hours: float
    pv_kw: float
    wind_kw: float


@vectorised
def corrected(table: Table, corrections: Floats) -> Floats:
    """The table's savings, with a model's corrections spread from the stencil to every entry."""
    pvs, winds, powers, durations, _ = table.parts.shape
    savings = np.empty((pvs, winds, powers, durations))
    unit = abs(table.parts[pvs // 2, winds // 2, CENTRE, MIDDLE, SAVING])
    for place in range(powers):
        for n in range(durations):
            energy = SIZES[place] * table.batteries[n, HOURS] / table.batteries[MIDDLE, HOURS]
            change = _along_size(corrections, energy)
            change += energy * _along_power(corrections, SIZES[place] / energy)
            for pv in range(pvs):
                for wind in range(winds):
                    aside = (pv - pvs // 2) * corrections[PV_SLOPES + pv // 2]
                    aside += (wind - winds // 2) * corrections[WIND_SLOPES + wind // 2]
                    total = change + energy * RENEWABLE_STEP * aside
                    savings[pv, wind, place, n] = table.parts[pv, wind, place, n, SAVING]
                    savings[pv, wind, place, n] += unit * total
    return savings


@inner
def _along_size(corrections: Floats, size: float) -> float:
    """The correction for the middle battery times this. It falls to nothing with the battery."""
    change, within = corrections[LEVEL], max(size, SIZES[0])
    for n in range(len(SIZES) - 1):
        reached = min(max(within, SIZES[n]), SIZES[n + 1])
        change += corrections[SIZE_SLOPES + n] * (reached - SIZES[n + (n < CENTRE)])
    return float(change * size / within)


@inner
def _along_power(corrections: Floats, power: float) -> float:
    """The further correction for this times the power. No gain is believed far off the stencil."""
    slope = corrections[POWER_SLOPES + (power > 1)]
    return float(min(slope * (power - 1), abs(slope) * _TRUSTED_POWER))


@vectorised
def choose(
    table: Table, savings: Floats, renewables: Floats, discount: float, is_rough: bool
) -> Choice:
    """The best sizes with a battery, whose cost is times `discount`; or of a table without one."""
    pvs, winds, powers, durations = savings.shape
    costs, between = np.empty((pvs, winds)), np.zeros((powers, durations))
    for pv in range(pvs):
        for wind in range(winds):
            gain = _best_battery(table, savings[pv, wind], discount, is_rough)[0] if powers else 0.0
            owning = renewables[0, 2] * table.pv_kw[pv] + renewables[1, 2] * table.wind_kw[wind]
            costs[pv, wind] = table.bill[pv, wind] + owning - max(gain, -1e30)
    least, pv_at, wind_at = np.inf, 0.0, 0.0
    for i in range(1 + (pvs - 1) * _POINTS_PER_STEP):
        for j in range(1 + (winds - 1) * _POINTS_PER_STEP):
            cost, x, y = 0.0, i / _POINTS_PER_STEP, j / _POINTS_PER_STEP
            for pv in range(pvs):
                for wind in range(winds):
                    cost += costs[pv, wind] * _weight(pv, pvs, x) * _weight(wind, winds, y)
            if cost < least:
                least, pv_at, wind_at = cost, x, y
    bill = pv_kw = wind_kw = 0.0
    for pv in range(pvs):
        for wind in range(winds):
            weight = _weight(pv, pvs, pv_at) * _weight(wind, winds, wind_at)
            bill += weight * table.bill[pv, wind]
            pv_kw, wind_kw = (
                pv_kw + weight * table.pv_kw[pv],
                wind_kw + weight * table.wind_kw[wind],
            )
            for place in range(powers):
                for n in range(durations):
                    between[place, n] += weight * savings[pv, wind, place, n]
    gain, kw, hours = (
        _best_battery(table, between, discount, is_rough) if powers else (0.0, 0.0, 0.0)
    )
    cost = bill + renewables[0, 2] * pv_kw + renewables[1, 2] * wind_kw - gain
    return Choice(cost, kw, hours, pv_kw, wind_kw)


@inner
def _weight(node: int, nodes: int, x: float) -> float:
    """Lagrange's, for a parabola through nodes at 0, 1 and 2."""
    if nodes == 1:
        return 1.0
    return x * (2 - x) if node == 1 else (x - 1) * (x - 2 + node) / 2


@inner
def _best_battery(
    table: Table, savings: Floats, discount: float, is_rough: bool
) -> tuple[float, float, float]:
    """Its saving less its cost, its power and its duration. Powers lie between the table's."""
    power_kw, offered = table.power_kw, table.batteries
    best, last = (-np.inf, 0.0, 0.0), len(power_kw) - 1
    for n in range(FIRST_OFFER, len(offered)):
        cost, unit_kw = discount * offered[n, COST], offered[n, UNIT_KW]
        low = max(offered[n, LEAST_KW], unit_kw, min(power_kw[0] / 2, offered[n, MOST_KW]))
        high = min(offered[n, MOST_KW], power_kw[last]) * (1 + 1e-9)
        if low > high:
            continue
        for end in range(last + 1):
            x0, y0 = (power_kw[end - 1], savings[end - 1, n]) if end else (0.0, 0.0)
            x1, y1 = power_kw[end], savings[end, n]
            # Between two entries, the saving is never far above the line that joins them.
            most = max(y0 - cost * x0, y1 - cost * x1) + cost * (x1 - x0) / 3
            if x0 > high or x1 * (1 + 1e-9) < low or most < best[0]:
                continue
            before, after = _bend(power_kw, savings, n, end - 1), _bend(power_kw, savings, n, end)
            # A parabola with the lesser bend of the segment's ends does not overshoot at a corner.
            bend = max(before, after) if 0 < end < last else (before + after) / 4
            slope = (y1 - y0) / (x1 - x0)
            kw = (x0 + x1) / 2 + (cost - slope) / (2 * bend) if bend else x1 if slope > cost else x0
            sharp = rise = fall = 0.0
            if is_rough and bend and 0 < end < last:
                sharp, rise, fall = _corner(power_kw, savings, n, end)
                if sharp and rise > cost > fall:
                    kw += sharp * (x0 + (x1 - x0) * (slope - fall) / (rise - fall) - kw)
            kw = min(max(kw, x0, low), x1, high)
            for up in range(2 if unit_kw else 1):
                x = (floor(kw / unit_kw + 1e-6) + up) * unit_kw if unit_kw else kw
                smooth = y0 + (x - x0) * (slope + (x - x1) * bend)
                cornered = min(y0 + rise * (x - x0), y1 + fall * (x - x1))
                gain = smooth + sharp * (cornered - smooth) - cost * x
                is_inside = max(low, x0) <= x * (1 + 1e-6) and x <= min(high, x1) * (1 + 1e-6)
                if is_inside and gain > best[0]:
                    best = (gain, x, offered[n, HOURS])
    return best


@inner
def _corner(power_kw: Floats, savings: Floats, n: int, end: int) -> tuple[float, float, float]:
    """How like a corner a segment looks, from 0 to 1, and the slopes on either side of it.

    Bends at its ends and none further out mean a corner inside, where those slopes meet. Rough
    tables look there, so that the last has an entry on it. To decide by, the guess is too hopeful.
    """
    before, after = _bend(power_kw, savings, n, end - 1), _bend(power_kw, savings, n, end)
    further = _bend(power_kw, savings, n, end - 2) + _bend(power_kw, savings, n, end + 1)
    further *= 2 if end == 1 or end + 2 == len(power_kw) else 1
    x0, x1 = power_kw[end - 1], power_kw[end]
    slope = (savings[end, n] - savings[end - 1, n]) / (x1 - x0)
    rise = slope - before * (x1 - (power_kw[end - 2] if end > 1 else 0.0))
    fall = slope + after * (power_kw[end + 1] - x0)
    return max(1 - 3 * further / (before + after), 0.0), rise, fall


@inner
def _bend(power_kw: Floats, savings: Floats, n: int, place: int) -> float:
    """Half the second derivative at an entry, where it has two neighbours and is concave.

    Before the first entry comes no power, which saves nothing.
    """
    if not 0 <= place < len(power_kw) - 1:
        return 0.0
    x0, y0 = (power_kw[place - 1], savings[place - 1, n]) if place else (0.0, 0.0)
    x1, x2, y1, y2 = power_kw[place], power_kw[place + 1], savings[place, n], savings[place + 1, n]
    return float(min(((y2 - y1) / (x2 - x1) - (y1 - y0) / (x1 - x0)) / (x2 - x0), 0.0))
