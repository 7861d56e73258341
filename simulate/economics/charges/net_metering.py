"""Net metering: credits that roll up to a true-up, and the payment for a year's surplus."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.economics.bill_model import BillModel
from gridwright.simulate.economics.billing import Bills, ConvexTerms, Metered, by_bill
from gridwright.simulate.economics.charges.charge import Charge, Form, Show
from gridwright.simulate.timeline import Timeline

_TRAITS = ("net metering",)


@dataclass(frozen=True)
class NetMetering(Charge):
    """What export earns is a credit against energy charges, until the true-up takes what is left.

    The grid's `sell` is its `buy`. It has no convex terms: credits that are never lost are a lower
    bound.

    Attributes:
        under_minimum: A minimum bill follows. A credit is then spent in a month that pays the
            minimum anyway, which a program would avoid unless integers forbid it.
    """

    true_up_month: int = 12
    under_minimum: bool = False

    @property
    def form(self) -> Form:
        return Form(is_convex=not self.under_minimum, traits=_TRAITS)

    def bill(self, timeline: Timeline, metered: Metered, bills: Bills) -> Bills:
        net, paid = bills.energy_bought + bills.energy_sold, np.zeros(len(bills.energy_sold))
        for year in _settlements(timeline, self.true_up_month):
            # What has been paid so far is the highest that the running total has been.
            paid[year] = np.diff(np.maximum.accumulate(net[year].cumsum().clip(min=0)), prepend=0)
        return bills._replace(energy_sold=paid - bills.energy_bought)

    def add_to(self, bills: BillModel) -> None:
        net, count = bills.energy, len(bills.nothing.low)
        following, rolls, reach = np.arange(count), np.zeros(count), np.zeros((2, count))
        for year in _settlements(bills.timeline, self.true_up_month):
            following[year[:-1]], rolls[year[:-1]] = year[1:], 1.0
            for bill, before in zip(year, (None, *year), strict=False):
                left = 0.0 if before is None else reach[:, before]
                reach[:, bill] = (left - np.array([net.high[bill], net.low[bill]])).clip(min=0)
        credit = bills.new(*reach)
        owed = net - (credit * rolls).moved(following)
        if self.under_minimum:
            bills.require(credit + bills.lesser(owed, bills.nothing, True), high=0)
            bills.energy = bills.greater(owed, bills.nothing, True)
        else:
            bills.require(credit, low=0)
            bills.require(owed + credit, low=0)
            bills.energy = owed + credit

    def scaled(self, level: float, by_step: Floats) -> Self:
        return self

    def describe(self, show: Show) -> str:
        return f"net metering with a true-up in month {self.true_up_month}"

    def site_keys(self) -> dict[str, Any]:
        return {"sell": None, "net_metering": {"true_up_month": self.true_up_month}}


@dataclass(frozen=True)
class SurplusPayment(Charge):
    """Paid at the true-up, on the kWh by which the year's export exceeds its import."""

    per_kwh: float
    true_up_month: int = 12

    @property
    def form(self) -> Form:
        return Form(traits=_TRAITS)

    def bill(self, timeline: Timeline, metered: Metered, bills: Bills) -> Bills:
        kwh = by_bill(timeline, metered.import_kw - metered.export_kw) * timeline.step_hours
        earned = self.per_kwh * np.bincount(self._true_ups(timeline), kwh, len(kwh)).clip(max=0)
        return bills._replace(energy_sold=bills.energy_sold + earned)

    def convex_terms(
        self, timeline: Timeline, near: Metered, terms: ConvexTerms, proving: bool
    ) -> ConvexTerms:
        """The surplus is at most the export."""
        return terms._replace(sell=terms.sell + self.per_kwh) if proving else terms

    def add_to(self, bills: BillModel) -> None:
        ones = np.ones(bills.timeline.steps)
        kwh = bills.meter.total(ones, -ones).moved(self._true_ups(bills.timeline))
        bills.others += bills.lesser(kwh, bills.nothing, True) * self.per_kwh

    def scaled(self, level: float, by_step: Floats) -> Self:
        return replace(self, per_kwh=level * self.per_kwh)

    def describe(self, show: Show) -> str:
        return f"{show(self.per_kwh)} per kWh of a year's surplus"

    def site_keys(self) -> dict[str, Any]:
        return {"net_metering": {"surplus_per_kwh": self.per_kwh}}

    def is_paid_once(self, timeline: Timeline) -> bool:
        return len(_settlements(timeline, self.true_up_month)) == 1

    def _true_ups(self, timeline: Timeline) -> Ints:
        """For each bill, the one on which it is settled."""
        last = np.arange(len(timeline.calendar.bill_share))
        for year in _settlements(timeline, self.true_up_month):
            last[year] = year[-1]
        return last


@dataclass(frozen=True)
class NetPayment(SurplusPayment):
    """A surplus payment that also charges for a deficit. No site states it, but it is linear."""

    @property
    def form(self) -> Form:
        return Form(is_linear=True, is_convex=True)

    def bill(self, timeline: Timeline, metered: Metered, bills: Bills) -> Bills:
        kwh = by_bill(timeline, metered.import_kw - metered.export_kw) * timeline.step_hours
        return bills._replace(energy_sold=bills.energy_sold + self.per_kwh * kwh)

    def convex_terms(
        self, timeline: Timeline, near: Metered, terms: ConvexTerms, proving: bool
    ) -> ConvexTerms:
        return terms._replace(buy=terms.buy + self.per_kwh, sell=terms.sell + self.per_kwh)

    def add_to(self, bills: BillModel) -> None:
        ones = np.ones(bills.timeline.steps)
        bills.others += bills.meter.total(ones, -ones) * self.per_kwh


def _settlements(timeline: Timeline, true_up_month: int) -> list[Ints]:
    """The bills up to each true-up, in the order in which credit rolls through them.

    The span repeats, so the months after its last true-up lead into those before its first, where
    the two make no more than a year.
    """
    calendar = timeline.calendar
    year, place = np.divmod(calendar.bill_month - true_up_month, 12)
    outer = (year == year[0]) | (year == year[-1])
    if calendar.bill_share[outer].sum() < 12.1:
        year = np.where(outer, year[0], year)
    order = np.lexsort((-calendar.bill_month, place, year))
    return np.split(order, np.flatnonzero(np.diff(year[order])) + 1)
