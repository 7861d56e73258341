"""What it costs to own a part: its purchase, incentives, loan, replacements, salvage and O&M.

A part's annual cost is its `investment` times `buying_share`, plus its list price times
`renewal_share`, plus its O&M times the finance's weight of O&M. Only `renewal_share` depends on
the part's life. All of it is linear in the size, but for `capex_fixed` and a catalogue.
"""

from functools import lru_cache
from math import ceil, nan
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.equipment import Battery, Converter, Depreciation, Generator, Renewable

Part = Battery | Converter | Generator | Renewable

# The percentages of IRS Publication 946, table A-1 (half-year convention).
MACRS = {
    "macrs_5": (20.0, 32.0, 19.2, 11.52, 11.52, 5.76),
    "macrs_7": (14.29, 24.49, 17.49, 12.49, 8.93, 8.92, 8.93, 4.46),
}


class Purchase(NamedTuple):
    """A part at a size.

    Attributes:
        investment: What is paid at year 0, with `capex_fixed` and after `rebate`.
        om_per_year: In year 1, before tax.
        annual_cost: All that owning it costs, after tax.
        price: The list price, on which replacements and salvage are reckoned.
    """

    name: str
    investment: float
    om_per_year: float
    life_years: float
    annual_cost: float
    price: float = 0.0
    rebate: float = 0.0
    part: Part = Converter()


NO_PURCHASE = Purchase("", 0.0, 0.0, nan, 0.0)


def purchase(
    finance: Finance,
    name: str,
    part: Part,
    kw: float = 0.0,
    kwh: float = 0.0,
    worn_out_years: float | None = None,
) -> Purchase:
    """A part at a size. It lasts its shortest stated life, or the project's if none is stated.

    Args:
        worn_out_years: When use wears it out, if it has a life in cycles or running hours.
    """
    if isinstance(part, Battery) and part.catalogue:
        part = part.with_size(kwh, kw)
    price, rebate, om = _amounts(part, kw, kwh)
    investment = 0.0 if part.existing else price - rebate + (part.capex_fixed if kw or kwh else 0.0)
    life = _life(finance, part, worn_out_years)
    cost = investment * buying_share(finance, part) + om * finance.weights.om
    cost += price * renewal_share(finance, part, life) if price else 0.0
    return Purchase(name, investment, om, life, cost, price, rebate, part)


def unit_cost(
    finance: Finance, part: Part, share: float | None = None, *, per_kwh: bool = False
) -> float:
    """The annual cost of one more kW of a part, or kWh. `fixed_cost` is not in it.

    Args:
        share: Stands in for the `renewal_share` of its calendar life, as a wear curve's does.
    """
    price, _, om = _amounts(part, float(not per_kwh), float(per_kwh))
    share = renewal_share(finance, part, _life(finance, part)) if share is None else share
    buying = unit_investment(part, per_kwh=per_kwh) * buying_share(finance, part)
    return buying + price * share + om * finance.weights.om


def unit_investment(part: Part, *, per_kwh: bool = False) -> float:
    """What one more kW of a part, or kWh, takes from the budget."""
    price, rebate, _ = _amounts(part, float(not per_kwh), float(per_kwh))
    return 0.0 if part.existing else price - rebate


def fixed_cost(finance: Finance, part: Part) -> float:
    """The annual cost of `capex_fixed`, which is paid once and has no salvage."""
    return part.capex_fixed * buying_share(finance, part)


def has_price(part: Part) -> bool:
    in_energy = isinstance(part, Battery) and (part.capex_per_kwh or part.catalogue)
    return bool(in_energy or part.capex_per_kw)


def _amounts(part: Part, kw: float, kwh: float) -> tuple[float, float, float]:
    """The list price, the rebate and the yearly O&M."""
    price, rebate = part.capex_per_kw * kw, part.rebate_per_kw * kw
    if isinstance(part, Battery):
        price += part.capex_per_kwh * kwh
        return price, rebate + part.rebate_per_kwh * kwh, part.om_per_kwh_year * kwh
    return price, rebate, part.om_per_kw_year * kw


def _life(finance: Finance, part: Part, worn_out_years: float | None = None) -> float:
    lives = [life for life in (part.life_years, worn_out_years) if life is not None]
    return min(lives) if lives else float(finance.years)


def buying_share(finance: Finance, part: Part) -> float:
    """The annual cost of an investment of 1, after its credit, depreciation and loan."""
    if not (finance.loan or part.tax_credit or part.depreciation):
        return finance.recovery_factor
    return _buying_share(finance, part.tax_credit, part.depreciation)


@lru_cache(maxsize=256)
def _buying_share(finance: Finance, tax_credit: float, depreciation: Depreciation) -> float:
    payments = sum(buying_payments(finance, tax_credit, depreciation).values())
    return (1 + float(finance.discount @ payments)) * finance.recovery_factor


def buying_payments(
    finance: Finance, tax_credit: float, depreciation: Depreciation
) -> dict[str, Floats]:
    """What an investment of 1 brings with it in each year from 0. Income is negative."""
    credit, borrowed, principal, interest = np.zeros((4, finance.years + 1))
    credit[1] = tax_credit
    if loan := finance.loan:
        borrowed[0] = loan.fraction
        principal[1 : loan.years + 1], interest[1 : loan.years + 1] = loan.repayments()
    basis = 1 - tax_credit / 2 if depreciation in MACRS else 1.0
    deducted = basis * deductions(finance, depreciation, np.zeros(1))
    return {
        "tax_credit": -credit,
        "loan": -borrowed,
        "loan_principal": principal,
        "loan_interest": interest,
        "tax_on_interest": -finance.tax_rate * interest,
        "tax_on_depreciation": -finance.tax_rate * deducted,
    }


def deductions(finance: Finance, depreciation: Depreciation, moments: Floats) -> Floats:
    """The depreciation in each year from 0 of a basis of 1 that is bought at each of the moments.

    Each year of service is shared between the project's years that it overlaps. What would be
    deducted after the project's end is left out.
    """
    if depreciation is None:
        return np.zeros(finance.years + 1)
    shares = np.array(MACRS[depreciation] if isinstance(depreciation, str) else [1] * depreciation)
    whole = moments.astype(np.int64)
    late, size = moments - whole, finance.years + 2
    starting = np.bincount(whole + 1, 1 - late, size) + np.bincount(whole + 2, late, size)
    return np.convolve(starting, shares / shares.sum())[: finance.years + 1]


def replacements(finance: Finance, life_years: float) -> int:
    """How often a part is bought again before the project ends."""
    return max(ceil(finance.years / life_years - 1e-12) - 1, 0)


def replacement_moments(finance: Finance, life_years: float) -> Floats:
    """In years from the start. An `existing` part, too, starts with its whole life."""
    return life_years * np.arange(1.0, replacements(finance, life_years) + 1)


def salvage(finance: Finance, part: Part, life_years: float) -> float:
    """For a list price of 1: the price of the last unit bought, times the share of life left."""
    count = replacements(finance, life_years)
    left = count + 1 - finance.years / life_years
    return left * part.replacement_cost_fraction if count else left


def renewal_share(finance: Finance, part: Part, life_years: float) -> float:
    """The annual cost of replacements, after tax and less salvage, for a list price of 1."""
    discount, present = 1 / (1 + finance.discount_rate), 0.0
    if count := replacements(finance, life_years):
        ratio = discount**life_years
        present = ratio * (count if abs(ratio - 1) < 1e-9 else (1 - ratio**count) / (1 - ratio))
        if part.depreciation:
            present -= _tax_saved_on_replacements(finance, part.depreciation, life_years)
    present *= part.replacement_cost_fraction
    present -= salvage(finance, part, life_years) * discount**finance.years
    return float(present * finance.recovery_factor)


@lru_cache(maxsize=256)
def _tax_saved_on_replacements(
    finance: Finance, depreciation: Depreciation, life_years: float
) -> float:
    deducted = deductions(finance, depreciation, replacement_moments(finance, life_years))
    return finance.tax_rate * float(finance.discount @ deducted)
