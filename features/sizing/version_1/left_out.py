"""What the rest of the year would say about the battery that representative days choose.

A battery's last kWh earns only on days with more energy to shift than the battery holds. If the
year has more such days than the sample, the best battery is larger than the sample's. Which energy
counts depends on the tariff, so there are four measures, and a model learns which to trust.
"""

from math import asinh, sqrt

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.plant import Plant
from gridwright.simulate.size_vector import Ratings

_ENERGIES = ("dear_load", "dearest_load", "surplus", "usable_surplus")
LEFT_OUT_FEATURES = tuple(
    f"{figure}_{energy}"
    for energy in _ENERGIES
    for figure in ("days_full_of", "year_fuller_of", "room_for_more")
)

# A day counts as partly full within this share of the battery's energy.
_BLUR = 0.25


@inner
def _shiftable(plant: Plant, sizes: Ratings, first: int, end: int) -> tuple[float, ...]:
    """A day's kWh in dear hours, in the dearest, over from renewables, and in all; its margin."""
    series, storage = plant.series, plant.storage
    low = high = series.buy[first]
    for t in range(first, end):
        low, high = min(low, series.buy[t]), max(high, series.buy[t])
    worthwhile = low / (storage.charge_efficiency * storage.discharge_efficiency)
    worthwhile += storage.discharge_price
    most_kw = 1.5 * sizes.battery_kw if sizes.battery_kw else np.inf
    pv_kw, wind_kw = sizes.pv_kw, sizes.wind_kw
    dear = dearest = surplus = needed = 0.0
    for t in range(first, end):
        net_kw = series.load_kw[t] - pv_kw * series.pv_per_kw[t] - wind_kw * series.wind_per_kw[t]
        need_kw = min(max(net_kw, 0.0), most_kw)
        dear += need_kw * (series.buy[t] > worthwhile)
        dearest += need_kw * (series.buy[t] >= high - 0.25 * (high - low))
        surplus, needed = surplus + min(max(-net_kw, 0.0), most_kw), needed + need_kw
    given, taken = plant.step_hours / storage.discharge_efficiency, plant.step_hours
    margin = max(high - worthwhile, 0.0) / plant.typical_price
    return (
        dear * given,
        dearest * given,
        surplus * taken * storage.charge_efficiency,
        needed * given,
        margin,
    )


@kernel
def compare_days(plant: Plant, sizes: Ratings, chosen_steps: Ints) -> Floats:
    """The values of `LEFT_OUT_FEATURES`, for a battery of these sizes."""
    steps = len(plant.series.load_kw)
    length = min(round(24 / plant.step_hours), steps)
    days = steps // length
    chosen = np.zeros(days + 1)
    for t in chosen_steps:
        chosen[t // length] = length / len(chosen_steps)
    usable_kwh = max(sizes.battery_kwh * plant.storage.usable_share, 0.05 * plant.typical_kw)
    sums = np.zeros((len(_ENERGIES), 3))  # full days in the sample and the year, and their slope
    for day in range(days):
        dear, dearest, surplus, needed, margin = _shiftable(
            plant, sizes, day * length, (day + 1) * length
        )
        for row, kwh in enumerate((dear, dearest, surplus, min(surplus, needed))):
            worth = margin if row < 2 else 1.0
            over = min(max((kwh / usable_kwh - 1) / _BLUR, -1.0), 1.0)
            full = worth * (0.5 + over * (0.75 - 0.25 * over**2))
            sums[row, 0] += full * chosen[day]
            sums[row, 1] += full / days
            sums[row, 2] += worth * 0.75 * (1 - over**2) / _BLUR / days
    features, built = np.empty(sums.size), sqrt(min(sizes.battery_kwh / plant.typical_kw, 1.0))
    for row in range(len(sums)):
        in_chosen, more, slope = sums[row, 0], sums[row, 1] - sums[row, 0], sums[row, 2]
        features[3 * row] = asinh(in_chosen)
        features[3 * row + 1] = asinh(5 * more / (in_chosen + 0.02))
        features[3 * row + 2] = built * asinh(10 * more / (slope + 0.15 * in_chosen + 0.01))
    return features
