"""What a search minimises where the years differ: the cost of a few that stand for all."""

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.convex.usage import Usage
from gridwright.simulate.dispatch.strategies import SHORTFALL_RATIO, Controller, Objective
from gridwright.simulate.economics.finance import ByKind
from gridwright.simulate.effort import SEARCH_SHARE
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.spending import overspent
from gridwright.simulate.years import (
    Year,
    distinct_years,
    hardest_years,
    in_year,
    mean_year,
    years_differ,
)

GROUPS = 3


def objective_for(
    site: Site, controller: Controller | None = None, usage: Usage | None = None
) -> Objective:
    """The objective of a site, with its years and its budget."""
    return (Objective if is_one_year(site) else _ProjectObjective)(site, controller, usage)


def is_one_year(site: Site) -> bool:
    """Whether one year's cost is the whole objective: the years are alike, with no budget."""
    return not years_differ(site) and site.finance.budget == np.inf


def search_share(site: Site) -> float:
    """The share of the time that a search may use, so that its design can be run in every year."""
    return SEARCH_SHARE * (0.6 if years_differ(site) else 1.0)


def representative_years(
    site: Site, battery_life_years: float = np.inf, proving: bool = False
) -> dict[Year, float]:
    """The years that limits are likeliest to bind in, and the means of groups of the others.

    A convex cost is no higher in a mean year than on average, by Jensen's inequality. So with
    `proving`, which gives each group its lowest prices, these years bound the cost from below.
    """
    shares = distinct_years(site, battery_life_years)
    chosen = {year: shares.pop(year) for year in hardest_years(site, list(shares))}
    if len(shares) <= GROUPS or (proving and site.flexible_load):  # Its price is an income.
        return shares | chosen
    years = sorted(shares, key=lambda year: year.strain)
    own = np.array([shares[year] for year in years])
    groups = (GROUPS * (own.cumsum() - own / 2) / own.sum()).astype(np.int64)
    for group in np.unique(groups):
        members = {
            year: shares[year] for year, one in zip(years, groups, strict=True) if one == group
        }
        mean = mean_year(members)
        if proving:
            mean = mean._replace(weights=ByKind(*np.min([y.weights for y in members], 0).tolist()))
        chosen[mean] = chosen.get(mean, 0.0) + sum(members.values())
    return chosen


class _ProjectObjective(Objective):
    """It is the objective of the largest group of years, to which it adds the others'."""

    def __init__(self, site: Site, controller: Controller | None, usage: Usage | None) -> None:
        lives = usage.battery_lives_per_year if usage else 0.0
        shares = representative_years(site, 1 / lives if lives else np.inf)
        first, *others = sorted(shares, key=lambda year: -shares[year])
        # A limit is no less broken for being broken in a year that counts for little.
        super().__init__(in_year(site, first), controller, usage, SHORTFALL_RATIO / shares[first])
        self._whole, self._share = site, shares[first]
        self._others = [
            (shares[y], Objective(in_year(site, y), controller, usage, SHORTFALL_RATIO / shares[y]))
            for y in others
        ]

    def __call__(self, vector: Floats) -> tuple[float, bool]:
        cost, feasible = super().__call__(vector)
        over = overspent(self._whole, Sizes.from_vector(vector))
        total, feasible = self._share * cost + SHORTFALL_RATIO * over, feasible and not over
        for share, objective in self._others:
            cost, keeps_limits = objective(vector)
            total, feasible = total + share * cost, feasible and keeps_limits
        return total, feasible

    def controller_at(self, sizes: Sizes) -> Controller | None:
        """The run of one year cannot stand for another's."""
        return self._controller if years_differ(self._whole) else super().controller_at(sizes)
