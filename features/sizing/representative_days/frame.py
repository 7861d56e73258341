"""Sizes as scale-free coordinates, one for each of a sizing model's targets, and back."""

from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

import numpy as np

from gridwright.features.sizing.representative_days.firm import firm_kw, keeps_limit, with_total_kw
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.convex.plant import Plant
from gridwright.simulate.convex.problem import Problem
from gridwright.simulate.site import Site
from gridwright.simulate.size_vector import BySize, Ratings
from gridwright.simulate.sizing.space import Space


class Targets(NamedTuple):
    """A figure for each of a model's targets: its coordinate, its unit, or whether it is free."""

    battery_kwh: float
    battery_kw_per_kwh: float
    pv_kw: float
    wind_kw: float
    generator_kw: float
    cheapest_generator_share: float


TARGET_NAMES = Targets._fields


@dataclass(frozen=True, eq=False)
class Frame:
    """How one site's sizes map to scale-free coordinates, one for each target."""

    problem: Problem
    space: Space
    unit: Targets  # of battery energy, PV, wind and generators
    units: Ints  # the places of the free generators, cheapest to run first
    plant: Plant | None  # the site's own, if generators are measured from firm power


def free_targets(frame: Frame) -> Floats:
    free, units = BySize(np.zeros(len(frame.space.low))), len(frame.units)
    free.vector[frame.space.free] = 1.0
    chosen = Targets(
        free.battery_kwh, free.battery_kw, free.pv_kw, free.wind_kw, units > 0, units > 1
    )
    return np.array(chosen)


def coordinates(frame: Frame, design: Floats) -> Targets:
    """Square roots give small sizes the precision that they need, and keep zero in reach."""
    sizes, unit, total_kw = Ratings.of(design), frame.unit, float(design[frame.units].sum())
    return Targets(
        sqrt(sizes.battery_kwh / unit.battery_kwh),
        sqrt(sizes.battery_kw / sizes.battery_kwh if sizes.battery_kwh else 0.3),
        sqrt(sizes.pv_kw / unit.pv_kw),
        sqrt(sizes.wind_kw / unit.wind_kw),
        total_kw / unit.generator_kw,
        design[frame.units[0]] / total_kw if total_kw else 0.5,
    )


def _shares(frame: Frame, cheapest_share: float) -> Floats:
    """The cheapest generator takes its share, and the others split the rest evenly."""
    others = len(frame.units) - 1
    first = min(max(cheapest_share, 0.0), 1.0) if others else 1.0
    return np.array([first, *[(1 - first) / max(others, 1)] * others])


def _square(root: float) -> float:
    return root * root if root > 0 else 0.0


def design_at(site: Site, frame: Frame, point: Targets) -> Floats:
    space, unit, design = frame.space, frame.unit, frame.space.low.copy()
    sizes = BySize(design)
    sizes.battery_kwh = _square(point.battery_kwh) * unit.battery_kwh
    kwh = min(max(sizes.battery_kwh, BySize(space.low).battery_kwh), BySize(space.high).battery_kwh)
    sizes.battery_kw = _square(point.battery_kw_per_kwh) * kwh
    sizes.pv_kw = _square(point.pv_kw) * unit.pv_kw
    sizes.wind_kw = _square(point.wind_kw) * unit.wind_kw
    # A size far below the load's own is a model's noise around "none".
    design *= design > 2e-4 * space.natural
    design = space.tidy(space.allowed(design))
    if not len(frame.units):
        return design
    shares = _shares(frame, point.cheapest_generator_share)
    total_kw = max(point.generator_kw, 0.0) * unit.generator_kw
    if not frame.plant:
        return with_total_kw(space, design, frame.units, shares, total_kw)
    min_kw = firm_kw(site, frame.plant, space, design, frame.units, shares)
    # Under a rule, a larger generator runs at other times, and can leave more load unserved.
    larger = with_total_kw(space, design, frame.units, shares, min_kw + total_kw)
    if not total_kw or keeps_limit(site, frame.plant, larger):
        return larger
    return with_total_kw(space, design, frame.units, shares, min_kw)


def firmed(site: Site, frame: Frame, design: Floats) -> tuple[Floats, float]:
    """The design with at least firm power, and its margin above that as a coordinate."""
    assert frame.plant
    total_kw = design[frame.units].sum()
    shares = _shares(frame, coordinates(frame, design).cheapest_generator_share)
    min_kw = firm_kw(site, frame.plant, frame.space, design, frame.units, shares)
    firm = with_total_kw(frame.space, design, frame.units, shares, max(total_kw, min_kw))
    return firm, max(total_kw - min_kw, 0.0) / frame.unit.generator_kw
