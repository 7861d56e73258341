"""From a wish for the battery to every flow: each step is clipped to what is possible."""

from math import inf

import numpy as np

from gridwright.simulate.arrays import Flags, Floats
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.offers import (
    EXPORT,
    FIRST_UNIT,
    FREE,
    IMPORT,
    INWARD,
    UNSERVED,
    Book,
    Market,
    Step,
    battery_limit_kw,
    cheaper_side,
    list_offers,
    new_book,
    read_step,
)
from gridwright.simulate.convex.plant import PENALTY_RATIO, Fleet, Plant, has_switching_cost
from gridwright.simulate.convex.storage import Caps
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.size_vector import Ratings

# Powers below this share of the site's typical load are rounding, and are written as zero.
ROUNDING = 1e-10


@inner
def battery_reach_kw(plant: Plant, sizes: Ratings, usable_kwh: float) -> tuple[float, float]:
    """The most that the battery can give and take for a whole step, from this stored energy."""
    storage, limit_kw = plant.storage, battery_limit_kw(plant, sizes)
    headroom_kwh = max(storage.usable_share * sizes.battery_kwh - usable_kwh, 0.0)
    return (
        min(limit_kw, usable_kwh * (storage.discharge_efficiency / plant.step_hours)),
        min(limit_kw, headroom_kwh * (1 / (storage.charge_efficiency * plant.step_hours))),
    )


@inner
def stored_after_kwh(plant: Plant, usable_kwh: float, battery_kw: float) -> float:
    storage, hours = plant.storage, plant.step_hours
    gain_kwh = max(battery_kw, 0.0) * (storage.charge_efficiency * hours)
    return max(
        usable_kwh + gain_kwh + min(battery_kw, 0.0) * (hours / storage.discharge_efficiency), 0.0
    )


@inner
def power_for_kw(plant: Plant, change_kwh: float) -> float:
    """What the battery must take from the site to change its stored energy by this much."""
    storage = plant.storage
    factor = 1 / storage.charge_efficiency if change_kwh > 0 else storage.discharge_efficiency
    return change_kwh * factor / plant.step_hours


@inner
def reserve_need_kw(plant: Plant, sizes: Ratings, t: int, running: int) -> float:
    """What the battery must be able to give for the whole load to be served with its reserve."""
    series = plant.series
    need_kw = (1 + plant.reserve_fraction) * series.load_kw[t] - series.import_limit_kw[t]
    need_kw -= sizes.pv_kw * series.pv_per_kw[t] + sizes.wind_kw * series.wind_per_kw[t]
    for unit in range(len(plant.fleet.min_load)):
        if running >> unit & 1:
            need_kw -= sizes.generator_kw[unit]
    return float(need_kw)


@inner
def _spare_kw(book: Book, market: Market, with_shedding: bool) -> float:
    spare_kw = -market.demand_kw
    for offer in range(market.offers):
        if with_shedding or book.source[offer] != UNSERVED:
            spare_kw += book.kw[offer]
    return spare_kw


@inner
def _write_flows(
    plant: Plant, step: Step, book: Book, market: Market, battery_kw: float, out: Schedule, t: int
) -> None:
    """Accept offers from the cheapest up, and record who supplied what."""
    left_kw, tiny_kw = (
        market.demand_kw + battery_kw,
        ROUNDING * (plant.typical_kw + market.demand_kw),
    )
    for offer in range(market.offers):
        taken_kw = min(left_kw, book.kw[offer]) if left_kw > tiny_kw else 0.0
        left_kw -= taken_kw
        rest_kw = book.kw[offer] - taken_kw if book.kw[offer] - taken_kw > tiny_kw else 0.0
        source = book.source[offer]
        if source >= FIRST_UNIT:
            out.generator_kw[source - FIRST_UNIT, t] += taken_kw
        elif source == IMPORT:
            out.import_kw[t] += taken_kw
        elif source == UNSERVED:
            out.unserved_kw[t] += taken_kw
        elif source == FREE:
            out.curtailed_kw[t] = rest_kw
        elif source == EXPORT:
            out.export_kw[t] = rest_kw
        else:
            out.flexible_kw[t] = rest_kw


@inner
def settle_step(
    plant: Plant,
    sizes: Ratings,
    step: Step,
    running: int,
    usable_kwh: float,
    wanted_kw: float,
    load_first: bool,
    book: Book,
    out: Schedule,
    t: int,
) -> float:
    """Write step `t` into a blank schedule, and return the usable energy that it leaves.

    The battery starts with `usable_kwh`, after self-discharge, and takes `wanted_kw` as nearly as
    it can. With `load_first`, it gives up that wish before any load is shed for want of supply.
    """
    give_kw, take_kw = battery_reach_kw(plant, sizes, usable_kwh)
    give_kw, take_kw = min(give_kw, step.discharge_limit_kw), min(take_kw, step.charge_limit_kw)
    if plant.storage.surplus_charging:
        surplus_kw = step.renewable_kw - step.load_kw
        for unit in range(len(plant.fleet.min_load)):
            surplus_kw += sizes.generator_kw[unit] * (running >> unit & 1)
        take_kw = min(take_kw, max(surplus_kw, 0.0))
    battery_kw = min(max(wanted_kw, -give_kw), take_kw)
    if abs(battery_kw) < ROUNDING * plant.typical_kw:
        battery_kw = 0.0
    side = cheaper_side(plant, sizes, step, running, battery_kw, book)
    market = list_offers(plant, sizes, step, running, side, book)
    spare_kw = _spare_kw(book, market, not load_first)
    if battery_kw > spare_kw:
        battery_kw = max(spare_kw, -give_kw)
        if side != INWARD and battery_kw > spare_kw:
            market = list_offers(plant, sizes, step, running, INWARD, book)

    for unit in range(len(plant.fleet.min_load)):
        if running >> unit & 1:
            rating_kw = sizes.generator_kw[unit]
            out.generator_on[unit, t] = rating_kw > 0
            out.generator_kw[unit, t] = plant.fleet.min_load[unit] * rating_kw
    _write_flows(plant, step, book, market, battery_kw, out, t)
    out.charge_kw[t], out.discharge_kw[t] = max(0.0, battery_kw), max(0.0, -battery_kw)
    usable_kwh = stored_after_kwh(plant, usable_kwh, battery_kw)
    out.stored_kwh[t] = usable_kwh + plant.storage.soc_min * sizes.battery_kwh
    return usable_kwh


@inner
def reserve_shed_kw(plant: Plant, sizes: Ratings, t: int, running: int, usable_kwh: float) -> float:
    """The load that must go for the rest to have its reserve."""
    if plant.reserve_fraction == 0:
        return 0.0
    short_kw = (
        reserve_need_kw(plant, sizes, t, running) - battery_reach_kw(plant, sizes, usable_kwh)[0]
    )
    return (
        short_kw / (1 + plant.reserve_fraction) if short_kw > ROUNDING * plant.typical_kw else 0.0
    )


@kernel
def _follow(
    plant: Plant,
    sizes: Ratings,
    caps: Caps,
    target_kwh: Floats,
    shed_kw: Floats,
    load_first: bool,
    out: Schedule,
) -> None:
    book = new_book(plant)
    usable_kwh = plant.storage.first_share * sizes.battery_kwh
    for t in range(len(target_kwh)):
        usable_kwh *= plant.storage.retention
        running = plant.series.running[t]
        out.unserved_kw[t] = max(shed_kw[t], reserve_shed_kw(plant, sizes, t, running, usable_kwh))
        step = read_step(plant, sizes, t, caps.kw[t], caps.over_price[t], out.unserved_kw[t])
        wanted_kw = power_for_kw(plant, target_kwh[t] - usable_kwh)
        usable_kwh = settle_step(
            plant, sizes, step, running, usable_kwh, wanted_kw, load_first, book, out, t
        )


def no_caps(steps: int) -> Caps:
    return Caps(np.full(steps, inf), np.zeros(steps))


def settle(
    plant: Plant,
    sizes: Ratings,
    target_kwh: Floats,
    caps: Caps | None = None,
    shed_kw: Floats | None = None,
    load_first: bool = False,
) -> Schedule:
    """The cheapest schedule that follows a path of usable energy as nearly as is possible.

    `shed_kw` is load that is given up whatever its price.
    """
    steps = len(target_kwh)
    out = Schedule.blank(steps, len(plant.fleet.min_load))
    shed_kw = np.zeros(steps) if shed_kw is None else shed_kw
    _follow(plant, sizes, caps or no_caps(steps), target_kwh, shed_kw, load_first, out)
    return _with_idle_units_off(plant, out)


def _with_idle_units_off(plant: Plant, schedule: Schedule) -> Schedule:
    """Show a unit that is free to switch as off while it makes nothing and holds no reserve."""
    if len(schedule.generator_on) and not plant.reserve_fraction:
        free = ~has_switching_cost(plant.fleet) & (plant.fleet.must_run == 0)
        schedule.generator_on[free] = schedule.generator_kw[free] > 0
    return schedule


def settle_around(
    plant: Plant,
    sizes: Ratings,
    target_kwh: Floats,
    output_kw: Floats,
    running: Flags,
    import_kw: Floats,
    shed_kw: Floats,
) -> Schedule:
    """Settle flows that were chosen elsewhere, and may oppose each other within a step.

    The generators' output is kept as it is, by treating it as more wind. Imports do not rise.
    """
    series, penalty = plant.series, 10 * PENALTY_RATIO * plant.typical_price
    made_kw = sizes.wind_kw * series.wind_per_kw + output_kw.sum(axis=0)
    bare = plant._replace(
        series=series._replace(wind_per_kw=made_kw),
        fleet=Fleet._make(column[:0] for column in plant.fleet),
        unserved_price=penalty,
        reserve_fraction=0.0,
    )
    caps = Caps(import_kw, np.full(len(import_kw), penalty / 10))
    shed_kw = np.where(shed_kw > 10 * ROUNDING * plant.typical_kw, shed_kw, 0.0)
    with_output = sizes._replace(wind_kw=1.0, generator_kw=np.zeros(0))
    flows = settle(bare, with_output, target_kwh, caps, shed_kw, True)
    return _with_idle_units_off(plant, flows._replace(generator_kw=output_kw, generator_on=running))


def standby(plant: Plant, sizes: Ratings) -> Schedule:
    """Serve the load at any cost, with the battery kept as full as it can be.

    No schedule can put off its first shortfall for longer than this one.
    """
    shed_last = plant._replace(unserved_price=float(np.finfo(np.float32).max))
    return settle(shed_last, sizes, np.full(len(plant.series.load_kw), inf), load_first=True)
