"""Firm power: the least generator rating with which a design keeps its limit on unserved energy.

The best design lies right on that limit, so half of all plain guesses would break it. A model
therefore predicts the margin above firm power, and the physics supplies the rest.
"""

from dataclasses import replace

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.audit import shortfalls_kwh
from gridwright.simulate.convex.plant import Plant
from gridwright.simulate.convex.settle import standby
from gridwright.simulate.dispatch.rules import ORDERS, follow_rule
from gridwright.simulate.pricing import price
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.size_vector import Ratings
from gridwright.simulate.sizing.space import Space

HALVINGS = 9


def needs_firm_power(site: Site, plant: Plant, space: Space) -> bool:
    limits = site.reliability
    has_limit = limits.max_unserved_fraction is not None or not limits.allows_unserved
    needed_kw = (1 + plant.reserve_fraction) * plant.series.load_kw
    can_fall_short = bool((plant.series.import_limit_kw < needed_kw).any())
    return has_limit and can_fall_short and len(space.free_generators) > 0


def with_total_kw(
    space: Space, design: Floats, units: Ints, shares: Floats, total_kw: float
) -> Floats:
    """The design with this rating shared among these generators, as far as their ranges allow."""
    ratings_kw = design.copy()
    ratings_kw[units] = total_kw * shares
    return space.allowed(ratings_kw, upward=True)


def keeps_limit(site: Site, plant: Plant, design: Floats) -> bool:
    """By a year under the site's rule, or under `optimal` with the battery kept in reserve."""
    if site.strategy == "optimal":
        schedule = standby(plant, Ratings.of(design))
    else:
        rule = site if site.strategy in ORDERS else replace(site, strategy="load_following")
        schedule = follow_rule(rule, plant, Ratings.of(design))
    unserved_kwh, _, empty_kwh = shortfalls_kwh(
        site, price(site, Sizes.from_vector(design), schedule)
    )
    return not (unserved_kwh or empty_kwh)


def firm_kw(
    site: Site, plant: Plant, space: Space, design: Floats, units: Ints, shares: Floats
) -> float:
    """The least total rating of these generators that keeps the limit, by bisection."""
    low_kw, high_kw = 0.0, float(space.natural[units[0]])
    for _ in range(HALVINGS):
        middle_kw = (low_kw + high_kw) / 2
        enough = keeps_limit(site, plant, with_total_kw(space, design, units, shares, middle_kw))
        low_kw, high_kw = (low_kw, middle_kw) if enough else (middle_kw, high_kw)
    return high_kw
