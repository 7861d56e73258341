"""The sizes that representative days choose, raised to firm power where that is needed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridwright.features.sizing.representative_days.firm import needs_firm_power
from gridwright.features.sizing.representative_days.frame import Frame, Targets, coordinates, firmed
from gridwright.features.sizing.representative_days.sample import (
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


class Anchor(NamedTuple):
    frame: Frame
    sample: RepresentativeDays
    seen: Targets  # the coordinates of the sample's optimum
    design: Floats
    origin: Targets  # those of the design


def representative_day_sizes(site: Site) -> Sizes:
    return Sizes.from_vector(anchor_of(site).design)


def anchor_of(site: Site) -> Anchor:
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
    return Anchor(frame, sample, seen, design, origin)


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
