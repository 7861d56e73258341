"""A design's money against the same site with no battery."""

from typing import NamedTuple

from gridwright.service.answer import Answer


class Savings(NamedTuple):
    """Attributes:
    annual_saving: The fall in annual cost, so after paying for the equipment.
    running_saving_per_year: The fall in operating cost and O&M.
    payback_years: The extra investment over the running saving, with no discounting. A battery
        with no price has none.
    """

    annual_saving: float | None = None
    extra_investment: float | None = None
    running_saving_per_year: float | None = None
    payback_years: float | None = None


def savings(answer: Answer) -> Savings:
    site, outcome = answer.site, answer.solution.outcome
    if site.battery is None or answer.without_battery is None or not outcome.feasible:
        return Savings()
    plain = answer.without_battery.outcome
    extra = outcome.investment - plain.investment
    running = plain.cash_flow.running_cost_per_year - outcome.cash_flow.running_cost_per_year
    pays_back = running > 0 and outcome.battery_purchase.investment > 0
    payback = max(extra, 0.0) / running if pays_back else None
    return Savings(plain.annual_cost - outcome.annual_cost, extra, running, payback)
