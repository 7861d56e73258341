"""Prices that change with a month's quantity, of kWh or of kW."""

from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.bill_model import Amounts, BillModel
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


def tier_amounts(tiers: Tiers, bills: BillModel, quantity: Amounts) -> Amounts:
    """The cost in a program: the last price on all, and each fall in price on what is below it."""
    cost = quantity * tiers[-1].price
    for tier, above in pairwise(tiers):
        if drop := tier.price - above.price:
            end = Amounts.fixed(np.full(len(quantity.low), tier.up_to))
            cost += bills.lesser(quantity, end, drop > 0) * drop
    return cost


def scaled_tiers(tiers: Tiers, level: float) -> Tiers:
    return tuple(Tier(level * price, up_to) for price, up_to in tiers)


def describe_tiers(tiers: Tiers, show: Show) -> str:
    return " then ".join(
        show(price) + (f" up to {show(up_to)}" if up_to < inf else "") for price, up_to in tiers
    )


def tier_keys(tiers: Tiers, price_key: str, end_key: str) -> list[dict[str, float]]:
    return [{price_key: price} | ({end_key: end} if end < inf else {}) for price, end in tiers]
