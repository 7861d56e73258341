"""A lower bound under a curved tariff, convex or not (Benders decomposition).

A month's cut at any prices says: its other costs, plus its figures at those prices, are at least a
linear function of the sizes. That holds under every tariff. So a small program with the cuts of all
the prices tried, and the true bills on top, is nowhere above the site.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.convex.figures import Figures
from gridwright.simulate.convex.simplex import Program
from gridwright.simulate.linear_model import LinearModel
from gridwright.simulate.size_vector import Ratings

_NARROWINGS = 4


class Proposal(NamedTuple):
    """The program's optimum: its annual cost, its sizes, and the prices of the figures there."""

    lower_bound: float
    design: Floats
    prices: Floats
    choices: Floats  # the bills' integers


class _Built(NamedTuple):
    model: LinearModel
    sizes: Ints
    figures: Ints
    links: Ints  # the rows whose multipliers are the prices
    constant: float


class BillBound:
    """Sizes lie between `low` and `high`, which is finite."""

    def __init__(self, figures: Figures, low: Floats, high: Floats) -> None:
        self._figures, self._low, self._high = figures, low, high.copy()
        self._ranges = figures.ranges(Ratings.of(high))
        calendar = figures.timeline.calendar
        self._block_bill = calendar.bill[calendar.bill_starts]
        self._rows: list[Floats] = []  # Each ends with its right side.
        self._prices: list[Floats] = []

    def add_cuts(self, cuts: Program, prices: Floats) -> None:
        """Keep the cuts that met at the optimum, the last ones, and once the rows that are none."""
        columns, blocks, used = len(cuts.cost), len(self._block_bill), int(cuts.used[0])
        dense, ends = np.zeros((used, columns)), cuts.starts[: used + 1]
        filled = np.arange(used).repeat(np.diff(ends)), cuts.columns[: ends[-1]]
        dense[filled] = cuts.entries[: ends[-1]]
        kept = np.append(cuts.active[cuts.active >= 2 * columns], np.arange(used - blocks, used))
        is_cut = np.asarray(dense[:, -blocks:].any(axis=1))
        kept = kept[is_cut[kept]]
        if not self._rows:
            kept = np.append(kept, np.flatnonzero(~is_cut[2 * columns :]) + 2 * columns)
        kept = np.unique(kept)
        self._rows += list(np.column_stack([dense[kept], cuts.rhs[kept]]))
        self._prices += [prices] * len(kept)

    def solve(self, seconds: float) -> Proposal | None:
        built, per_year = self._build(), self._figures.problem.per_year
        found = built.model.solve(seconds, priced=True)
        if found.values is None or found.multipliers is None:
            return None
        design = found.values[built.sizes].clip(self._low, self._high)
        lower_bound = (found.lower_bound + built.constant) * per_year
        choices = found.values[built.model.whole_columns].round()
        return Proposal(lower_bound, design, found.multipliers[built.links], choices)

    def narrow(self, annual_cost: float) -> None:
        """Drop the sizes and figures that must cost more than this, which some design does not.

        The narrower a figure's range, the closer the chord that stands for a falling price.
        """
        for _ in range(_NARROWINGS):
            built, width = self._build(), np.ptp(self._ranges, axis=0)
            most = annual_cost / self._figures.problem.per_year - built.constant
            low, high = built.model.reach(np.append(built.sizes, built.figures), most)
            self._high = np.minimum(self._high, high[: len(self._high)]).clip(min=self._low)
            found = np.array([low, high])[:, len(self._high) :].reshape(self._ranges.shape)
            for least, highest in (found, self._figures.ranges(Ratings.of(self._high))):
                self._ranges = self._ranges.clip(least, np.maximum(least, highest))
            if (np.ptp(self._ranges, axis=0) >= 0.7 * width).all():
                break

    def _build(self) -> _Built:
        figures, problem, bill = self._figures, self._figures.problem, self._block_bill
        model, plant, blocks = figures.new_model(), problem.plant, len(bill)
        rows, prices = np.array(self._rows), np.array(self._prices)
        sizes = model.columns(
            len(self._low), problem.capital / problem.per_year, self._low, self._high
        )
        levels = model.columns(rows.shape[1] - 1 - blocks - len(sizes))  # caps, then stored energy
        unit_price = plant.typical_price  # Other costs are in kWh at this price.
        others = model.columns(blocks, unit_price, low=-inf)
        billed, constant = figures.add_bills(model, self._ranges)

        row, place = np.nonzero(rows[:, :-1])
        columns = np.concatenate([sizes, levels, others])
        # The kernels count money in years of the typical load at the typical price.
        unit = np.where(np.isin(columns, others), problem.per_year / 8760, 1.0)
        weights = rows[:, :-1] * unit
        cost_weight = weights[:, -blocks:].sum(axis=1)
        scale = 1 / np.where(cost_weight > 0, cost_weight, 1.0)
        terms = [(row, columns[place], (weights * scale[:, None])[row, place])]
        cut, block = np.nonzero(rows[:, -1 - blocks : -1])
        first_cap, links, count = len(sizes), [], billed.shape[1]
        caps = iter(figures.terms(prices[0]).caps)
        for kind, (low, high) in enumerate(self._ranges.swapaxes(0, 1)):
            own = model.columns(count, low=low, high=high)
            links.append(
                model.sums(np.arange(count), count, (billed[kind], 1), (own, -1), low=0, high=0)
            )
            if figures.is_demand[kind]:
                one = next(caps)
                paid = np.flatnonzero(one.paid >= 0)
                model.rows((own[paid], 1), (columns[first_cap + one.paid[paid]], -1), low=0)
                first_cap += len(one.annual_cost)
            else:
                parts = model.columns(blocks, low=-inf)
                model.sums(bill, count, (parts, 1), each=((own, -1),), low=0, high=0)
                terms.append((cut, parts[block], prices[cut, kind, bill[block]] / unit_price))
        row, column, weight = map(np.concatenate, zip(*terms, strict=True))
        model.sums(row, len(rows), (column, weight), low=rows[:, -1] * scale * plant.typical_kw)
        constant += problem.constant / problem.per_year - float(figures.tariff.terms.constant.sum())
        return _Built(model, sizes, billed, np.array(links), constant)
