"""Net metering that is not convex, as the cheaper of two tariffs that are.

A year is either paid for its surplus or not. Under a minimum bill, both tariffs let a credit be
kept in a month that pays the minimum anyway, so they can be below the true bill and never above.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

from gridwright.simulate.economics.charges.charge import Charge
from gridwright.simulate.economics.charges.net_metering import (
    NetMetering,
    NetPayment,
    SurplusPayment,
)
from gridwright.simulate.site import Site
from gridwright.simulate.years import Year


class Sides(NamedTuple):
    """The site with no payment for surplus, and with `per_kwh` on its net export of either sign."""

    unpaid: Site
    paid: Site | None = None
    per_kwh: float = 0.0

    def surplus_kwh(self, year: Year) -> tuple[float, float]:
        """The span's surplus is at most the first times the PV's kW, less the second.

        A battery adds none, since it ends no emptier than it began.
        """
        site = self.unpaid
        made = year.pv * site.pv.profile.sum() if site.pv else 0.0
        used = year.load * site.demand_kw.sum()
        used -= year.wind * site.wind.kw.high * site.wind.profile.sum() if site.wind else 0.0
        return float(made * site.timeline.step_hours), float(used * site.timeline.step_hours)


def convex_sides(site: Site) -> Sides | None:
    """None if the tariff is convex as it is, or is not for another reason."""
    if (grid := site.grid) is None or all(form.is_convex for form in site.charge_forms):
        return None
    charges = [
        replace(one, under_minimum=False) if isinstance(one, NetMetering) else one
        for one in grid.charges
    ]

    def billed(*more: Charge) -> Site:
        return replace(site, grid=replace(grid, charges=(*charges, *more)))

    payment = charges[-1]
    if isinstance(payment, SurplusPayment):
        charges.pop()
    if not all(one.form.is_convex for one in charges):
        return None
    if not isinstance(payment, SurplusPayment):
        return Sides(billed())
    adds_surplus = site.generators or site.reliability.allows_unserved or site.strategy != "optimal"
    if adds_surplus or (site.wind and site.wind.kw.high == inf):
        return None
    if payment.per_kwh < 0 or not payment.is_paid_once(site.timeline):
        return None
    return Sides(billed(), billed(NetPayment(payment.per_kwh)), payment.per_kwh)
