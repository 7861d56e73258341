"""Sizes as scale-free coordinates, one for each of a sizing model's targets, and back."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from gridwright.features.sizing.firm import firm_kw, keeps_limit, with_total_kw
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.convex.plant import Plant
from gridwright.simulate.convex.problem import Problem
from gridwright.simulate.site import (
    BATTERY_KW,
    BATTERY_KWH,
    FIRST_GENERATOR,
    PV_KW,
    WIND_KW,
    Site,
)
from gridwright.simulate.sizing.space import Space

TARGET_NAMES = (
    "battery_kwh",
    "battery_kw_per_kwh",
    "pv_kw",
    "wind_kw",
    "generator_kw",
    "cheapest_generator_share",
)


@dataclass(frozen=True, eq=False)
class Frame:
    """How one site's sizes map to scale-free coordinates, one for each target."""

    problem: Problem
    space: Space
    unit: Floats  # of battery energy, PV, wind and generators, in the targets' places
    units: Ints  # the places of the free generators, cheapest to run first
    plant: Plant | None  # the site's own, if generators are measured from firm power


def free_targets(frame: Frame) -> Floats:
    free, places = np.zeros(len(TARGET_NAMES)), frame.space.free
    free[places[places < FIRST_GENERATOR]] = 1.0
    free[4], free[5] = len(frame.units) > 0, len(frame.units) > 1
    return free


def coordinates(frame: Frame, design: Floats) -> Floats:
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


def _shares(frame: Frame, cheapest_share: float) -> Floats:
    """The cheapest generator takes its share, and the others split the rest evenly."""
    others = len(frame.units) - 1
    first = min(max(cheapest_share, 0.0), 1.0) if others else 1.0
    return np.array([first, *[(1 - first) / max(others, 1)] * others])


def design_at(site: Site, frame: Frame, point: Floats) -> Floats:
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
    total_kw, shares = design[frame.units].sum(), _shares(frame, coordinates(frame, design)[5])
    min_kw = firm_kw(site, frame.plant, frame.space, design, frame.units, shares)
    firm = with_total_kw(frame.space, design, frame.units, shares, max(total_kw, min_kw))
    return firm, max(total_kw - min_kw, 0.0) / frame.unit[4]
