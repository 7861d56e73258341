"""All that a model is told of a site's series: three small tables that no size changes.

Powers are over the mean load, PV and wind over their own means, and prices over the typical price.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.plant import Plant

Singles = NDArray[np.float32]

PART_HOURS = 4.0
WINDOW_HOURS = (3.0, 7.0, 13.0, 37.0, 109.0)
NO_LIMIT = 1e4
PRICE_CLASSES = 4
_THIRDS = 3
_RANKS = 512
# So many of the hardest steps are all kept, and the others by a chance that falls with rank.
_ALL_KEPT = 16.0
_TYPICAL_BELOW = 0.2  # A step with a smaller chance stands for many days, and not for its own.


class Bins(NamedTuple):
    """Means over steps that are alike, for the merit order. `spread` has the three variances.

    With a grid, days of like prices and net energy form groups, each ending at its `group_ends`.
    """

    share: Floats
    load: Floats
    pv: Floats
    wind: Floats
    spread: Floats
    buy: Floats
    sell: Floats
    import_limit: Floats
    export_limit: Floats
    may_charge: Floats
    group_ends: Ints


class HardSteps(NamedTuple):
    """A weighted sample of the steps in which supply is likeliest to fall short.

    Attributes:
        part: The part of a day that each is in.
        is_typical: 1 for a step that stands for many, and 0 for one of the very hardest.
        filled: The share of the battery that there has been time to fill since the span began.
        means: Load less the import limit, PV and wind: in the step, summed over its part's hours
            so far, and in each of `WINDOW_HOURS` around it.
    """

    share: Floats
    part: Ints
    is_typical: Floats
    filled: Floats
    means: Floats


class Aggregates(NamedTuple):
    """`parts` has a row for each part of each day: load, PV, wind, leave to charge, top load."""

    parts: Singles
    bins: Bins
    hard: HardSteps
    step_hours: float
    part_hours: float
    peak: float
    roughness: float  # the load's mean change in an hour
    price_range: float  # within a day, on average
    price_travel: float  # the mean of a day's rises and falls


@inner
def _class_of(value: float, per_range: float, classes: int) -> int:
    return min(int(max(value, 0.0) * per_range * classes), classes - 1)


@kernel
def _thirds(values: Floats) -> Ints:
    """Below, near or above the mean."""
    mean = square = 0.0
    for value in values:
        mean, square = mean + value / len(values), square + value**2 / len(values)
    reach = 0.45 * np.sqrt(max(square - mean**2, 0.0)) + 1e-6
    thirds = np.empty(len(values), np.int64)
    for day in range(len(values)):
        thirds[day] = (values[day] > mean - reach) + (values[day] > mean + reach)
    return thirds


@kernel
def _price_keys(plant: Plant, net: Floats, keys: Ints) -> tuple[float, float]:
    """Write each step's group of days and class of price. Return the prices' range and travel."""
    buy, length = plant.series.buy, max(round(24 / plant.step_hours), 1)
    days = -(-len(buy) // length)
    ranges, energies, travel = np.zeros(days), np.zeros(days), 0.0
    for day in range(days):
        first, end = day * length, min((day + 1) * length, len(buy))
        low = high = buy[first]
        for t in range(first, end):
            low, high = min(low, buy[t]), max(high, buy[t])
            energies[day] += net[t] / (end - first)
            travel += abs(buy[t] - buy[t - 1])
        ranges[day] = (high - low) / plant.typical_price
        per_range = 1 / (high - low + 1e-9 * plant.typical_price)
        for t in range(first, end):
            keys[t] = _class_of(buy[t] - low, per_range, PRICE_CLASSES)
    by_range, by_energy = _thirds(ranges), _thirds(energies)
    for day in range(days):
        for t in range(day * length, min((day + 1) * length, len(buy))):
            keys[t] += PRICE_CLASSES * (_THIRDS * by_range[day] + by_energy[day])
    return ranges.sum() / days, travel / days / plant.typical_price


@kernel
def _bins(plant: Plant, powers: Floats, tops: Floats, keys: Ints, classes: Ints) -> Bins:
    """Within each price key, `classes` of load, PV and wind, even in the square root."""
    series, each = plant.series, classes[0] * classes[1] * classes[2]
    groups = keys.max() // PRICE_CLASSES + 1
    sums, prices = np.zeros((groups * PRICE_CLASSES * each, 8)), np.zeros((keys.max() + 1, 5))
    cells, most_kw = keys.copy(), NO_LIMIT * plant.typical_kw
    for row in range(3):
        values, per_top, count = powers[row], 1 / tops[row], classes[row]
        for t in range(len(keys)):
            cells[t] = cells[t] * count + _class_of(np.sqrt(abs(values[t]) * per_top), 1.0, count)
    for t in range(len(keys)):
        cell = cells[t]
        for row in range(3):
            sums[cell, row] += powers[row, t]
            sums[cell, 3 + row] += powers[row, t] ** 2
        sums[cell, 6] += 1
        sums[cell, 7] += series.may_charge[t]
    for t in range(len(keys) if series.import_limit_kw.any() else 0):
        prices[keys[t], 0] += series.buy[t]
        prices[keys[t], 1] += series.sell[t]
        prices[keys[t], 2] += min(series.import_limit_kw[t], most_kw)
        prices[keys[t], 3] += min(series.export_limit_kw[t], most_kw)
        prices[keys[t], 4] += 1
    used = np.flatnonzero(sums[:, 6])
    table, ends = np.empty((12, len(used))), np.zeros(groups, np.int64)
    for place, cell in enumerate(used):
        count, key = sums[cell, 6], cell // each
        for row in range(3):
            table[row, place] = mean = sums[cell, row] / count
            table[3 + row, place] = max(sums[cell, 3 + row] / count - mean**2, 0.0)
        table[6, place], table[7, place] = count / len(keys), sums[cell, 7] / count
        for row in range(4):
            unit = plant.typical_price if row < 2 else plant.typical_kw
            table[8 + row, place] = prices[key, row] / max(prices[key, 4], 1.0) / unit
        for group in range(key // PRICE_CLASSES, groups):
            ends[group] = place + 1
    load, pv, wind, spread, share = table[0], table[1], table[2], table[3:6], table[6]
    return Bins(
        share, load, pv, wind, spread, table[8], table[9], table[10], table[11], table[7], ends
    )


@kernel
def _raise_chances(hardness: Floats, chances: Floats) -> None:
    low, high = hardness[0], hardness[0]
    for value in hardness:
        low, high = min(low, value), max(high, value)
    per_range, by_rank, harder = 1 / (high - low + 1e-9), np.zeros(_RANKS), 0.0
    for value in hardness:
        by_rank[_class_of(high - value, per_range, _RANKS)] += 1
    for rank in range(_RANKS):
        harder += by_rank[rank]
        by_rank[rank] = min(_ALL_KEPT / harder, 1.0)
    for t in range(len(hardness)):
        chances[t] = max(chances[t], by_rank[_class_of(high - hardness[t], per_range, _RANKS)])


@kernel
def _hard_steps(plant: Plant, powers: Floats, net: Floats, part_steps: int) -> HardSteps:
    """Steps are hard by their load, or by what is left of it once renewables are built."""
    steps, hours, storage = len(net), plant.step_hours, plant.storage
    need, left, chances = np.empty(steps), np.empty(steps), np.zeros(steps)
    limits_kw, per_kw, short_steps = plant.series.import_limit_kw, 1 / plant.typical_kw, 0
    for t in range(steps):
        limit = min(limits_kw[t] * per_kw, NO_LIMIT)
        need[t] = (1 + plant.reserve_fraction) * powers[0, t] - limit
        left[t] = need[t] + net[t] - powers[0, t]
        short_steps += need[t] > 0
    sums, chosen, count = np.empty((steps + 1, 3)), np.empty(steps, np.int64), 0
    if short_steps:
        _raise_chances(need, chances)
        _raise_chances(left, chances)
        for t in range(min(steps, 4)):  # The battery may begin empty.
            chances[t] = 1.0
        due = load = pv = wind = sums[0, 0] = sums[0, 1] = sums[0, 2] = 0.0
        for t in range(steps):
            load, pv, wind = load + max(need[t], -2.0), pv + powers[1, t], wind + powers[2, t]
            sums[t + 1, 0], sums[t + 1, 1], sums[t + 1, 2] = load, pv, wind
            due += chances[t]
            if due >= 0.5:
                chosen[count], count, due = t, count + 1, due - 1
    share, part, filled = np.empty(count), np.empty(count, np.int64), np.empty(count)
    is_typical = np.empty(count)
    means = np.empty((2 + len(WINDOW_HOURS), 3, count))
    for place in range(count):
        t = chosen[place]
        share[place], part[place] = 1 / (chances[t] * steps), t // part_steps
        is_typical[place] = chances[t] < _TYPICAL_BELOW
        filled[place] = min(storage.first_share / storage.usable_share + t * hours / 24, 1.0)
        for row in range(3):
            means[0, row, place] = powers[row, t] if row else need[t]
            means[1, row, place] = (sums[t, row] - sums[t - t % part_steps, row]) * hours
            for window, length in enumerate(WINDOW_HOURS):
                wide = min(max(round(length / hours), 1), steps)
                first = min(max(t - wide // 2, 0), steps - wide)
                means[2 + window, row, place] = (sums[first + wide, row] - sums[first, row]) / wide
    return HardSteps(share, part, is_typical, filled, means)


@kernel
def _parts(plant: Plant, powers: Floats, part_steps: int) -> Singles:
    steps = powers.shape[1]
    parts = np.empty((-(-steps // part_steps), 5), np.float32)
    for part in range(len(parts)):
        load = pv = wind = may_charge = top = 0.0
        for t in range(part * part_steps, min((part + 1) * part_steps, steps)):
            load, pv, wind = load + powers[0, t], pv + powers[1, t], wind + powers[2, t]
            may_charge, top = may_charge + plant.series.may_charge[t], max(top, powers[0, t])
        parts[part, 4] = top
        for column, total in enumerate((load, pv, wind, may_charge)):
            parts[part, column] = total * (1 / part_steps)
    return parts


def aggregate(plant: Plant, units_kw: Floats, connected: bool) -> Aggregates:
    """`units_kw` is the mean load, and the PV and wind that would each yield as much."""
    series, hours = plant.series, plant.step_hours
    powers = np.stack((series.load_kw, series.pv_per_kw, series.wind_per_kw))
    powers *= (np.array([1.0, *units_kw[1:]]) / units_kw[0])[:, np.newaxis]
    tops = powers.max(axis=1)
    pv, wind = (tops[1:] > 0).tolist()
    net = np.array([1.0, -1.0 + 0.4 * wind, -1.0 + 0.4 * pv]) @ powers
    keys, (spread, travel) = np.zeros(len(net), np.int64), (0.0, 0.0)
    if connected:
        spread, travel = _price_keys(plant, net, keys)
        classes = (8 - 2 * pv - wind, 1 + (2 - wind) * pv, 1 + (2 - pv) * wind)
    else:
        classes = (12 if pv and wind else 20, 1 + (5 - 2 * wind) * pv, 1 + (5 - pv) * wind)
    part_steps, lag = max(round(PART_HOURS / hours), 1), max(round(1 / hours), 1)
    return Aggregates(
        parts=_parts(plant, powers, part_steps),
        bins=_bins(plant, powers, tops + 1e-9, keys, np.array(classes)),
        hard=_hard_steps(plant, powers, net, part_steps),
        step_hours=float(hours),
        part_hours=float(part_steps * hours),
        peak=float(tops[0]),
        roughness=float(np.abs(powers[0, lag:] - powers[0, :-lag]).sum()) / len(net),
        price_range=spread,
        price_travel=travel,
    )
