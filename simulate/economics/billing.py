"""A tariff's monthly bills as money and as convex terms. `bill_model` has their third form.

Each form is handed from charge to charge, so a charge can depend on those before it.
"""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.timeline import Timeline


class Metered(NamedTuple):
    """What passes the grid's meter in each step."""

    import_kw: Floats
    export_kw: Floats


class Bills(NamedTuple):
    """One value for each of the timeline's bills. Income is negative."""

    energy_bought: Floats
    energy_sold: Floats
    demand_charges: Floats
    fixed_charges: Floats


class ImportCaps(NamedTuple):
    """Caps on import that are paid for by the kW, and so are chosen like sizes.

    Attributes:
        annual_cost: Of one kW of each cap.
        cap: The cap that each step is under, or -1.
        interval: Equal for the steps over which import is averaged, and rising from 0.
        over_price: Of a kWh over a cap: a little more than raising the cap would cost.
        links: Triples of a cap, a share, and another cap of which it is at least that share.
        paid: The cap that each bill pays for, or -1.
    """

    annual_cost: Floats
    cap: Ints
    interval: Ints
    over_price: float
    links: tuple[tuple[int, float, int], ...]
    paid: Ints


class ConvexTerms(NamedTuple):
    """The bills as the fast engines minimise them."""

    buy: Floats  # per kWh in each step
    sell: Floats
    constant: Floats  # on each bill
    caps: tuple[ImportCaps, ...] = ()

    def times(self, factor: float) -> "ConvexTerms":
        caps = tuple(
            one._replace(annual_cost=factor * one.annual_cost, over_price=factor * one.over_price)
            for one in self.caps
        )
        return ConvexTerms(factor * self.buy, factor * self.sell, factor * self.constant, caps)


def by_bill(timeline: Timeline, values: Floats | Flags, reduce: np.ufunc = np.add) -> Floats:
    """The sum over each bill's steps, or with `np.maximum` the peak."""
    calendar = timeline.calendar
    totals = np.zeros(len(calendar.bill_share))
    reduce.at(
        totals, calendar.bill[calendar.bill_starts], reduce.reduceat(values, calendar.bill_starts)
    )
    return totals
