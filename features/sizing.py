"""What a sizing model sees, and what its numbers mean.

Powers are in units of the mean load and prices in units of the typical price, so neither a site's
size nor its currency matters. A model predicts corrections to the sketch's sizes: all zeros give
the sketch. Any change here that alters a feature or a target needs a new `FEATURE_VERSION`.
"""

from dataclasses import dataclass
from math import log, log1p, sqrt

import numpy as np

from gridwright.features import sketch as days
from gridwright.features.firm import firm_kw, needs_firm_power, with_total_kw
from gridwright.features.sketch import Sketch, on_days, sketch
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.convex.plant import Plant, build_plant
from gridwright.simulate.convex.problem import Problem, build_problem
from gridwright.simulate.dispatch.optimal import needs_commitment
from gridwright.simulate.dispatch.strategies import Estimator
from gridwright.simulate.site import (
    BATTERY_KW,
    BATTERY_KWH,
    FIRST_GENERATOR,
    PV_KW,
    RULES,
    WIND_KW,
    Site,
    Sizes,
)
from gridwright.simulate.sizing.search import glance
from gridwright.simulate.sizing.space import Space

FEATURE_VERSION = 1

TARGET_NAMES = (
    "battery_kwh",
    "battery_kw_per_kwh",
    "pv_kw",
    "wind_kw",
    "generator_kw",
    "cheapest_generator_share",
)

_SITE_FEATURES = (
    *(f"free_{name}" for name in TARGET_NAMES),
    *(f"sketch_{name}" for name in TARGET_NAMES),
    *(
        f"cost_of_{name}"
        for name in ("battery_kwh", "battery_kw", "pv_kw", "wind_kw", "generator_kw")
    ),
    *(f"strategy_{rule}" for rule in RULES),
    "island",
    "sketch_cost",
    "sketch_cycles_per_day",
    *(f"anchor_{name}" for name in TARGET_NAMES),
)
_SERIES_FEATURES = (
    "load_peak",
    "load_swing_within_days",
    "load_swing_between_days",
    "price_swing_within_days",
    "price_swing_between_days",
    "price_swing_varies",
    "load_in_costly_hours",
    "pv_yield",
    "pv_swing_between_days",
    "wind_yield",
    "wind_swing_between_days",
    *(
        f"sketch_bias_{name}"
        for name in ("load", "load_swing", "peak", "price_swing", "pv", "wind")
    ),
)
_TARIFF_FEATURES = ("sell_price", "export_room", "import_room", "demand_charge")
_BATTERY_FEATURES = (
    "round_trip",
    "usable_share",
    "wear_price",
    "cycle_life_limit",
    "charge_hours_share",
    "grid_charging",
    "battery_export",
)
_FLEET_FEATURES = (
    "generators",
    "fuel_cost",
    "no_load_share",
    "min_load",
    "start_cost",
    "second_generator_cost",
    "second_no_load_share",
    "unserved_price",
    "unserved_cap",
    "firm_power_needed",
)
FEATURE_NAMES = (
    _SITE_FEATURES + _SERIES_FEATURES + _TARIFF_FEATURES + _BATTERY_FEATURES + _FLEET_FEATURES
)


@dataclass(frozen=True, eq=False)
class _Frame:
    """How one site's sizes map to scale-free coordinates, one for each target."""

    problem: Problem
    space: Space
    unit: Floats  # of battery energy, PV, wind and generators, in the targets' places
    units: Ints  # the places of the free generators, cheapest to run first
    plant: Plant | None  # the site's own, if generators are measured from firm power


@dataclass(frozen=True, eq=False)
class Description:
    features: Floats
    anchor: Sizes
    frame: _Frame
    origin: Floats  # the anchor's coordinates


def describe(site: Site) -> Description:
    problem = build_problem(site)
    plant, space = problem.plant, Space.of(site, problem.plant)
    drawn = sketch(problem, space)
    units = space.free[space.free >= FIRST_GENERATOR]
    if len(units) > 1:
        costs = plant.fleet.cost_per_kwh + plant.fleet.cost_per_kw_hour
        units = units[np.argsort(costs[units - FIRST_GENERATOR], kind="stable")]
    # PV and wind are measured by the energy that they yield.
    unit = plant.typical_kw * np.array([1, 1, 1, 1, 1.0, 1])
    unit[PV_KW : WIND_KW + 1] = space.natural[PV_KW : WIND_KW + 1] / 2
    firm = needs_firm_power(site, plant, space)
    frame = _Frame(problem, space, unit, units, build_plant(site) if firm else None)

    design = space.tidy(np.minimum(drawn.optimum.sizes, 100 * space.natural))
    seen = _coordinates(frame, design)
    if len(space.free) and (site.strategy in RULES or needs_commitment(plant)):
        design = _looked_around(site, frame, drawn, design)
    origin = _coordinates(frame, design)
    if frame.plant:
        design, origin[4] = _firmed(site, frame, design)
    features = [
        *_site_features(site, frame, drawn, seen),
        *origin.tolist(),
        *_series_features(plant, drawn),
        *_tariff_features(site, problem),
        *_battery_features(site, plant),
        *_fleet_features(site, frame),
    ]
    return Description(
        np.array(features, dtype=np.float64), Sizes.from_vector(design), frame, origin
    )


def _looked_around(site: Site, frame: _Frame, drawn: Sketch, design: Floats) -> Floats:
    """The convex sketch knows no rule and no on/off cost, so try a few designs with them.

    A rule is quick enough to run on the whole year. Commitment runs on the sketch's days.
    """
    trial = site if site.strategy in RULES else on_days(site, drawn.steps)
    if trial is None:
        return design
    start = _firmed(site, frame, design)[0] if frame.plant else design
    return frame.space.tidy(
        glance(frame.space, Estimator(trial), start, 20 if trial is site else 10)
    )


def _firmed(site: Site, frame: _Frame, design: Floats) -> tuple[Floats, float]:
    """The design with at least firm power, and its margin above that as a coordinate."""
    assert frame.plant
    total_kw, shares = design[frame.units].sum(), _shares(frame, _coordinates(frame, design)[5])
    floor_kw = firm_kw(site, frame.plant, frame.space, design, frame.units, shares)
    firm = with_total_kw(frame.space, design, frame.units, shares, max(total_kw, floor_kw))
    return firm, max(total_kw - floor_kw, 0.0) / frame.unit[4]


def targets(site: Site, description: Description, sizes: Sizes) -> Floats:
    """The prediction that would give these sizes."""
    frame, design = description.frame, sizes.vector()
    point = _coordinates(frame, design)
    if not sizes.battery_kwh:
        point[1] = description.origin[1]
    if not design[frame.units].any():
        point[5] = description.origin[5]
    if frame.plant:
        point[4] = _firmed(site, frame, design)[1]
    return (point - description.origin) * _free(frame)


def target_weights(site: Site, description: Description) -> Floats:
    """About what an error of 1 in each target spends on equipment, in tenths of the scale."""
    frame, capital = description.frame, description.frame.problem.capital
    root = np.maximum(description.origin, 0.0) + 0.3
    generator = float(capital[frame.units].mean()) if len(frame.units) else 0.0
    plant = frame.problem.plant
    if len(frame.units):  # An oversized unit also burns more fuel at no load.
        generator += 2000 * float(plant.fleet.cost_per_kw_hour.mean())
    spend = frame.unit * [
        2 * root[0] * (capital[BATTERY_KWH] + root[1] ** 2 * capital[BATTERY_KW]),
        2 * root[1] * root[0] ** 2 * (capital[BATTERY_KW] + capital[BATTERY_KWH]),
        2 * root[2] * capital[PV_KW],
        2 * root[3] * capital[WIND_KW],
        generator,
        generator,
    ]
    scale = plant.typical_kw * plant.typical_price * 8760
    return np.asarray((10 * spend / scale).clip(0.02, 10) * _free(frame))


def proposal(site: Site, description: Description, prediction: Floats) -> Sizes:
    """The sizes that a prediction stands for, inside the site's ranges."""
    change = np.nan_to_num(prediction, posinf=0.0, neginf=0.0) * _free(description.frame)
    return Sizes.from_vector(_design(site, description.frame, description.origin + change))


def _free(frame: _Frame) -> Floats:
    free, places = np.zeros(len(TARGET_NAMES)), frame.space.free
    free[places[places < FIRST_GENERATOR]] = 1.0
    free[4], free[5] = len(frame.units) > 0, len(frame.units) > 1
    return free


def _coordinates(frame: _Frame, design: Floats) -> Floats:
    """Square roots give small sizes the precision that they need, and keep zero in reach."""
    kwh, kw, pv_kw, wind_kw = design[:FIRST_GENERATOR].tolist()
    total_kw = float(design[frame.units].sum())
    return np.array(
        [
            sqrt(kwh / frame.unit[0]),
            sqrt(kw / kwh if kwh else 0.3),
            sqrt(pv_kw / frame.unit[2]),
            sqrt(wind_kw / frame.unit[3]),
            total_kw / frame.unit[4],
            design[frame.units[0]] / total_kw if total_kw else 0.5,
        ]
    )


def _shares(frame: _Frame, cheapest_share: float) -> Floats:
    """The cheapest generator takes its share, and the others split the rest evenly."""
    others = len(frame.units) - 1
    first = min(max(cheapest_share, 0.0), 1.0) if others else 1.0
    return np.array([first, *[(1 - first) / max(others, 1)] * others])


def _design(site: Site, frame: _Frame, point: Floats) -> Floats:
    space, design = frame.space, frame.space.low.copy()
    design[:FIRST_GENERATOR] = np.maximum(point[:FIRST_GENERATOR], 0.0) ** 2
    design[BATTERY_KW] *= min(max(design[BATTERY_KWH] * frame.unit[0], space.low[0]), space.high[0])
    design[[BATTERY_KWH, PV_KW, WIND_KW]] *= frame.unit[[0, 2, 3]]
    # A size far below the load's own is a model's noise around "none".
    design[:FIRST_GENERATOR] *= design[:FIRST_GENERATOR] > 2e-4 * space.natural[:FIRST_GENERATOR]
    design = space.tidy(space.allowed(design))
    if not len(frame.units):
        return design
    shares, total_kw = _shares(frame, point[5]), max(point[4], 0.0) * frame.unit[4]
    if frame.plant:
        total_kw += firm_kw(site, frame.plant, space, design, frame.units, shares)
    return with_total_kw(space, design, frame.units, shares, total_kw)


def _site_features(site: Site, frame: _Frame, drawn: Sketch, seen: Floats) -> list[float]:
    plant, capital, optimum = frame.problem.plant, frame.problem.capital, drawn.optimum
    generator = capital[FIRST_GENERATOR:].mean() if site.generators else 0.0
    per_unit = np.append(capital[:FIRST_GENERATOR], generator) * frame.unit[:5] / plant.typical_kw
    scale = plant.typical_kw * plant.typical_price * 8760
    path_kwh, kwh = optimum.usable_kwh, optimum.sizes[BATTERY_KWH]
    moved_kwh = float(np.abs(path_kwh[1:] - path_kwh[:-1]).sum())
    cycles = moved_kwh / (2 * kwh) * 24 / (len(path_kwh) * plant.step_hours) if seen[0] else 0.0
    return [
        *_free(frame).tolist(),
        *seen.tolist(),
        *np.log1p(per_unit.clip(min=0) / (100 * plant.typical_price)).tolist(),
        *(site.strategy == rule for rule in RULES),
        site.grid is None,
        float(np.arcsinh((optimum.annual_cost - frame.problem.constant) / scale)),
        cycles,
    ]


def _series_features(plant: Plant, drawn: Sketch) -> list[float]:
    kw, price = plant.typical_kw, plant.typical_price
    year, spread, bias = drawn.year.tolist(), drawn.spread.tolist(), drawn.bias.tolist()
    biased = (days.LOAD, days.LOAD_SWING, days.PEAK, days.PRICE_SWING, days.PV, days.WIND)
    return [
        log(max(float(plant.series.load_kw.max()) / kw, 1.0)),
        year[days.LOAD_SWING] / kw,
        spread[days.LOAD] / kw,
        year[days.PRICE_SWING] / price,
        spread[days.PRICE] / price,
        spread[days.PRICE_SWING] / price,
        year[days.COSTLY_LOAD] / (kw * price),
        year[days.PV],
        spread[days.PV] / (year[days.PV] or 1),
        year[days.WIND],
        spread[days.WIND] / (year[days.WIND] or 1),
        *(bias[column] for column in biased),
    ]


def _tariff_features(site: Site, problem: Problem) -> list[float]:
    grid, plant = site.grid, problem.plant
    if grid is None:
        return [0.0] * len(_TARIFF_FEATURES)

    def room(limit_kw: float) -> float:
        return 1 - 1 / (1 + limit_kw / plant.typical_kw)

    return [
        0.0 if grid.sell is None else float(grid.sell.mean()) / plant.typical_price,
        0.0 if grid.sell is None else room(grid.export_limit_kw),
        room(grid.import_limit_kw),
        log1p(float(problem.cap_cost.sum()) / (1200 * plant.typical_price)),
    ]


def _battery_features(site: Site, plant: Plant) -> list[float]:
    store, battery = plant.store, site.battery
    if battery is None:
        return [0.9, 0.85, 0.0, 0.0, 1.0, 1.0, 1.0]  # Typical values, so that "none" is no outlier.
    years = battery.life_years or site.finance.years
    return [
        store.charge_efficiency * store.discharge_efficiency,
        store.usable_share,
        store.discharge_price / plant.typical_price,
        log1p(365 * years / battery.life_cycles) if battery.life_cycles else 0.0,
        1.0 if battery.charge_window is None else float(battery.charge_window.mean()),
        store.grid_charging,
        store.export,
    ]


def _fleet_features(site: Site, frame: _Frame) -> list[float]:
    plant, limits = frame.problem.plant, site.reliability
    fleet, price = plant.fleet, plant.typical_price
    shedding = [
        1 / (1 + (limits.unserved_cost_per_kwh or 0) / (10 * price))
        if limits.allows_unserved
        else 0.0,
        sqrt(limits.max_unserved_fraction or 0.0),
        frame.plant is not None,
    ]
    if not site.generators:
        return [0.0] * (len(_FLEET_FEATURES) - len(shedding)) + shedding
    cost = fleet.cost_per_kwh + fleet.cost_per_kw_hour + fleet.quadratic_cost * plant.typical_kw
    order = np.argsort(cost, kind="stable")
    first, second = order[0], order[min(1, len(order) - 1)]
    return [
        len(order),
        log1p(cost[first] / price),
        fleet.cost_per_kw_hour[first] / (cost[first] or 1),
        fleet.min_load[first],
        log1p(fleet.start_cost[first] / (0.1 * price * plant.typical_kw)),
        log1p((cost[second] - cost[first]) / price),
        fleet.cost_per_kw_hour[second] / (cost[second] or 1),
        *shedding,
    ]
