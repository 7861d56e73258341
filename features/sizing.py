"""What a sizing model sees, and what its numbers mean.

A model predicts corrections to an anchor that the physics gives: all zeros are the anchor itself.
Any change that alters a feature or a target needs a new `FEATURE_VERSION`.
"""

from dataclasses import dataclass

import numpy as np

from gridwright.features.firm import needs_firm_power
from gridwright.features.frame import (
    TARGET_NAMES,
    Frame,
    coordinates,
    design_at,
    firmed,
    free_targets,
)
from gridwright.features.measures import FEATURE_NAMES, measure
from gridwright.features.sketch import Sketch, on_days, sketch
from gridwright.simulate.arrays import Floats
from gridwright.simulate.convex.plant import build_plant
from gridwright.simulate.convex.problem import build_problem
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

__all__ = [
    "FEATURE_NAMES",
    "FEATURE_VERSION",
    "TARGET_NAMES",
    "Description",
    "describe",
    "proposal",
    "target_weights",
    "targets",
]

FEATURE_VERSION = 1


@dataclass(frozen=True, eq=False)
class Description:
    features: Floats
    anchor: Sizes
    frame: Frame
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
    frame = Frame(problem, space, unit, units, build_plant(site) if firm else None)

    design = space.tidy(np.minimum(drawn.optimum.sizes, 100 * space.natural))
    seen = coordinates(frame, design)
    if len(space.free) and (site.strategy in RULES or needs_commitment(plant)):
        design = _looked_around(site, frame, drawn, design)
    origin = coordinates(frame, design)
    if frame.plant:
        design, origin[4] = firmed(site, frame, design)
    features = measure(site, frame, drawn, seen, origin)
    return Description(features, Sizes.from_vector(design), frame, origin)


def _looked_around(site: Site, frame: Frame, drawn: Sketch, design: Floats) -> Floats:
    """The convex sketch knows no rule and no on/off cost, so try a few designs with them.

    A rule is quick enough to run on the whole year. Commitment runs on the sketch's days.
    """
    trial = site if site.strategy in RULES else on_days(site, drawn.steps)
    if trial is None:
        return design
    start = firmed(site, frame, design)[0] if frame.plant else design
    return frame.space.tidy(
        glance(frame.space, Estimator(trial), start, 20 if trial is site else 10)
    )


def targets(site: Site, description: Description, sizes: Sizes) -> Floats:
    """The prediction that would give these sizes."""
    frame, design = description.frame, sizes.vector()
    point = coordinates(frame, design)
    if not sizes.battery_kwh:
        point[1] = description.origin[1]
    if not design[frame.units].any():
        point[5] = description.origin[5]
    if frame.plant:
        point[4] = firmed(site, frame, design)[1]
    return (point - description.origin) * free_targets(frame)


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
    return np.asarray((10 * spend / scale).clip(0.02, 10) * free_targets(frame))


def proposal(site: Site, description: Description, prediction: Floats) -> Sizes:
    """The sizes that a prediction stands for, inside the site's ranges."""
    change = np.nan_to_num(prediction, posinf=0.0, neginf=0.0) * free_targets(description.frame)
    return Sizes.from_vector(design_at(site, description.frame, description.origin + change))
