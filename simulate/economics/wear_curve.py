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
    def shares_at(rates: Floats) -> Floats:
        return np.array([renewal_share(finance, part, 1 / r if r else inf) for r in rates.tolist()])

    # The cost has a corner at each rate that needs one more replacement, and is smooth between.
    # Far out, it runs along a straight line, and no chord may be steeper than that.
    calendar_rate = 1 / part.life_years if part.life_years else 0.0
    counts = np.unique(np.round(np.geomspace(1, 4 * finance.years, 9)))
    ends = np.append(
        calendar_rate, counts[counts > calendar_rate * 1.02 * finance.years] / finance.years
    )
    ends = np.append(ends, ends[-1] * 2)
    far = ends[-1] * 2.0 ** np.arange(6)
    steepest = np.diff(shares_at(far[-2:]))[0] / far[-2]
    corners = np.arange(ends[-1] * finance.years) / finance.years
    rates = np.concatenate([np.linspace(ends[:-1], ends[1:], 33).ravel(), corners, far])
    rates = np.unique(rates[rates >= calendar_rate])
    shares = shares_at(rates)

    def intercept_under(slope: float) -> float:
        """A dip can lie between two samples, so the lowest few are looked at ever more closely."""
        heights = np.pad(shares - slope * rates, 1, constant_values=inf)
        dips = np.flatnonzero((heights[1:-1] <= heights[:-2]) & (heights[1:-1] <= heights[2:]))
        lowest = heights.min()
        for place in dips[np.argsort(heights[1 + dips])[:3]]:
            near = rates[max(place - 1, 0) : place + 2]
            for _ in range(4):
                near = np.linspace(near[0], near[-1], 9)
                closer = shares_at(near) - slope * near
                lowest, best = min(lowest, closer.min()), int(closer.argmin())
                near = near[max(best - 1, 0) : best + 2]
        return float(lowest)

    # Take each chord of the ends' lower hull, lower it until the whole curve is above it, and keep
    # the chords that are highest somewhere.
    lines = [(intercept_under(0.0), 0.0)]
    # Deductions fall in whole years, which puts a ripple of at most this share on the curve.
    ripple = finance.tax_rate * np.log1p(finance.discount_rate) ** 2 / 8 * bool(part.depreciation)
    for chord in _hull_slopes(ends, shares_at(ends), steepest):
        intercept = (1 - ripple) * intercept_under(chord) - ripple * finance.recovery_factor
        slope = (1 - ripple) * chord
        while len(lines) > 1 and slope > lines[-1][1] and _hides(lines, intercept, slope):
            lines.pop()
        if slope > lines[-1][1] + 1e-9:
            lines.append((float(intercept), float(slope)))
    intercepts, slopes = np.array(lines).T
    knots = -np.diff(intercepts) / np.diff(slopes)
    return WearCurve(lines[0][0], tuple(knots.tolist()), tuple(np.diff(slopes).tolist()))


def _hull_slopes(rates: Floats, shares: Floats, steepest: float) -> Iterator[float]:
    """Cheap replacements flatten the curve, so its lower hull can skip some of these points."""
    first = 0
    while first + 1 < len(rates):
        slopes = (shares[first + 1 :] - shares[first]) / (rates[first + 1 :] - rates[first])
        yield min(slopes.min(), steepest)
        first += 1 + int(slopes.argmin())


def _hides(lines: list[tuple[float, float]], intercept: float, slope: float) -> bool:
    """Whether a steeper line overtakes the last but one of `lines` before the last one does."""
    (first, first_slope), (last, last_slope) = lines[-2:]
    return (first - intercept) / (slope - first_slope) <= (first - last) / (
        last_slope - first_slope
    )
