"""Demand charges, with their windows, averaging and ratchets."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.economics.billing import (
    BillModel,
    Bills,
    ConvexTerms,
    ImportCaps,
    Metered,
    by_bill,
)
from gridwright.simulate.economics.charges import tiers
from gridwright.simulate.economics.charges.charge import Charge, Form, PeakPrice, Show, window_keys
from gridwright.simulate.economics.charges.tiers import Tiers
from gridwright.simulate.timeline import Timeline


@dataclass(frozen=True, eq=False)
class DemandCharge(Charge):
    """A charge on each month's highest import inside a window.

    Attributes:
        tiers: Prices per kW and month. A plain charge has one tier.
        averaging_minutes: Import is averaged over clock intervals of this length, a multiple of
            the step. If None, over one step.
        ratchet_fraction: A month is billed for at least this share of the highest peak of the
            `ratchet_months` before it, within the simulated span.
    """

    tiers: Tiers
    window: Flags
    averaging_minutes: int | None = None
    ratchet_fraction: float = 0.0
    ratchet_months: int = 11

    @property
    def form(self) -> Form:
        is_tiered, dearest = len(self.tiers) > 1, max(tier.price for tier in self.tiers)
        ratchet = self.ratchet_fraction, self.ratchet_months
        traits = {tiers.TIERED: is_tiered, "a demand ratchet": self.ratchet_fraction}
        return Form(
            is_linear=not is_tiered,
            is_convex=tiers.never_fall(self.tiers),
            needs_highs=is_tiered or bool(self.averaging_minutes),
            peak=PeakPrice(dearest, self.window, self.averaging_minutes, *ratchet),
            traits=tuple(trait for trait, present in traits.items() if present),
        )

    def bill(self, timeline: Timeline, metered: Metered, bills: Bills) -> Bills:
        cost = tiers.tier_cost(self.tiers, self._billed_kw(timeline, metered.import_kw))
        demand = bills.demand_charges + timeline.calendar.bill_share * cost
        return bills._replace(demand_charges=demand)

    def convex_terms(
        self, timeline: Timeline, near: Metered, terms: ConvexTerms, proving: bool
    ) -> ConvexTerms:
        """A cap for each bill on which the charge applies."""
        calendar, billed_kw = timeline.calendar, self._billed_kw(timeline, near.import_kw)
        intercept, slope = tiers.tier_lines(self.tiers, billed_kw, proving)
        cost, bills = slope * calendar.bill_share * timeline.per_year, self._bills(timeline)
        count, cap = len(bills), np.full(len(cost), -1)
        cap[bills] = np.arange(count)
        annual_cost, links, months = cost[bills], [], 1.0
        if pairs := self._ratchet_pairs(timeline):
            # The peaks themselves are free. A second set of caps, for the billed demand, pays.
            annual_cost = np.append(np.zeros(count), annual_cost)
            links = [(count + peak, 1.0, peak) for peak in range(count)]
            links += [(count + cap[a], self.ratchet_fraction, cap[b]) for a, b in pairs]
            months += self.ratchet_fraction * min(self.ratchet_months, count)
        caps = ImportCaps(
            annual_cost=annual_cost,
            cap=np.where(self.window, cap[calendar.bill], -1),
            interval=self._intervals(timeline),
            over_price=1.01 * months * cost.max() / timeline.per_year / timeline.step_hours,
            links=tuple(links),
        )
        constant = terms.constant + intercept * calendar.bill_share
        return terms._replace(constant=constant, caps=(*terms.caps, caps))

    def add_to(self, bills: BillModel) -> None:
        model, timeline, inside = bills.model, bills.timeline, np.flatnonzero(self.window)
        billed = tiers.tier_columns(self.tiers, bills, bills.most_kw)
        peak = model.columns(len(timeline.calendar.bill_share))
        _, first, interval, steps = np.unique(self._intervals(timeline)[inside], True, True, True)
        own_peak = (peak[timeline.calendar.bill[inside[first]]], -steps.astype(float))
        model.sums(interval, len(steps), (bills.import_kw[inside], 1), each=(own_peak,), high=0)
        model.rows(*((part, 1) for part in billed), (peak, -1), low=0)
        for bill, earlier in self._ratchet_pairs(timeline):
            remembered = (peak[earlier], -self.ratchet_fraction)
            model.rows(*((part[bill], 1) for part in billed), remembered, low=0)

    def scaled(self, level: float, by_step: Floats) -> Self:
        return replace(self, tiers=tiers.scaled_tiers(self.tiers, level))

    def describe(self, show: Show) -> str:
        text = f"{tiers.describe_tiers(self.tiers, show)} per kW and month {show(self.window)}"
        if self.averaging_minutes:
            text += f" over {self.averaging_minutes} minutes"
        if self.ratchet_fraction:
            text += f" with a {show(100 * self.ratchet_fraction)}% ratchet"
        return text

    def site_keys(self) -> dict[str, Any]:
        keys: dict[str, Any] = {"tiers": tiers.tier_keys(self.tiers, "per_kw_month", "up_to_kw")}
        if self.averaging_minutes is not None:
            keys["averaging_minutes"] = self.averaging_minutes
        keys["ratchet_fraction"] = self.ratchet_fraction
        if self.ratchet_fraction or self.ratchet_months != DemandCharge.ratchet_months:
            keys["ratchet_months"] = self.ratchet_months
        return {"demand_charges": [keys | window_keys(self.window)]}

    def _intervals(self, timeline: Timeline) -> Ints:
        """Number the intervals over which import is averaged. None crosses a window or a bill."""
        if self.averaging_minutes is None or self.averaging_minutes <= timeline.step_minutes:
            return np.arange(timeline.steps)
        calendar = timeline.calendar
        slot = calendar.clock.astype(np.int64) // self.averaging_minutes
        begins = (np.diff(slot) != 0) | np.diff(self.window) | (np.diff(calendar.bill) != 0)
        begins[[step - 1 for step, _ in timeline.clock_changes]] = True
        return np.concatenate([[0], np.cumsum(begins)])

    def _bills(self, timeline: Timeline) -> Ints:
        """The bills on which the charge applies."""
        return np.flatnonzero(by_bill(timeline, self.window.astype(float)))

    def _ratchet_pairs(self, timeline: Timeline) -> list[tuple[int, int]]:
        """Each bill on which the charge applies, with each earlier one whose peak it remembers."""
        if not self.ratchet_fraction:
            return []
        applies = self._bills(timeline).tolist()
        return [(a, b) for a in applies for b in applies if 0 < a - b <= self.ratchet_months]

    def _billed_kw(self, timeline: Timeline, import_kw: Floats) -> Floats:
        """Each bill's highest mean import, or the ratchet's share of an earlier one."""
        if self.averaging_minutes is not None:
            interval = self._intervals(timeline)
            import_kw = (np.bincount(interval, import_kw) / np.bincount(interval))[interval]
        peaks = by_bill(timeline, import_kw * self.window, np.maximum)
        billed = peaks.copy()
        for bill, earlier in self._ratchet_pairs(timeline):
            billed[bill] = max(billed[bill], self.ratchet_fraction * peaks[earlier])
        return billed
