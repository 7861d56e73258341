"""A tariff's bills as part of a program for HiGHS.

A charge sees import and export only through a `Meter`: as monthly totals and billed demand. So the
same charges serve a program with a column for each step, and one that has only the monthly figures.
"""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.economics.billing import ImportCaps, Metered, by_bill
from gridwright.simulate.linear_model import LinearModel, Numbers
from gridwright.simulate.timeline import Timeline


class BillTerm(NamedTuple):
    """Columns of a program, each with the bill that it is on and its coefficient."""

    bill: Ints
    columns: Ints
    weight: Floats


@dataclass(frozen=True, eq=False)
class Amounts:
    """A linear expression for each bill, whose value lies between `low` and `high`."""

    constant: Floats
    low: Floats
    high: Floats
    terms: tuple[BillTerm, ...] = ()

    @classmethod
    def fixed(cls, values: Floats) -> "Amounts":
        return cls(values, values, values)

    @classmethod
    def of(cls, columns: Ints, low: Floats, high: Floats) -> "Amounts":
        """One column for each bill."""
        count = len(columns)
        term = BillTerm(np.arange(count), columns, np.ones(count))
        return cls(np.zeros(count), low, high, (term,))

    def __add__(self, other: "Amounts") -> "Amounts":
        constant, terms = self.constant + other.constant, self.terms + other.terms
        return Amounts(constant, self.low + other.low, self.high + other.high, terms)

    def __sub__(self, other: "Amounts") -> "Amounts":
        return self + other * -1.0

    def __mul__(self, factor: Numbers) -> "Amounts":
        each = np.broadcast_to(factor, len(self.constant))
        low, high = np.sort([self.low * each, self.high * each], axis=0)
        terms = (term._replace(weight=term.weight * each[term.bill]) for term in self.terms)
        return Amounts(self.constant * each, low, high, tuple(terms))

    def moved(self, to: Ints) -> "Amounts":
        """Each bill's amount put on the bill `to`, where several may add up."""
        constant, low, high = (
            np.bincount(to, values, len(to)).astype(float)
            for values in (self.constant, self.low, self.high)
        )
        return Amounts(constant, low, high, tuple(t._replace(bill=to[t.bill]) for t in self.terms))


class Demand(Protocol):
    """A way to measure each bill's demand. It is convex in the imports."""

    def billed_kw(self, timeline: Timeline, import_kw: Floats) -> Floats: ...

    def caps(self, timeline: Timeline, price: Floats) -> ImportCaps:
        """Its caps, where a billed kW costs `price` on each bill."""

    def columns(self, model: LinearModel, timeline: Timeline, import_kw: Ints) -> Ints:
        """A column for each bill that is at least its billed kW."""


class Meter(Protocol):
    def total(self, per_import: Floats, per_export: Floats) -> Amounts:
        """Each bill's sum of the kWh imported and exported in each step, at these weights."""

    def demand_kw(self, demand: Demand) -> Amounts: ...


def total_range(
    timeline: Timeline, per_import: Floats, per_export: Floats, most: Metered
) -> Floats:
    """The lowest and the highest of each bill's total, if no step passes `most`."""
    reach = np.array([per_import, per_export]) * most * timeline.step_hours
    ends = reach.clip(max=0), reach.clip(min=0)
    return np.array([by_bill(timeline, end.sum(axis=0)) for end in ends])


@dataclass(frozen=True, eq=False)
class StepMeter:
    """The meter of a program that has a column for each step. No step passes `most`."""

    model: LinearModel
    timeline: Timeline
    import_kw: Ints
    export_kw: Ints
    most: Metered

    def total(self, per_import: Floats, per_export: Floats) -> Amounts:
        line, terms = self.timeline, []
        for columns, weight in ((self.import_kw, per_import), (self.export_kw, per_export)):
            at = np.flatnonzero(weight)
            terms.append(
                BillTerm(line.calendar.bill[at], columns[at], weight[at] * line.step_hours)
            )
        low, high = total_range(line, per_import, per_export, self.most)
        return Amounts(np.zeros(len(low)), low, high, tuple(terms))

    def demand_kw(self, demand: Demand) -> Amounts:
        most_kw = demand.billed_kw(self.timeline, self.most.import_kw)
        columns = demand.columns(self.model, self.timeline, self.import_kw)
        return Amounts.of(columns, np.zeros(len(columns)), most_kw)


class BillModel:
    """The charges so far, over the span.

    Attributes:
        near: Where a charge that has no exact form is to be matched. If None, it must be stated as
            a lower bound.
        energy: The charges per kWh, which credits can offset.
        others: Every other charge.
    """

    def __init__(
        self, model: LinearModel, timeline: Timeline, meter: Meter, near: Metered | None = None
    ) -> None:
        self.model, self.timeline, self.meter, self.near = model, timeline, meter, near
        self.nothing = Amounts.fixed(np.zeros(len(timeline.calendar.bill_share)))
        self.energy = self.others = self.nothing

    def new(self, low: Floats, high: Floats) -> Amounts:
        """Columns that only rows will limit. `low` and `high` hold for their true values."""
        return Amounts.of(self.model.columns(len(low), low=-inf), low, high)

    def require(self, amounts: Amounts, low: float = -inf, high: float = inf) -> Ints:
        """Hold each amount between two values, and return the rows."""
        bill, columns, weight = map(np.concatenate, zip(*amounts.terms, strict=True))
        given = amounts.constant
        return self.model.sums(
            bill, len(given), (columns, weight), low=low - given, high=high - given
        )

    def lesser(self, one: Amounts, other: Amounts, costs: bool) -> Amounts:
        """The lesser of two, exact at the optimum if more of it always `costs`, or always pays.

        Where it costs, the bill is concave, and an integer on each bill chooses between the two.
        """
        least = self.new(np.minimum(one.low, other.low), np.minimum(one.high, other.high))
        if not costs:
            self.require(least - one, high=0)
            self.require(least - other, high=0)
            return least
        excess, ones = one - other, np.ones(len(one.low))
        # A bill on which the same one is always the lesser has nothing to choose.
        low, high = (excess.low >= 0) * ones, (excess.high > 0) * ones
        whole = self.model.columns(len(ones), low=np.minimum(low, high), high=high, whole=True)
        is_other = Amounts.of(whole, 0 * ones, ones)
        # With no slack, the row that is not chosen could bind and take the other's multiplier.
        slack = 1e-4 * (excess.high - excess.low)
        above, below = excess.high.clip(min=0) + slack, excess.low.clip(max=0) - slack
        self.require(least - one + is_other * above, low=0)
        self.require(least - other + (is_other - Amounts.fixed(ones)) * below, low=0)
        return least

    def greater(self, one: Amounts, other: Amounts, costs: bool) -> Amounts:
        return self.lesser(one * -1.0, other * -1.0, not costs) * -1.0

    def per_month(self, amount: float) -> Amounts:
        """An amount for each whole month, of which a part month has its share."""
        return Amounts.fixed(amount * self.timeline.calendar.bill_share)

    def pay(self, weight: float) -> float:
        """Add the bills, times `weight`, to the program's cost. Returns their constant part."""
        total = self.energy + self.others
        for term in total.terms:
            self.model.add_cost(term.columns, weight * term.weight)
        return weight * float(total.constant.sum())
