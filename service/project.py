"""Everything new against today: the cash flow after tax and loan, and its returns."""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.economics.cash_flow import Payments
from gridwright.simulate.economics.returns import internal_rate, payback_years
from gridwright.simulate.outcome import Outcome


class Project(NamedTuple):
    """`investment` is after rebates and before any loan. The rest is read from `cash_flow`."""

    investment: float
    npv: float
    irr: float | None
    payback_years: float | None
    discounted_payback_years: float | None
    cash_flow: list[float]


def gains(before: Outcome, after: Outcome) -> Payments:
    """What each term leaves the owner with in each year, so that income is positive."""
    old, new = (np.array(outcome.cash_flow.by_year()) for outcome in (before, after))
    # Rounding in two equal bills would otherwise give a project with nothing new its returns.
    return Payments(*np.where(np.abs(old - new) > 1e-10 * np.abs(old), old - new, 0.0))


def project_of(today: Outcome, after: Outcome, with_loan: bool = True) -> Project:
    terms = gains(today, after)
    cash_flow = np.sum(terms, axis=0)
    if not with_loan:
        cash_flow -= terms.loan + terms.loan_principal + terms.loan_interest + terms.tax_on_interest
    present = cash_flow * after.cash_flow.finance.discount
    return Project(
        investment=after.investment - today.investment,
        npv=float(present.sum()),
        irr=internal_rate(cash_flow),
        payback_years=payback_years(cash_flow),
        discounted_payback_years=payback_years(present),
        cash_flow=cash_flow.tolist(),
    )
