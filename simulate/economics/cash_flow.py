"""The one cash flow that prices a design. It is linear in the sizes and in each year's costs.

The audit sums it, and a report lays the same payments out by year. An optimiser takes its
coefficients from the same places as it does:

- `ownership.unit_cost`, `fixed_cost` and `unit_investment` for each size, after tax and incentives;
- `Finance.year_weights` for each year's operating cost of each kind, at year-1 prices, or
  `Finance.weights` where every year is operated alike.
"""

from operator import mul
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.finance import ByKind, Finance
from gridwright.simulate.economics.ownership import (
    Purchase,
    buying_payments,
    deductions,
    replacement_moments,
    salvage,
)


class Payments(NamedTuple):
    """Each term's payments in each year from 0. Income is negative, and so is tax that is saved."""

    purchases: Floats
    rebates: Floats
    tax_credit: Floats
    replacements: Floats
    salvage: Floats
    electricity: Floats
    fuel: Floats
    om: Floats
    other_operating: Floats
    loan: Floats
    loan_principal: Floats
    loan_interest: Floats
    tax_on_operating: Floats
    tax_on_interest: Floats
    tax_on_depreciation: Floats


class EachYear(NamedTuple):
    """How a design runs in each year from 1, where the years differ.

    Attributes:
        operating: Costs at year-1 prices, with a row for each year and a column for each kind.
    """

    operating: Floats
    served_kwh: Floats


class CashFlow(NamedTuple):
    """All that a design pays. O&M and operating costs fall at each year's end.

    Attributes:
        operating, served_kwh: In year 1, and in every year unless there is an `each_year`.
    """

    finance: Finance
    purchases: tuple[Purchase, ...]
    operating: ByKind
    served_kwh: float = 0.0
    each_year: EachYear | None = None

    @property
    def annual_cost(self) -> float:
        owning = sum(part.annual_cost for part in self.purchases)
        if self.each_year:
            return owning + float(np.vdot(self.finance.year_weights, self.each_year.operating))
        return owning + float(sum(map(mul, self.finance.weights, self.operating)))

    @property
    def npc(self) -> float:
        return self.annual_cost / self.finance.recovery_factor

    @property
    def lcoe(self) -> float | None:
        """Where the years differ, their energy is discounted as their costs are."""
        finance, kwh = self.finance, self.served_kwh
        if self.each_year:
            kwh = float(finance.discount[1:] @ self.each_year.served_kwh) * finance.recovery_factor
        return self.annual_cost / kwh if kwh > 0 else None

    @property
    def running_cost_per_year(self) -> float:
        """Year 1's operating cost and O&M, before tax."""
        return sum(self.operating) + sum(part.om_per_year for part in self.purchases)

    def by_year(self) -> Payments:
        """A replacement shows in the year in which it falls; `npc` discounts it from its moment."""
        finance = self.finance
        table = Payments(*np.zeros((len(Payments._fields), finance.years + 1)))
        operating = self.each_year.operating if self.each_year else np.array(self.operating)
        upkeep = np.array(ByKind(om=sum(part.om_per_year for part in self.purchases)))
        running = ((operating + upkeep) * finance.price_levels).T
        table.electricity[1:], table.fuel[1:], table.om[1:], table.other_operating[1:] = running
        table.tax_on_operating[1:] = -finance.tax_rate * running.sum(axis=0)
        for bought in self.purchases:
            _add_purchase(table, finance, bought)
        return table


def _add_purchase(table: Payments, finance: Finance, bought: Purchase) -> None:
    part = bought.part
    table.purchases[0] += bought.investment + bought.rebate
    table.rebates[0] -= bought.rebate
    for term, shares in buying_payments(finance, part.tax_credit, part.depreciation).items():
        getattr(table, term)[:] += bought.investment * shares
    moments = replacement_moments(finance, bought.life_years)
    price = bought.price * part.replacement_cost_fraction
    np.add.at(table.replacements, np.ceil(moments - 1e-9).astype(np.int64), price)
    deducted = price * deductions(finance, part.depreciation, moments)
    table.tax_on_depreciation[:] -= finance.tax_rate * deducted
    table.salvage[-1] -= bought.price * salvage(finance, part, bought.life_years)
