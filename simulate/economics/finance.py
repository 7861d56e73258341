"""A project's financial terms, and what they make of a payment in each of its years."""

from dataclasses import dataclass
from functools import cached_property
from math import expm1, inf, log1p
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats


class ByKind(NamedTuple):
    """One number for each kind of operating cost. Each kind escalates at its own rate."""

    electricity: float = 0.0  # every price and charge of the grid, less what it pays
    fuel: float = 0.0
    om: float = 0.0  # with starts and the battery's wear cost
    other: float = 0.0  # unserved energy less a flexible load's value, which do not escalate


@dataclass(frozen=True)
class Escalation:
    """How much prices rise in each year after the first."""

    electricity: float = 0.0
    fuel: float = 0.0
    om: float = 0.0


@dataclass(frozen=True)
class Loan:
    """A share of the year-0 purchases, after rebates, that is repaid in equal yearly payments."""

    fraction: float
    rate: float
    years: int

    def repayments(self) -> tuple[Floats, Floats]:
        """The principal and the interest in each of its years, for purchases of 1."""
        payment = self.fraction * _recovery_factor(self.rate, self.years)
        principal = payment * (1 + self.rate) ** np.arange(-self.years, 0.0)
        return principal, payment - principal


@dataclass(frozen=True)
class Finance:
    """`budget` is the most that may be spent at year 0, after rebates and before any loan."""

    discount_rate: float = 0.06
    years: int = 20
    escalation: Escalation = Escalation()
    load_growth: float = 0.0
    tax_rate: float = 0.0
    loan: Loan | None = None
    budget: float = inf

    @cached_property
    def recovery_factor(self) -> float:
        """The payment at each year's end that is worth 1 today."""
        return _recovery_factor(self.discount_rate, self.years)

    @cached_property
    def discount(self) -> Floats:
        """What 1 at the end of each year is worth today, from year 0."""
        return (1 + self.discount_rate) ** -np.arange(self.years + 1.0)

    @cached_property
    def price_levels(self) -> Floats:
        """Prices over year 1's, with a row for each year from 1 and a column for each kind."""
        rising = self.escalation
        rates = np.array(ByKind(rising.electricity, rising.fuel, rising.om))
        return np.asarray((1 + rates) ** np.arange(self.years)[:, None])

    @cached_property
    def year_weights(self) -> Floats:
        """What an operating cost of 1 at year-1 prices adds to `annual_cost`, by year and kind.

        It is escalated, less tax, discounted and spread over the project. The rows and columns are
        those of `price_levels`.
        """
        shares = self.discount[1:, None] * self.recovery_factor
        return np.asarray((1 - self.tax_rate) * self.price_levels * shares)

    @cached_property
    def weights(self) -> ByKind:
        """`year_weights` summed over the years: exactly 1 with no escalation and no tax."""
        if not any(vars(self.escalation).values()):
            return ByKind(*[1.0 - self.tax_rate] * len(ByKind._fields))
        discount = self.discount[1:]
        levels = (float((kind * discount).sum() / discount.sum()) for kind in self.price_levels.T)
        return ByKind._make((1 - self.tax_rate) * level for level in levels)


def _recovery_factor(rate: float, years: int) -> float:
    return rate / -expm1(-years * log1p(rate)) if rate else 1 / years
