"""Prices that change with a month's quantity, of kWh or of kW."""

from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.economics.billing import BillModel
from gridwright.simulate.economics.charges.charge import Show

TIERED = "tiered prices"


class Tier(NamedTuple):
    """A price for the part of a monthly quantity between the previous tier's end and `up_to`."""

    price: float
    up_to: float = inf


# By rising end. The last has none.
Tiers = tuple[Tier, ...]


def never_fall(tiers: Tiers) -> bool:
    return all(a.price <= b.price for a, b in pairwise(tiers))


def tier_cost(tiers: Tiers, quantity: Floats) -> Floats:
    """The cost of each quantity, where every tier prices only the part that falls in it."""
    cost, start = np.zeros(len(quantity)), 0.0
    for tier in tiers:
        cost += tier.price * (np.clip(quantity, start, tier.up_to) - start)
        start = tier.up_to
    return cost


def tier_lines(tiers: Tiers, quantity: Floats, proving: bool) -> tuple[Floats, Floats]:
    """The intercept and slope of the cost at each quantity; if `proving`, of a line under it."""
    prices, ends = np.array(tiers, dtype=float).T
    slope = prices[np.searchsorted(ends, quantity)]
    if not proving:
        return tier_cost(tiers, quantity) - slope * quantity, slope
    slope, corners = np.minimum(slope, prices[-1]), np.append(ends[:-1], 0.0)
    return (tier_cost(tiers, corners) - np.outer(slope, corners)).min(axis=1), slope


def tier_columns(tiers: Tiers, bills: BillModel, most: float) -> list[Ints]:
    """Paid columns for each bill's quantity in each tier. Where prices fall, they fill in order."""
    model, weight = bills.model, bills.timeline.calendar.bill_share * bills.timeline.per_year
    widths = np.diff([0.0, *(tier.up_to for tier in tiers)])
    parts = [model.columns(len(weight), high=width) for width in widths]
    for tier, part in zip(tiers, parts, strict=True):
        bills.pay(np.arange(len(weight)), part, weight * tier.price)
    if not never_fall(tiers):
        for above in range(1, len(tiers)):
            reached = model.columns(len(weight), high=1.0, whole=True)
            model.rows((parts[above - 1], 1), (reached, -widths[above - 1]), low=0)
            model.rows((parts[above], 1), (reached, -min(widths[above], most)), high=0)
    return parts


def scaled_tiers(tiers: Tiers, level: float) -> Tiers:
    return tuple(Tier(level * price, up_to) for price, up_to in tiers)


def describe_tiers(tiers: Tiers, show: Show) -> str:
    return " then ".join(
        show(price) + (f" up to {show(up_to)}" if up_to < inf else "") for price, up_to in tiers
    )


def tier_keys(tiers: Tiers, price_key: str, end_key: str) -> list[dict[str, float]]:
    return [{price_key: price} | ({end_key: end} if end < inf else {}) for price, end in tiers]
