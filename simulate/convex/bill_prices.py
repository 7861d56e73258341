"""Tiers, minimum bills and net metering, met by pricing each month's figures (Dantzig-Wolfe).

Each round solves the site under a linear tariff. A small program finds the blend of the answers so
far that is cheapest under the true tariff, and its multipliers are the next prices. When no answer
improves the blend, `bill_bound` proves it best, or says at which sizes and prices to look.
"""

from collections.abc import Callable
from math import inf
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.convex.bill_bound import BillBound, Proposal
from gridwright.simulate.convex.figures import Figures
from gridwright.simulate.convex.planes import LARGEST
from gridwright.simulate.convex.problem import Problem
from gridwright.simulate.convex.proof import BILL_TOLERANCE
from gridwright.simulate.convex.simplex import Program
from gridwright.simulate.economics.billing import Metered
from gridwright.simulate.effort import Deadline

Solved = TypeVar("Solved")

_MOST_ROUNDS, _MOST_PROOFS = 150, 16
_EXAMINING_ROUNDS = 4
# No figure is quite free. Where a bill is at its minimum, the site still runs as if it were not.
_TIE_BREAK = 1e-7
# The bound holds for sizes up to this many times those that are searched.
_PROVEN_REACH = 100.0


class Linear(NamedTuple, Generic[Solved]):
    """An answer under a linear tariff, with its annual cost under that."""

    answer: Solved
    design: Floats
    metered: Metered
    annual_cost: float
    cuts: Program


class BillBlend(NamedTuple, Generic[Solved]):
    answers: list[Solved]
    weights: Floats
    prices: Floats
    intercept: float  # the annual bills, less the figures at these prices
    annual_cost: float
    lower_bound: float


class BillSearch(Generic[Solved]):
    """`solve` takes a problem and the range of its sizes. `box` is a finite start for `high`."""

    def __init__(
        self,
        figures: Figures,
        solve: Callable[[Problem, Floats, Floats], Linear[Solved]],
        low: Floats,
        high: Floats,
        box: Floats,
    ) -> None:
        self._figures, self._solve, self._low, self._high = figures, solve, low, high
        self._box = np.where(high < inf, high, box)
        self._bound = self._new_bound()
        self._tried: list[tuple[Linear[Solved], Floats]] = []
        self._measured: list[Floats] = []
        self._other_costs: list[float] = []

    def run(self, start: Metered, tolerance: float, deadline: Deadline) -> BillBlend[Solved]:
        figures, problem = self._figures, self._figures.problem
        least_cost = 0.01 * problem.plant.typical_kw * problem.plant.typical_price * 8760
        full = prices = self._cheapest([figures.measure(start)], [0.0])[1]
        lower_bound, proofs, cost = -inf, 0, inf
        for _ in range(_MOST_ROUNDS):
            self._try(prices + _TIE_BREAK * full, self._low, self._box)
            last_cost, last_prices = cost, prices
            weights, prices, cost = self._cheapest(self._measured, self._other_costs)
            scale = max(abs(cost), least_cost)
            allowed = max(tolerance, BILL_TOLERANCE[not figures.tariff.is_local]) * scale
            # The new answer would have lowered the blend's cost, had it been cheaper at its prices.
            worth = self._worth(last_prices)
            gained = worth[:-1].min(initial=inf) - worth[-1]
            stalled = gained <= allowed / 3 and last_cost - cost <= allowed
            if deadline.passed:
                break
            if not (stalled or np.allclose(prices, last_prices, rtol=1e-9, atol=0)):
                continue
            design = weights @ [tried.design for tried, _ in self._tried]
            if (pressed := (design > 0.5 * self._box) & (self._high == inf)).any():
                if self._box[pressed].max() >= LARGEST * problem.plant.typical_kw:
                    return self._blend(-inf)
                self._box = np.where(pressed, 16 * self._box, self._box)
                self._bound, lower_bound = self._new_bound(), -inf
                for tried, its_prices in self._tried:
                    self._bound.add_cuts(tried.cuts, its_prices)
                continue
            if figures.tariff.is_local:
                break
            if not figures.tariff.is_convex and proofs % 4 == 0:
                if not proofs:  # Dear figures give the cuts that say how low each can be.
                    self._try(30 * np.abs(full), design, design)
                self._bound.narrow(cost + allowed)
            proposal, proofs = self._bound.solve(deadline.seconds_left), proofs + 1
            if proposal is None:
                break
            lower_bound = max(lower_bound, min(proposal.lower_bound, cost))
            enough = 3 * max(tolerance, BILL_TOLERANCE[figures.tariff.is_convex]) * scale
            if cost - lower_bound <= enough or proofs == _MOST_PROOFS:
                break
            prices = self._examine(proposal)
        if not (proofs or figures.tariff.is_local) and (proposal := self._bound.solve(0.1)):
            lower_bound = proposal.lower_bound
        return self._blend(lower_bound)

    def _examine(self, proposal: Proposal) -> Floats:
        """Cut off a proposal, by seeking the prices that its sizes and choices do have."""
        first, prices = len(self._tried), self._usable(proposal.prices)
        for _ in range(_EXAMINING_ROUNDS):
            self._try(prices, proposal.design, proposal.design)
            last, own = prices, (self._measured[first:], self._other_costs[first:])
            prices = self._cheapest(*own, proposal.choices)[1]
            if np.allclose(prices, last, rtol=1e-6, atol=0):
                break
        return prices

    def _new_bound(self) -> BillBound:
        reach = np.where(self._high < inf, self._high, _PROVEN_REACH * self._box)
        return BillBound(self._figures, self._low, reach)

    def _blend(self, lower_bound: float) -> BillBlend[Solved]:
        weights, prices, cost = self._cheapest(self._measured, self._other_costs)
        intercept = cost - float(weights @ self._worth(prices))
        answers = [tried.answer for tried, _ in self._tried]
        return BillBlend(answers, weights, prices, intercept, cost, min(lower_bound, cost))

    def _worth(self, prices: Floats) -> Floats:
        """Each answer's annual cost at these prices."""
        paid = np.tensordot(self._measured, prices) * self._figures.problem.per_year
        return np.asarray(paid + self._other_costs)

    def _usable(self, prices: Floats) -> Floats:
        """The engines cannot be paid for a peak."""
        return np.where(self._figures.is_demand[:, None], prices.clip(min=0), prices)

    def _try(self, prices: Floats, low: Floats, high: Floats) -> None:
        found = self._solve(self._figures.priced(prices), low, high)
        measured = self._figures.measure(found.metered)
        paid = float((prices * measured).sum()) * self._figures.problem.per_year
        self._tried.append((found, prices))
        self._measured.append(measured)
        self._other_costs.append(found.annual_cost - paid)
        self._bound.add_cuts(found.cuts, prices)

    def _cheapest(
        self, measured: list[Floats], costs: list[float], choices: Floats | None = None
    ) -> tuple[Floats, Floats, float]:
        """The cheapest blend of answers: their weights, the prices there, and its annual cost."""
        figures, tables = self._figures, np.array(measured)
        model, per_year = figures.new_model(), figures.problem.per_year
        unit_kw = figures.problem.plant.typical_kw  # The weights add up to this.
        weights = model.columns(len(costs), np.array(costs) / per_year / unit_kw)
        model.sums(np.zeros_like(weights), 1, (weights, 1), low=unit_kw, high=unit_kw)
        # Ranges that a blend could touch would bend the prices. Shares of tiers need them close.
        margin = 1e-6 * np.abs(tables).max(axis=(0, 2))[:, None]
        billed, constant = figures.add_bills(
            model, np.array([tables.min(axis=0) - margin, tables.max(axis=0) + margin])
        )
        parts = np.tile(np.arange(billed.size), len(costs))
        blended = (np.repeat(weights, billed.size), -tables.ravel() / unit_kw)
        links = model.sums(parts, billed.size, blended, each=((billed.ravel(), 1),), low=0, high=0)
        if choices is not None:
            model.fix(model.whole_columns, choices)
        found = model.solve(inf, priced=True)
        if found.values is None or found.multipliers is None:
            # Rounding can defeat HiGHS on answers that are almost alike. One fewer is safe.
            assert len(costs) > 1
            shares, prices, cost = self._cheapest(measured[:-1], costs[:-1], choices)
            return np.append(shares, 0.0), prices, cost
        shares = found.values[weights] / found.values[weights].sum()
        prices = self._usable(found.multipliers[links].reshape(billed.shape))
        return shares, prices, (found.lower_bound + constant) * per_year
