"""Operate a site under its strategy: in full with an audit, or quickly for a search."""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from typing import NamedTuple

from gridwright.simulate.arrays import Floats
from gridwright.simulate.audit import audit, shortfalls_kwh
from gridwright.simulate.convex.plant import build_plant
from gridwright.simulate.convex.problem import build_problem
from gridwright.simulate.convex.proof import proves_itself
from gridwright.simulate.convex.relaxation import Relaxed, relax
from gridwright.simulate.convex.usage import Usage, depends_on_usage, usage_of
from gridwright.simulate.dispatch.foresight import (
    convex_lower_bound,
    rank,
    solution,
    tolerated_penalty,
    with_foresight,
)
from gridwright.simulate.dispatch.optimal import COARSE, best_schedules, needs_commitment
from gridwright.simulate.dispatch.rules import ORDERS, follow_rule
from gridwright.simulate.dispatch.tally import can_tally, tally
from gridwright.simulate.dispatch.year_plans import Plans
from gridwright.simulate.dispatch.years import from_plans, operate_years
from gridwright.simulate.effort import Deadline, Effort, note_cut, time_limit
from gridwright.simulate.errors import InputError
from gridwright.simulate.outcome import Outcome, Solution
from gridwright.simulate.pricing import price, price_totals
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import MODES, Site, Sizes
from gridwright.simulate.size_vector import Ratings
from gridwright.simulate.spending import has_fixed_prices
from gridwright.simulate.years import Year, as_operated, years_differ

# Any way to make a schedule. It stands in for the site's strategy.
Controller = Callable[[Site, Sizes], Schedule]

# A search pays this multiple of the typical price for each kWh by which a design misses a limit.
SHORTFALL_RATIO = 1e4


def _rule(site: Site, sizes: Sizes) -> Schedule:
    return follow_rule(site, build_plant(site), sizes.ratings())


def _predictive(site: Site, sizes: Sizes) -> Schedule:
    from gridwright.simulate.dispatch.mpc.loop import follow_mpc

    return follow_mpc(site.strategy, site, sizes)


def _mode(site: Site, sizes: Sizes) -> Schedule:
    from gridwright.simulate.dispatch.setpoints.loop import follow_setpoints, takes_setpoints
    from gridwright.simulate.dispatch.setpoints.rules import SETTERS

    if takes_setpoints(site):
        return follow_setpoints(SETTERS[site.strategy], site, sizes)
    return _rule(replace(site, strategy="load_following"), sizes)


def _swarm(site: Site, sizes: Sizes) -> Schedule:
    from gridwright.simulate.dispatch.pso import run_daily_pso

    return run_daily_pso(site, sizes).schedule


# The strategies other than `optimal` that need nothing but the site.
CONTROLLERS: dict[str, Controller] = dict.fromkeys(ORDERS, _rule)
CONTROLLERS |= {"forecast": _predictive, "mpc": _predictive, "pso": _swarm}
CONTROLLERS |= dict.fromkeys(MODES, _mode)
# The strategies that learn from a site's `history`.
USE_HISTORY = (*MODES, "forecast", "mpc", "learned")


def _controller_for(site: Site, given: Controller | None) -> Controller | None:
    if given or site.strategy == "optimal":
        return given
    if site.strategy not in CONTROLLERS:
        raise InputError(f"The {site.strategy} strategy needs a controller. Pass one.")
    return CONTROLLERS[site.strategy]


def operate(
    site: Site,
    sizes: Sizes,
    effort: Effort = Effort(),
    controller: Controller | None = None,
    plans: Plans | None = None,
) -> Solution:
    """The audited outcome at these sizes, with a lower bound on what any schedule could cost.

    Where the years differ, each is operated. `plans` are those that sizing has made for them.
    """
    controller = _controller_for(site, controller)

    def one_year(yearly: Site, _: Year | None = None) -> Solution:
        return _operate(yearly, sizes, effort, controller)

    with effort.limit() as limit:
        if years_differ(site):
            run = one_year if controller else from_plans(site, sizes, plans, one_year, effort)
            found = operate_years(site, sizes, run, proving=not effort.quick)
        else:
            found = one_year(site)
    return replace(found, timed_out=limit.cut_short, notes=(*found.notes, *limit.notes))


def _operate(site: Site, sizes: Sizes, effort: Effort, controller: Controller | None) -> Solution:
    if controller is None:
        return with_foresight(site, sizes, effort, Deadline())
    site = site.with_sizes(sizes)
    outcome = audit(site, sizes, controller(as_operated(site), sizes))
    if not outcome.feasible or effort.quick or Deadline().overdue:
        return Solution(outcome)
    lower_bound = convex_lower_bound(site, sizes.ratings(), usage_of(site, outcome))
    return solution(outcome, lower_bound - tolerated_penalty(site, outcome))


class _Run(NamedTuple):
    """A controller's schedule, and what it noted if its time ran out."""

    sizes: Sizes
    schedule: Schedule
    notes: list[str]


class Objective:
    """The annual cost of many designs for one site, unaudited, with a penalty for broken limits.

    It sees one year. `sizing.years.objective_for` adds the others, and the budget.
    Rules run in full. Under `optimal`, on/off decisions use a coarse grid and ramps are ignored.
    """

    def __init__(
        self,
        site: Site,
        controller: Controller | None = None,
        usage: Usage | None = None,
        shortfall_ratio: float = SHORTFALL_RATIO,
    ) -> None:
        self._site, self._controller = site, _controller_for(site, controller)
        self._problem, self._plant = build_problem(site, usage), build_plant(as_operated(site))
        self._shortfall_price = shortfall_ratio * self._plant.typical_price
        self._near: Relaxed | None = None
        self._last_run: _Run | None = None
        self._best_run: _Run | None = None
        self._least_cost = inf
        self.is_rule = self._controller is _rule
        tallies = self.is_rule and can_tally(site)
        self._no_schedule = Schedule.blank(0, len(site.generators)) if tallies else None
        self._kernel_prices_it = (
            self._controller is None
            and proves_itself(site)
            and not (has_fixed_prices(site) or (site.battery and site.battery.catalogue))
            and not (depends_on_usage(site) or needs_commitment(self._plant))
            and not (self._problem.constraints or self._problem.peaks.averaged)
        )

    def outcome(self, vector: Floats) -> Outcome:
        site, sizes, ratings = self._site, Sizes.from_vector(vector), Ratings.of(vector)
        if self.is_rule:
            return price(site, sizes, follow_rule(site, self._plant, ratings))
        if self._controller:
            with time_limit() as limit:
                schedule = self._controller(as_operated(site.with_sizes(sizes)), sizes)
            self._last_run = _Run(sizes, schedule, limit.notes)
            return price(site, sizes, schedule)
        schedules, self._near = best_schedules(self._problem, ratings, COARSE, self._near)
        outcomes = [price(site, sizes, schedule) for schedule in schedules]
        return min(outcomes, key=lambda outcome: rank(site, outcome))

    def __call__(self, vector: Floats) -> tuple[float, bool]:
        """The penalised cost, and whether the design seems to keep every limit."""
        if self._kernel_prices_it:
            self._near = relax(self._problem, vector, vector, COARSE.stop, self._near)
            if self._near.convex:
                return self._near.annual_cost, True
            self._kernel_prices_it = False  # A hull's cost is too low, and misleads the search.
        if self._no_schedule:
            totals = tally(self._site, self._plant, Ratings.of(vector))
            outcome = price_totals(
                self._site, Sizes.from_vector(vector), self._no_schedule, *totals
            )
        else:
            outcome = self.outcome(vector)
        missed_kwh = sum(shortfalls_kwh(self._site, outcome)) * self._problem.per_year
        penalty = self._shortfall_price * missed_kwh
        if outcome.annual_cost + penalty < self._least_cost:
            self._least_cost, self._best_run = outcome.annual_cost + penalty, self._last_run
        return outcome.annual_cost + penalty, not missed_kwh

    def controller_at(self, sizes: Sizes) -> Controller | None:
        """For `operate`. The best design's run is replayed, as there may be no time for another."""
        run = self._best_run
        if run is None or run.sizes != sizes:
            return self._controller

        def replay(*_: object) -> Schedule:
            note_cut(*run.notes)
            return run.schedule

        return replay
