"""A site with generators, or an island, as a model sees it."""

from dataclasses import dataclass

import numpy as np

from gridwright.features.sizing.encoding import Predictor
from gridwright.features.sizing.fleet.aggregates import Aggregates, aggregate
from gridwright.features.sizing.fleet.estimate import Estimates, estimate, site_features
from gridwright.features.sizing.fleet.firming import firmed
from gridwright.features.sizing.fleet.minimum import lowest_points
from gridwright.features.sizing.fleet.storage import price_levels
from gridwright.features.sizing.fleet.terms import (
    GENERATORS,
    LEAST_SIZE,
    SHARE,
    Terms,
    coordinate_ranges,
    terms_of,
)
from gridwright.simulate.arrays import Floats
from gridwright.simulate.convex.plant import Plant, build_plant
from gridwright.simulate.site import Site
from gridwright.simulate.size_vector import BySize
from gridwright.simulate.sizing.space import Space
from gridwright.simulate.years import as_operated, at_prices


@dataclass(frozen=True, eq=False)
class FleetSite:
    """Attributes:
    plant: As the site is operated.
    unit_kw: The unit of each size.
    scale: The annual cost that counts as 1.
    """

    site: Site
    plant: Plant
    space: Space
    year: Aggregates
    terms: Terms
    levels: Floats
    features: Floats
    ranges: Floats
    unit_kw: Floats
    scale: float

    def estimate(self, points: Floats) -> Estimates:
        return estimate(self.year, self.terms, self.levels, self.features, points)

    def lowest(self, predict: Predictor | None) -> tuple[Floats, Floats]:
        """The best points with a battery and without, and their costs. None is the formula."""

        def cost(points: Floats) -> Floats:
            found = self.estimate(points)
            if predict is None:
                return found.cost
            return found.cost + found.gross * predict(found.features)[:, 0]

        # An island's sizes stand in for one another, so its cost has narrower valleys.
        free = int(np.count_nonzero(self.ranges[0] < self.ranges[1]))
        return lowest_points(
            cost, self.ranges, 3 + (free if self.terms.connected else 3 * free // 2)
        )

    def design(self, point: Floats, sizes: Floats) -> Floats:
        """The design that keeps the limits, for a point and the `sizes` of its estimate."""
        guess = sizes * self.unit_kw
        if not len(self.year.hard.share) and self.terms.bought_cap == 1:
            return self.space.tidy(guess)
        margin = max(float(point[GENERATORS]), 0.0) ** 2
        margin *= margin > LEAST_SIZE
        return firmed(self.site, self.plant, self.space, self.terms, guess, margin, point[SHARE])


def describe_fleet(site: Site) -> FleetSite:
    operated, weights = as_operated(site), site.finance.weights
    plant = priced = build_plant(operated)
    if operated is not site:
        priced = build_plant(at_prices(site, weights))
        series, weight = priced.series, weights.electricity if site.grid else 1.0
        series = series._replace(buy=weight * series.buy, sell=weight * series.sell)
        priced = priced._replace(series=series, typical_price=weight * priced.typical_price)
    space = Space.of(site, plant)
    unit_kw = BySize(np.full(len(space.low), plant.typical_kw))
    unit_kw.renewables = BySize(space.natural).renewables / 2
    year = aggregate(priced, np.array([plant.typical_kw, *unit_kw.renewables]), bool(site.grid))
    terms = terms_of(site, priced, space, unit_kw.vector)
    yearly_kwh = plant.typical_kw * site.timeline.hours * site.timeline.per_year
    return FleetSite(
        site=site,
        plant=plant,
        space=space,
        year=year,
        terms=terms,
        levels=price_levels(year.bins, terms),
        features=site_features(year, terms),
        ranges=coordinate_ranges(terms, year.peak, bool(len(year.hard.share))),
        unit_kw=unit_kw.vector,
        scale=yearly_kwh * priced.typical_price,
    )
