"""The monthly bills that a tariff makes of imports and exports."""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.economics.tariff import DemandCharge, EnergyTiers, Grid, Tier
from gridwright.simulate.timeline import Timeline


class Bills(NamedTuple):
    """One value for each of the timeline's bills. Income is negative."""

    energy_bought: Floats
    energy_sold: Floats
    demand_charges: Floats
    fixed_charges: Floats


def tier_cost(tiers: tuple[Tier, ...], quantity: Floats) -> Floats:
    """The cost of each quantity, where every tier prices only the part that falls in it."""
    cost, start = np.zeros(len(quantity)), 0.0
    for tier in tiers:
        cost += tier.price * (np.clip(quantity, start, tier.up_to) - start)
        start = tier.up_to
    return cost


def by_bill(timeline: Timeline, values: Floats, reduce: np.ufunc = np.add) -> Floats:
    """The sum over each bill's steps, or with `np.maximum` the peak."""
    calendar = timeline.calendar
    totals = np.zeros(len(calendar.bill_share))
    reduce.at(
        totals, calendar.bill[calendar.bill_starts], reduce.reduceat(values, calendar.bill_starts)
    )
    return totals


def averaging_intervals(timeline: Timeline, charge: DemandCharge) -> Ints:
    """Number the intervals over which import is averaged. None crosses a window or a bill."""
    if charge.averaging_minutes is None or charge.averaging_minutes <= timeline.step_minutes:
        return np.arange(timeline.steps)
    calendar = timeline.calendar
    slot = calendar.clock.astype(np.int64) // charge.averaging_minutes
    begins = (np.diff(slot) != 0) | np.diff(charge.window) | (np.diff(calendar.bill) != 0)
    begins[[step - 1 for step, _ in timeline.clock_changes]] = True
    return np.concatenate([[0], np.cumsum(begins)])


def monthly_peaks(timeline: Timeline, charge: DemandCharge, import_kw: Floats) -> Floats:
    """Each bill's highest mean import inside the charge's window."""
    if charge.averaging_minutes is not None:
        interval = averaging_intervals(timeline, charge)
        import_kw = (np.bincount(interval, import_kw) / np.bincount(interval))[interval]
    return by_bill(timeline, import_kw * charge.window, np.maximum)


def bills_with(timeline: Timeline, charge: DemandCharge) -> Ints:
    """The bills on which the charge applies."""
    return np.flatnonzero(by_bill(timeline, charge.window.astype(float)))


def ratchet_pairs(timeline: Timeline, charge: DemandCharge) -> list[tuple[int, int]]:
    """Each bill on which the charge applies, with each earlier bill whose peak it remembers."""
    if not charge.ratchet_fraction:
        return []
    applies = bills_with(timeline, charge).tolist()
    return [(a, b) for a in applies for b in applies if 0 < a - b <= charge.ratchet_months]


def billed_demand(timeline: Timeline, charge: DemandCharge, import_kw: Floats) -> Floats:
    """The kW that each bill charges for: its own peak, or the ratchet's share of an earlier one."""
    peaks = monthly_peaks(timeline, charge, import_kw)
    billed = peaks.copy()
    for bill, earlier in ratchet_pairs(timeline, charge):
        billed[bill] = max(billed[bill], charge.ratchet_fraction * peaks[earlier])
    return billed


def whole_month_kwh(timeline: Timeline, tiers: EnergyTiers, import_kw: Floats) -> Floats:
    """Each bill's import inside the tiers' window. A part month is scaled up to a whole one."""
    kwh = by_bill(timeline, import_kw * tiers.window) * timeline.step_hours
    return kwh / timeline.calendar.bill_share


def fixed_charges(timeline: Timeline, grid: Grid) -> Floats:
    charges = grid.fixed_per_month * timeline.calendar.bill_share
    if grid.fixed_per_day:
        days = np.bincount(timeline.calendar.bill) * timeline.step_hours / 24
        return charges + grid.fixed_per_day * days
    return charges


def monthly_bills(timeline: Timeline, grid: Grid, import_kw: Floats, export_kw: Floats) -> Bills:
    share = timeline.calendar.bill_share
    bought = by_bill(timeline, grid.buy * import_kw) * timeline.step_hours
    for energy in grid.energy_tiers:
        bought += share * tier_cost(energy.tiers, whole_month_kwh(timeline, energy, import_kw))
    sold, demand = np.zeros(len(share)), np.zeros(len(share))
    if grid.sell is not None:
        sold -= by_bill(timeline, grid.sell * export_kw) * timeline.step_hours
    for charge in grid.demand_charges:
        demand += share * tier_cost(charge.tiers, billed_demand(timeline, charge, import_kw))
    return Bills(bought, sold, demand, fixed_charges(timeline, grid))
