"""Fixed charges."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.bill_model import Amounts, BillModel
from gridwright.simulate.economics.billing import Bills, ConvexTerms, Metered
from gridwright.simulate.economics.charges.charge import Charge, Form, Show
from gridwright.simulate.timeline import Timeline


@dataclass(frozen=True)
class FixedCharge(Charge):
    """What the connection costs whatever is used. A part month pays its share."""

    per_month: float = 0.0
    per_day: float = 0.0

    @property
    def form(self) -> Form:
        return Form(is_linear=True, is_convex=True, needs_highs=False, needs_calendar=False)

    def bill(self, timeline: Timeline, metered: Metered, bills: Bills) -> Bills:
        return bills._replace(fixed_charges=bills.fixed_charges + self.amounts(timeline))

    def convex_terms(
        self, timeline: Timeline, near: Metered, terms: ConvexTerms, proving: bool
    ) -> ConvexTerms:
        return terms._replace(constant=terms.constant + self.amounts(timeline))

    def add_to(self, bills: BillModel) -> None:
        bills.others += Amounts.fixed(self.amounts(bills.timeline))

    def scaled(self, level: float, by_step: Floats) -> Self:
        """It does not follow the price of energy."""
        return self

    def describe(self, show: Show) -> str:
        amounts = ((self.per_month, "month"), (self.per_day, "day"))
        return " and ".join(f"{show(amount)} per {time}" for amount, time in amounts if amount)

    def site_keys(self) -> dict[str, Any]:
        return {"fixed_per_month": self.per_month, "fixed_per_day": self.per_day}

    def amounts(self, timeline: Timeline) -> Floats:
        amounts = self.per_month * timeline.calendar.bill_share
        if self.per_day:
            days = np.bincount(timeline.calendar.bill) * timeline.step_hours / 24
            return amounts + self.per_day * days
        return amounts
