"""A scenario's grid connection."""

from math import inf

import numpy as np

from gridwright.pipelines.data.scenarios.design import ScenarioSettings
from gridwright.pipelines.data.scenarios.draws import Draws
from gridwright.pipelines.data.scenarios.utility_rates import seasonal_rate, with_memory
from gridwright.pipelines.data.sources.randomness import daily_bump, wandering
from gridwright.simulate.arrays import Flags, Floats
from gridwright.simulate.economics.charges.charge import Charge
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.net_metering import NetMetering
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.timeline import Days, Timeline


def draw_grid(
    draw: Draws,
    design: ScenarioSettings,
    timeline: Timeline,
    price: float,
    peak_kw: float,
    *,
    demand: bool,
    plain: bool,
) -> Grid:
    """A connection whose mean buying price is `price`, and which can always carry the load."""
    shares, rate = design.shares, draw.about("rate")
    is_seasonal, is_netted = rate.chance(shares.seasonal_rate), rate.chance(shares.net_metering)
    flat_share = max(shares.flat_price, 0.3) if demand else shares.flat_price
    place = draw.between(0, 1)
    seasonal_charges: tuple[DemandCharge, ...] = ()
    if is_seasonal:
        shape, seasonal_charges = seasonal_rate(rate, design, timeline, price)
    elif place < flat_share:
        shape = np.ones(timeline.steps)
    elif place > 1 - shares.market_price:
        shape, is_netted = _market_prices(draw, timeline), False
    else:
        shape = _time_of_use_prices(draw, design, timeline)
    buy = shape * (price / shape.mean())
    sell = _selling_prices(draw, design, buy) if draw.chance(shares.export) else None
    import_limit = draw.sometimes(shares.import_limit, 1, 2) * peak_kw or inf
    export_limit = draw.sometimes(0.5, 0.1, 1.5) * peak_kw or inf
    charges: list[Charge] = []
    if demand:
        first, *others = seasonal_charges or _demand_charges(draw, design, timeline, price, plain)
        charges += [with_memory(rate, design, first), *others]
    if is_netted:
        sell = buy
        charges.insert(0, NetMetering())
    return Grid(
        buy=buy,
        sell=sell,
        import_limit_kw=import_limit,
        export_limit_kw=inf if sell is None else export_limit,
        charges=tuple(charges),
    )


def _window(draw: Draws, timeline: Timeline, first: int, length: int, seasonal: float) -> Flags:
    days: Days = "weekdays" if draw.chance(0.45) else "all"
    months = None
    if draw.chance(seasonal):
        first_month = draw.one_of(4, 5, 9, 10, 11, 2)
        months = tuple((first_month + later) % 12 + 1 for later in range(draw.whole(3, 7)))
    return timeline.window((first % 24, (first + length) % 24), days, months)


def _time_of_use_prices(draw: Draws, design: ScenarioSettings, timeline: Timeline) -> Floats:
    """A dear period, often a cheap one, and sometimes a second dear one, in any hours."""
    ratio = draw.scaled(*design.ranges.price_ratio)
    has_cheap = draw.chance(0.6)
    prices = np.full(timeline.steps, ratio ** draw.between(0.2, 0.7) if has_cheap else 1.0)
    if has_cheap:
        first = draw.whole(21, 25) if draw.chance(0.75) else draw.whole(0, 23)
        prices[timeline.window((first % 24, (first + draw.whole(3, 9)) % 24))] = 1.0
    if draw.chance(0.25):
        second = _window(draw, timeline, draw.whole(5, 12), draw.whole(2, 5), 0.3)
        prices[second] = ratio ** draw.between(0.6, 1)
    first = draw.whole(15, 19) if draw.chance(0.55) else draw.whole(0, 23)
    length = draw.whole(2, 6) if draw.chance(0.7) else draw.whole(7, 16)
    prices[_window(draw, timeline, first, length, 0.2)] = ratio
    return prices


def _market_prices(draw: Draws, timeline: Timeline) -> Floats:
    """Hourly day-ahead prices: two peaks, a solar dip that may go below zero, spikes and a fee."""
    per_hour = max(60 // timeline.step_minutes, 1)
    calendar = timeline.calendar
    hour, weekday = calendar.hour[::per_hour], calendar.weekday[::per_hour]
    hours, random = len(hour), draw.random
    summer = (1 - np.cos(2 * np.pi * (calendar.month[::per_hour] - 0.5) / 12)) / 2
    sunny = summer * np.exp(0.5 * wandering(random, hours, 30))
    daily = (
        draw.between(0.1, 0.5) * daily_bump(hour, draw.between(7, 10), 1.8)
        + draw.between(0.2, 0.9) * daily_bump(hour, draw.between(17.5, 20.5), 2)
        - draw.between(0.05, 0.35) * daily_bump(hour, 3.5, 2.2)
        - draw.sometimes(0.7, 0.1, 0.8) * daily_bump(hour, 13.5, 2.5) * sunny
        - draw.between(0.05, 0.3) * (weekday >= 5)
        + draw.between(0.05, 0.3) * wandering(random, hours, 8)
    )
    level = np.exp(draw.between(0.1, 0.45) * wandering(random, hours, draw.scaled(60, 900)))
    spikes = (random.random(hours) < 0.002) * random.exponential(draw.between(0, 4), hours)
    prices = level * (1 + daily + spikes) + draw.sometimes(0.6, 0.1, 1.5)
    if draw.chance(0.5):
        prices = np.maximum(prices, 0.02)
    return np.repeat(prices, per_hour)[: timeline.steps]


def _selling_prices(draw: Draws, design: ScenarioSettings, buy: Floats) -> Floats:
    share = min(draw.between(0, 1.1), 1.0)
    if draw.chance(design.shares.selling_above_buying):
        return np.full_like(buy, max(share * buy.mean(), 1.1 * buy.min()))
    if draw.chance(0.35):
        return np.minimum(share * buy, buy)
    return np.minimum(share * float(np.quantile(buy, 0.05)), buy).clip(min=np.minimum(buy, 0.0))


def _demand_charges(
    draw: Draws, design: ScenarioSettings, timeline: Timeline, price: float, plain: bool
) -> tuple[DemandCharge, ...]:
    """A charge on all hours, one on a window, or both."""
    window = _window(draw, timeline, draw.whole(7, 17), draw.whole(3, 12), 0.4)
    always = timeline.window()
    windows: list[Flags] = draw.one_of(
        [always], [always], [always, window], [always, window], [window]
    )
    return tuple(
        DemandCharge((Tier(price * draw.scaled(*design.ranges.demand_charge)),), inside)
        for inside in ([always] if plain else windows)
        if inside.any() or len(windows) == 1
    )
