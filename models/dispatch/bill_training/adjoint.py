"""The bill of a run, and its gradient by the setpoints, from one pass backwards over the steps.

Each step's power is linear in the stored energy and in the one setpoint that decided it, so the
pass carries only what a stored kWh is worth and what each month's peak costs. It follows energy
prices, wear per kWh and monthly demand charges, and no other charge.
"""

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.dispatch.mpc.knowledge import Knowledge
from gridwright.simulate.dispatch.setpoints.loop import (
    BASE,
    FIXED_POWER,
    HOLD,
    LEVELS,
    LOW_RISE,
    PAID_FOR,
    RELIEF,
    RISE,
    Setpoints,
    Trace,
    share_per_kw,
)
from gridwright.simulate.schedule import Schedule


@kernel
def plain_bill(knowledge: Knowledge, first: int, run: Schedule, left_price: float) -> float:
    """What a run from step `first` cost, less `left_price` for each kWh that it ends with."""
    plant, charges, month = knowledge.plant, knowledge.charges, knowledge.clock.month
    cost, peak_kw = -left_price * run.stored_kwh[-1], np.zeros(len(charges.price))
    for row in range(len(run.stored_kwh)):
        t, import_kw = first + row, run.import_kw[row]
        hourly = import_kw * plant.series.buy[t] - run.export_kw[row] * plant.series.sell[t]
        cost += (hourly + run.discharge_kw[row] * plant.storage.discharge_price) * plant.step_hours
        for charge in range(len(peak_kw)):
            if charges.inside[charge, t] and import_kw > peak_kw[charge]:
                cost += charges.price[charge] * (import_kw - peak_kw[charge])
                peak_kw[charge] = import_kw
            if month[t + 1] != month[t]:
                peak_kw[charge] = 0.0
    return float(cost)


@inner
def _power_price(
    knowledge: Knowledge, t: int, run: Schedule, row: int, paid_kw: Floats, peak_price: Floats
) -> float:
    """What a kW more into the battery costs in this step. A new peak takes its month's price."""
    plant, series, price = knowledge.plant, knowledge.plant.series, 0.0
    if run.import_kw[row] > 0:
        price = series.buy[t] * plant.step_hours
    elif 0 < run.export_kw[row] < series.export_limit_kw[t]:
        price = series.sell[t] * plant.step_hours
    for charge in range(len(paid_kw)):
        is_higher = run.import_kw[row] > paid_kw[charge] + 1e-9 * plant.typical_kw
        if is_higher and knowledge.charges.inside[charge, t]:
            price += peak_price[charge]
            peak_price[charge] = 0.0
    return float(price)


@kernel
def add_gradient(
    knowledge: Knowledge,
    first: int,
    setpoints: Setpoints,
    run: Schedule,
    trace: Trace,
    left_price: float,
    gradient: Setpoints,
) -> None:
    """For a site with one step to a period, and one wear price."""
    plant, month, per_kw = knowledge.plant, knowledge.clock.month, share_per_kw(knowledge)
    storage, hours, kwh = plant.storage, plant.step_hours, knowledge.sizes.battery_kwh
    full_kwh, energy_price = storage.usable_share * kwh, -left_price
    peak_price = knowledge.charges.price.copy()
    for row in range(len(run.stored_kwh) - 1, -1, -1):
        t, cause, charge = first + row, trace.cause[row], trace.charge[row]
        for each in range(len(peak_price) if month[t + 1] != month[t] else 0):
            peak_price[each] = knowledge.charges.price[each]
        price = _power_price(knowledge, t, run, row, trace.paid_kw[row], peak_price)
        left = (run.stored_kwh[row] - storage.soc_min * kwh) / full_kwh
        if run.charge_kw[row] > 0 or (run.discharge_kw[row] == 0 and left > 0.5):
            kwh_per_kw = storage.charge_efficiency * hours
        else:
            kwh_per_kw = hours / storage.discharge_efficiency
            price -= storage.discharge_price * hours
        by_power, setpoint = price + energy_price * kwh_per_kw, cause - LEVELS
        if cause == PAID_FOR:
            peak_price[charge] += by_power
        elif setpoint in (RISE, LOW_RISE):
            gradient.peaks[charge, setpoint - 1, row] += by_power
        elif 0 <= setpoint < HOLD:
            rise_kw = setpoints.peaks[charge, setpoint + 1, row]
            by_cap, battery_kw = by_power / (1 + rise_kw * per_kw), run.charge_kw[row]
            battery_kw -= run.discharge_kw[row]
            used = 1 - left + battery_kw * (kwh_per_kw / full_kwh - per_kw)
            gradient.peaks[charge, setpoint, row] += by_cap
            gradient.peaks[charge, setpoint + 1, row] += by_cap * used
            energy_price -= by_cap * rise_kw / full_kwh
        elif cause != FIXED_POWER:  # The step ends on a level, wherever it began.
            by_level, energy_price = by_power * full_kwh / kwh_per_kw, -price / kwh_per_kw
            if setpoint >= 0:
                gradient.peaks[charge, setpoint, row] += by_level
                over_kw = trace.paid_kw[row, charge] - setpoints.peaks[charge, BASE, row]
                if over_kw > 0:
                    gradient.peaks[charge, RELIEF, row] -= by_level * over_kw
                    peak_price[charge] -= by_level * setpoints.peaks[charge, RELIEF, row]
            elif cause >= 0:
                gradient.levels[0, cause, row] += by_level
        energy_price *= storage.retention
