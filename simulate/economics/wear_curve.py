"""The cost of owning a part that use wears out, in a form that the convex engine can take."""

from collections.abc import Iterator
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.economics.ownership import Part, renewal_share
from gridwright.simulate.equipment import Converter


class WearCurve(NamedTuple):
    """A convex lower bound on `renewal_share`, against the lives that use consumes per year.

    It starts at `unused`, and its slope rises by `rises[i]` at `knots[i]`.
    """

    unused: float
    knots: tuple[float, ...]
    rises: tuple[float, ...]

    def tangent(self, lives_per_year: float) -> tuple[float, float]:
        """The intercept and slope of the curve's line at this rate of use."""
        passed = [
            (k, r) for k, r in zip(self.knots, self.rises, strict=True) if k <= lives_per_year
        ]
        return self.unused - sum(k * r for k, r in passed), sum(r for _, r in passed)


def wear_curve(finance: Finance, part: Part) -> WearCurve:
    """The curve of a part that use can wear out before its calendar life, if it has one."""
    terms = Converter(
        life_years=part.life_years,
        depreciation=part.depreciation,
        replacement_cost_fraction=part.replacement_cost_fraction,
    )
    return _curve(finance, terms)


@lru_cache(maxsize=256)
def _curve(finance: Finance, part: Part) -> WearCurve:
    calendar_rate = 1 / part.life_years if part.life_years else 0.0
    # The cost has a corner at each rate that needs one more replacement, and is smooth between.
    corners = np.unique(np.round(np.geomspace(1, 4 * finance.years, 9))) / finance.years
    rates = np.concatenate([[calendar_rate], corners[corners > calendar_rate * 1.02]])
    rates = np.append(rates, rates[-1] * 2)
    between = np.unique(np.linspace(rates[:-1], rates[1:], 65))
    if part.depreciation or part.replacement_cost_fraction != 1:
        # The hull may then touch any corner, and depreciation adds one wherever a replacement
        # passes the end of a year.
        passing = np.arange(1, 9)[:, None] / np.arange(1, finance.years + 1)
        others = np.append(passing, np.arange(1, 8 * finance.years) / finance.years)
        between = np.union1d(between, others[others > calendar_rate])
    shares = np.array([renewal_share(finance, part, 1 / rate if rate else inf) for rate in between])

    # Take each chord of the corners' lower hull, lower it until the whole curve is above it, and
    # keep the chords that are highest somewhere.
    lines = [(float(shares.min()), 0.0)]
    for slope in _hull_slopes(rates, np.interp(rates, between, shares)):
        intercept = float(np.min(shares - slope * between))
        while len(lines) > 1 and slope > lines[-1][1] and _hides(lines, intercept, slope):
            lines.pop()
        if slope > lines[-1][1] + 1e-9:
            lines.append((intercept, float(slope)))
    intercepts, slopes = np.array(lines).T
    knots = -np.diff(intercepts) / np.diff(slopes)
    return WearCurve(lines[0][0], tuple(knots.tolist()), tuple(np.diff(slopes).tolist()))


def _hull_slopes(rates: Floats, shares: Floats) -> Iterator[float]:
    """Cheap replacements flatten the curve. No slope passes the last, which runs on for ever."""
    first, last_slope = 0, (shares[-1] - shares[-2]) / (rates[-1] - rates[-2])
    while first + 1 < len(rates):
        slopes = (shares[first + 1 :] - shares[first]) / (rates[first + 1 :] - rates[first])
        yield min(slopes.min(), last_slope)
        first += 1 + int(slopes.argmin())


def _hides(lines: list[tuple[float, float]], intercept: float, slope: float) -> bool:
    """Whether a steeper line overtakes the last but one of `lines` before the last one does."""
    (first, first_slope), (last, last_slope) = lines[-2:]
    return (first - intercept) / (slope - first_slope) <= (first - last) / (
        last_slope - first_slope
    )
