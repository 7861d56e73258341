"""The monthly figures that a tariff bills: weighted totals of kWh, and billed demand.

Tiers, minimum bills and net metering are curved functions of these few figures. A price on each
figure makes the tariff linear, and so fit for the fast engines.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.convex.problem import CurvedTariff, Problem, most_metered, with_terms
from gridwright.simulate.economics.bill_model import Amounts, BillModel, Demand, total_range
from gridwright.simulate.economics.billing import ConvexTerms, Metered, by_bill
from gridwright.simulate.linear_model import LinearModel
from gridwright.simulate.size_vector import Ratings


class Total(NamedTuple):
    per_import: Floats
    per_export: Floats


@dataclass(eq=False)
class _ColumnMeter:
    """A meter with a column for each figure and bill. With no `ranges`, it only lists them."""

    model: LinearModel
    bills: int
    ranges: Floats | None
    figures: list[Total | Demand] = field(default_factory=list)
    columns: list[Ints] = field(default_factory=list)

    def total(self, per_import: Floats, per_export: Floats) -> Amounts:
        return self._add(Total(per_import, per_export))

    def demand_kw(self, demand: Demand) -> Amounts:
        return self._add(demand)

    def _add(self, figure: Total | Demand) -> Amounts:
        place = len(self.figures)
        low, high = np.zeros((2, self.bills)) if self.ranges is None else self.ranges[:, place]
        self.figures.append(figure)
        self.columns.append(self.model.columns(self.bills, low=-np.inf))
        return Amounts.of(self.columns[-1], low, high)


class Figures:
    """A problem's figures. Tables of them have a row for each figure and a column for each bill."""

    def __init__(self, problem: Problem, tariff: CurvedTariff) -> None:
        self.problem, self.tariff, self.timeline = problem, tariff, tariff.timeline
        self.kinds = self._bills(self.new_model(), None)[0].figures
        self.is_demand = np.array([not isinstance(kind, Total) for kind in self.kinds])

    def new_model(self) -> LinearModel:
        """An empty program, whose costs are over the span."""
        plant = self.problem.plant
        return LinearModel(plant.typical_kw, plant.typical_kw * plant.typical_price * 730)

    def add_bills(self, model: LinearModel, ranges: Floats) -> tuple[Ints, float]:
        """Add the bills on figures within `ranges`. Returns their columns and the constant cost."""
        meter, bills = self._bills(model, ranges)
        return np.array(meter.columns), bills.pay(self.tariff.weight)

    def measure(self, metered: Metered) -> Floats:
        line, (import_kw, export_kw) = self.timeline, metered
        return np.array(
            [
                by_bill(line, one.per_import * import_kw + one.per_export * export_kw)
                * line.step_hours
                if isinstance(one, Total)
                else one.billed_kw(line, import_kw)
                for one in self.kinds
            ]
        )

    def ranges(self, most: Ratings) -> Floats:
        """The lowest and the highest of every figure, at sizes up to these."""
        line, metered = self.timeline, most_metered(self.problem.plant, most)
        ranges = [
            total_range(line, *one, metered)
            if isinstance(one, Total)
            else np.outer([0, 1], one.billed_kw(line, metered.import_kw))
            for one in self.kinds
        ]
        return np.array(ranges).swapaxes(0, 1)

    def terms(self, prices: Floats) -> ConvexTerms:
        """The linear tariff that charges these prices for the figures."""
        line, caps = self.timeline, []
        buy, sell = np.zeros((2, line.steps))
        for kind, price in zip(self.kinds, prices, strict=True):
            if isinstance(kind, Total):
                buy += price[line.calendar.bill] * kind.per_import
                sell -= price[line.calendar.bill] * kind.per_export
            else:
                caps.append(kind.caps(line, price))
        return ConvexTerms(buy, sell, np.zeros(prices.shape[1]), tuple(caps))

    def priced(self, prices: Floats) -> Problem:
        """The problem under that tariff, with a cut for each month."""
        problem = with_terms(self.problem, self.timeline, self.tariff.terms, self.terms(prices))
        ends = np.append(self.timeline.calendar.bill_starts[1:], self.timeline.steps)
        return replace(problem, block_ends=ends, curved=None)

    def _bills(self, model: LinearModel, ranges: Floats | None) -> tuple[_ColumnMeter, BillModel]:
        meter = _ColumnMeter(model, len(self.timeline.calendar.bill_share), ranges)
        near = None if self.problem.proving else self.problem.usage.metered
        bills = BillModel(model, self.timeline, meter, near)
        for charge in self.tariff.grid.tariff:
            charge.add_to(bills)
        return meter, bills
