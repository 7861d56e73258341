"""Prices per kWh that depend on how much a month has used."""

from dataclasses import dataclass, replace
from functools import reduce
from math import inf
from typing import Any, Self

import numpy as np

from gridwright.simulate.arrays import Flags, Floats
from gridwright.simulate.economics.bill_model import Amounts, BillModel
from gridwright.simulate.economics.billing import Bills, ConvexTerms, Metered, by_bill
from gridwright.simulate.economics.charges import tiers
from gridwright.simulate.economics.charges.charge import Charge, Form, Show, window_keys
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.tiers import Tiers
from gridwright.simulate.timeline import Timeline


@dataclass(frozen=True, eq=False)
class EnergyTiers(Charge):
    """Prices per kWh that add to the buying price, by each month's import inside a window.

    Attributes:
        kwh_per_kw, demand: Each tier also ends at so many kWh for each kW of this billed demand,
            if that comes sooner, but never before the tier below it.
        shared: The month's whole import sets the tiers, and the window pays its share of them.
        netted: Under net metering: export counts against import.
    """

    tiers: Tiers
    window: Flags
    kwh_per_kw: tuple[float, ...] = ()
    demand: DemandCharge | None = None
    shared: bool = False
    netted: bool = False

    @property
    def form(self) -> Form:
        plain = not (self.demand or self.shared)
        rising = tiers.never_fall(self.tiers) and not (self.netted and self.tiers[0].price < 0)
        ends = zip(self._drops(), self.kwh_per_kw, strict=False)
        per_kw = sum(drop * kwh for drop, kwh in ends if kwh < inf)
        return Form(
            is_linear=plain and len(self.tiers) == 1 and not self.netted,
            is_convex=plain and rising,
            needs_highs=not self.shared,
            is_exact=not self.shared,
            peak=self.demand.peak_price(per_kw) if self.demand and per_kw > 0 else None,
            traits=(tiers.TIERED,),
        )

    def bill(self, timeline: Timeline, metered: Metered, bills: Bills) -> Bills:
        cost = self._cost(self._month_kwh(timeline, metered), self._demand_kw(timeline, metered))
        cost *= timeline.calendar.bill_share * self._own_share(timeline, metered)[0]
        return bills._replace(energy_bought=bills.energy_bought + cost)

    def convex_terms(
        self, timeline: Timeline, near: Metered, terms: ConvexTerms, proving: bool
    ) -> ConvexTerms:
        kwh, calendar = self._month_kwh(timeline, near), timeline.calendar
        counted, caps = self.window, terms.caps
        if not (self.demand or self.shared):
            intercept, slope = tiers.tier_lines(self.tiers, kwh.clip(min=0), proving)
        elif proving:
            lowest = min(tier.price for tier in self.tiers)
            intercept, slope = 0 * kwh, 0 * kwh + (min(lowest, 0) if self.netted else lowest)
        else:
            kw, step = self._demand_kw(timeline, near), 1e-6 * float(np.abs(kwh).max() or 1)
            cost, share = self._cost(kwh, kw), self._own_share(timeline, near)[0]
            slope = (self._cost(kwh + step, kw) - cost) / step
            per_kw = ((self._cost(kwh, kw + step / 730) - cost) / (step / 730)).clip(min=0) * share
            intercept = share * (cost - slope * kwh) - per_kw * kw
            if self.demand:
                caps = (*caps, self.demand.caps(timeline, per_kw * calendar.bill_share))
        # A month that is in surplus gives no tier back, so a bound cannot count on a discount.
        refund = slope.clip(min=0) if proving else slope
        return ConvexTerms(
            buy=terms.buy + slope[calendar.bill] * counted,
            sell=terms.sell + refund[calendar.bill] * counted if self.netted else terms.sell,
            constant=terms.constant + intercept * calendar.bill_share,
            caps=caps,
        )

    def add_to(self, bills: BillModel) -> None:
        counted = (self.window | self.shared).astype(float)
        share = bills.timeline.calendar.bill_share
        kwh = bills.meter.total(counted, -counted * self.netted) * (1 / share)
        if self.demand is None:
            cost = tiers.tier_amounts(self.tiers, bills, kwh)
        else:
            kw, cost = bills.meter.demand_kw(self.demand), kwh * self.tiers[-1].price
            for tier, drop in enumerate(self._drops()):
                cost += bills.lesser(kwh, self._end(bills, tier, kw, drop > 0), drop > 0) * drop
        if self.netted and (first := self.tiers[0].price):
            cost -= bills.lesser(kwh, bills.nothing, first < 0) * first
        bills.energy += self._own_part(bills, cost * share) if self.shared else cost * share

    def scaled(self, level: float, by_step: Floats) -> Self:
        return replace(self, tiers=tiers.scaled_tiers(self.tiers, level))

    def describe(self, show: Show) -> str:
        text = f"an extra {tiers.describe_tiers(self.tiers, show)} per kWh {show(self.window)}"
        if self.demand:
            ends = " and ".join(show(kwh) for kwh in self.kwh_per_kw if kwh < inf)
            text += f", in tiers that end at {ends} kWh per kW{self.demand.describe_demand(show)}"
        return text + (", by the month's whole import" if self.shared else "")

    def site_keys(self) -> dict[str, Any]:
        stated = tiers.tier_keys(self.tiers, "extra_per_kwh", "up_to_kwh")
        for tier, kwh in zip(stated, self.kwh_per_kw, strict=False):
            tier |= {"up_to_kwh_per_kw": kwh} if kwh < inf else {}
        keys = {"tiers": stated, **window_keys(self.window)}
        keys |= self.demand.demand_keys() if self.demand else {}
        return {"energy_tiers": [keys | ({"shared": True} if self.shared else {})]}

    def _drops(self) -> list[float]:
        """By how much the price falls at each tier's end."""
        return (-np.diff([tier.price for tier in self.tiers])).tolist()  # type: ignore[no-any-return]

    def _month_kwh(self, timeline: Timeline, metered: Metered) -> Floats:
        """What sets each bill's tier. A part month is scaled up to a whole one."""
        kw = metered.import_kw - metered.export_kw if self.netted else metered.import_kw
        kwh = by_bill(timeline, kw if self.shared else kw * self.window) * timeline.step_hours
        return kwh / timeline.calendar.bill_share

    def _demand_kw(self, timeline: Timeline, metered: Metered) -> Floats:
        if self.demand is None:
            return np.zeros(len(timeline.calendar.bill_share))
        return self.demand.billed_kw(timeline, metered.import_kw)

    def _cost(self, kwh: Floats, demand_kw: Floats) -> Floats:
        if self.demand is None:
            return tiers.tier_cost(self.tiers, kwh)
        cost, start = np.zeros((2, len(kwh)))
        for tier, per_kw in zip(self.tiers, self.kwh_per_kw, strict=True):
            end = np.minimum(tier.up_to, per_kw * demand_kw) if per_kw < inf else tier.up_to
            end = np.maximum(start, end)
            cost, start = cost + tier.price * (np.clip(kwh, start, end) - start), end
        return np.asarray(cost)

    def _end(self, bills: BillModel, tier: int, kw: Amounts, costs: bool) -> Amounts:
        """A tier's end in kWh: the highest of its own and of those below that could pass it."""
        ends, kept = [], list[tuple[float, float]]()
        for below in range(tier, -1, -1):
            kwh, per_kw = self.tiers[below].up_to, self.kwh_per_kw[below]
            if not any(kwh <= a and per_kw <= b for a, b in kept):
                kept.append((kwh, per_kw))
                both = [Amounts.fixed(np.full(len(kw.low), kwh))] if kwh < inf else []
                both += [kw * per_kw] if per_kw < inf else []
                ends.append(reduce(lambda a, b: bills.lesser(a, b, costs), both))
        return reduce(lambda a, b: bills.greater(a, b, costs), ends)

    def _own_share(self, timeline: Timeline, metered: Metered) -> tuple[Floats, Floats]:
        """The share of the tiers' cost that this window pays, and each bill's whole import."""
        if not self.shared:
            return np.ones(len(timeline.calendar.bill_share)), np.zeros(0)
        whole = by_bill(timeline, metered.import_kw).clip(min=1e-300)
        return by_bill(
            timeline, metered.import_kw * self.window
        ) / whole, whole * timeline.step_hours

    def _own_part(self, bills: BillModel, cost: Amounts) -> Amounts:
        """The window's share of a cost. That is a product of two unknowns, so it is not exact."""
        timeline, none = bills.timeline, np.zeros(len(self.window))
        own = bills.meter.total(self.window.astype(float), none)
        rest = bills.meter.total((~self.window).astype(float), none)
        if near := bills.near:
            share, whole_kwh = self._own_share(timeline, near)
            paid = self._cost(self._month_kwh(timeline, near), self._demand_kw(timeline, near))
            mean_price = paid * timeline.calendar.bill_share / whole_kwh
            return cost * share + (own * (1 - share) - rest * share) * mean_price
        # McCormick's bounds, from the lowest and highest mean price that the month can come to.
        prices = [tier.price for tier in self.tiers] + [0.0] * self.netted
        low, high = (np.full(len(own.low), price) for price in (min(prices), max(prices)))
        if not (self.demand or self.netted):
            whole = (own + rest) * (1 / timeline.calendar.bill_share)
            corners = [0.0, *(tier.up_to for tier in self.tiers)]
            kwh = [np.clip(one, whole.low, whole.high).clip(min=1e-9) for one in corners]
            means = np.array([tiers.tier_cost(self.tiers, one) / one for one in kwh])
            low, high = means.min(axis=0), means.max(axis=0)
        return bills.greater(own * low, cost - rest * high, True)
