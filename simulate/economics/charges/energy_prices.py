"""Prices per kWh bought and sold."""

from dataclasses import dataclass, replace
from typing import Any, Self

from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.bill_model import BillModel
from gridwright.simulate.economics.billing import Bills, Metered, by_bill
from gridwright.simulate.economics.charges.charge import Charge, Form, Show, number_or_series
from gridwright.simulate.timeline import Timeline


@dataclass(frozen=True, eq=False)
class EnergyPrices(Charge):
    """Every tariff's first charge. The convex terms start from its prices, so it adds none."""

    buy: Floats
    sell: Floats | None = None

    @property
    def form(self) -> Form:
        return Form(is_linear=True, is_convex=True, needs_highs=False, needs_calendar=False)

    def bill(self, timeline: Timeline, metered: Metered, bills: Bills) -> Bills:
        bought, sold, *others = bills
        bought = bought + by_bill(timeline, self.buy * metered.import_kw) * timeline.step_hours
        if self.sell is not None:
            sold = sold - by_bill(timeline, self.sell * metered.export_kw) * timeline.step_hours
        return Bills(bought, sold, *others)

    def add_to(self, bills: BillModel) -> None:
        earned = 0 * self.buy if self.sell is None else self.sell
        bills.energy += bills.meter.total(self.buy, -earned)

    def scaled(self, level: float, by_step: Floats) -> Self:
        """Buying and selling move together, so neither overtakes the other."""
        sell = None if self.sell is None else self.sell * by_step
        return replace(self, buy=self.buy * by_step, sell=sell)

    def describe(self, show: Show) -> str:
        sold = "" if self.sell is None else f" and sell {show(self.sell)}"
        return f"buy {show(self.buy)}{sold} per kWh"

    def site_keys(self) -> dict[str, Any]:
        sell = {} if self.sell is None else {"sell": number_or_series(self.sell)}
        return {"buy": number_or_series(self.buy), **sell}
