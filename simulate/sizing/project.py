"""The best sizes of a convex site over years that differ, or within a budget."""

from dataclasses import replace
from math import inf

from gridwright.simulate.arrays import Floats
from gridwright.simulate.convex.planes import Stop
from gridwright.simulate.convex.problem import Problem, build_problem
from gridwright.simulate.convex.proof import has_convex_tariff, proves_itself
from gridwright.simulate.convex.relaxation import Relaxed, relax
from gridwright.simulate.convex.sides import Sides, convex_sides
from gridwright.simulate.dispatch.optimal import relaxed_problem
from gridwright.simulate.dispatch.year_plans import (
    SidedPlans,
    YearPlans,
    keeps_to_surplus,
    without_wear,
)
from gridwright.simulate.effort import SEARCH_SHARE, Deadline, time_limit
from gridwright.simulate.site import Site
from gridwright.simulate.size_vector import BySize
from gridwright.simulate.sizing.sided_years import SidedCuts
from gridwright.simulate.sizing.year_cuts import YearCuts
from gridwright.simulate.sizing.years import representative_years
from gridwright.simulate.spending import budget_of
from gridwright.simulate.years import Year, design_year, distinct_years, years_differ

# Closing the gap further than this would cost a solve of every year for each digit.
_CLOSEST = 1e-5


class Project:
    """`relax` for a whole project. Its cuts are kept from call to call.

    A tariff is replaced by its convex sides, unless the problem asks only for a local optimum.
    """

    def __init__(self, site: Site, problem: Problem) -> None:
        self._differ, self._budget = years_differ(site), budget_of(site)
        self._site = without_wear(site) if problem.proving and self._differ else site
        self._problem = relaxed_problem(problem)
        self._years: YearCuts | SidedCuts | None = None
        self._is_looser = False
        self._is_local = bool(problem.curved and problem.curved.is_local)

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
            sides = self._sides(self._site)
            typical = design_year(sides.unpaid if sides else self._site)
            one = build_problem(typical, problem.usage, problem.proving)
            one = one.local() if sides or has_convex_tariff(self._site) else one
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
        if self._years is None:
            self._years, self._is_looser = self._cuts(site, start, stop), site is not self._site
        closest = _CLOSEST if self._differ else _CLOSEST / 100
        stop = stop._replace(tolerance=max(stop.tolerance, closest))
        with time_limit(share=SEARCH_SHARE):
            found = self._years.minimise(low, high, start, stop, deadline)
        return replace(found, convex=False, plans=None) if self._is_looser else found

    def _sides(self, site: Site) -> Sides | None:
        return convex_sides(site) if self._differ and not self._is_local else None

    def _cuts(self, site: Site, start: Floats, stop: Stop) -> YearCuts | SidedCuts:
        problem, shares = self._problem, _years_for(site, self._problem, stop)
        shares = representative_years(site) if self._is_local else shares
        if (sides := self._sides(site)) is None:
            return YearCuts(YearPlans(site, problem, start), problem, shares)
        if sides.paid and (problem.proving or proves_itself(site)):
            shares = distinct_years(site)  # A mean year is no bound on a cost that is not convex.
        return SidedCuts(SidedPlans(sides, problem, start), problem, shares)


def _years_for(site: Site, problem: Problem, stop: Stop) -> dict[Year, float]:
    """Every year; or a few, where a search follows and so a close bound is not worth its time."""
    if not (problem.proving or proves_itself(site)):
        lives = problem.usage.battery_lives_per_year
        return representative_years(site, 1 / lives if lives else inf)
    is_rough = stop.tolerance > _CLOSEST or (stop.tolerance == _CLOSEST and problem.constraints)
    if is_rough and not keeps_to_surplus(site):
        return representative_years(site, proving=True)
    return distinct_years(site)
