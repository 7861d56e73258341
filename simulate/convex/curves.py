"""A step's cost as a piecewise linear function of the change in stored energy."""

from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.convex.offers import (
    Book,
    Market,
    Step,
    has_sides,
    list_offers,
    most_offers,
    sides,
)
from gridwright.simulate.convex.plant import Plant
from gridwright.simulate.size_vector import Ratings


class Pieces(NamedTuple):
    """Buffers for a curve's straight pieces from left to right, and for the corners of a hull."""

    slope: Floats
    kwh: Floats
    corner_kwh: Floats
    corner_cost: Floats


class Curve(NamedTuple):
    """A curve's left end, and how many pieces follow it. Its cost is infinite if it is empty."""

    first_kwh: float
    first_cost: float
    pieces: int


@kernel
def new_pieces(plant: Plant) -> Pieces:
    capacity = 2 * most_offers(plant) + 4
    return Pieces(np.empty(capacity), np.empty(capacity), np.empty(capacity), np.empty(capacity))


@inner
def trace_curve(plant: Plant, book: Book, market: Market, pieces: Pieces) -> Curve:
    """Walk up the offers, from the deepest discharge to the fastest charge."""
    storage, hours = plant.storage, plant.step_hours
    drain = 1 / storage.discharge_efficiency
    lowest_kw = -min(market.give_kw, market.demand_kw)
    cost = market.running_cost - lowest_kw * storage.discharge_price
    count, right_kw = 0, -market.demand_kw
    for offer in range(market.offers):
        price, left_kw = book.price[offer], right_kw
        right_kw += book.kw[offer]
        cost += price * max(min(right_kw, lowest_kw) - left_kw, 0.0)
        width_kw = min(right_kw, 0.0) - max(left_kw, lowest_kw)
        if width_kw > 0:
            pieces.slope[count] = (price - storage.discharge_price) * storage.discharge_efficiency
            pieces.kwh[count] = width_kw * hours * drain
            count += 1
        width_kw = min(right_kw, market.take_kw) - max(left_kw, 0.0)
        if width_kw > 0:
            pieces.slope[count] = (price + storage.charge_price) / storage.charge_efficiency
            pieces.kwh[count] = width_kw * hours * storage.charge_efficiency
            count += 1
        if right_kw >= market.take_kw:
            break
    if right_kw < lowest_kw - 1e-10 * (plant.typical_kw + market.demand_kw):
        cost = inf
    return Curve(lowest_kw * hours * drain, cost * hours, count)


@kernel
def _add_corners(curve: Curve, pieces: Pieces, corners: int) -> int:
    """Merge a curve's corners into the sorted list of corners, and return the new count."""
    kwh, cost = curve.first_kwh, curve.first_cost
    for piece in range(curve.pieces + 1 if cost < inf else 0):
        place = corners
        while place > 0 and pieces.corner_kwh[place - 1] > kwh:
            pieces.corner_kwh[place] = pieces.corner_kwh[place - 1]
            pieces.corner_cost[place] = pieces.corner_cost[place - 1]
            place -= 1
        pieces.corner_kwh[place], pieces.corner_cost[place] = kwh, cost
        corners += 1
        kwh, cost = kwh + pieces.kwh[piece], cost + pieces.kwh[piece] * pieces.slope[piece]
    return corners


@kernel
def _lower_hull(pieces: Pieces, corners: int, tiny_kwh: float) -> Curve:
    kwh, cost = pieces.corner_kwh, pieces.corner_cost
    last = 0
    for corner in range(1, corners):
        if kwh[corner] - kwh[last] <= tiny_kwh:
            if cost[corner] >= cost[last]:
                continue
            last -= 1
        slope = 0.0
        while last >= 0:
            slope = (cost[corner] - cost[last]) / (kwh[corner] - kwh[last])
            if last == 0 or slope > pieces.slope[last - 1]:
                pieces.slope[last], pieces.kwh[last] = slope, kwh[corner] - kwh[last]
                break
            last -= 1
        last += 1
        kwh[last], cost[last] = kwh[corner], cost[corner]
    return Curve(kwh[0], cost[0], last)


@inner
def convex_curve(
    plant: Plant, sizes: Ratings, step: Step, running: int, book: Book, pieces: Pieces
) -> tuple[Curve, bool]:
    """The step's curve if it is convex, else its convex hull; and whether it was convex."""
    two_way = has_sides(plant, step)
    corners = 0
    for side in sides(two_way):
        market = list_offers(plant, sizes, step, running, side, book)
        curve = trace_curve(plant, book, market, pieces)
        convex = not two_way
        for piece in range(1, curve.pieces):
            convex &= pieces.slope[piece] >= pieces.slope[piece - 1]
        if convex:
            return curve, True
        corners = _add_corners(curve, pieces, corners)
    return _lower_hull(pieces, corners, 1e-11 * plant.typical_kw), False
