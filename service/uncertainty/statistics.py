"""Figures over sampled years. A year that breaks a limit has no cost, and ranks as the worst."""

from dataclasses import dataclass
from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Flags, Floats
from gridwright.simulate.site import Sizes

_NORMAL_95 = 1.959964


class Percentiles(NamedTuple):
    """A tenth of the years are below P10. A figure is None where it rests on a broken limit."""

    p10: float | None
    p50: float | None
    p90: float | None
    mean: float | None

    @classmethod
    def of(cls, values: Floats) -> "Percentiles":
        if not len(values):
            return cls(None, None, None, None)
        # Each is one year's own value: nothing is interpolated towards a year with no cost.
        ranked = np.quantile(values, [0.1, 0.5, 0.9], method="inverted_cdf").tolist()
        p10, p50, p90 = (value if isfinite(value) else None for value in ranked)
        if p50 is None or not np.isfinite(values).all():
            return cls(p10, p50, p90, None)
        # Measured from the median, the mean of equal years is exactly their value.
        return cls(p10, p50, p90, p50 + float((values - p50).mean()))


class Chance(NamedTuple):
    """A share of the years, with Wilson's 95% interval."""

    share: float
    low: float
    high: float

    @classmethod
    def of(cls, happened: Flags) -> "Chance":
        share, pull = float(happened.mean()), _NORMAL_95**2 / len(happened)
        centre = (share + pull / 2) / (1 + pull)
        half = (pull * share * (1 - share) + pull**2 / 4) ** 0.5 / (1 + pull)
        return cls(share, centre - half if share else 0.0, centre + half if share < 1 else 1.0)


@dataclass(frozen=True, eq=False)
class Years:
    """One design in every sampled year. `annual_cost` is NaN where it breaks a limit."""

    sizes: Sizes
    annual_cost: Floats
    unserved_kwh: Floats

    @property
    def breaks(self) -> Flags:
        return np.isnan(self.annual_cost)

    @property
    def cost(self) -> Percentiles:
        return Percentiles.of(np.where(self.breaks, inf, self.annual_cost))

    @property
    def cost_when_feasible(self) -> Percentiles:
        return Percentiles.of(self.annual_cost[~self.breaks])

    def savings_against(self, other: "Years") -> Floats:
        """Year by year: -inf where this design breaks a limit, inf where only the other does."""
        saving = np.where(other.breaks, inf, other.annual_cost - self.annual_cost)
        return np.where(self.breaks, -inf, saving)


class Gain(NamedTuple):
    """The mean fall in annual cost, over the years in which both designs keep every limit."""

    mean: float
    standard_error: float | None
    years: int

    @classmethod
    def of(cls, design: Years, other: Years) -> "Gain | None":
        savings = design.savings_against(other)
        savings = savings[np.isfinite(savings)]
        if not len(savings):
            return None
        error = float(savings.std(ddof=1)) / len(savings) ** 0.5 if len(savings) > 1 else None
        return cls(float(savings.mean()), error, len(savings))
