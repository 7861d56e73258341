"""The best sizes over years of which each may be paid for its surplus, or not.

A year costs the lesser of two convex functions, and each has its own cuts. Branch and bound on the
cuts divides the PV's range where a year's surplus can begin, and then gives that year a side. Until
then the year is taken as unpaid, less a chord over the most that it could be paid.
"""

import heapq
from dataclasses import replace
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.convex.cut_model import CutModel, lowest_point
from gridwright.simulate.convex.planes import LARGEST, Stop
from gridwright.simulate.convex.problem import Problem
from gridwright.simulate.dispatch.year_plans import SidedPlans
from gridwright.simulate.effort import Deadline
from gridwright.simulate.size_vector import PLACE
from gridwright.simulate.sizing.year_cuts import RelaxedYears, YearCuts
from gridwright.simulate.years import Year, list_years

_UNPAID, _PAID, _OPEN = range(3)
_PV = PLACE.pv_kw
_CLOSEST, _MOST_NODES = 5e-5, 4000
# The bound holds for sizes up to this many times those that are generous for the load.
_PROVEN_REACH = 100.0


class _Branch(NamedTuple):
    """A range of the PV's size, and the side of each year."""

    lower_bound: float
    number: int
    low: float
    high: float
    sides: Ints


class SidedCuts:
    """Sizes and costs are in the units of `YearCuts`."""

    def __init__(self, plans: SidedPlans, problem: Problem, shares: dict[Year, float]) -> None:
        self._plans, self._unpaid = plans, YearCuts(plans.unpaid, problem, shares)
        self._paid = YearCuts(plans.paid, problem, shares) if plans.paid else self._unpaid
        made, used = np.array([plans.sides.surplus_kwh(year) for year in shares]).T
        worth = plans.sides.per_kwh * plans.unpaid.site.finance.weights.electricity
        worth *= np.array(list(shares.values())) * problem.per_year / self._unpaid.unit_cost
        self._per_pv, self._owed = worth * made * self._unpaid.kw, worth * used
        self._turn = 0

    def minimise(
        self, low: Floats, high: Floats, start: Floats, stop: Stop, deadline: Deadline
    ) -> RelaxedYears:
        cuts = self._unpaid
        found = replace(cuts.minimise(low, high, start, stop, deadline), plans=self._plans)
        reach = np.where(high < inf, high, _PROVEN_REACH * np.maximum(cuts.natural, found.design))
        if not self._most_paid(reach[_PV] / cuts.kw).any():
            return found
        point = found.design / cuts.kw
        self._paid.cover(point, deadline)
        if found.lower_bound == -inf or not self._paid.model.counts.all():
            return replace(found, lower_bound=-inf)
        cost = found.annual_cost / cuts.unit_cost
        tolerance = max(stop.tolerance, _CLOSEST) * max(min(abs(cost), 10.0), 0.01)
        box = low / cuts.kw, reach / cuts.kw
        point, *costs = self._search(*box, point, cost - cuts.constant, tolerance, deadline)
        cost, lower_bound = ((one + cuts.constant) * cuts.unit_cost for one in costs)
        design = np.where(low == high, start, point * cuts.kw)
        if (runaway := (design > 0.99 * reach) & (high == inf)).any():
            design, lower_bound = np.where(runaway, LARGEST * cuts.kw, design), -inf
        first = self._plans.plan(list_years(cuts.plans.site)[0], design)
        whole = replace(first, annual_cost=cost, lower_bound=lower_bound)
        return RelaxedYears(**vars(whole), plans=self._plans)

    def _search(
        self, low: Floats, high: Floats, best: Floats, cost: float, within: float, until: Deadline
    ) -> tuple[Floats, float, float]:
        """The best point, its cost, and a lower bound. The cost at `best` is at most `cost`."""
        numbers, point = count(1), best
        waiting = [_Branch(-inf, 0, low[_PV], high[_PV], np.full(len(self._owed), _OPEN))]
        low, high = low.copy(), high.copy()
        if self._most_paid(best[_PV]).any():
            cost = min(cost, self._examine(best, inf))
        for _ in range(_MOST_NODES):
            if waiting[0].lower_bound >= cost - within or until.passed:
                break
            branch = heapq.heappop(waiting)
            model, low[_PV], high[_PV] = self._model_of(branch), branch.low, branch.high
            value = inf
            if (model.rows @ np.append(low, -1.0) >= -1e-9).all():  # Else it is over the budget.
                point, value, _ = lowest_point(model, low, high, point.clip(low, high), within / 50)
            children = [branch._replace(lower_bound=max(value, branch.lower_bound))]
            if value < cost - within:
                each = self._each_side(point).min(axis=0)
                known = float(model.capital @ point + each.sum())
                missing = (each - _by_year(model, point)) * (branch.sides == _OPEN)
                if known >= cost - within / 2 and missing.max() > 0:
                    children = self._split(children[0], int(missing.argmax()))
                else:
                    enough = min(known + 0.3 * (cost - known) + within, cost - within / 4)
                    if (found := self._examine(point, enough)) < cost:
                        best, cost = point, found
            for child in children:
                heapq.heappush(waiting, child._replace(number=next(numbers)))
        return best, cost, min(waiting[0].lower_bound, cost)

    def _most_paid(self, pv: float) -> Floats:
        return np.asarray((self._per_pv * pv - self._owed).clip(min=0))

    def _each_side(self, point: Floats) -> Floats:
        """What the cuts say of each side and year. A year that has no surplus is not paid."""
        may_be_paid = self._per_pv * point[_PV] - self._owed > -1e-9  # also where a branch begins
        paid = np.where(may_be_paid, _by_year(self._paid.model, point), inf)
        return np.array([_by_year(self._unpaid.model, point), paid])

    def _examine(self, point: Floats, enough: float) -> float:
        """The cost at a point, or infinity as soon as the cuts show it to be `enough`."""
        cuts = self._unpaid
        solved = np.zeros((2, len(cuts.order)), bool)
        while True:
            each = self._each_side(point)
            cost, sides = cuts.model.capital @ point + each.min(axis=0).sum(), each.argmin(axis=0)
            in_turn = np.roll(cuts.order, -self._turn)
            unsolved = in_turn[~solved[sides[in_turn], in_turn]]
            if not len(unsolved):
                return float(cost)
            if cost >= enough or Deadline().passed:
                return inf
            year, self._turn = int(unsolved[0]), self._turn + 1
            (cuts, self._paid)[sides[year]].visit(year, point)
            solved[sides[year], year] = True

    def _model_of(self, branch: _Branch) -> CutModel:
        unpaid, paid, is_paid = self._unpaid.model, self._paid.model, branch.sides == _PAID
        counts = np.where(is_paid, paid.counts, unpaid.counts)
        cuts = np.zeros((len(counts), counts.max(), unpaid.cuts.shape[2]))
        for model, years in ((unpaid, ~is_paid), (paid, is_paid)):
            width = min(model.cuts.shape[1], cuts.shape[1])
            cuts[years, :width] = model.cuts[years, :width]
        is_open = branch.sides == _OPEN
        least, most = (self._most_paid(pv) * is_open for pv in (branch.low, branch.high))
        slope = (most - least) / max(branch.high - branch.low, 1e-300)
        cuts[:, :, _PV] -= slope[:, None]
        cuts[:, :, -1] -= (least - slope * branch.low)[:, None]
        return unpaid._replace(cuts=cuts, counts=counts)

    def _split(self, branch: _Branch, year: int) -> list[_Branch]:
        begins = self._owed[year] / max(self._per_pv[year], 1e-300)
        if branch.low < begins < branch.high:
            return [branch._replace(high=begins), branch._replace(low=begins)]
        is_year = np.arange(len(branch.sides)) == year
        return [branch._replace(sides=np.where(is_year, s, branch.sides)) for s in (_UNPAID, _PAID)]


def _by_year(model: CutModel, point: Floats) -> Floats:
    """Each year's highest cut."""
    is_made = np.arange(model.cuts.shape[1]) < model.counts[:, None]
    return np.asarray(np.where(is_made, model.cuts @ np.append(point, 1.0), -inf).max(axis=1))
