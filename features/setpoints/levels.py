"""The trade in energy: the levels that each scenario would ask for, and the prices ahead.

If the future were known, the battery would move to the level at which one more stored kWh is worth
what it costs or earns now. That level needs no optimiser. Going backwards, each later period takes
from it what it would discharge at that worth, and gives what it would charge.
"""

from typing import NamedTuple

import numpy as np

from gridwright.features.setpoints.calendar import clock_features
from gridwright.features.setpoints.scenarios import (
    BLOCK,
    HORIZON_HOURS,
    SCENARIOS,
    Scenarios,
    foresee,
)
from gridwright.simulate.arrays import Ints, Singles
from gridwright.simulate.compiled import kernel
from gridwright.simulate.dispatch.setpoints.loop import BUY, LEVELS, SELL, SERVE, STORE
from gridwright.simulate.dispatch.setpoints.periods import Periods, trailing_mean

_NAMES = ("buy", "store", "serve", "sell")
# At equal prices it is best to wait before trading with the grid, and not to wait otherwise.
_TIE = 1e-4


class LevelView(NamedTuple):
    """By level and period: the scenarios' `mean` and their `spread`, as shares of usable energy.

    `prices` are features of the tariff. `features` has a column for each of the periods in
    `doubtful`, those in which the scenarios disagree.
    """

    mean: Singles
    spread: Singles
    prices: dict[str, Singles]
    doubtful: Ints
    features: dict[str, Singles]


class _Market(NamedTuple):
    """By period. Prices are per stored kWh, and `cap_kw` is what demand charges allow."""

    prices: Singles  # by level
    charge_kw: Singles
    cap_kw: Singles


class _Battery(NamedTuple):
    """Shares of the usable energy per kW in one period, and limits in kW."""

    gain: np.float32
    loss: np.float32
    power_kw: np.float32
    export_kw: np.float32
    free_charge_kw: np.float32  # beyond what is made; or, with `surplus_charging`, is left over
    surplus_charging: np.float32
    free_discharge_kw: np.float32  # beyond the load; or, with `surplus_export`, what is left of it
    surplus_export: np.float32


def view_levels(
    periods: Periods, scenarios: Scenarios, cap_kw: Singles, wear_price: float
) -> LevelView:
    storage, due, unit = periods.storage, periods.due, periods.knowledge.plant.typical_price
    buy, sell, wear = periods.buy / unit, periods.sell / unit, storage.discharge_price + wear_price
    both = np.array([buy, sell])
    prices: Singles = np.concatenate(
        [both / storage.charge_efficiency, (both - wear / unit) * storage.discharge_efficiency],
        dtype=np.float32,
    )
    ahead = _prices_ahead(prices, due.start, due.stop, periods.spanning(HORIZON_HOURS))
    cheapest, dearest, mean_buy, mean_sell, dearest_sell, to_cheaper, to_dearer = ahead
    tariff = {f"{name}_price": prices[level, due] for level, name in enumerate(_NAMES)}
    tariff |= {
        "cheapest_ahead": cheapest,
        "dearest_ahead": dearest,
        "mean_buy_ahead": mean_buy,
        "mean_sell_ahead": mean_sell,
        "dearest_sale_ahead": dearest_sell,
        "above_cheapest": np.sqrt((prices[BUY, due] - cheapest).clip(min=0)),
        "below_dearest": np.sqrt((dearest - prices[SERVE, due]).clip(min=0)),
        "wait_for_as_cheap": to_cheaper,
        "wait_for_dearer": to_dearer,
    }
    levels = np.zeros((LEVELS, SCENARIOS, due.stop - due.start), np.float32)
    if is_idle(periods):
        mean = np.array([[0], [1], [1], [1]], np.float32).repeat(levels.shape[2], axis=1)
        return LevelView(mean, levels[:, 0], tariff, np.zeros(0, np.intp), {})

    worth = prices[:, due] + np.array([[_TIE], [-_TIE], [_TIE], [-_TIE]], np.float32)
    # Energy that is left at the horizon is worth the least that it would cost, if that is repaid.
    levels += (worth < np.minimum(cheapest, dearest) - _TIE)[:, np.newaxis]
    charge_kw = periods.sampled(periods.knowledge.plant.series.may_charge) * periods.power_kw
    market = _Market(prices, charge_kw, cap_kw)
    _plan_back(scenarios, market, _battery(periods), due.start, worth, levels)
    if periods.export_limit_kw == 0:
        levels[[STORE, SELL]] = 1.0
    mean, spread, least, most = summarise(levels)
    doubtful = np.flatnonzero(spread.any(axis=0))
    features = dict(tariff)
    for level, name in enumerate(_NAMES):
        features |= {f"{name}_level": mean[level], f"{name}_spread": spread[level]}
        features |= {f"{name}_least": least[level], f"{name}_most": most[level]}
        lately = levels[level, 0] + levels[level, 1] + levels[level, 2]
        features[f"{name}_lately"] = lately / 3 - mean[level]
    features |= _surprises(periods, scenarios)
    features = {name: values.take(doubtful) for name, values in features.items()}
    features |= clock_features(periods, due.start + doubtful)
    return LevelView(mean, spread, tariff, doubtful, features)


def is_idle(periods: Periods) -> bool:
    """With one price and nothing to store, only peaks are worth a cycle."""
    grid = periods.installation.site.grid
    if grid is None or periods.knowledge.pace.renewable:
        return False
    price = grid.buy.min()
    return bool(0 < price == grid.buy.max() and (grid.sell is None or grid.sell.max() <= price))


def _battery(periods: Periods) -> _Battery:
    storage, share = periods.storage, periods.hours / periods.full_kwh
    figures = (
        share * storage.charge_efficiency,
        share / storage.discharge_efficiency,
        periods.power_kw,
        periods.export_limit_kw,
        np.inf if storage.grid_charging else 0,
        storage.surplus_charging,
        np.inf if storage.export else 0,
        storage.surplus_export,
    )
    return _Battery._make(map(np.float32, figures))


def _surprises(periods: Periods, scenarios: Scenarios) -> dict[str, Singles]:
    """How the last hours and the last day compare with recent ones, and the battery with both."""
    due, count, day = periods.due, periods.count, periods.spanning(24)
    hours, daily, weather = summarise(scenarios.errors[:, :, due].copy())[0]
    usual = summarise(np.array([scenarios.load_kw[:, :count], scenarios.made_kw[:, :count]]))[0]
    series = np.array([*usual, scenarios.clear_kw[:count], periods.made_kw])
    load_kw, made_kw, clear_kw, lately_kw = trailing_mean(series, day)[:, due]
    unit_kw = load_kw + np.float32(periods.full_kwh / 240)
    clear_kw = clear_kw + unit_kw / 1000
    return {
        "load_error_lately": hours / unit_kw,
        "load_error_today": daily / unit_kw,
        "output_error_lately": weather,
        "output_error_today": (lately_kw - made_kw) / clear_kw,
        "clearness": made_kw / clear_kw,
        "clear_output": np.log(clear_kw / unit_kw + 0.1),
        "net_load": (periods.load_kw - periods.made_kw)[due] / unit_kw,
        "clear_output_now": scenarios.clear_kw[due] / clear_kw,
        "battery_hours": np.log(periods.full_kwh / unit_kw),
        "c_rate": np.full_like(unit_kw, np.log(periods.power_kw / periods.full_kwh)),
        "charges": np.full_like(unit_kw, len(periods.knowledge.charges.price) > 0),
    }


@kernel
def summarise(values: Singles) -> Singles:
    """The mean, deviation, least and most over the middle axis."""
    found = np.zeros((4, len(values), values.shape[2]), np.float32)
    count = np.float32(values.shape[1])
    for row in range(len(values)):
        mean, spread, least, most = found[0, row], found[1, row], found[2, row], found[3, row]
        first = values[row, 0]
        for number in range(1, values.shape[1]):
            one = values[row, number]
            for place in range(len(one)):
                more = one[place] - first[place]
                mean[place] += more
                spread[place] += more * more
                least[place], most[place] = min(least[place], more), max(most[place], more)
        for place in range(len(first)):
            more = mean[place] / count
            spread[place] = np.sqrt(max(spread[place] / count - more * more, np.float32(0)))
            mean[place] = first[place] + more
            least[place] += first[place]
            most[place] += first[place]
    return found


@kernel
def _prices_ahead(prices: Singles, first: int, end: int, horizon: int) -> Singles:
    """In the order of `view_levels`. Waits are shares of the horizon."""
    found = np.zeros((7, end - first), np.float32)
    low, high, mean, sold, sale = found[0], found[1], found[2], found[3], found[4]
    cheaper, dearer, part, tie = found[5], found[6], np.float32(1 / horizon), np.float32(_TIE)
    paid, earned = prices[BUY, first:], prices[SERVE, first:]
    for place in range(end - first):
        low[place], high[place], sale[place] = np.inf, -np.inf, -np.inf
        cheaper[place] = dearer[place] = 1
    for ahead in range(horizon, 0, -1):
        buy, store = prices[BUY, first + ahead :], prices[STORE, first + ahead :]
        serve, sell = prices[SERVE, first + ahead :], prices[SELL, first + ahead :]
        wait = np.float32(ahead) * part
        for place in range(end - first):
            low[place], mean[place] = min(low[place], buy[place]), mean[place] + part * buy[place]
            cheaper[place] = wait if buy[place] < paid[place] + tie else cheaper[place]
        for place in range(end - first):
            high[place] = max(high[place], serve[place])
            dearer[place] = wait if serve[place] > earned[place] + tie else dearer[place]
        for place in range(end - first):
            sale[place] = max(sale[place], sell[place])
            sold[place] += part * store[place]
    return found


@kernel
def _plan_back(
    scenarios: Scenarios,
    market: _Market,
    battery: _Battery,
    first: int,
    worth: Singles,
    levels: Singles,
) -> None:
    """Bring `levels[level, scenario, period]` from the horizon back to the period's own end."""
    zero, one, power_kw = np.float32(0), np.float32(1), battery.power_kw
    room = np.empty((4 + 2 * LEVELS, BLOCK), np.float32)
    for start in range(0, worth.shape[1], BLOCK):
        count = min(BLOCK, worth.shape[1] - start)
        load_kw, made_kw, least_kw, most_kw = room[0, :count], room[1, :count], room[2], room[3]
        for ahead in range(scenarios.fading.shape[1] - 1, 0, -1):
            at = first + start + ahead
            buy, store = market.prices[BUY, at:], market.prices[STORE, at:]
            serve, sell = market.prices[SERVE, at:], market.prices[SELL, at:]
            for level in range(LEVELS):
                low_kw, high_kw, own = (
                    room[4 + level],
                    room[4 + LEVELS + level],
                    worth[level, start:],
                )
                for t in range(count):
                    serving_kw = -power_kw if serve[t] > own[t] else zero
                    low_kw[t] = power_kw if buy[t] < own[t] else serving_kw
                    storing_kw = power_kw if store[t] < own[t] else zero
                    high_kw[t] = -power_kw if sell[t] > own[t] else storing_kw
            charge_kw, cap_kw = market.charge_kw[at:], market.cap_kw[at:]
            for number in range(SCENARIOS):
                foresee(scenarios, number, first + start, ahead, load_kw, made_kw)
                for t in range(count):
                    load, made = load_kw[t], made_kw[t]
                    taken = (
                        max(made - battery.surplus_charging * load, zero) + battery.free_charge_kw
                    )
                    given = max(load - battery.surplus_export * made, zero)
                    given = min(given + battery.free_discharge_kw, power_kw)
                    least_kw[t] = max(made - load - battery.export_kw, -given)
                    most_kw[t] = max(min(min(taken, charge_kw[t]), cap_kw[t] + made - load), -given)
                    made_kw[t] = made - load
                for level in range(LEVELS):
                    low_kw, high_kw = room[4 + level], room[4 + LEVELS + level]
                    held = levels[level, number, start:]
                    for t in range(count):
                        kw = max(min(made_kw[t], high_kw[t]), low_kw[t])
                        kw = min(max(kw, least_kw[t]), most_kw[t])
                        change = min(kw * battery.gain, kw * battery.loss)
                        held[t] = min(max(held[t] - change, zero), one)
