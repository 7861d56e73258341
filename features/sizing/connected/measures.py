"""A model's features: the shape of the estimated saving on the stencil, and what it leaves out."""

from math import asinh, log

import numpy as np

from gridwright.features.sizing.connected.choice import (
    CENTRE,
    LEVEL,
    POWER_SLOPES,
    PV_SLOPES,
    RENEWABLE_STEP,
    SIZE_SLOPES,
    SIZES,
    TARGET_COUNT,
    TARGET_NAMES,
    WIND_SLOPES,
)
from gridwright.features.sizing.connected.days import (
    BLOCK,
    BUY,
    LOAD,
    MAY_CHARGE,
    PV,
    SELL,
    WIND,
    ZERO,
    Days,
    aligned,
)
from gridwright.features.sizing.connected.offers import HOURS
from gridwright.features.sizing.connected.savings import (
    LONGER,
    MIDDLE,
    PART_COUNT,
    PARTS,
    SAVING,
    SHORTER,
    Setting,
    Table,
)
from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import kernel, vectorised

# The entries of `summary`: means over all steps, but for the peak.
MEAN_KW, PEAK_KW, PRICE, SELL_PRICE, PV_YIELD, WIND_YIELD, CHARGING_SHARE = range(7)
_PRICE_RANGE, _PRICE_TURNS, _PRICE_DRIFT, _LOAD_RANGE, _LOAD_DRIFT = range(7, 12)

_SITE_FEATURES = (
    *("battery_power", "battery_hours", "saving_per_kwh", "pv_energy", "wind_energy"),
    *("pv_is_free", "wind_is_free", "load_peak", "load_range_in_days", "load_change_between_days"),
    *("price_range_in_days", "price_turns_in_days", "price_change_between_days", "sell_price"),
    *("export_room", "import_room", "demand_charge", "demand_charges", "ratchet", "round_trip"),
    *("wear_price", "self_discharge", "charge_hours_share", "grid_charging", "battery_export"),
    *("net_metering", "step_hours"),
)
_AXES = ("", "_by_size", "_by_power", "_by_pv", "_by_wind")
FEATURE_NAMES = (
    *_SITE_FEATURES,
    *TARGET_NAMES[1:],
    *(part + axis for part in PARTS[1:] for axis in _AXES),
)
_FEATURE_COUNT = len(FEATURE_NAMES)


@vectorised
def summary(days: Days) -> Floats:
    series, count, steps = days.series, len(days.bill), days.series.shape[2]
    figures = np.zeros(12)
    for entry, channel in enumerate((LOAD, LOAD, BUY, SELL, PV, WIND)):
        values, total = series[channel].ravel(), ZERO
        for n in range(len(values)):
            total += abs(values[n])
        figures[entry] = total / (count * steps)
    figures[PEAK_KW] = 0.0
    allowed, total = series[MAY_CHARGE, 0].ravel(), ZERO
    for n in range(len(allowed)):
        total += allowed[n]
    figures[CHARGING_SHARE] = min(total / (min(count, BLOCK) * steps), 1.0)
    low, high, sums, turns = 0, 64, 128, 192
    state = aligned(4 * BLOCK)
    for channel, swing, drift in (
        (BUY, _PRICE_RANGE, _PRICE_DRIFT),
        (LOAD, _LOAD_RANGE, _LOAD_DRIFT),
    ):
        for block in range(series.shape[1]):
            by_step = series[channel, block]
            state.fill(0)
            for day in range(BLOCK):
                state[low + day] = state[high + day] = by_step[0, day]
            for step in range(steps):
                for day in range(BLOCK):
                    value = by_step[step, day]
                    state[low + day] = min(state[low + day], value)
                    state[high + day] = max(state[high + day], value)
                    state[sums + day] += value
                    state[turns + day] += abs(value - by_step[step - 1, day])
            for day in range(min(count - block * BLOCK, BLOCK)):
                figures[swing] += (state[high + day] - state[low + day]) / count
                change = state[sums + day] - state[sums + max(day - 1, 0)]
                figures[drift] += abs(change) / (count * steps)
                if channel == BUY:
                    figures[_PRICE_TURNS] += state[turns + day] / count
                else:
                    figures[PEAK_KW] = max(figures[PEAK_KW], state[high + day])
    figures[MEAN_KW], figures[PRICE] = figures[MEAN_KW] or 1.0, figures[PRICE] or 1.0
    return figures


@kernel
def on_stencil(table: Table, part: int) -> Floats:
    """A part at the stencil's middle, then its slope along each segment, as `TARGET_NAMES` go."""
    values, (pvs, winds) = table.parts[:, :, :, :, part], table.bill.shape
    pv, wind, place, found = pvs // 2, winds // 2, CENTRE, np.zeros(TARGET_COUNT)
    found[LEVEL] = values[pv, wind, place, MIDDLE]
    for n in range(len(SIZES) - 1):
        rise = values[pv, wind, n + 1, MIDDLE] - values[pv, wind, n, MIDDLE]
        found[SIZE_SLOPES + n] = rise / (SIZES[n + 1] - SIZES[n])
    less, more = values[pv, wind, place - 1, LONGER], values[pv, wind, place + 1, SHORTER]
    found[POWER_SLOPES] = (found[LEVEL] - less) / (1 - SIZES[place - 1])
    found[POWER_SLOPES + 1] = (more - found[LEVEL]) / (SIZES[place + 1] - 1)
    for n in range(pvs - 1):
        rise = values[n + 1, wind, place, MIDDLE] - values[n, wind, place, MIDDLE]
        found[PV_SLOPES + n] = rise / RENEWABLE_STEP
    for n in range(winds - 1):
        rise = values[pv, n + 1, place, MIDDLE] - values[pv, n, place, MIDDLE]
        found[WIND_SLOPES + n] = rise / RENEWABLE_STEP
    return found


@vectorised
def measure(setting: Setting, table: Table, figures: Floats) -> Floats:
    """The values of `FEATURE_NAMES`, as one row. No price of equipment is among them."""
    run, charges, mean_kw, price = setting.run, setting.charges, figures[MEAN_KW], figures[PRICE]
    (pvs, winds), saving = table.bill.shape, on_stencil(table, SAVING)
    kw, hours = table.power_kw[CENTRE], table.batteries[MIDDLE, HOURS]
    per_kwh = abs(saving[LEVEL]) / (365 * price * kw * hours) + 1e-3
    unit, yearly_kw_price, ratchet = per_kwh * 365 * price * kw * hours, 0.0, 0.0
    for charge in range(charges.price.shape[0]):
        for bill in range(charges.price.shape[1]):
            yearly_kw_price += charges.price[charge, bill]
            ratchet = max(ratchet, charges.ratchet[charge, bill])
    of_site = (
        asinh(5 * kw / mean_kw),
        log(hours),
        log(per_kwh + 0.02),
        asinh(2 * table.pv_kw[pvs // 2] * figures[PV_YIELD] / mean_kw),
        asinh(2 * table.wind_kw[winds // 2] * figures[WIND_YIELD] / mean_kw),
        1.0 * (pvs > 1),
        1.0 * (winds > 1),
        log(max(figures[PEAK_KW] / mean_kw, 1.0)),
        asinh(figures[_LOAD_RANGE] / mean_kw),
        asinh(5 * figures[_LOAD_DRIFT] / mean_kw),
        asinh(figures[_PRICE_RANGE] / price),
        figures[_PRICE_TURNS] / (2 * figures[_PRICE_RANGE] + 0.02 * price),
        asinh(figures[_PRICE_DRIFT] / price / (per_kwh + 0.02)),
        figures[SELL_PRICE] / price,
        1 - 1 / (1 + run.export_limit_kw / (kw + mean_kw)),
        1 - 1 / (1 + run.import_limit_kw / (kw + mean_kw)),
        asinh(yearly_kw_price / (600 * price)),
        float(min(len(charges.price), 3)),
        ratchet,
        run.round_trip,
        run.wear_price / price,
        asinh(100 * run.self_discharge_per_day / (per_kwh + 0.02)),
        figures[CHARGING_SHARE],
        float(run.grid_charging),
        float(run.export),
        1.0 * (run.netted_from >= 0),
        run.step_hours,
    )
    features, count = np.empty((1, _FEATURE_COUNT)), 0
    for value in of_site:
        features[0, count], count = value, count + 1
    for value in saving[1:]:
        features[0, count], count = asinh(value / unit), count + 1
    for part in range(1, PART_COUNT):
        found = on_stencil(table, part)
        features[0, count], count = asinh(5 * found[LEVEL] / unit), count + 1
        for first in (SIZE_SLOPES + 1, POWER_SLOPES, PV_SLOPES, WIND_SLOPES):
            slope = (found[first] + found[first + 1]) / 2
            features[0, count], count = asinh(5 * slope / unit), count + 1
    return features
