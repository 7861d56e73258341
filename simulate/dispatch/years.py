"""One design operated in every year of a project, and priced on all of them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.audit import audit, budget_breaches, shortfalls_kwh
from gridwright.simulate.convex.plant import build_plant, two_way_steps
from gridwright.simulate.convex.problem import build_problem
from gridwright.simulate.convex.proof import proves_itself
from gridwright.simulate.convex.relaxation import search_bills
from gridwright.simulate.convex.settle import settle
from gridwright.simulate.convex.usage import usage_of, wears_out
from gridwright.simulate.dispatch.foresight import ramps_can_bind, solution
from gridwright.simulate.dispatch.optimal import FINE, needs_commitment
from gridwright.simulate.dispatch.year_plans import (
    Plans,
    keeps_to_surplus,
    plans_for,
    without_wear,
)
from gridwright.simulate.economics.cash_flow import EachYear
from gridwright.simulate.effort import GRACE_SECONDS, Deadline, Effort, clock, note_cut, time_limit
from gridwright.simulate.outcome import AllYears, Outcome, Solution
from gridwright.simulate.pricing import purchases_of
from gridwright.simulate.shortfall import explain
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.years import (
    Year,
    distinct_years,
    hardest_years,
    in_year,
    list_years,
    year_shares,
)

# Operates the site of one year, and audits it.
OneYear = Callable[[Site, Year], Solution]


class _Run(NamedTuple):
    """What is kept of a year. `totals`: its costs by kind, kWh served and each unit's hours."""

    totals: Floats
    lower_bound: float
    missed_kwh: float
    breach: str


def operate_years(site: Site, sizes: Sizes, one_year: OneYear, proving: bool) -> Solution:
    """Year 1's outcome, priced on all years. Years for which there is no time are interpolated."""
    site, started = site.with_sizes(sizes), clock()
    opening = list_years(site)[0]
    first = _in_time(one_year, in_year(site, opening), opening, 1 / 3)
    years = list_years(site, first.outcome.battery_purchase.life_years if site.battery else inf)
    runs, seconds = {opening: _summary(in_year(site, opening), first)}, clock() - started
    needed = {*hardest_years(site, years), years[-1]} - {opening}
    for year in _most_telling_first(years, needed):
        fits = seconds < Deadline().seconds_left + GRACE_SECONDS / 4
        if year not in needed and (not fits or Deadline().overdue):
            break
        started, yearly = clock(), in_year(site, year)
        share = 1 / max(len(needed - set(runs)), 1)
        runs[year] = _summary(yearly, _in_time(one_year, yearly, year, share))
        seconds = clock() - started
    outcome = _priced(site, audit(site, sizes, first.outcome.schedule), _all_years(years, runs))
    if any(year not in runs for year in years):
        listed = ", ".join(str(n) for n, year in enumerate(years, 1) if year in runs)
        note_cut(
            f"There was time to operate and audit only years {listed}. The costs of the others are "
            "interpolated between them, and their limits were not checked."
        )
        return Solution(outcome)
    if not wears_out(site):
        bounds = [runs[year].lower_bound for year in years]
        return solution(outcome, float(year_shares(site) @ bounds))
    if not (proving and outcome.feasible):
        return Solution(outcome)
    unworn, lower_bound = without_wear(site), 0.0
    plans = plans_for(unworn, build_problem(unworn, usage_of(site, outcome), proving=True))
    for year, share in distinct_years(unworn).items():
        if Deadline().passed:
            return Solution(outcome)
        lower_bound += share * plans.plan(year, sizes.vector()).lower_bound
    return solution(outcome, lower_bound)


def from_plans(
    site: Site, sizes: Sizes, plans: Plans | None, otherwise: OneYear, effort: Effort
) -> OneYear:
    """Under `optimal`: years that lend each other their cuts, where those solve the site itself."""
    built, design = site.with_sizes(sizes), sizes.vector()
    if wears_out(site) or not proves_itself(built):
        return otherwise
    plant = build_plant(site)
    if needs_commitment(plant) or ramps_can_bind(site, design):
        return otherwise
    if keeps_to_surplus(site) or any(peak.averaging_minutes for peak in site.peak_prices):
        return otherwise
    shared = plans or plans_for(built)
    is_curved = any(form.needs_highs or not form.is_linear for form in site.charge_forms)
    can_choose = site.battery or site.generators or site.reliability.allows_unserved
    trades = site.flexible_load or plant.series.buy.min() < 0 or two_way_steps(plant).any()

    def forced(yearly: Site, year: Year) -> Solution:
        """Importing as little as possible in each step is best, whatever the demand charges."""
        schedule = settle(build_plant(yearly), sizes.ratings(), np.zeros(site.timeline.steps))
        outcome = audit(yearly, sizes, schedule)
        return solution(outcome, outcome.annual_cost)

    def one_year(yearly: Site, year: Year) -> Solution:
        relaxed = shared.plan(year, design)
        if not relaxed.convex:
            return otherwise(yearly, year)
        found = solution(audit(yearly, sizes, relaxed.schedule()), relaxed.lower_bound)
        if not is_curved or found.status == "optimal" or Deadline().overdue:
            return found
        problem = build_problem(yearly).local()
        if (
            not (effort.quick and found.outcome.feasible)
            or problem.constraints
            or not problem.curved
        ):
            return otherwise(yearly, year)
        # The plan's bills were lower than the true ones. Follow those, and prove no more.
        near = search_bills(problem, design, design, design, FINE.stop, relaxed, Deadline())
        other = audit(yearly, sizes, near.schedule())
        is_better = other.feasible and other.annual_cost < found.outcome.annual_cost
        return solution(other, relaxed.lower_bound) if is_better else found

    return one_year if can_choose or trades or plans or is_curved else forced


def reprice(site: Site, outcome: Outcome) -> Outcome:
    """The same schedules in every year, audited on a site that buys its parts on other terms."""
    again = audit(site, outcome.sizes, outcome.schedule)
    return _priced(site, again, outcome.all_years) if outcome.all_years else again


def _in_time(one_year: OneYear, site: Site, year: Year, share: float) -> Solution:
    with time_limit(share=share) as limit:
        found = one_year(site, year)
    note_cut(*limit.notes)
    return found


def _summary(site: Site, found: Solution) -> _Run:
    outcome, flow = found.outcome, found.outcome.cash_flow
    hours = (use.running_hours for use in outcome.generators)
    return _Run(
        np.array([*flow.operating, flow.served_kwh, *hours]),
        -inf if found.lower_bound is None else found.lower_bound,
        sum(shortfalls_kwh(site, outcome)),
        "" if outcome.feasible else explain(site, outcome),
    )


def _most_telling_first(years: list[Year], needed: set[Year]) -> Iterator[Year]:
    """After year 1: those that are needed, then always the one least like any before it."""
    distinct = list(dict.fromkeys(years))
    points = np.log([year.vector() for year in distinct])
    apart, urgent = (
        np.abs(points - points[0]).sum(axis=1),
        np.array([y in needed for y in distinct]),
    )
    apart[0] = -inf
    for _ in distinct[1:]:
        place = int(np.argmax(apart + 1e6 * urgent))
        yield distinct[place]
        apart, apart[place] = np.minimum(apart, np.abs(points - points[place]).sum(axis=1)), -inf


def _all_years(years: list[Year], runs: dict[Year, _Run]) -> AllYears:
    known = [number for number, year in enumerate(years) if year in runs]
    table = np.array([runs[years[number]].totals for number in known])
    kinds = len(years[0].weights)
    if len(known) < len(years):  # Costs and energy are interpolated for each kWh of load.
        scale = np.ones((len(years), table.shape[1]))
        scale[:, : kinds + 1] = [[year.load] for year in years]
        columns = (table / scale[known]).T
        table = scale * np.array([np.interp(range(len(years)), known, one) for one in columns]).T
    broken = [number for number in known if runs[years[number]].breach]
    return AllYears(
        each_year=EachYear(table[:, :kinds], table[:, kinds]),
        running_hours=tuple(table[:, kinds + 1 :].mean(axis=0).tolist()),
        is_interpolated=len(known) < len(years),
        missed_kwh=sum(runs[years[number]].missed_kwh for number in broken),
        breach=f"In year {broken[0] + 1}: {runs[years[broken[0]]].breach}" if broken else "",
    )


def _priced(site: Site, first: Outcome, years: AllYears) -> Outcome:
    """A generator wears by its mean hours over the years, and a battery by year 1's cycles."""
    bought = purchases_of(site, first.sizes, first.battery_life_used, years.running_hours)
    flow = first.cash_flow._replace(purchases=bought, each_year=years.each_year)
    breaches = (*budget_breaches(site, first.sizes), *filter(None, [years.breach]))
    return replace(
        first,
        cash_flow=flow,
        annual_cost=flow.annual_cost,
        lcoe=flow.lcoe,
        breaches=breaches,
        all_years=years,
    )
