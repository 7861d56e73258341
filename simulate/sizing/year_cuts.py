"""The cuts of all the years of a convex site, and the search among them.

Each year's cost lies above its own cuts and those that other years lend it. The lowest point of
their weighted sum is a lower bound, and is the next design to try. The years are solved at it one
at a time, and it is given up as soon as they show it to be worse than the bound, so only the answer
is solved in every year (Benders decomposition by batches).
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.convex.cut_model import CutModel, lowest_point, value_at
from gridwright.simulate.convex.planes import LARGEST, Stop
from gridwright.simulate.convex.problem import Problem
from gridwright.simulate.convex.relaxation import Relaxed, natural_sizes
from gridwright.simulate.dispatch.year_plans import Plans, YearPlans
from gridwright.simulate.effort import Deadline
from gridwright.simulate.size_vector import PLACE
from gridwright.simulate.spending import budget_of
from gridwright.simulate.years import Year, list_years

# The first designs stay within this share of the start. The box grows where it binds.
_FIRST_REACH, _GROWTH = 0.15, 3.0


@dataclass(frozen=True, eq=False)
class RelaxedYears(Relaxed):
    """Year 1's plan, with the cost and the lower bound of all years, and the plans of the rest."""

    plans: Plans | None = None


class YearCuts:
    """The cuts of every year, and the search among them."""

    def __init__(self, plans: YearPlans, problem: Problem, shares: dict[Year, float]) -> None:
        site, self.plans, count = plans.site, plans, len(problem.capital)
        self._opening = list_years(site)[0]
        self._years, self._shares = list(shares), np.array(list(shares.values()))
        self.kw, self.natural = problem.plant.typical_kw, natural_sizes(problem.plant)
        self.unit_cost = self.kw * problem.plant.typical_price * 8760
        self._lends = np.array([[plans.lends(a, b) for b in self._years] for a in self._years])
        self._left = np.array([[*plans.left(year), year.load] for year in self._years])
        # Years that lend to many come first, and each is far from the last.
        spread = np.argsort(np.arange(len(shares)) * (5**0.5 - 1) / 2 % 1)
        self.order = np.argsort(-self._lends.sum(axis=1), kind="stable")[spread].tolist()
        self._turn = 0

        fixed = sum(
            share * np.append(one.capital * self.kw, one.constant)
            for share, one in zip(self._shares, map(plans.problem, self._years), strict=True)
        )
        fixed, rows = np.asarray(fixed) / self.unit_cost, np.zeros((3, count + 1))
        if problem.c_rate is not None:
            rows[0, [PLACE.battery_kwh, PLACE.battery_kw]] = problem.c_rate, -1.0
            rows[1] = -rows[0]
        if (budget := budget_of(site)) and budget.prices.any():
            rows[2] = -np.append(budget.prices, budget.most / self.kw)
        cuts, self.constant = np.zeros((len(shares), 64, count + 1)), float(fixed[-1])
        self.model = CutModel(fixed[:-1], cuts, np.zeros(len(shares), int), rows[rows.any(axis=1)])

    def minimise(
        self, low: Floats, high: Floats, start: Floats, stop: Stop, deadline: Deadline
    ) -> RelaxedYears:
        low, high, point, count = (
            low / self.kw,
            high / self.kw,
            start / self.kw,
            len(self._years),
        )
        reach = np.tile(_FIRST_REACH * (point + 0.05 * self.natural / self.kw), (2, 1))
        self.cover(point, deadline)
        centre, lower_bound, passed = point, -inf, set[int]()
        for _ in range(stop.rounds * (1 + count // 4) if self.model.counts.all() else 0):
            box = np.maximum(centre - reach[0], low), np.minimum(centre + reach[1], high)
            cost = value_at(self.model, point)
            tolerance = stop.tolerance * max(min(abs(cost + self.constant), 10.0), 0.01)
            lowest = lowest_point(self.model, *box, point, 0.02 * tolerance)
            leans = np.array([lowest.pressed < 0, lowest.pressed > 0]) & [
                box[0] > low,
                box[1] < high,
            ]
            lower_bound = lower_bound if leans.any() else max(lower_bound, lowest.value)
            if deadline.passed:
                break
            if cost - lowest.value > tolerance * (0.2 + 0.8 * len(passed) / count):
                point, passed = lowest.point, set()
            elif (grows := leans & (reach < LARGEST)).any() and len(passed) >= min(count, 2):
                reach[grows] *= _GROWTH
                continue
            elif len(passed) == count:
                break
            self._try(
                point, passed, lowest.value, tolerance, min(count, 2) if leans.any() else count
            )
        design = np.where(low == high, start, point * self.kw)
        first = self.plans.plan(self._opening, design)
        cost = value_at(self.model, point) if self.model.counts.all() else inf
        cost, lower_bound = ((one + self.constant) * self.unit_cost for one in (cost, lower_bound))
        whole = replace(first, annual_cost=cost, lower_bound=lower_bound)
        return RelaxedYears(**vars(whole), plans=self.plans)

    def cover(self, point: Floats, deadline: Deadline) -> None:
        """Give every year a cut."""
        for year in self.order:
            if not (self.model.counts[year] or deadline.passed):
                self.visit(year, point)

    def _try(
        self, point: Floats, passed: set[int], bound: float, tolerance: float, enough: int
    ) -> None:
        """Solve years in turn, until the point looks worse than the bound or enough have passed."""
        count = len(self._years)
        while True:
            year, before = self.order[self._turn % count], value_at(self.model, point)
            if year not in passed:
                self.visit(year, point)
                passed.add(year)
            cost = value_at(self.model, point)
            # A year that breaks a limit here is the likeliest to do so at the next point too.
            self._turn += cost - before < max(0.01 * abs(before), 100 * tolerance)
            worse = cost - bound > tolerance * (0.2 + 0.8 * len(passed) / count)
            if worse or len(passed) >= enough or Deadline().passed:
                return

    def visit(self, year: int, point: Floats) -> None:
        cut = self.plans.cut(self._years[year], point * self.kw)
        if cut is None:
            return
        model, targets = self.model, np.flatnonzero(self._lends[year])
        if model.counts.max() == model.cuts.shape[1]:
            model = self.model = model._replace(cuts=np.hstack([model.cuts, model.cuts]))
        scaled = np.append(cut.per_size * self.kw, cut.constant) / self.unit_cost
        scaled = scaled / self._left[year] * self._left[targets]
        scaled[:, -1] += cut.intercept / self.unit_cost
        model.cuts[targets, model.counts[targets]] = scaled * self._shares[targets, None]
        model.counts[targets] += 1
