"""A sizing model's features. Powers are in mean loads, and prices in typical prices."""

from math import asinh, log, log1p, sqrt

import numpy as np

from gridwright.features.sizing.representative_days import sample as days
from gridwright.features.sizing.representative_days.frame import (
    TARGET_NAMES,
    Frame,
    Targets,
    free_targets,
)
from gridwright.features.sizing.representative_days.sample import RepresentativeDays
from gridwright.features.sizing.version_1.left_out import LEFT_OUT_FEATURES, compare_days
from gridwright.features.sizing.version_1.margins import MARGIN_FEATURES, margins
from gridwright.simulate.arrays import Floats
from gridwright.simulate.convex.plant import Plant, full_load_price
from gridwright.simulate.convex.problem import Problem
from gridwright.simulate.site import RULES, Site
from gridwright.simulate.size_vector import BySize, Ratings

# Model files and data sets store these names. In them, `sketch` is the representative days.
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
    *_SITE_FEATURES,
    *_SERIES_FEATURES,
    *_TARIFF_FEATURES,
    *_BATTERY_FEATURES,
    *_FLEET_FEATURES,
    *LEFT_OUT_FEATURES,
    *MARGIN_FEATURES,
)


def measure(
    site: Site,
    frame: Frame,
    sample: RepresentativeDays,
    seen: Targets,
    anchor: Floats,
    origin: Targets,
) -> Floats:
    """`seen` is the coordinates of the sample's optimum, and `origin` those of the `anchor`."""
    problem, plant = frame.problem, frame.problem.plant
    features = [
        *_site_features(site, frame, sample, seen),
        *origin,
        *_series_features(plant, sample),
        *_tariff_features(site, problem),
        *_battery_features(site, plant),
        *_fleet_features(site, frame),
        *compare_days(plant, Ratings.of(anchor), sample.steps).tolist(),
        *margins(problem, sample, Targets(*free_targets(frame))),
    ]
    return np.array(features, dtype=np.float64)


def _site_features(
    site: Site, frame: Frame, sample: RepresentativeDays, seen: Targets
) -> list[float]:
    plant, capital, optimum = frame.problem.plant, BySize(frame.problem.capital), sample.optimum
    generator = capital.generator_kw.mean() if site.generators else 0.0
    costs = np.array([*capital.battery, *capital.renewables, generator])
    per_unit = costs * frame.unit[: len(costs)] / plant.typical_kw
    scale = plant.typical_kw * plant.typical_price * 8760
    path_kwh, kwh = optimum.usable_kwh, optimum.sizes.battery_kwh
    moved_kwh = float(np.abs(path_kwh[1:] - path_kwh[:-1]).sum())
    cycles = (
        moved_kwh / (2 * kwh) * 24 / (len(path_kwh) * plant.step_hours) if seen.battery_kwh else 0.0
    )
    return [
        *free_targets(frame).tolist(),
        *seen,
        *np.log1p(per_unit.clip(min=0) / (100 * plant.typical_price)).tolist(),
        *(site.strategy == rule for rule in RULES),
        site.grid is None,
        asinh((optimum.annual_cost - frame.problem.constant) / scale),
        cycles,
    ]


def _series_features(plant: Plant, sample: RepresentativeDays) -> list[float]:
    kw, price = plant.typical_kw, plant.typical_price
    year, spread, bias = sample.year.tolist(), sample.spread.tolist(), sample.bias.tolist()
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
    grid, plant, weight = site.grid, problem.plant, site.finance.weights.electricity
    if grid is None:
        return [0.0] * len(_TARIFF_FEATURES)

    def headroom(limit_kw: float) -> float:
        return 1 - 1 / (1 + limit_kw / plant.typical_kw)

    return [
        0.0 if grid.sell is None else float(grid.sell.mean()) * weight / plant.typical_price,
        0.0 if grid.sell is None else headroom(grid.export_limit_kw),
        headroom(grid.import_limit_kw),
        log1p(float(problem.cap_cost.sum()) / (1200 * plant.typical_price)),
    ]


def _battery_features(site: Site, plant: Plant) -> list[float]:
    storage, battery = plant.storage, site.battery
    if battery is None:
        return [0.9, 0.85, 0.0, 0.0, 1.0, 1.0, 1.0]  # Typical values, so that "none" is no outlier.
    years = battery.life_years or site.finance.years
    return [
        storage.charge_efficiency * storage.discharge_efficiency,
        storage.usable_share,
        storage.discharge_price / plant.typical_price,
        log1p(365 * years / battery.life_cycles) if battery.life_cycles else 0.0,
        1.0 if battery.charge_window is None else float(battery.charge_window.mean()),
        storage.grid_charging,
        storage.export,
    ]


def _fleet_features(site: Site, frame: Frame) -> list[float]:
    plant, limits = frame.problem.plant, site.reliability
    fleet, price = plant.fleet, plant.typical_price
    shedding = [
        1 / (1 + (limits.unserved_cost_per_kwh or 0) * site.finance.weights.other / (10 * price))
        if limits.allows_unserved
        else 0.0,
        sqrt(limits.max_unserved_fraction or 0.0),
        frame.plant is not None,
    ]
    if not site.generators:
        return [0.0] * (len(_FLEET_FEATURES) - len(shedding)) + shedding
    cost = full_load_price(fleet, plant.typical_kw)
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
