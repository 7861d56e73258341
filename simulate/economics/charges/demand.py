"""Demand charges, with their windows, averaging and ratchets."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.economics.bill_model import BillModel
from gridwright.simulate.economics.billing import Bills, ConvexTerms, ImportCaps, Metered, by_bill
from gridwright.simulate.economics.charges import tiers
from gridwright.simulate.economics.charges.charge import Charge, Form, PeakPrice, Show, window_keys
from gridwright.simulate.economics.charges.tiers import Tiers
from gridwright.simulate.linear_model import LinearModel
from gridwright.simulate.timeline import Timeline

EVERY_MONTH = (1.0,) * 12


@dataclass(frozen=True, eq=False)
class DemandCharge(Charge):
    """A charge on each month's highest import inside a window.

    Attributes:
        tiers: Prices per kW and month. A plain charge has one tier.
        averaging_minutes: Import is averaged over clock intervals of this length, a multiple of
            the step. If None, over one step.
        ratchet_fraction: A month is billed for at least this share of the highest peak of the
            `ratchet_months` before it. A month before the span is the same month of the next year.
        source_weights: From January, how far each month's peak counts towards the ratchet.
        billed_months: Where given, the window's other months only feed the ratchet.
        yearly: The prices are per kW and year, and every month pays a twelfth on the year's peak.
    """

    tiers: Tiers
    window: Flags
    averaging_minutes: int | None = None
    ratchet_fraction: float = 0.0
    ratchet_months: int = 11
    source_weights: tuple[float, ...] = EVERY_MONTH
    billed_months: tuple[int, ...] | None = None
    yearly: bool = False

    @property
    def form(self) -> Form:
        is_tiered = len(self.tiers) > 1
        traits = {
            tiers.TIERED: is_tiered,
            "a demand ratchet": self.ratchet_fraction,
            "a yearly demand charge": self.yearly,
        }
        return Form(
            is_linear=not is_tiered,
            is_convex=tiers.never_fall(self.tiers),
            needs_highs=is_tiered or bool(self.averaging_minutes),
            peak=self.peak_price(max(tier.price for tier in self.tiers)),
            traits=tuple(trait for trait, present in traits.items() if present),
        )

    def peak_price(self, price: float) -> PeakPrice:
        shares = tuple(self.ratchet_fraction * weight for weight in self.source_weights)
        ratchet = (EVERY_MONTH, 11) if self.yearly else (shares, self.ratchet_months)
        return PeakPrice(price, self.window, self.averaging_minutes, *ratchet, self.yearly)

    def bill(self, timeline: Timeline, metered: Metered, bills: Bills) -> Bills:
        cost = tiers.tier_cost(self.tiers, self.billed_kw(timeline, metered.import_kw))
        return bills._replace(demand_charges=bills.demand_charges + self._share(timeline) * cost)

    def convex_terms(
        self, timeline: Timeline, near: Metered, terms: ConvexTerms, proving: bool
    ) -> ConvexTerms:
        share, billed_kw = self._share(timeline), self.billed_kw(timeline, near.import_kw)
        intercept, slope = tiers.tier_lines(self.tiers, billed_kw, proving)
        caps = (*terms.caps, self.caps(timeline, slope * share))
        return terms._replace(constant=terms.constant + intercept * share, caps=caps)

    def add_to(self, bills: BillModel) -> None:
        cost = tiers.tier_amounts(self.tiers, bills, bills.meter.demand_kw(self))
        bills.others += cost * self._share(bills.timeline)

    def scaled(self, level: float, by_step: Floats) -> Self:
        return replace(self, tiers=tiers.scaled_tiers(self.tiers, level))

    def describe(self, show: Show) -> str:
        price, time = tiers.describe_tiers(self.tiers, show), "year" if self.yearly else "month"
        return f"{price} per kW and {time} {show(self.window)}{self.describe_demand(show)}"

    def describe_demand(self, show: Show) -> str:
        text = f" over {self.averaging_minutes} minutes" if self.averaging_minutes else ""
        if self.ratchet_fraction:
            seasonal = "" if self.source_weights == EVERY_MONTH else "seasonal "
            text += f" with a {show(100 * self.ratchet_fraction)}% {seasonal}ratchet"
        return text

    def site_keys(self) -> dict[str, Any]:
        if self.yearly:
            keys: dict[str, Any] = {"per_kw_year": self.tiers[0].price}
        else:
            keys = {"tiers": tiers.tier_keys(self.tiers, "per_kw_month", "up_to_kw")}
        return {"demand_charges": [keys | self.demand_keys() | window_keys(self.window)]}

    def demand_keys(self) -> dict[str, Any]:
        """The keys that say how demand is measured."""
        keys: dict[str, Any] = {}
        if self.averaging_minutes is not None:
            keys["averaging_minutes"] = self.averaging_minutes
        if not self.yearly:
            keys["ratchet_fraction"] = self.ratchet_fraction
        if self.ratchet_fraction or self.ratchet_months != DemandCharge.ratchet_months:
            keys["ratchet_months"] = self.ratchet_months
        if set(self.source_weights) - {0.0, 1.0}:
            keys["ratchet_fraction"] = [self.ratchet_fraction * w for w in self.source_weights]
        if self.source_weights != EVERY_MONTH or self.billed_months:
            keys["ratchet_source_months"] = (np.flatnonzero(self.source_weights) + 1).tolist()
        return keys | ({"months": self.billed_months} if self.billed_months else {})

    def billed_kw(self, timeline: Timeline, import_kw: Floats) -> Floats:
        """Each bill's highest mean import, or its share of a peak that it remembers."""
        if self.averaging_minutes is not None:
            interval = self._intervals(timeline)
            import_kw = (np.bincount(interval, import_kw) / np.bincount(interval))[interval]
        peaks = by_bill(timeline, import_kw * self.window, np.maximum)
        if not (self.ratchet_fraction or self.yearly):
            return peaks
        return np.asarray((self._peak_shares(timeline) * peaks).max(axis=1))

    def caps(self, timeline: Timeline, price: Floats) -> ImportCaps:
        """A cap for each bill that the window meets, or for each year."""
        shares = self._peak_shares(timeline)
        billed, measured = shares.any(axis=1), self._measured(timeline)
        group = timeline.bill_years if self.yearly else np.arange(len(price))
        groups = np.unique(group[measured | shares.any(axis=0)])
        cap = np.where(np.isin(group, groups), groups.searchsorted(group), -1)
        paid, count, links = np.where(billed, cap, -1), len(groups), []
        if not self.yearly and (shares != np.diag(shares.diagonal())).any():
            # The peaks themselves are free. A second set of caps, for the billed demand, pays.
            paid, count = np.where(billed, count + cap, -1), 2 * count
            links = [(int(paid[a]), shares[a, b], int(cap[b])) for a, b in np.argwhere(shares)]
        cost = np.bincount(paid[billed], price[billed], count).astype(float)
        return ImportCaps(
            annual_cost=cost * timeline.per_year,
            cap=np.where(self.window, cap[timeline.calendar.bill], -1),
            interval=self._intervals(timeline),
            over_price=1.01 * float((price @ shares).max()) / timeline.step_hours,
            links=tuple(links),
            paid=paid,
        )

    def columns(self, model: LinearModel, timeline: Timeline, import_kw: Ints) -> Ints:
        shares, inside = self._peak_shares(timeline), np.flatnonzero(self.window)
        billed, peak = model.columns(len(shares)), model.columns(len(shares))
        _, first, interval, steps = np.unique(self._intervals(timeline)[inside], True, True, True)
        own_peak = (peak[timeline.calendar.bill[inside[first]]], -steps.astype(float))
        model.sums(interval, len(steps), (import_kw[inside], 1), each=(own_peak,), high=0)
        bill, source = np.nonzero(shares)
        model.rows((billed[bill], 1), (peak[source], -shares[bill, source]), low=0)
        return billed

    def _share(self, timeline: Timeline) -> Floats:
        return timeline.calendar.bill_share / (12 if self.yearly else 1)

    def _intervals(self, timeline: Timeline) -> Ints:
        """Number the intervals over which import is averaged. None crosses a window or a bill."""
        if self.averaging_minutes is None or self.averaging_minutes <= timeline.step_minutes:
            return np.arange(timeline.steps)
        calendar = timeline.calendar
        slot = calendar.clock.astype(np.int64) // self.averaging_minutes
        begins = (np.diff(slot) != 0) | np.diff(self.window) | (np.diff(calendar.bill) != 0)
        begins[[step - 1 for step, _ in timeline.clock_changes]] = True
        return np.concatenate([[0], np.cumsum(begins)])

    def _measured(self, timeline: Timeline) -> Flags:
        return by_bill(timeline, self.window, np.maximum) > 0

    def _peak_shares(self, timeline: Timeline) -> Floats:
        """A row for each bill: the share of each bill's peak that it pays for at least."""
        measured, month = self._measured(timeline), timeline.calendar.bill_month % 12
        if self.yearly:
            years = timeline.bill_years
            return np.asarray((years[:, None] == years) * measured, dtype=float)
        count = len(month)
        shares = np.zeros((count, count))
        if self.ratchet_fraction:
            source = np.arange(count)[:, None] - np.arange(1, self.ratchet_months + 1)
            source = np.where(source < 0, source % 12, source)
            bill, lag = np.nonzero(source < count)
            shares[bill, source[bill, lag]] = self.ratchet_fraction
            shares *= np.array(self.source_weights)[month]
        np.fill_diagonal(shares, 1.0)
        billed = (
            measured & np.isin(month + 1, self.billed_months) if self.billed_months else measured
        )
        return shares * measured * billed[:, None]
