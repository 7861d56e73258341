"""What a sizing model sees, and what its numbers mean.

A model predicts corrections to an anchor that the physics gives: all zeros are the anchor itself.
Any change that alters a feature or a target needs a new `FEATURE_VERSION`.
"""

from dataclasses import dataclass, replace

import numpy as np

from gridwright.features.kinds import site_scale
from gridwright.features.sizing.firm import needs_firm_power
from gridwright.features.sizing.frame import (
    Frame,
    Targets,
    coordinates,
    design_at,
    firmed,
    free_targets,
)
from gridwright.features.sizing.measures import measure
from gridwright.features.sizing.representative_days import (
    RepresentativeDays,
    on_days,
    solve_representative_days,
)
from gridwright.simulate.arrays import Floats
from gridwright.simulate.convex.plant import build_plant, full_load_price
from gridwright.simulate.convex.problem import build_problem
from gridwright.simulate.dispatch.optimal import needs_commitment
from gridwright.simulate.dispatch.strategies import Objective
from gridwright.simulate.site import RULES, Site, Sizes
from gridwright.simulate.size_vector import BySize, Ratings
from gridwright.simulate.sizing.search import local_search
from gridwright.simulate.sizing.space import Space

FEATURE_VERSION = 1

_USUAL_ERRORS = np.array([0.08, 0.02, 0.04, 0.04, 0.08, 0.08])
_MOST_REGRET = 0.02  # so that a broken limit's penalty does not outweigh every other example


@dataclass(frozen=True, eq=False)
class Description:
    features: Floats
    anchor: Sizes
    frame: Frame
    origin: Targets  # the anchor's coordinates


def describe(site: Site) -> Description:
    problem = replace(build_problem(site), curved=None)
    if site.grid and (weight := site.finance.weights.electricity) != 1:
        # The problem's prices are after tax and escalation, so their scale must be too.
        scaled = problem.plant._replace(typical_price=weight * problem.plant.typical_price)
        problem = replace(problem, plant=scaled)
    plant, space = problem.plant, Space.of(site, problem.plant)
    sample = solve_representative_days(problem, space)
    units = space.free_generators
    if len(units) > 1:
        costs = BySize.zeros(len(site.generators))
        costs.generator_kw = full_load_price(plant.fleet, plant.typical_kw)
        units = units[np.argsort(costs.vector[units], kind="stable")]
    # PV and wind are measured by the energy that they yield.
    kw, natural = plant.typical_kw, Ratings.of(space.natural)
    unit = Targets(kw, kw, natural.pv_kw / 2, natural.wind_kw / 2, kw, kw)
    firm = needs_firm_power(site, plant, space)
    frame = Frame(problem, space, unit, units, build_plant(site) if firm else None)

    design = space.tidy(np.minimum(sample.optimum.design, 100 * space.natural))
    seen = coordinates(frame, design)
    if len(space.free) and (site.strategy in RULES or needs_commitment(plant)):
        design = _searched_locally(site, frame, sample, design)
    origin = coordinates(frame, design)
    if frame.plant:
        design, margin = firmed(site, frame, design)
        origin = origin._replace(generator_kw=margin)
    features = measure(site, frame, sample, seen, design, origin)
    return Description(features, Sizes.from_vector(design), frame, origin)


def _searched_locally(
    site: Site, frame: Frame, sample: RepresentativeDays, design: Floats
) -> Floats:
    """The convex problem knows no rule and no on/off cost, so try a few designs with them.

    A rule is quick enough to run on the whole year. Commitment runs on the representative days.
    """
    if site.battery:  # These features are defined on the span as it runs, starting charge and all.
        site = replace(site, battery=replace(site.battery, repays_starting_charge=False))
    trial = site if site.strategy in RULES else on_days(site, sample.steps)
    if trial is None:
        return design
    start = firmed(site, frame, design)[0] if frame.plant else design
    return frame.space.tidy(
        local_search(frame.space, Objective(trial), start, 20 if trial is site else 10)
    )


def targets(site: Site, description: Description, sizes: Sizes) -> Floats:
    """The prediction that would give these sizes."""
    frame, design = description.frame, sizes.vector()
    point, origin = coordinates(frame, design), description.origin
    if not sizes.battery_kwh:
        point = point._replace(battery_kw_per_kwh=origin.battery_kw_per_kwh)
    if not design[frame.units].any():
        point = point._replace(cheapest_generator_share=origin.cheapest_generator_share)
    if frame.plant:
        point = point._replace(generator_kw=firmed(site, frame, design)[1])
    return np.asarray(np.subtract(point, origin) * free_targets(frame))


def target_weights(site: Site, description: Description, best: Floats) -> Floats:
    """The regret for an error of 1 in each target, measured on both sides of the `best` ones.

    An error costs nothing on a flat optimum and much on a sharp one, and a model that is not told
    which is which will guess at the first kind and spoil the second.
    """
    objective, scale = Objective(site), site_scale(site)

    def cost(prediction: Floats) -> float:
        return objective(proposal(site, description, prediction).vector())[0]

    least, weights = cost(best), np.zeros(len(best))
    for target in np.flatnonzero(free_targets(description.frame)):
        error = _USUAL_ERRORS * (np.arange(len(best)) == target)
        rises = np.array([cost(best - error), cost(best + error)]) - least
        weights[target] = (rises / scale).clip(0, _MOST_REGRET).mean() / error[target] + 1e-4
    return weights


def proposal(site: Site, description: Description, prediction: Floats) -> Sizes:
    """The sizes that a prediction stands for, inside the site's ranges."""
    change = np.nan_to_num(prediction, posinf=0.0, neginf=0.0) * free_targets(description.frame)
    point = Targets._make((change + description.origin).tolist())
    return Sizes.from_vector(design_at(site, description.frame, point))
