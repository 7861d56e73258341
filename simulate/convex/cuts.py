"""Cuts: linear lower bounds on the operating cost, as a function of the sizes and the demand peaks.

Give stored energy any value and power any price in each step, and let every part trade at those
prices. The load's bill less the parts' profits is at most the true cost, at all sizes at once (weak
duality). That holds whatever the prices are, so the lower bound does not rest on the dispatch being
right. With an optimal plan's own values, the lower bound touches the cost.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.offers import (
    BATTERY,
    EITHER,
    Book,
    Market,
    Step,
    add_offer,
    inflows_kw,
    list_offers,
    new_book,
    read_step,
    two_way_margin,
)
from gridwright.simulate.convex.plant import Plant
from gridwright.simulate.convex.storage import Caps
from gridwright.simulate.size_vector import PLACE, Ratings


class Cut(NamedTuple):
    """A lower bound for each block of steps, less the terms for the energy at its two ends."""

    constant: Floats
    per_size: Floats  # a row per block, in the order of a vector of sizes
    cap_price: Floats  # for each step, what a kWh more under its cap is worth


@inner
def _clearing_price(book: Book, market: Market, step: Step, bid: float, ask: float) -> float:
    """The price at which supply meets demand, once the battery bids to charge and asks to give."""
    count, give_kw, take_kw = market.offers, step.discharge_limit_kw, step.charge_limit_kw
    if ask < bid:  # It would do both, so it shares its power between them.
        shared_kw = min(give_kw, take_kw)
        count = add_offer(book, count, (ask + bid) / 2, 2 * shared_kw, BATTERY)
        give_kw, take_kw = give_kw - shared_kw, take_kw - shared_kw
    count = add_offer(book, count, bid, take_kw, BATTERY)
    count = add_offer(book, count, ask, give_kw, BATTERY)
    left_kw, price = market.demand_kw + step.charge_limit_kw, 0.0
    for offer in range(count):
        price = book.price[offer]
        left_kw -= book.kw[offer]
        if left_kw <= 0:
            break
    return price


@inner
def _without_round_trips(plant: Plant, step: Step) -> tuple[Step, float]:
    """Prices at which flowing in and straight out again does not pay, and the refund for them.

    No step does both, so inflow + share * export is at most the load and any charge from the grid,
    where the share is the load over the export limit. The refund is the price on that inequality.
    """
    inward = min(step.buy, step.unserved_price) if step.import_limit_kw > 0 else step.unserved_price
    share = refund = 0.0
    if step.export_limit_kw > 0:
        share = step.inflow_limit_kw / step.export_limit_kw
        refund = (step.sell - inward) / (1 + share)
    if step.flexible_limit_kw > 0:
        refund = max(refund, plant.flexible_value - inward)
    sell = min(step.sell - share * refund, inward + refund)
    return Step(
        step.buy + refund, step.unserved_price + refund, *step[2:4], sell, *step[5:]
    ), refund


@inner
def _edge_terms(plant: Plant, step: Step, price: float) -> tuple[float, float, float]:
    """The load's bill less the profits at the site's edge, the cap's price, and the price used.

    A way in or out that has no limit must make no profit, which bounds the price.
    """
    if step.export_limit_kw == inf:
        price = max(price, step.sell)
    capped = step.cap_kw < step.import_limit_kw
    dearest = step.buy + step.over_cap_price if capped else step.buy
    inward_price = min(price, dearest) if step.import_limit_kw == inf else price
    if plant.storage.grid_charging:
        price = inward_price
    else:  # What flows in is limited, so it earns no more than its own dearest offer.
        _, over_kw, shed_kw = inflows_kw(step, 0.0, True)
        last = step.unserved_price if shed_kw > 0 else dearest if over_kw > 0 else step.buy
        inward_price = min(inward_price, last)
    margin = max(inward_price - step.buy, 0.0)
    cap_price = min(margin, step.over_cap_price) if capped else 0.0
    terms = min(inward_price, step.unserved_price) * step.inflow_limit_kw
    terms += price * (step.load_kw - step.inflow_limit_kw)
    if step.import_limit_kw < inf:
        terms -= (margin - cap_price) * step.import_limit_kw
    if step.export_limit_kw < inf:
        terms -= max(step.sell - price, 0.0) * step.export_limit_kw
    return terms - max(plant.flexible_value - price, 0.0) * step.flexible_limit_kw, cap_price, price


@inner
def _generator_terms(
    plant: Plant, sizes: Ratings, running: int, price: float, per_size: Floats
) -> float:
    """Take each running unit's profit off its slope; return what the tangents leave over."""
    fleet, terms = plant.fleet, 0.0
    for unit in range(len(fleet.min_load)):
        if running >> unit & 1:
            rating_kw, quadratic = sizes.generator_kw[unit], fleet.quadratic_cost[unit]
            margin, least = max(price, 0.0) - fleet.cost_per_kwh[unit], fleet.min_load[unit]
            if margin >= 2 * quadratic * rating_kw:
                share = 1.0
            elif margin <= 2 * quadratic * least * rating_kw:
                share = least
            else:
                share, terms = 0.0, terms - margin**2 / (4 * quadratic)
            slope = share * (2 * quadratic * share * rating_kw - margin)
            per_size[PLACE.first_generator + unit] += slope + fleet.cost_per_kw_hour[unit]
            terms -= quadratic * (share * rating_kw) ** 2
    return terms


@kernel
def make_cut(
    plant: Plant, sizes: Ratings, caps: Caps, surcharge: Floats, value: Floats, block_ends: Ints
) -> Cut:
    """The lower bound from a value of stored energy in each step. Imports cost `surcharge` more."""
    storage, series, book = plant.storage, plant.series, new_book(plant)
    count = PLACE.first_generator + len(sizes.generator_kw)
    constant, per_size = np.zeros(len(block_ends)), np.zeros((len(block_ends), count))
    cap_price = np.empty(len(value))
    for block in range(len(block_ends)):
        slopes = per_size[block]
        terms = per_kwh = per_kw = per_pv = per_wind = 0.0
        for t in range(block_ends[block - 1] if block else 0, block_ends[block]):
            step = read_step(plant, sizes, t, caps.kw[t], caps.over_price[t], 0.0)
            step = Step(step.buy + surcharge[t], *step[1:])
            refund = 0.0
            if two_way_margin(plant, step) > 0:
                step, refund = _without_round_trips(plant, step)
            bid = value[t] * storage.charge_efficiency - storage.charge_price
            bid += refund if storage.grid_charging else 0.0
            ask = value[t] / storage.discharge_efficiency + storage.discharge_price
            market = list_offers(plant, sizes, step, series.running[t], EITHER, book)
            price = _clearing_price(book, market, step, bid, ask)
            edge_terms, cap_price[t], price = _edge_terms(plant, step, price)
            terms += edge_terms - refund * step.inflow_limit_kw
            terms += _generator_terms(plant, sizes, series.running[t], price, slopes)
            per_pv -= max(price, 0.0) * series.pv_per_kw[t]
            per_wind -= max(price, 0.0) * series.wind_per_kw[t]

            charging = max(bid - price, 0.0) if series.may_charge[t] else 0.0
            more = max(price - ask - charging, 0.0) if series.may_discharge[t] else 0.0
            if step.discharge_limit_kw < min(sizes.battery_kw, storage.converter_kw):
                terms, more = terms - more * step.discharge_limit_kw, 0.0
            per_kw -= charging + more
            if t + 1 < block_ends[block]:
                holding = value[t] - storage.retention * value[t + 1]
                per_kwh += min(holding, 0.0)
                terms += max(holding, 0.0) * series.min_kwh[t] / plant.step_hours
        if sizes.battery_kw > storage.converter_kw:
            terms, per_kw = terms + per_kw * storage.converter_kw, 0.0
        slopes[PLACE.battery_kw] = per_kw
        slopes[PLACE.pv_kw], slopes[PLACE.wind_kw] = per_pv, per_wind
        for size in range(count):
            slopes[size] *= plant.step_hours
        slopes[PLACE.battery_kwh] = per_kwh * storage.usable_share
        constant[block] = terms * plant.step_hours
    return Cut(constant, per_size, cap_price)
