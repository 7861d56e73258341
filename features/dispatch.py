"""What a dispatch policy sees in one hour, as scale-free numbers.

Prices are in the site's typical price, which the tariff and the equipment give. Powers are in the
mean load of about the last week. `SUMMARY_NAMES` come first, and then the recent history: for each
of the last `HISTORY_HOURS`, oldest first, the load and the renewables' output.
"""

from math import asinh, cos, inf, log, pi, sin

from gridwright.simulate.arrays import Floats, Singles
from gridwright.simulate.compiled import inner
from gridwright.simulate.convex.offers import battery_limit_kw
from gridwright.simulate.dispatch.mpc.caps import net_load_kw, paid_for_kw, shaving_kw
from gridwright.simulate.dispatch.mpc.knowledge import Knowledge
from gridwright.simulate.dispatch.mpc.memory import (
    BASE_CAP,
    HIGHEST,
    MEAN_LOAD_KW,
    MEDIAN,
    SINCE_PLAN,
    WEAR_PRICE,
    WEEK_HIGHEST,
    Memory,
)

# It covers the features in `setpoints` too.
FEATURE_VERSION = 2
HISTORY_HOURS, HISTORY_CHANNELS = 24, 2


_VALUES = ("value_when_empty", "value_when_half_full", "value_when_full", "value_of_running")
_PRICES = ("buy", "sell", "buy_soon", "buy_later", "highest_buy_ahead", "lowest_buy_ahead")
_CLOCK = ("hour_sine", "hour_cosine", "weekend", "weekend_in_12_hours", "may_charge")
_FLOWS = (
    "net_load",
    "net_load_surprise",
    "net_load_soon",
    "net_load_later",
    "net_load_latest",
    "surplus_ahead",
    "sun_against_clear_sky",
    "clear_sky_energy",
    "wind",
    "load_against_last_week",
)
_EQUIPMENT = (
    "battery_hours",
    "c_rate",
    "round_trip",
    "wear_price",
    "island",
    "generator_kw",
    "no_load_cost",
    "start_cost",
    "min_load",
)
# Model files store these names. In them, `floor` is the base cap.
_DEMAND = (
    "demand_price",
    "inside_demand_window",
    "month_left",
    "room_under_floor",
    "peak_over_floor",
    "median_need",
    "highest_need",
    "week_highest_need",
)
SUMMARY_NAMES = (*_VALUES, *_PRICES, *_CLOCK, *_FLOWS, *_EQUIPMENT, *_DEMAND)
SUMMARIES = len(SUMMARY_NAMES)
FEATURES = SUMMARIES + HISTORY_HOURS * HISTORY_CHANNELS
_AT_PRICES, _AT_CLOCK, _AT_FLOWS, _AT_EQUIPMENT, _AT_DEMAND = (
    SUMMARY_NAMES.index(group[0]) for group in (_PRICES, _CLOCK, _FLOWS, _EQUIPMENT, _DEMAND)
)


@inner
def _squashed(value: float) -> float:
    """Near the value up to about 1, and never beyond 4."""
    return value / (1 + abs(value) / 4)


@inner
def _mean(values: Floats, first: int, end: int) -> float:
    total = 0.0
    for place in range(first, end):
        total += values[place]
    return total / max(end - first, 1)


@inner
def marginal_values(knowledge: Knowledge, cost_to_go: Floats) -> tuple[float, float, float, float]:
    """A kWh's value in each third of the battery, and that of running units, as requests count."""
    plant, third = knowledge.plant, (cost_to_go.shape[1] - 1) // 3
    unit, idle = plant.typical_price * knowledge.level_kwh * third, cost_to_go[0]
    start_cost = 0.0
    for cost in plant.fleet.start_cost:
        start_cost += cost
    running = idle[third] - cost_to_go[len(cost_to_go) - 1, third]
    return (
        (idle[0] - idle[third]) / unit,
        (idle[third] - idle[2 * third]) / unit,
        (idle[2 * third] - idle[3 * third]) / unit,
        running / start_cost if start_cost > 0 else 0.0,
    )


@inner
def _prices(knowledge: Knowledge, t: int, out: Singles) -> None:
    series, hour, unit = knowledge.plant.series, knowledge.pace.hour, knowledge.plant.typical_price
    highest, lowest = -inf, inf
    for step in range(t + hour, t + 16 * hour, hour):
        highest, lowest = max(highest, series.buy[step]), min(lowest, series.buy[step])
    out[0], out[1] = _squashed(series.buy[t] / unit), _squashed(series.sell[t] / unit)
    out[2] = _squashed(_mean(series.buy, t + hour, t + 4 * hour) / unit)
    out[3] = _squashed(_mean(series.buy, t + 4 * hour, t + 10 * hour) / unit)
    out[4], out[5] = _squashed(highest / unit), _squashed(lowest / unit)


@inner
def _clock(knowledge: Knowledge, t: int, out: Singles) -> None:
    clock = knowledge.clock
    out[0], out[1] = sin(clock.hour[t] * (pi / 12)), cos(clock.hour[t] * (pi / 12))
    out[2], out[3] = clock.weekday[t] >= 5, clock.weekday[t + 12 * knowledge.pace.hour] >= 5
    out[4] = knowledge.plant.series.may_charge[t]


@inner
def _flows(knowledge: Knowledge, memory: Memory, t: int, unit_kw: float, out: Singles) -> None:
    series, pace, now = knowledge.plant.series, knowledge.pace, memory.counts[SINCE_PLAN]
    net_kw, hour, ahead_kw = net_load_kw(knowledge, t), pace.hour, memory.net_kw
    out[0], out[1] = _squashed(net_kw / unit_kw), _squashed((net_kw - ahead_kw[now]) / unit_kw)
    out[2] = _squashed(_mean(ahead_kw, now + hour, now + 4 * hour) / unit_kw)
    out[3] = _squashed(_mean(ahead_kw, now + 4 * hour, now + 10 * hour) / unit_kw)
    out[4] = _squashed(_mean(ahead_kw, now + 10 * hour, now + 16 * hour) / unit_kw)
    surplus_kw = 0.0
    for step in range(now, now + 16 * hour):
        surplus_kw += max(-ahead_kw[step], 0.0)
    full_kwh = knowledge.level_kwh * (memory.cost_to_go.shape[2] - 1)
    out[5] = _squashed(surplus_kw * knowledge.plant.step_hours / full_kwh)
    first, week = max(t + 1 - pace.day, 0), 7 * pace.day if t >= 8 * pace.day else 0
    clear_kw = _mean(knowledge.clear_sky_kw, first, t + 1)
    out[6] = _mean(series.pv_per_kw, first, t + 1) / clear_kw if clear_kw > 0 else 0.0
    out[7], out[8] = _squashed(clear_kw / unit_kw), _squashed(series.wind_per_kw[t] / unit_kw)
    before_kw = _mean(series.load_kw, first - week, t + 1 - week)
    out[9] = _squashed((_mean(series.load_kw, first, t + 1) - before_kw) / unit_kw)


@inner
def _equipment(knowledge: Knowledge, memory: Memory, t: int, unit_kw: float, out: Singles) -> None:
    plant, sizes = knowledge.plant, knowledge.sizes
    storage, fleet, price = plant.storage, plant.fleet, plant.typical_price
    full_kwh = storage.usable_share * sizes.battery_kwh
    out[0] = log(0.1 + full_kwh / unit_kw)
    out[1] = min(battery_limit_kw(plant, sizes) / full_kwh, 2.0) if full_kwh > 0 else 0.0
    out[2] = storage.charge_efficiency * storage.discharge_efficiency
    wear_price = storage.charge_price + storage.discharge_price + memory.amounts[WEAR_PRICE]
    out[3], out[4] = _squashed(wear_price / price), plant.series.import_limit_kw[t] == 0
    rated_kw = hour_cost = start_cost = least_kw = 0.0
    for unit in range(len(fleet.min_load)):
        rating_kw = sizes.generator_kw[unit]
        rated_kw += rating_kw
        hour_cost += fleet.cost_per_kw_hour[unit] * rating_kw
        start_cost += fleet.start_cost[unit]
        least_kw += fleet.min_load[unit] * rating_kw
    out[5], out[6] = _squashed(rated_kw / unit_kw), _squashed(hour_cost / (price * unit_kw))
    out[7], out[8] = _squashed(start_cost / (price * unit_kw)), _squashed(least_kw / unit_kw)


@inner
def _demand(knowledge: Knowledge, memory: Memory, t: int, out: Singles) -> None:
    """The dearest demand charge, with powers in what the battery can shave."""
    if len(knowledge.charges.price) == 0:
        for place in range(len(_DEMAND)):
            out[place] = 0.0
        return
    usual_kw, unit_kw = memory.usual_kw[0], shaving_kw(knowledge)
    base_cap_kw = usual_kw[BASE_CAP]
    out[0] = asinh(knowledge.charges.price[0] / knowledge.plant.typical_price / 20)
    out[1], out[2] = knowledge.charges.inside[0, t], knowledge.clock.days_left[t] / 30
    out[3] = _squashed((base_cap_kw - net_load_kw(knowledge, t)) / unit_kw)
    out[4] = _squashed((paid_for_kw(knowledge, memory, 0) - base_cap_kw) / unit_kw)
    out[5] = _squashed((usual_kw[MEDIAN] - base_cap_kw) / unit_kw)
    out[6] = _squashed((usual_kw[HIGHEST] - base_cap_kw) / unit_kw)
    out[7] = _squashed((usual_kw[WEEK_HIGHEST] - base_cap_kw) / unit_kw)


@inner
def _history(knowledge: Knowledge, t: int, unit_kw: float, out: Singles) -> None:
    series, hour = knowledge.plant.series, knowledge.pace.hour
    share = 1 / (unit_kw * hour)
    for place in range(HISTORY_HOURS):
        last = t - (HISTORY_HOURS - 1 - place) * hour
        load_kw = made_kw = 0.0
        for step in range(last - hour + 1, last + 1):
            load_kw += series.load_kw[max(step, 0)]
            made_kw += series.pv_per_kw[max(step, 0)] + series.wind_per_kw[max(step, 0)]
        out[2 * place], out[2 * place + 1] = load_kw * share, made_kw * share


@inner
def describe_hour(knowledge: Knowledge, memory: Memory, t: int, out: Singles) -> None:
    """Write the features of step `t`, which has been observed and not yet acted on."""
    unit_kw = max(memory.amounts[MEAN_LOAD_KW], 1e-4 * knowledge.plant.typical_kw)
    values = marginal_values(knowledge, memory.cost_to_go[memory.counts[SINCE_PLAN]])
    for place in range(len(values)):
        out[place] = _squashed(values[place])
    _prices(knowledge, t, out[_AT_PRICES:])
    _clock(knowledge, t, out[_AT_CLOCK:])
    _flows(knowledge, memory, t, unit_kw, out[_AT_FLOWS:])
    _equipment(knowledge, memory, t, unit_kw, out[_AT_EQUIPMENT:])
    _demand(knowledge, memory, t, out[_AT_DEMAND:])
    _history(knowledge, t, unit_kw, out[SUMMARIES:])
