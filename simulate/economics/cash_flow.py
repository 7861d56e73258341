"""The one cash flow that prices a design.

It is linear in the sizes and in the operating cost. The audit sums it, the convex engine takes its
coefficients from `unit_cost`, and a report lays the same payments out by year.
"""

from math import ceil, nan
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.equipment import Battery, Converter, Generator, Renewable

Part = Battery | Converter | Generator | Renewable

# Equal payments: the amount, the year of the first, the years between them, and how many. A search
# makes these for every design, so they are plain tuples, and are summed in closed form.
_Payments = tuple[float, float, float, int]


class Purchase(NamedTuple):
    """A part as it is paid for. `annual_cost` covers purchase, replacements, salvage and O&M."""

    name: str
    investment: float
    om_per_year: float
    life_years: float
    annual_cost: float


NO_PURCHASE = Purchase("", 0.0, 0.0, nan, 0.0)


def replacements(finance: Finance, life_years: float) -> int:
    """How often a part is bought again before the project ends."""
    return max(ceil(finance.years / life_years - 1e-12) - 1, 0)


def _owning(finance: Finance, life_years: float) -> tuple[_Payments, ...]:
    """What is paid for a part with a price of 1: each purchase, less the life left at the end."""
    count = replacements(finance, life_years) + 1
    salvage = count - finance.years / life_years
    return (1.0, 0.0, min(life_years, finance.years), count), (-salvage, finance.years, 0.0, 1)


def annual_share(finance: Finance, life_years: float) -> float:
    """The yearly cost of owning a part with a price of 1."""
    discount, present = 1 / (1 + finance.discount_rate), 0.0
    for amount, first, every, count in _owning(finance, life_years):
        ratio = discount**every
        times = count if abs(ratio - 1) < 1e-9 else (1 - ratio**count) / (1 - ratio)
        present += amount * discount**first * times
    return float(present * finance.recovery_factor)


def purchase(
    finance: Finance,
    name: str,
    part: Part,
    kw: float = 0.0,
    kwh: float = 0.0,
    worn_out_years: float | None = None,
    share: float | None = None,
) -> Purchase:
    """A part at a size. It lasts its shortest stated life, or the project's if none is stated.

    Args:
        worn_out_years: When use wears it out, if it has a life in cycles or running hours.
        share: Stands in for the `annual_share` of that life.
    """
    investment = part.capex_per_kw * kw
    if isinstance(part, Battery):
        investment, om = part.capex_per_kwh * kwh + investment, part.om_per_kwh_year * kwh
    else:
        om = part.om_per_kw_year * kw
    lives = [life for life in (part.life_years, worn_out_years) if life is not None]
    life = min(lives) if lives else float(finance.years)
    share = annual_share(finance, life) if share is None else share
    return Purchase(name, investment, om, life, investment * share + om)


def unit_cost(
    finance: Finance, part: Part, share: float | None = None, *, per_kwh: bool = False
) -> float:
    """The annual cost of one kW of a part, or of one kWh."""
    return purchase(finance, "", part, float(not per_kwh), float(per_kwh), None, share).annual_cost


class YearlyPayments(NamedTuple):
    """Payments from year 0. `present` is all of a year's, discounted: it sums to the `npc`."""

    equipment: Floats
    running: Floats
    present: Floats


class CashFlow(NamedTuple):
    """All that a design pays. O&M and the operating cost fall at each year's end."""

    finance: Finance
    purchases: tuple[Purchase, ...]
    operating_cost_per_year: float

    @property
    def annual_cost(self) -> float:
        return sum(part.annual_cost for part in self.purchases) + self.operating_cost_per_year

    @property
    def npc(self) -> float:
        return self.annual_cost / self.finance.recovery_factor

    @property
    def running_cost_per_year(self) -> float:
        return self.operating_cost_per_year + sum(part.om_per_year for part in self.purchases)

    def by_year(self) -> YearlyPayments:
        """A replacement shows in the year in which it falls, discounted from its own moment."""
        finance = self.finance
        years, discount = np.arange(finance.years + 1), 1 / (1 + finance.discount_rate)
        running = np.where(years > 0, self.running_cost_per_year, 0.0)
        equipment, present = np.zeros(len(years)), running * discount**years
        for part in self.purchases:
            for amount, first, every, count in _owning(finance, part.life_years):
                moments = first + every * np.arange(count)
                year = np.ceil(moments - 1e-9).astype(np.int64)
                np.add.at(equipment, year, part.investment * amount)
                np.add.at(present, year, part.investment * amount * discount**moments)
        return YearlyPayments(equipment, running, present)
