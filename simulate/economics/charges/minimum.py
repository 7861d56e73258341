"""Minimum bills."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.economics.bill_model import Amounts, BillModel
from gridwright.simulate.economics.billing import Bills, Metered
from gridwright.simulate.economics.charges.charge import Charge, Form, Show
from gridwright.simulate.economics.charges.fixed import FixedCharge
from gridwright.simulate.timeline import Timeline


@dataclass(frozen=True)
class MinimumBill(Charge):
    """The least that the charges before it come to, in each month and then in each year.

    What is lacking is billed as a fixed charge. It has no convex terms: the other charges alone are
    a lower bound, and a schedule that makes them least also makes the bill least.
    """

    per_month: float = 0.0
    per_day: float = 0.0
    per_year: float = 0.0

    @property
    def form(self) -> Form:
        return Form(is_convex=True, traits=("a minimum bill",))

    def bill(self, timeline: Timeline, metered: Metered, bills: Bills) -> Bills:
        total = np.sum(bills, axis=0)
        lacking = np.zeros(len(total))
        if self.per_month or self.per_day:
            lacking += (self.monthly(timeline) - total).clip(min=0)
        if self.per_year:
            short = self.per_year / 12 * timeline.calendar.bill_share - total - lacking
            lacking += np.bincount(_year_ends(timeline), short, len(total)).clip(min=0)
        return bills._replace(fixed_charges=bills.fixed_charges + lacking)

    def add_to(self, bills: BillModel) -> None:
        total, bills.energy = bills.energy + bills.others, bills.nothing
        if self.per_month or self.per_day:
            total = bills.greater(total, Amounts.fixed(self.monthly(bills.timeline)), True)
        if self.per_year:
            ends = _year_ends(bills.timeline)
            least = bills.per_month(self.per_year / 12)
            total = bills.greater(total.moved(ends), least.moved(ends), True)
        bills.others = total

    def monthly(self, timeline: Timeline) -> Floats:
        by_month, by_day = FixedCharge(self.per_month), FixedCharge(0.0, self.per_day)
        return np.maximum(by_month.amounts(timeline), by_day.amounts(timeline))

    def scaled(self, level: float, by_step: Floats) -> Self:
        """Like a fixed charge, it does not follow the price of energy."""
        return self

    def describe(self, show: Show) -> str:
        least = (f"{show(amount)} per {time}" for time, amount in self._stated())
        return f"a minimum of {' and '.join(least)}"

    def site_keys(self) -> dict[str, Any]:
        return {f"minimum_per_{time}": amount for time, amount in self._stated()}

    def _stated(self) -> list[tuple[str, float]]:
        amounts = (("month", self.per_month), ("day", self.per_day), ("year", self.per_year))
        return [(time, amount) for time, amount in amounts if amount]


def _year_ends(timeline: Timeline) -> Ints:
    """For each bill, the last of its year."""
    years = timeline.bill_years
    return years.searchsorted(years, "right") - 1
