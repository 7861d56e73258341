"""Where to tabulate: rough tables from a sample of days narrow down the sizes that may pay."""

from typing import NamedTuple

import numpy as np

from gridwright.features.sizing.connected.choice import (
    DURATIONS,
    RENEWABLE_STEP,
    SIZES,
    Choice,
    choose,
)
from gridwright.features.sizing.connected.days import BLOCK, Operation, Series, fold
from gridwright.features.sizing.connected.measures import (
    MEAN_KW,
    PEAK_KW,
    PV_YIELD,
    WIND_YIELD,
    measure,
    summary,
)
from gridwright.features.sizing.connected.offers import (
    COST,
    HOURS,
    LEAST_KW,
    LIST_PRICE,
    MOST_KW,
    UNIT_KW,
    Offers,
)
from gridwright.features.sizing.connected.peak_shaving import Charges
from gridwright.features.sizing.connected.savings import (
    FIRST_OFFER,
    SAVING,
    Setting,
    Table,
    tabulate,
)
from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, kernel, part_of_kernel, vectorised

_WIDEST_POWERS = 8
# Between the powers of the later rough tables. Only net metering needs the last.
_SPACINGS = (1.4, 1.12, 1.04)
_MOST_TABLES = 12
_NEAR_DURATIONS = 1.7
# Where no battery pays this many times its cost, tables are made for prices at which one would.
_LEAST_RETURN = 1.08
# Net metering puts a corner where credits begin to be lost, which takes smaller steps to find.
_NETTED_STEP = 0.3 * RENEWABLE_STEP


class Survey(NamedTuple):
    """Attributes:
    table: Of the whole year, with the stencil in its middle.
    features: One row; or none, for a site with no battery.
    best_return: The most that a battery in the table saves, over its cost.
    """

    table: Table
    features: Floats
    without_battery: Choice
    best_return: float


class _Window(NamedTuple):
    """For PV and for wind: the size to look around, the step, and what yields the load."""

    kw: Floats
    step_kw: Floats
    matching_kw: Floats
    limits: Floats


@kernel
def survey(
    series: Series,
    run: Operation,
    charges: Charges,
    offers: Offers,
) -> Survey:
    count = len(series.bill)
    year, sample = (
        fold(series, count),
        fold(series, min(count, BLOCK)),
    )
    setting, figures = Setting(year, sample, run, charges, offers), summary(year)
    window = _Window(np.empty(2), np.empty(2), np.empty(2), offers.renewables)
    for axis, entry in enumerate((PV_YIELD, WIND_YIELD)):
        window.matching_kw[axis] = figures[MEAN_KW] / max(figures[entry], 0.02)
        window.kw[axis] = window.step_kw[axis] = window.matching_kw[axis] / 2
    last_step = _NETTED_STEP if run.netted_from >= 0 else RENEWABLE_STEP
    table, without = _without_battery(setting, window, last_step / 4)
    if not len(offers.batteries):
        return Survey(table, np.zeros((0, 0)), without, 0.0)
    powers = _all_powers(offers, figures[MEAN_KW], figures[PEAK_KW])
    table = _with_battery(setting, window, last_step, powers)
    if table.bill.size == 1:
        without = _best_of(table, offers.renewables, 0.0)
    features = measure(setting, table, figures)
    return Survey(table, features, without, _best_return(table))


@part_of_kernel
def _without_battery(setting: Setting, window: _Window, last_step: float) -> tuple[Table, Choice]:
    none, tables = setting.offers.batteries[:0], 0
    while True:
        pv_kw, wind_kw = _around(window)
        days = setting.sample if len(setting.offers.batteries) else setting.year
        table, tables = tabulate(setting, days, pv_kw, wind_kw, np.zeros(0), none), tables + 1
        found = _best_of(table, window.limits, 0.0)
        if tables > _MOST_TABLES // 2:  # A parabola that has not settled by now misses a corner.
            found = _best_entry(table, window.limits)
        if _move(window, table, found, 0.4, last_step) or tables == 2 * _MOST_TABLES:
            return table, found


@part_of_kernel
def _with_battery(setting: Setting, window: _Window, last_step: float, power_kw: Floats) -> Table:
    """Ever closer rough tables, and then that of the whole year around the best of them."""
    offers, is_netted = setting.offers, setting.run.netted_from >= 0
    days, stages = setting.year if is_netted else setting.sample, len(_SPACINGS) - 1 + is_netted
    for axis in range(2):  # A battery makes renewables worth more.
        window.step_kw[axis] = 0.3 * window.kw[axis] + 0.15 * window.matching_kw[axis]
        window.kw[axis] += window.step_kw[axis] / 2
    offered, stage = _near(offers, offers.coarse, 3.0, np.inf), 0
    ratio = np.inf if len(offers.batteries) == offers.coarse else _NEAR_DURATIONS
    found = Choice(0.0, power_kw[0], 3.0, window.kw[0], window.kw[1])
    for _ in range(_MOST_TABLES):
        pv_kw, wind_kw = _around(window)
        table = tabulate(setting, days, pv_kw, wind_kw, power_kw, offered)
        chosen = _best_of(table, window.limits, min(_best_return(table) / _LEAST_RETURN, 1.0))
        found = chosen if chosen.cost < 1e29 else found
        is_close = _move(window, table, found, 0.45, last_step)
        offered = _near(offers, len(offers.batteries), found.hours, ratio)
        if stage == 0 or found.power_kw < 0.99 * power_kw[-1]:
            stage += 1
        if stage > stages and is_close:
            break
        power_kw, spacing = np.empty(len(SIZES)), _SPACINGS[min(stage, stages) - 1]
        for n in range(len(SIZES)):
            power_kw[n] = found.power_kw * spacing ** (n - 2.0)
    power_kw = np.empty(len(SIZES))
    for n in range(len(SIZES)):
        power_kw[n] = found.power_kw * SIZES[n]
    for axis in range(2):
        window.step_kw[axis] = last_step * max(window.kw[axis], 0.1 * window.matching_kw[axis])
    pv_kw, wind_kw = _around(window)
    return tabulate(setting, setting.year, pv_kw, wind_kw, power_kw, offered)


@vectorised
def _best_of(table: Table, renewables: Floats, discount: float) -> Choice:
    """With the battery's cost times `discount`; or at 0, with no battery."""
    pvs, winds, powers, durations, _ = table.parts.shape
    savings = np.empty((pvs, winds, powers if discount else 0, durations))
    into, parts = savings.ravel(), table.parts.ravel()
    for n in range(len(into)):
        into[n] = parts[n * table.parts.shape[4] + SAVING]
    return choose(table, savings, renewables, discount, discount > 0)


@inner
def _best_entry(table: Table, renewables: Floats) -> Choice:
    """With no battery, and no reading between entries."""
    best = Choice(np.inf, 0.0, 0.0, 0.0, 0.0)
    for pv, pv_kw in enumerate(table.pv_kw):
        for wind, wind_kw in enumerate(table.wind_kw):
            cost = table.bill[pv, wind] + renewables[0, 2] * pv_kw + renewables[1, 2] * wind_kw
            if cost < best.cost:
                best = Choice(cost, 0.0, 0.0, pv_kw, wind_kw)
    return best


@inner
def _move(window: _Window, table: Table, found: Choice, shrink: float, last_step: float) -> bool:
    """Centre the window on what was found. Returns whether its steps are down to the last."""
    window.kw[0], window.kw[1], is_close = found.pv_kw, found.wind_kw, True
    for axis, nodes in enumerate((table.pv_kw, table.wind_kw)):
        least_kw = last_step * max(window.kw[axis], 0.1 * window.matching_kw[axis])
        goes_on = _is_on_edge(window.kw[axis], nodes, window.limits[axis])
        step_kw = window.step_kw[axis] * (1.5 if goes_on else shrink)
        window.step_kw[axis] = max(step_kw, least_kw)
        is_close &= len(nodes) == 1 or (step_kw <= 1.3 * least_kw and not goes_on)
    return is_close


@vectorised
def _around(window: _Window) -> tuple[Floats, Floats]:
    """For PV and for wind: three even steps inside the limits, or the one size that they allow."""
    limits = window.limits
    pv_kw = np.empty(3 if limits[0, 0] < limits[0, 1] else 1)
    wind_kw = np.empty(3 if limits[1, 0] < limits[1, 1] else 1)
    for axis, nodes in enumerate((pv_kw, wind_kw)):
        low, high = limits[axis, 0], limits[axis, 1]
        step_kw = min(window.step_kw[axis], (high - low) / 2)
        for n in range(len(nodes)):
            nodes[n] = min(max(window.kw[axis], low + step_kw), high - step_kw) + (n - 1) * step_kw
    return pv_kw, wind_kw


@inner
def _is_on_edge(kw: float, nodes: Floats, limits: Floats) -> bool:
    """Whether a better size may lie beyond the table."""
    near = 1e-3 * (nodes[-1] - nodes[0])
    below, above = nodes[0] > limits[0] + near, nodes[-1] < limits[1] - near
    return bool((below and kw < nodes[0] + near) or (above and kw > nodes[-1] - near))


@vectorised
def _all_powers(offers: Offers, mean_kw: float, peak_kw: float) -> Floats:
    least_kw, most_kw = np.inf, 0.0
    for row in offers.batteries[: offers.coarse]:
        if row[LEAST_KW] <= row[MOST_KW] * (1 + 1e-9):
            least_kw = min(least_kw, max(row[LEAST_KW], row[UNIT_KW]))
            most_kw = max(most_kw, row[MOST_KW])
    low = max(least_kw, min(0.015 * mean_kw, most_kw / 4))
    high = max(min(most_kw, 4 * max(peak_kw, mean_kw) + 4 * least_kw), 2 * low)
    power_kw = np.empty(_WIDEST_POWERS)
    for n in range(_WIDEST_POWERS):
        power_kw[n] = low * (high / low) ** (n / (_WIDEST_POWERS - 1))
    return power_kw


@vectorised
def _near(offers: Offers, rows: int, hours: float, ratio: float) -> Floats:
    """The stencil's durations around these hours, then the first offers within a ratio of them."""
    batteries = offers.batteries[:rows]
    offered, count, nearest = np.empty((FIRST_OFFER + len(batteries), 6)), FIRST_OFFER, 0
    for n, row in enumerate(batteries):
        if abs(row[HOURS] - hours) < abs(batteries[nearest, HOURS] - hours):
            nearest = n
        for column in range(6):
            offered[count, column] = row[column]
        count += hours / ratio <= row[HOURS] <= hours * ratio
    for n in range(FIRST_OFFER):
        for column in range(6):
            offered[n, column] = batteries[nearest, column]
        longer = batteries[nearest, HOURS] * (DURATIONS[n] - 1)
        offered[n, HOURS] += longer
        offered[n, COST] += longer * offers.per_hour[0]
        offered[n, LIST_PRICE] += longer * offers.per_hour[1]
    return offered[:count]


@inner
def _best_return(table: Table) -> float:
    """The most that a battery saves over its cost. It is infinite if one must be bought anyway."""
    best, pv, wind = 1e-3, len(table.pv_kw) // 2, len(table.wind_kw) // 2
    for n in range(FIRST_OFFER, len(table.batteries)):
        if table.batteries[n, LEAST_KW] > 0 or table.batteries[n, COST] <= 0:
            return np.inf
        for place in range(len(table.power_kw)):
            cost = table.batteries[n, COST] * table.power_kw[place]
            best = max(best, table.parts[pv, wind, place, n, SAVING] / cost)
    return best
