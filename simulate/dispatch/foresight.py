"""The `optimal` strategy: the fast engines first, and HiGHS only for what they leave open."""

from dataclasses import replace
from math import inf
from warnings import warn

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.audit import AuditError, audit, shortfalls_kwh
from gridwright.simulate.convex.plant import build_plant
from gridwright.simulate.convex.problem import build_problem
from gridwright.simulate.convex.proof import closed_gap, has_convex_tariff, proves_itself
from gridwright.simulate.convex.relaxation import relax_at
from gridwright.simulate.convex.usage import Usage, depends_on_usage, usage_of
from gridwright.simulate.dispatch.optimal import (
    FINE,
    best_schedules,
    improved_schedules,
    relaxed_problem,
    start_all_near,
)
from gridwright.simulate.dispatch.program import count_decisions, solve_program
from gridwright.simulate.dispatch.program_columns import ProgramTask
from gridwright.simulate.dispatch.rules import distinct_rules, follow_rule
from gridwright.simulate.effort import Deadline, Effort, note_cut
from gridwright.simulate.outcome import OPTIMAL_GAP, Outcome, Solution
from gridwright.simulate.pricing import price
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.size_vector import BySize, Ratings

# HiGHS is asked to close a gap only on programs that it can finish in seconds.
SHORT_STEPS, MOST_STEPS, MOST_DECISIONS, INTEGER_SECONDS = 200, 40_000, 160, 10.0


def rank(site: Site, outcome: Outcome) -> tuple[float, float]:
    """Lower is better: first by the limits broken, then by cost with the site's weight on wear."""
    cost = outcome.annual_cost
    if site.battery and site.battery.wear_weight != 1:
        battery = outcome.battery_purchase
        paid = outcome.costs.wear * site.finance.weights.om
        wear = paid + outcome.battery_life_used * battery.price
        cost += (site.battery.wear_weight * wear - paid) * site.timeline.per_year
        cost -= battery.annual_cost
    return sum(shortfalls_kwh(site, outcome)), cost


def ramps_can_bind(site: Site, design: Floats) -> bool:
    ramps_kw = [unit.ramp_kw_per_hour * site.timeline.step_hours for unit in site.generators]
    return bool((np.array(ramps_kw) < BySize(design).generator_kw).any())


def convex_lower_bound(site: Site, sizes: Ratings, usage: Usage) -> float:
    """A lower bound on the annual cost of any schedule at these sizes."""
    problem = relaxed_problem(build_problem(site, usage, proving=True))
    return relax_at(problem, sizes, FINE.stop).lower_bound


def tolerated_penalty(site: Site, outcome: Outcome) -> float:
    """What the engines charge for a shortfall so small that the audit takes it for rounding."""
    if site.reliability.allows_unserved or not outcome.energy.unserved_kwh:
        return 0.0
    yearly_kwh = outcome.energy.unserved_kwh * site.timeline.per_year
    return yearly_kwh * build_problem(site).plant.unserved_price


def solution(outcome: Outcome, lower_bound: float, timed_out: bool = False) -> Solution:
    """Rounding can put a lower bound a hair above the cost that reaches it.

    More is a fault in the bound. The audited outcome stands all the same, with no bound.
    """
    is_estimate = outcome.all_years and outcome.all_years.is_interpolated
    if lower_bound == -inf or is_estimate or not outcome.feasible:
        return Solution(outcome, None, timed_out)
    size = abs(outcome.annual_cost) + sum(abs(part.annual_cost) for part in outcome.purchases)
    if lower_bound - outcome.annual_cost > 1e-5 * (size + sum(map(abs, outcome.costs))) + 1e-9:
        warn(
            f"The lower bound {lower_bound} is above an audited cost of {outcome.annual_cost}, "
            "so it is left out.",
            RuntimeWarning,
            stacklevel=2,
        )
        return Solution(outcome, None, timed_out)
    return Solution(outcome, min(lower_bound, outcome.annual_cost), timed_out)


def with_foresight(site: Site, sizes: Sizes, effort: Effort, deadline: Deadline) -> Solution:
    site, vector = site.with_sizes(sizes), sizes.vector()
    schedules, lower_bound, usage = _fast_schedules(site, sizes)
    if ramps_can_bind(site, vector):
        best = keep_ramps(site, ProgramTask(vector, vector, vector, usage, schedules[0]), deadline)
    else:
        best = audit(site, sizes, schedules[0])
    if not best.feasible or best.annual_cost - lower_bound > 1e-7 * abs(best.annual_cost):
        best = best_from_rules(site, sizes, deadline, best)
    found = solution(best, lower_bound - tolerated_penalty(site, best))
    if not effort.quick:
        found = close_gap(site, found, vector, vector, deadline)
    return found


def best_from_rules(
    site: Site, sizes: Sizes, deadline: Deadline, rival: Outcome | None = None
) -> Outcome:
    """The best of a rival, each rule's schedule, and the best rule's with its flows optimised.

    A rule may end with an emptier battery, and `optimal` may not. Optimising its flows mends that.
    """

    def apart_from_the_end(outcome: Outcome) -> tuple[float, float]:
        return sum(shortfalls_kwh(site, outcome)[:2]), rank(site, outcome)[1]

    plant, ratings, vector = build_plant(site), sizes.ratings(), sizes.vector()
    schedules = (
        follow_rule(replace(site, strategy=r), plant, ratings) for r in distinct_rules(site)
    )
    outcomes = [price(site, sizes, schedule) for schedule in schedules]
    leader = min(outcomes, key=apart_from_the_end)
    if rival and rank(site, rival) <= apart_from_the_end(leader):
        return rival
    outcomes = [audit(site, sizes, outcome.schedule) for outcome in outcomes]
    usage = usage_of(site, leader)
    if ramps_can_bind(site, vector):
        task = ProgramTask(vector, vector, vector, usage, leader.schedule)
        outcomes.append(keep_ramps(site, task, deadline))
    else:
        for schedule in improved_schedules(build_problem(site, usage), ratings, leader.schedule):
            outcomes.append(audit(site, sizes, schedule))
            if outcomes[-1].feasible or apart_from_the_end(leader)[0] or deadline.overdue:
                break
    return min([rival, *outcomes] if rival else outcomes, key=lambda outcome: rank(site, outcome))


def _fast_schedules(site: Site, sizes: Sizes) -> tuple[list[Schedule], float, Usage]:
    """Schedules that ignore ramps, best first; a lower bound; and the best one's usage."""
    ratings, usage, proving = sizes.ratings(), usage_of(site), proves_itself(site)
    schedules, relaxed = best_schedules(build_problem(site, usage), ratings, FINE)
    lower_bound = relaxed.lower_bound if proving else -inf
    if len(schedules) == 1 and proving and not depends_on_usage(site):
        return schedules, lower_bound, usage

    def best_of(candidates: list[Outcome]) -> Outcome:
        return min(candidates, key=lambda outcome: rank(site, outcome))

    best = best_of([price(site, sizes, schedule) for schedule in schedules])
    # One price per kWh only stands in for rainflow wear, so prices around it are tried too.
    rainflow = site.battery is not None and bool(site.battery.cycle_life)
    for factor in ((1.0, 0.5, 2.0, 1.0) if rainflow else (1.0,)) if depends_on_usage(site) else ():
        if proving and best.annual_cost - lower_bound <= closed_gap(site, 1e-7) * abs(lower_bound):
            break
        if Deadline().overdue:
            break
        usage = usage_of(site, best)
        usage = usage._replace(battery_life_per_cycle=factor * usage.battery_life_per_cycle)
        schedules, relaxed = best_schedules(build_problem(site, usage), ratings, FINE, relaxed)
        best = best_of([best, *(price(site, sizes, schedule) for schedule in schedules)])
        lower_bound = max(lower_bound, relaxed.lower_bound) if proving else lower_bound
    usage = usage_of(site, best)
    return (
        [best.schedule],
        lower_bound if proving else convex_lower_bound(site, ratings, usage),
        usage,
    )


def keep_ramps(site: Site, task: ProgramTask, deadline: Deadline) -> Outcome:
    """The best outcome that keeps the ramp limits, from a guide schedule that may not.

    The guide's commitment is kept at first. Where load is then lost, more units run around it.
    """
    assert task.guide
    sizes, guide, plant = Sizes.from_vector(task.likely), task.guide, build_plant(site)
    try:
        outcomes = [audit(site, sizes, guide)]
        if not shortfalls_kwh(site, outcomes[0])[2]:
            return outcomes[0]
    except AuditError:
        # With the battery idle there is always a schedule, in case time runs out.
        idle = sizes._replace(battery_kw=0.0).ratings()
        rule = replace(site, strategy="load_following")
        outcomes = [audit(site, sizes, follow_rule(rule, plant, idle))]
    ramp_hours = plant.step_hours * float((sizes.generator_kw / plant.fleet.ramp_kw).max())
    for hours in (ramp_hours, 24, inf, None):
        if deadline.overdue:
            break
        found = solve_program(site, task._replace(guide=guide), deadline.seconds_left)
        if found.timed_out:
            note_cut("Time ran out before the best schedule within the ramp limits was found.")
        if found.schedule is None:
            break
        outcomes.append(audit(site, Sizes.from_vector(found.sizes), found.schedule))
        lost_kw = found.schedule.unserved_kw * (task.guide.unserved_kw == 0)
        if hours is None or not lost_kw.any() or guide.generator_on.all():
            break
        bits = 1 << np.arange(len(site.generators))
        more = start_all_near(plant, bits @ guide.generator_on, lost_kw, hours)
        guide = guide._replace(generator_on=more & bits[:, None] > 0)
    return min(outcomes, key=lambda outcome: rank(site, outcome))


def close_gap(
    site: Site, found: Solution, low: Floats, high: Floats, deadline: Deadline
) -> Solution:
    """Hand the whole problem to HiGHS, if there is a gap that it can close soon."""
    steps, gap = site.timeline.steps, found.gap
    if gap is not None and gap <= (1e-7 if steps <= SHORT_STEPS else OPTIMAL_GAP):
        return found
    decisions, best = count_decisions(build_plant(site)), found.outcome
    tariff = any(form.needs_highs for form in site.charge_forms)
    coupled = tariff or site.reliability.reserve_fraction or ramps_can_bind(site, high)
    provable = (high < inf).all() or (not decisions and has_convex_tariff(site))
    helps = steps <= SHORT_STEPS or (steps <= MOST_STEPS and provable and (coupled or decisions))
    weighted = site.battery and site.battery.wear_weight != 1
    if not helps or decisions > MOST_DECISIONS or weighted or deadline.passed:
        return found
    task = ProgramTask(low, high, best.sizes.vector(), usage_of(site, best), None)
    answer = solve_program(
        site, task, min(deadline.seconds_left, INTEGER_SECONDS if decisions else inf)
    )
    if answer.schedule is not None:
        outcome = audit(site, Sizes.from_vector(answer.sizes), answer.schedule)
        best = min(best, outcome, key=lambda candidate: rank(site, candidate))
    lower_bound = max(answer.lower_bound, -inf if found.lower_bound is None else found.lower_bound)
    return solution(best, lower_bound, answer.timed_out and deadline.passed)
