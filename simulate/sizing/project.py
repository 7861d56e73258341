"""The best sizes of a convex site over years that differ, or within a budget.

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
from gridwright.simulate.convex.problem import Problem, build_problem
from gridwright.simulate.convex.proof import proves_itself
from gridwright.simulate.convex.relaxation import Relaxed, natural_sizes, relax
from gridwright.simulate.dispatch.optimal import relaxed_problem
from gridwright.simulate.dispatch.year_plans import YearPlans, keeps_to_surplus, without_wear
from gridwright.simulate.effort import SEARCH_SHARE, Deadline, time_limit
from gridwright.simulate.site import Site
from gridwright.simulate.size_vector import PLACE, BySize
from gridwright.simulate.sizing.years import representative_years
from gridwright.simulate.spending import budget_of
from gridwright.simulate.years import Year, design_year, distinct_years, list_years, years_differ

# Closing the gap further than this would cost a solve of every year for each digit.
_CLOSEST = 1e-5
# The first designs stay within this share of the start. The box grows where it binds.
_FIRST_REACH, _GROWTH = 0.15, 3.0


@dataclass(frozen=True, eq=False)
class RelaxedYears(Relaxed):
    """Year 1's plan, with the cost and the lower bound of all years, and the plans of the rest."""

    plans: YearPlans | None = None


class Project:
    """`relax` for a whole project. Its cuts are kept from call to call."""

    def __init__(self, site: Site, problem: Problem) -> None:
        self._differ, self._budget = years_differ(site), budget_of(site)
        self._site = without_wear(site) if problem.proving and self._differ else site
        self._problem = relaxed_problem(problem)
        self._years: _Years | None = None

    def relax(
        self, low: Floats, high: Floats, stop: Stop, near: Relaxed | None, deadline: Deadline
    ) -> Relaxed:
        problem, budget, low, high = self._problem, self._budget, low.copy(), high.copy()
        for end in map(BySize, (low, high)) if problem.c_rate is not None else ():
            end.battery_kw = problem.c_rate * end.battery_kwh
        if not self._differ:
            near = relax(problem, low, high, stop, near, deadline)
            if budget is None or budget.allows(near.design):
                return near
        elif near is None:
            one = build_problem(design_year(self._site), problem.usage, problem.proving)
            near = relax(relaxed_problem(one), low, high, Stop(3e-4, 60), None, deadline)
        start = near.design.clip(low, high)
        if problem.c_rate is not None:
            BySize(start).battery_kw = problem.c_rate * BySize(start).battery_kwh
        if budget and not budget.allows(start):
            if not budget.allows(low):  # a branch in which nothing fits
                return replace(near, design=low, annual_cost=inf, lower_bound=inf)
            spare = max(budget.most - budget.prices @ low, 0.0)
            start = low + (start - low) * spare / max(budget.prices @ (start - low), 1e-300)
        site = self._site
        if keeps_to_surplus(site) and BySize(low < high).renewables.any() and site.battery:
            charging, export = site.battery.grid_charging is True, site.battery.export is True
            site = replace(
                site, battery=replace(site.battery, grid_charging=charging, export=export)
            )
        self._years = self._years or _Years(site, problem, start, _years_for(site, problem, stop))
        closest = _CLOSEST if self._differ else _CLOSEST / 100
        stop = stop._replace(tolerance=max(stop.tolerance, closest))
        with time_limit(share=SEARCH_SHARE):
            found = self._years.minimise(low, high, start, stop, deadline)
        is_looser = self._years.plans.site is not self._site
        return replace(found, convex=False, plans=None) if is_looser else found


def _years_for(site: Site, problem: Problem, stop: Stop) -> dict[Year, float]:
    """Every year; or a few, where a search follows and so a close bound is not worth its time."""
    if not (problem.proving or proves_itself(site)):
        lives = problem.usage.battery_lives_per_year
        return representative_years(site, 1 / lives if lives else inf)
    is_rough = stop.tolerance > _CLOSEST or (stop.tolerance == _CLOSEST and problem.constraints)
    if is_rough and not keeps_to_surplus(site):
        return representative_years(site, proving=True)
    return distinct_years(site)


class _Years:
    """The cuts of every year, and the search among them."""

    def __init__(
        self, site: Site, problem: Problem, start: Floats, shares: dict[Year, float]
    ) -> None:
        self._opening = list_years(site)[0]
        self._years, self._shares = list(shares), np.array(list(shares.values()))
        self.plans = plans = YearPlans(site, problem, start)
        self._kw, self._natural = problem.plant.typical_kw, natural_sizes(problem.plant)
        self._unit_cost = self._kw * problem.plant.typical_price * 8760
        self._lends = np.array([[plans.lends(a, b) for b in self._years] for a in self._years])
        self._left = np.array([[*plans.left(year), year.load] for year in self._years])
        # Years that lend to many come first, and each is far from the last.
        spread = np.argsort(np.arange(len(shares)) * (5**0.5 - 1) / 2 % 1)
        self._order = np.argsort(-self._lends.sum(axis=1), kind="stable")[spread].tolist()
        self._turn = 0

        fixed = sum(
            share * np.append(one.capital * self._kw, one.constant)
            for share, one in zip(self._shares, map(plans.problem, self._years), strict=True)
        )
        fixed, rows = np.asarray(fixed) / self._unit_cost, np.zeros((3, len(start) + 1))
        if problem.c_rate is not None:
            rows[0, [PLACE.battery_kwh, PLACE.battery_kw]] = problem.c_rate, -1.0
            rows[1] = -rows[0]
        if (budget := budget_of(site)) and budget.prices.any():
            rows[2] = -np.append(budget.prices, budget.most / self._kw)
        cuts, self._constant = np.zeros((len(shares), 64, len(start) + 1)), float(fixed[-1])
        self._model = CutModel(fixed[:-1], cuts, np.zeros(len(shares), int), rows[rows.any(axis=1)])

    def minimise(
        self, low: Floats, high: Floats, start: Floats, stop: Stop, deadline: Deadline
    ) -> RelaxedYears:
        low, high, point, count = (
            low / self._kw,
            high / self._kw,
            start / self._kw,
            len(self._years),
        )
        reach = np.tile(_FIRST_REACH * (point + 0.05 * self._natural / self._kw), (2, 1))
        for year in self._order:
            if not (self._model.counts[year] or deadline.passed):
                self._visit(year, point)
        centre, lower_bound, passed = point, -inf, set[int]()
        for _ in range(stop.rounds * (1 + count // 4) if self._model.counts.all() else 0):
            box = np.maximum(centre - reach[0], low), np.minimum(centre + reach[1], high)
            cost = value_at(self._model, point)
            tolerance = stop.tolerance * max(min(abs(cost + self._constant), 10.0), 0.01)
            lowest = lowest_point(self._model, *box, point, 0.02 * tolerance)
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
        design = np.where(low == high, start, point * self._kw)
        first = self.plans.plan(self._opening, design)
        cost = value_at(self._model, point) if self._model.counts.all() else inf
        cost, lower_bound = (
            (one + self._constant) * self._unit_cost for one in (cost, lower_bound)
        )
        whole = replace(first, annual_cost=cost, lower_bound=lower_bound)
        return RelaxedYears(**vars(whole), plans=self.plans)

    def _try(
        self, point: Floats, passed: set[int], bound: float, tolerance: float, enough: int
    ) -> None:
        """Solve years in turn, until the point looks worse than the bound or enough have passed."""
        count = len(self._years)
        while True:
            year, before = self._order[self._turn % count], value_at(self._model, point)
            if year not in passed:
                self._visit(year, point)
                passed.add(year)
            cost = value_at(self._model, point)
            # A year that breaks a limit here is the likeliest to do so at the next point too.
            self._turn += cost - before < max(0.01 * abs(before), 100 * tolerance)
            worse = cost - bound > tolerance * (0.2 + 0.8 * len(passed) / count)
            if worse or len(passed) >= enough or Deadline().passed:
                return

    def _visit(self, year: int, point: Floats) -> None:
        cut = self.plans.cut(self._years[year], point * self._kw)
        if cut is None:
            return
        model, targets = self._model, np.flatnonzero(self._lends[year])
        if model.counts.max() == model.cuts.shape[1]:
            model = self._model = model._replace(cuts=np.hstack([model.cuts, model.cuts]))
        scaled = np.append(cut.per_size * self._kw, cut.constant) / self._unit_cost
        scaled = scaled / self._left[year] * self._left[targets] * self._shares[targets, None]
        model.cuts[targets, model.counts[targets]] = scaled
        model.counts[targets] += 1
