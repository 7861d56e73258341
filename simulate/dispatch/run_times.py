"""Minimum running and resting times, for strategies that decide one step at a time.

Sets of units are bits. A unit's wait is the steps for which it must still stay on, or off.
"""

import numpy as np

from gridwright.simulate.arrays import Ints
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.plant import Fleet, Plant
from gridwright.simulate.convex.settle import ROUNDING, battery_reach_kw, stored_after_kwh
from gridwright.simulate.size_vector import Ratings

# The share by which the load may outgrow what is expected while a unit rests.
_LOAD_MARGIN = 0.2
# Where shed load costs this multiple of the typical price, no rest counts on sun or wind.
DEAR_SHORTAGE_RATIO = 50.0


@inner
def waiting_units(wait_steps: Ints) -> int:
    waiting = 0
    for unit in range(len(wait_steps)):
        waiting |= int(wait_steps[unit] > 0) << unit
    return waiting


@inner
def wait_after(fleet: Fleet, wait_steps: Ints, before: int, running: int, unit: int) -> int:
    """A unit's wait after a step in which the running units went from `before` to `running`."""
    if not (before ^ running) >> unit & 1:
        return int(max(wait_steps[unit] - 1, 0))
    return int(fleet.min_run_steps[unit] if running >> unit & 1 else fleet.min_rest_steps[unit]) - 1


@inner
def may_stop(
    plant: Plant,
    sizes: Ratings,
    t: int,
    stopping: int,
    resting: int,
    usable_kwh: float,
    shortage_price: float,
) -> bool:
    """Whether the site is likely to get through the rest that stopping these units would begin.

    Each step of it is taken to be as hard as the present, or as yesterday's at that time moved by
    what has changed since. The battery is drawn on first, as a rule would.
    """
    series, steps, firm_kw = plant.series, 1, plant.series.import_limit_kw[t]
    for unit in range(len(sizes.generator_kw)):
        rest_steps = int(plant.fleet.min_rest_steps[unit])
        if stopping >> unit & 1 and rest_steps > 1:
            steps = max(steps, rest_steps)
        elif not resting >> unit & 1:
            firm_kw += sizes.generator_kw[unit]
    day = round(24 / plant.step_hours)
    counted = shortage_price < DEAR_SHORTAGE_RATIO * plant.typical_price
    for ahead in range(steps if steps > 1 else 0):
        then = t - day + ahead % day if t >= day else t
        rise_kw = max(series.load_kw[then] - series.load_kw[t - day if t >= day else t], 0.0)
        load_kw = max(series.load_kw[t] + rise_kw, series.load_kw[then])
        pv_kw = sizes.pv_kw * min(series.pv_per_kw[t], series.pv_per_kw[then])
        net_kw = (1 + _LOAD_MARGIN) * load_kw
        net_kw -= counted * (pv_kw + sizes.wind_kw * series.wind_per_kw[t]) * (1 - _LOAD_MARGIN)
        give_kw = battery_reach_kw(plant, sizes, usable_kwh)[0]
        lack_kw = net_kw + plant.reserve_fraction * load_kw - firm_kw - give_kw
        if lack_kw > ROUNDING * plant.typical_kw:
            return False
        usable_kwh = stored_after_kwh(plant, usable_kwh, -min(max(net_kw, 0.0), give_kw))
    return True


@inner
def kept_on(
    plant: Plant,
    sizes: Ratings,
    merit_order: Ints,
    t: int,
    before: int,
    waiting: int,
    wanted: int,
    usable_kwh: float,
    shortage_price: float,
) -> int:
    """The `wanted` units, and those that must run or may not stop. The dearest are let go first."""
    running, stopping = wanted | before & waiting, 0
    for place in range(len(merit_order) - 1, -1, -1):
        unit = merit_order[place]
        if plant.fleet.must_run[unit]:
            running |= 1 << unit
        elif (before & ~running) >> unit & 1 and plant.fleet.min_rest_steps[unit] > 1:
            more, resting = stopping | 1 << unit, waiting & ~before
            if may_stop(plant, sizes, t, more, resting, usable_kwh, shortage_price):
                stopping = more
            else:
                running |= 1 << unit
    return running


@kernel
def lengthen_runs(fleet: Fleet, wanted: Ints) -> Ints:
    """The running units by step, kept on to the end of a short run and through a short rest."""
    running = np.copy(wanted)
    for unit in range(len(fleet.min_load)):
        started, last_on = 0, -1
        for t in range(len(running)):
            if running[t] >> unit & 1:
                if last_on < 0 or t - last_on > fleet.min_rest_steps[unit]:
                    started = t
                else:
                    for rested in range(last_on + 1, t):
                        running[rested] |= 1 << unit
                last_on = t
            elif last_on >= 0 and t - started < fleet.min_run_steps[unit]:
                running[t] |= 1 << unit
                last_on = t
    return running
