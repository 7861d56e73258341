"""Prices per kWh that depend on how much a month has used."""

from dataclasses import dataclass, replace
from typing import Any, Self

from gridwright.simulate.arrays import Flags, Floats
from gridwright.simulate.economics.billing import BillModel, Bills, ConvexTerms, Metered, by_bill
from gridwright.simulate.economics.charges import tiers
from gridwright.simulate.economics.charges.charge import Charge, Form, Show, window_keys
from gridwright.simulate.economics.charges.tiers import Tiers
from gridwright.simulate.timeline import Timeline

_MORE_THAN_A_MONTH_HOURS = 800


@dataclass(frozen=True, eq=False)
class EnergyTiers(Charge):
    """Prices per kWh that add to the buying price, by each month's import inside a window."""

    tiers: Tiers
    window: Flags

    @property
    def form(self) -> Form:
        return Form(len(self.tiers) == 1, tiers.never_fall(self.tiers), traits=(tiers.TIERED,))

    def bill(self, timeline: Timeline, metered: Metered, bills: Bills) -> Bills:
        cost = tiers.tier_cost(self.tiers, self._whole_month_kwh(timeline, metered))
        bought = bills.energy_bought + timeline.calendar.bill_share * cost
        return bills._replace(energy_bought=bought)

    def convex_terms(
        self, timeline: Timeline, near: Metered, terms: ConvexTerms, proving: bool
    ) -> ConvexTerms:
        kwh, calendar = self._whole_month_kwh(timeline, near), timeline.calendar
        intercept, slope = tiers.tier_lines(self.tiers, kwh, proving)
        return terms._replace(
            buy=terms.buy + slope[calendar.bill] * self.window,
            constant=terms.constant + intercept * calendar.bill_share,
        )

    def add_to(self, bills: BillModel) -> None:
        bill, share = bills.timeline.calendar.bill, bills.timeline.calendar.bill_share
        parts = tiers.tier_columns(self.tiers, bills, _MORE_THAN_A_MONTH_HOURS * bills.most_kw)
        kwh = (bills.import_kw, self.window * bills.timeline.step_hours / share[bill])
        tiered = tuple((part, -1.0) for part in parts)
        bills.model.sums(bill, len(share), kwh, each=tiered, low=0, high=0)

    def scaled(self, level: float, by_step: Floats) -> Self:
        return replace(self, tiers=tiers.scaled_tiers(self.tiers, level))

    def describe(self, show: Show) -> str:
        return f"an extra {tiers.describe_tiers(self.tiers, show)} per kWh {show(self.window)}"

    def site_keys(self) -> dict[str, Any]:
        stated = tiers.tier_keys(self.tiers, "extra_per_kwh", "up_to_kwh")
        return {"energy_tiers": [{"tiers": stated, **window_keys(self.window)}]}

    def _whole_month_kwh(self, timeline: Timeline, metered: Metered) -> Floats:
        """Each bill's import inside the window. A part month is scaled up to a whole one."""
        kwh = by_bill(timeline, metered.import_kw * self.window) * timeline.step_hours
        return kwh / timeline.calendar.bill_share
