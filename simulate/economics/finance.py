"""Lifecycle money: what owning a part costs per year."""

from functools import lru_cache
from math import ceil, expm1, inf, log1p
from typing import NamedTuple

import numpy as np

from gridwright.simulate.site import Finance


def recovery_factor(finance: Finance) -> float:
    """The payment at each year's end that is worth 1 today."""
    rate = finance.discount_rate
    return rate / -expm1(-finance.years * log1p(rate)) if rate else 1 / finance.years


def shortest_life(finance: Finance, *lives_years: float | None) -> float:
    """The shortest of a part's stated lives, or the project's if none is stated."""
    return min((life for life in lives_years if life is not None), default=float(finance.years))


def replacements(finance: Finance, life_years: float) -> int:
    """How often a part is bought again before the project ends."""
    return max(ceil(finance.years / life_years - 1e-12) - 1, 0)


def salvage_share(finance: Finance, life_years: float) -> float:
    """The share of its life that the last purchase has left at the project's end."""
    return replacements(finance, life_years) + 1 - finance.years / life_years


def annual_share(finance: Finance, life_years: float) -> float:
    """The yearly cost of a part with a price of 1: purchase and replacements, less salvage."""
    count = replacements(finance, life_years)
    discount = 1 / (1 + finance.discount_rate)
    per_life = discount**life_years if count else 0.0
    bought = (
        count + 1 if abs(per_life - 1) < 1e-9 else (1 - per_life ** (count + 1)) / (1 - per_life)
    )
    salvage = salvage_share(finance, life_years) * discount**finance.years
    return float((bought - salvage) * recovery_factor(finance))


class WearCurve(NamedTuple):
    """A convex floor under `annual_share`, against the lives that use consumes per year.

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


@lru_cache(maxsize=256)
def wear_curve(finance: Finance, calendar_life_years: float | None) -> WearCurve:
    """The floor for a part that use can wear out before its calendar life, if it has one."""
    calendar_rate = 1 / calendar_life_years if calendar_life_years else 0.0
    # The cost has a corner at each rate that needs one more replacement, and is smooth between.
    corners = np.unique(np.round(np.geomspace(1, 4 * finance.years, 9))) / finance.years
    rates = np.concatenate([[calendar_rate], corners[corners > calendar_rate * 1.02]])
    rates = np.append(rates, rates[-1] * 2)
    between = np.unique(np.linspace(rates[:-1], rates[1:], 65))
    shares = np.array([annual_share(finance, 1 / rate if rate else inf) for rate in between])

    # Take the chord between each two corners, lower it until the whole curve is above it, and keep
    # the chords that are highest somewhere.
    lines = [(float(shares[0]), 0.0)]
    for slope in np.diff(np.interp(rates, between, shares)) / np.diff(rates):
        intercept = float(np.min(shares - slope * between))
        while len(lines) > 1 and slope > lines[-1][1] and _hides(lines, intercept, slope):
            lines.pop()
        if slope > lines[-1][1] + 1e-9:
            lines.append((intercept, float(slope)))
    intercepts, slopes = np.array(lines).T
    knots = -np.diff(intercepts) / np.diff(slopes)
    return WearCurve(lines[0][0], tuple(knots.tolist()), tuple(np.diff(slopes).tolist()))


def _hides(lines: list[tuple[float, float]], intercept: float, slope: float) -> bool:
    """Whether a steeper line overtakes the last but one of `lines` before the last one does."""
    (first, first_slope), (last, last_slope) = lines[-2:]
    return (first - intercept) / (slope - first_slope) <= (first - last) / (
        last_slope - first_slope
    )
