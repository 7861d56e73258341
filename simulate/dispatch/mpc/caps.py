"""Demand charges with no foresight: which import to hold the month to.

Import up to the month's peak so far is free. So is, most likely, import up to a base cap that the
month will reach anyway, judged from recent days. A peak that would outlast the battery raises the
cap at once, since a battery that runs empty midway has shaved nothing.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.offers import battery_limit_kw
from gridwright.simulate.dispatch.mpc.knowledge import Knowledge
from gridwright.simulate.dispatch.mpc.load_forecast import (
    Expectation,
    expect_load,
    new_expectation,
)
from gridwright.simulate.dispatch.mpc.memory import (
    BASE_CAP,
    CAP,
    CAUTION,
    HIGHEST,
    MEDIAN,
    MONTH,
    NEED_DAYS,
    WEEK_HIGHEST,
    Memory,
)
from gridwright.simulate.dispatch.mpc.weather_forecast import add_renewables

_LONGEST_PEAK_HOURS = 14
# With n days left, the base cap is this share of the way up to the n / (n + 1) quantile of needs.
_BASE_CAP_SHARE = 0.8
# A peak is set when sun and wind fail, so only this share of their forecast is counted on.
_SURE_SHARE = 0.7


class Peak(NamedTuple):
    """Buffers for the forecast of a peak under way."""

    expected: Expectation
    made_kw: Floats


@kernel
def new_peak(steps: int) -> Peak:
    return Peak(new_expectation(steps), np.zeros(steps))


@inner
def shaving_kw(knowledge: Knowledge) -> float:
    """About how much the battery can take off a peak: the unit of requests about caps."""
    plant, sizes = knowledge.plant, knowledge.sizes
    lasting_kw = plant.storage.usable_share * sizes.battery_kwh / 6
    return float(max(min(battery_limit_kw(plant, sizes), lasting_kw), 1e-9 * plant.typical_kw))


@inner
def _generators_kw(knowledge: Knowledge) -> float:
    total_kw = 0.0
    for rating_kw in knowledge.sizes.generator_kw:
        total_kw += rating_kw
    return total_kw


@inner
def net_load_kw(knowledge: Knowledge, t: int) -> float:
    series = knowledge.plant.series
    return float(series.load_kw[t] - series.pv_per_kw[t] - series.wind_per_kw[t])


@inner
def _least_cap_kw(knowledge: Knowledge, charge: int, first: int, end: int) -> float:
    """The lowest cap that a full battery could have held over these steps; -1 if none counts."""
    plant, usual = knowledge.plant, knowledge.charges.usual[charge]
    storage, power_kw = plant.storage, battery_limit_kw(plant, knowledge.sizes)
    full_kwh = storage.usable_share * knowledge.sizes.battery_kwh
    high_kw = -inf
    for t in range(first, end):
        high_kw = max(high_kw, net_load_kw(knowledge, t) if usual[t] else -inf)
    if high_kw == -inf:
        return -1.0
    low_kw = high_kw - power_kw
    for _ in range(12):
        cap_kw, held_kwh = (low_kw + high_kw) / 2, full_kwh
        for t in range(first, end):
            spare_kw = cap_kw - net_load_kw(knowledge, t) if usual[t] else power_kw
            if spare_kw < 0:
                held_kwh += spare_kw * plant.step_hours / storage.discharge_efficiency
                if held_kwh < 0:
                    break
            elif plant.series.may_charge[t]:
                gain_kwh = min(spare_kw, power_kw) * plant.step_hours * storage.charge_efficiency
                held_kwh = min(held_kwh + gain_kwh, full_kwh)
        low_kw, high_kw = (cap_kw, high_kw) if held_kwh < 0 else (low_kw, cap_kw)
    return max(high_kw - _generators_kw(knowledge), 0.0)


@inner
def note_last_day(knowledge: Knowledge, memory: Memory, t: int) -> None:
    for charge in range(len(memory.need_kw)):
        needs_kw = memory.need_kw[charge]
        for day in range(NEED_DAYS - 1, 0, -1):
            needs_kw[day] = needs_kw[day - 1]
        needs_kw[0] = _least_cap_kw(knowledge, charge, t - knowledge.pace.day, t)


@inner
def summarise_needs(knowledge: Knowledge, memory: Memory, t: int) -> None:
    days_left = knowledge.clock.days_left[t]
    for charge in range(len(memory.need_kw)):
        needs_kw, usual_kw = memory.need_kw[charge], memory.usual_kw[charge]
        known = 0
        for need_kw in needs_kw:
            known += need_kw >= 0
        for place in range(len(usual_kw)):
            usual_kw[place] = 0.0
        for day in range(NEED_DAYS):
            below = 0
            for other_kw in needs_kw:
                below += 0 <= other_kw < needs_kw[day]
            for place, share in (
                (BASE_CAP, _BASE_CAP_SHARE * days_left / (days_left + 1)),
                (MEDIAN, 0.5),
                (HIGHEST, 1.0),
                (WEEK_HIGHEST, 1.0 if day < 7 else -1.0),
            ):
                if below <= share * (known - 1):
                    usual_kw[place] = max(usual_kw[place], needs_kw[day])
        # A load that has fallen for a week is not expected to come back.
        if usual_kw[WEEK_HIGHEST] > 0:
            usual_kw[BASE_CAP] = min(usual_kw[BASE_CAP], usual_kw[WEEK_HIGHEST])


@inner
def turn_month(knowledge: Knowledge, memory: Memory, t: int) -> bool:
    """Start a new bill if step `t` is in another month than the last, and say whether it is."""
    if memory.counts[MONTH] == knowledge.clock.month[t]:
        return False
    memory.counts[MONTH] = knowledge.clock.month[t]
    for charge in range(len(memory.peak_kw)):
        for month in range(memory.peak_kw.shape[1] - 1, 0, -1):
            memory.peak_kw[charge, month] = memory.peak_kw[charge, month - 1]
        memory.peak_kw[charge, 0] = 0.0
    return True


@inner
def paid_for_kw(knowledge: Knowledge, memory: Memory, charge: int) -> float:
    """The demand that this month will be billed for, whatever happens from now on."""
    shares, paid_kw = knowledge.charges.ratchet, memory.peak_kw[charge, 0]
    month = memory.counts[MONTH] % 12
    for back in range(1, shares.shape[2]):
        paid_kw = max(paid_kw, shares[charge, month, back] * memory.peak_kw[charge, back])
    return float(paid_kw)


@inner
def base_cap_kw(knowledge: Knowledge, memory: Memory, charge: int) -> float:
    asked_kw = memory.request[CAP] * shaving_kw(knowledge)
    return float(max(memory.usual_kw[charge, BASE_CAP] + asked_kw, 0.0))


@inner
def _holdable_kw(
    knowledge: Knowledge, memory: Memory, charge: int, t: int, usable_kwh: float, peak: Peak
) -> float:
    """The lowest cap that the stored energy is expected to hold through the peak under way."""
    plant, pace = knowledge.plant, knowledge.pace
    steps = 1
    while steps < _LONGEST_PEAK_HOURS * pace.hour and knowledge.charges.inside[charge, t + steps]:
        steps += 1
    expect_load(knowledge, memory, t, steps, peak.expected)
    made_kw = peak.made_kw[:steps]
    for ahead in range(steps):
        made_kw[ahead] = 0.0
    for number in range(pace.days):
        add_renewables(knowledge, t, number, _SURE_SHARE / pace.days, made_kw)
    net_kw = net_load_kw(knowledge, t)
    lack_kw = net_kw - usable_kwh * plant.storage.discharge_efficiency / plant.step_hours
    cap_kw = max(lack_kw, net_kw - battery_limit_kw(plant, knowledge.sizes))
    for ahead in range(1, steps):
        lack_kw += peak.expected.load_kw[ahead] - made_kw[ahead]
        cap_kw = max(cap_kw, lack_kw / (ahead + 1))
    caution_kw = 0.1 * memory.request[CAUTION] * shaving_kw(knowledge)
    return float(cap_kw + caution_kw - _generators_kw(knowledge))


@inner
def present_cap(
    knowledge: Knowledge, memory: Memory, t: int, usable_kwh: float, peak: Peak
) -> tuple[float, float]:
    """The import to stay under in step `t`, and what a kWh above it costs."""
    charges, net_kw = knowledge.charges, net_load_kw(knowledge, t)
    lowest_kw, over_price = inf, 0.0
    for charge in range(len(charges.price)):
        if charges.inside[charge, t]:
            cap_kw = max(
                paid_for_kw(knowledge, memory, charge), base_cap_kw(knowledge, memory, charge)
            )
            if net_kw > cap_kw:
                held_kw = _holdable_kw(knowledge, memory, charge, t, usable_kwh, peak)
                cap_kw = max(cap_kw, min(held_kw, net_kw))
            # What earlier steps of an averaging interval left unused is still there to use.
            cap_kw += cap_kw * memory.interval[charge, 1] - memory.interval[charge, 0]
            lowest_kw = min(lowest_kw, max(cap_kw, 0.0))
            over_price += charges.price[charge] / knowledge.plant.step_hours
    return lowest_kw, min(over_price, knowledge.plant.unserved_price / 10)


@inner
def note_import(knowledge: Knowledge, memory: Memory, t: int, import_kw: float) -> None:
    for charge in range(len(memory.peak_kw)):
        if knowledge.charges.inside[charge, t]:
            interval = memory.interval[charge]
            interval[0], interval[1] = interval[0] + import_kw, interval[1] + 1
            if knowledge.charges.closes[charge, t]:
                memory.peak_kw[charge, 0] = max(
                    memory.peak_kw[charge, 0], interval[0] / interval[1]
                )
                interval[0] = interval[1] = 0.0
