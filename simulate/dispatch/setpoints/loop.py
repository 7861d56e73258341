"""The step loop that follows setpoints, and says which of them decided each step."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridwright.simulate.arrays import Floats, Singles
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.offers import new_book, read_step
from gridwright.simulate.convex.settle import power_for_kw, reserve_shed_kw, settle_step
from gridwright.simulate.dispatch.mpc.caps import net_load_kw, note_import, paid_for_kw, turn_month
from gridwright.simulate.dispatch.mpc.knowledge import (
    HISTORY_DAYS,
    Installation,
    Knowledge,
    MpcSettings,
    write_readings,
)
from gridwright.simulate.dispatch.mpc.memory import (
    STEPS_SEEN,
    THROUGHPUT_KWH,
    USABLE_KWH,
    Memory,
    new_memory,
)
from gridwright.simulate.dispatch.mpc.scenarios import ageing_price
from gridwright.simulate.dispatch.setpoints.periods import Periods
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site, Sizes

# Levels, as shares of the usable energy: the battery buys up to the first, stores surplus up to the
# second, serves the load down to the third, and sells down to the fourth.
BUY, STORE, SERVE, SELL = range(4)
LEVELS = 4
# For a demand charge. Import is held to what the month has paid for, or to the higher of two lines
# in the energy that the step leaves: each a cap in kW when full, and its rise when empty. Levels
# are at least HOLD for discharge and REFILL for charge, less RELIEF for each kW paid for over BASE.
CAP, RISE, LOW_CAP, LOW_RISE, HOLD, REFILL, RELIEF, BASE = range(8)
PEAK_SETPOINTS = 8
# What else can decide a step. A demand charge's setpoints are numbered after the levels; a rise
# stands for its line's cap with the rise left out.
PAID_FOR, FIXED_POWER, FULL_OR_EMPTY = -1, -2, -3

_A_DAY_AHEAD = MpcSettings(days=1, blended=True, hours=25, replan_hours=1, levels=2)


class Setpoints(NamedTuple):
    """A column for each period.

    Attributes:
        levels: By wear price and level. The prices are evenly spread over `wear_prices`.
        peaks: By demand charge and setpoint.
    """

    levels: Singles
    peaks: Singles

    @classmethod
    def staying_full(cls, periods: Periods) -> "Setpoints":
        """With no cap but the month's peak so far."""
        count, charges = periods.count - periods.first, len(periods.knowledge.charges.price)
        levels = np.ones((1, LEVELS, count), np.float32)
        return cls(levels, np.zeros((charges, PEAK_SETPOINTS, count), np.float32))


Setter = Callable[[Periods], Setpoints]


class Trace(NamedTuple):
    """By step, what set the battery's power and under which demand charge; what was paid for."""

    cause: NDArray[np.int8]
    charge: NDArray[np.int8]
    paid_kw: Floats

    @classmethod
    def blank(cls, steps: int, charges: int) -> "Trace":
        return cls(np.zeros(steps, np.int8), np.zeros(steps, np.int8), np.zeros((steps, charges)))


def takes_setpoints(site: Site) -> bool:
    """Setpoints are for a battery and a grid. They start and stop no generator."""
    return site.grid is not None and not site.generators


def setpoint_installation(site: Site, sizes: Sizes) -> Installation:
    return Installation.of(site, sizes, _A_DAY_AHEAD, _A_DAY_AHEAD)


def wear_prices(knowledge: Knowledge) -> tuple[float, float]:
    """The least and the most that ageing can come to cost for a discharged kWh."""
    wear = knowledge.wear
    return float(wear.price[wear.allowance_kwh <= 0].sum()), float(wear.price.sum())


@inner
def _level(levels: Singles, level: int, period: int, worn: float) -> float:
    place = worn * (len(levels) - 1)
    below = int(place)
    low, high = levels[below, level, period], levels[min(below + 1, len(levels) - 1), level, period]
    return float(low + (place - below) * (high - low))


@inner
def _reaching(
    knowledge: Knowledge,
    setpoints: Setpoints,
    paid_kw: Floats,
    level: int,
    period: int,
    worn: float,
    usable_kwh: float,
) -> tuple[float, int, int]:
    """The power that reaches a level or a reserve above it, its cause and its demand charge."""
    share, cause, decisive = _level(setpoints.levels, level, period, worn), level, 0
    reserve = REFILL if level == BUY else HOLD
    for charge in range(len(paid_kw)):
        peaks = setpoints.peaks[charge]
        over_kw = max(paid_kw[charge] - peaks[BASE, period], 0.0)
        kept = peaks[reserve, period] - peaks[RELIEF, period] * over_kw
        if kept > share:
            share, cause, decisive = kept, LEVELS + reserve, charge
    if not 0 < share < 1:
        share, cause = 1.0 if share >= 1 else 0.0, FULL_OR_EMPTY
    plant = knowledge.plant
    target_kwh = share * plant.storage.usable_share * knowledge.sizes.battery_kwh
    return power_for_kw(plant, target_kwh - usable_kwh), cause, decisive


@inner
def _trading(
    knowledge: Knowledge,
    setpoints: Setpoints,
    paid_kw: Floats,
    t: int,
    period: int,
    worn: float,
    usable_kwh: float,
) -> tuple[float, int, int]:
    """What the levels ask of the battery. Surplus that cannot be sold is stored."""
    series, net_kw = knowledge.plant.series, net_load_kw(knowledge, t)
    wish = _reaching(knowledge, setpoints, paid_kw, BUY, period, worn, usable_kwh)
    if wish[0] <= max(-net_kw, 0.0):
        level, low_kw = SERVE if net_kw > 0 else STORE, min(-net_kw, 0.0)
        wish = _reaching(knowledge, setpoints, paid_kw, level, period, worn, usable_kwh)
        if wish[0] >= max(-net_kw, 0.0):
            wish = max(-net_kw, 0.0), FIXED_POWER, 0
        elif wish[0] < low_kw:
            wish = _reaching(knowledge, setpoints, paid_kw, SELL, period, worn, usable_kwh)
            if wish[0] >= low_kw:
                wish = low_kw, FIXED_POWER, 0
    least_kw = -net_kw - (series.export_limit_kw[t] if series.sell[t] > 0 else 0.0)
    return (least_kw, FIXED_POWER, 0) if wish[0] < least_kw else wish


@inner
def share_per_kw(knowledge: Knowledge) -> float:
    """The share of the usable energy that a kW of discharge takes in one step."""
    plant = knowledge.plant
    full_kwh = plant.storage.usable_share * knowledge.sizes.battery_kwh
    return float(plant.step_hours / (plant.storage.discharge_efficiency * max(full_kwh, 1e-30)))


@inner
def _cap(
    knowledge: Knowledge, peaks: Singles, paid_kw: float, t: int, period: int, usable_kwh: float
) -> tuple[float, int]:
    plant, per_kw = knowledge.plant, share_per_kw(knowledge)
    lasting_kw = usable_kwh * plant.storage.discharge_efficiency / plant.step_hours
    cap_kw, cause, net_kw = paid_kw, PAID_FOR, net_load_kw(knowledge, t)
    used = 1 + per_kw * (net_kw - lasting_kw)
    for line in (CAP, LOW_CAP):
        rise_kw = peaks[line + 1, period]
        line_kw = (peaks[line, period] + rise_kw * used) / (1 + rise_kw * per_kw)
        by = LEVELS + line
        # An empty battery is a reason to discharge less, and none to set a peak by charging.
        if line_kw > max(net_kw, peaks[line, period]):
            is_lower = net_kw < peaks[line, period]
            line_kw, by = (peaks[line, period], by + 1) if is_lower else (net_kw, FIXED_POWER)
        if line_kw > cap_kw:
            cap_kw, cause = line_kw, by
    return cap_kw, cause


@kernel
def follow(
    knowledge: Knowledge,
    memory: Memory,
    setpoints: Setpoints,
    timing: tuple[int, int, int],
    wear: tuple[float, float],
    out: Schedule,
    trace: Trace,
) -> None:
    """Fill a blank schedule.

    `timing` has its first step, how many steps of that period have passed, and a period's steps.
    """
    plant, sizes, book = knowledge.plant, knowledge.sizes, new_book(knowledge.plant)
    first, passed, stride = timing
    for row in range(len(out.stored_kwh)):
        t, period, paid_kw, worn = first + row, (passed + row) // stride, trace.paid_kw[row], 0.0
        turn_month(knowledge, memory, t)
        for charge in range(len(paid_kw)):
            paid_kw[charge] = paid_for_kw(knowledge, memory, charge)
        if wear[1] > wear[0]:
            worn = min(max((ageing_price(knowledge, memory) - wear[0]) / (wear[1] - wear[0]), 0), 1)
        usable_kwh = memory.amounts[USABLE_KWH] * plant.storage.retention
        wish_kw, cause, by = _trading(knowledge, setpoints, paid_kw, t, period, worn, usable_kwh)
        lowest_kw = inf
        for charge in range(len(paid_kw)):
            if knowledge.charges.inside[charge, t]:
                peaks = setpoints.peaks[charge]
                cap_kw, line = _cap(knowledge, peaks, paid_kw[charge], t, period, usable_kwh)
                # What earlier steps of an averaging interval left unused is still there to use.
                cap_kw += cap_kw * memory.interval[charge, 1] - memory.interval[charge, 0]
                lowest_kw = min(lowest_kw, max(cap_kw, 0.0))
                if lowest_kw - net_load_kw(knowledge, t) < wish_kw:
                    wish_kw, cause, by = lowest_kw - net_load_kw(knowledge, t), line, charge

        out.unserved_kw[row] = reserve_shed_kw(plant, sizes, t, 0, usable_kwh)
        # At a negative price, renewables give way to imports only up to the cap.
        over_price = plant.unserved_price / 10
        step = read_step(plant, sizes, t, lowest_kw, over_price, out.unserved_kw[row])
        usable_kwh = settle_step(plant, sizes, step, 0, usable_kwh, wish_kw, True, book, out, row)
        if out.charge_kw[row] - out.discharge_kw[row] != wish_kw:
            share = usable_kwh / (plant.storage.usable_share * sizes.battery_kwh)
            cause = FIXED_POWER if 1e-9 < share < 1 - 1e-9 else FULL_OR_EMPTY
        trace.cause[row], trace.charge[row] = cause, by
        moved_kw = out.charge_kw[row] + out.discharge_kw[row]
        memory.amounts[THROUGHPUT_KWH] += moved_kw * plant.step_hours
        memory.amounts[USABLE_KWH] = usable_kwh
        memory.counts[STEPS_SEEN] += 1
        note_import(knowledge, memory, t, out.import_kw[row])


def run_steps(
    periods: Periods, memory: Memory, setpoints: Setpoints, first: int, out: Schedule
) -> Trace:
    """Fill a blank schedule with the steps from `first` on, for which `periods` was made."""
    knowledge, stride = periods.knowledge, periods.steps.step
    trace = Trace.blank(len(out.stored_kwh), len(knowledge.charges.price))
    timing = first, (first - periods.steps.start) % stride, stride
    follow(knowledge, memory, setpoints, timing, wear_prices(knowledge), out, trace)
    return trace


def setpoints_for(setter: Setter, periods: Periods) -> Setpoints:
    has_battery = min(periods.full_kwh, periods.power_kw) > 0
    return setter(periods) if has_battery else Setpoints.staying_full(periods)


def after_history(installation: Installation, first: int, end: int) -> Knowledge:
    """The last weeks of the site's history, NaN where unknown, then steps `first` up to `end`."""
    history = installation.site.history
    past = HISTORY_DAYS * installation.pace.day if history else 0
    knowledge = installation.knowledge(first - past, end)._replace(start=past)
    if history:
        knowledge.plant.series.load_kw[:past] = history.seen_from(first).last_kw(past)
        knowledge.plant.series.pv_per_kw[:past] = np.nan if installation.pace.renewable else 0.0
    return knowledge


def site_periods(site: Site, sizes: Sizes) -> Periods:
    installation, steps = setpoint_installation(site, sizes), site.timeline.steps
    knowledge = after_history(installation, 0, steps)
    write_readings(knowledge, site, sizes)
    return Periods.of(
        installation, knowledge, -knowledge.start, knowledge.start, knowledge.start + steps
    )


def follow_setpoints(setter: Setter, site: Site, sizes: Sizes) -> Schedule:
    periods, out = site_periods(site, sizes), Schedule.blank(site.timeline.steps, 0)
    memory = new_memory(periods.installation, periods.knowledge)
    run_steps(periods, memory, setpoints_for(setter, periods), periods.first_step, out)
    return out
