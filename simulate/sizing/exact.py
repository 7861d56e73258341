"""The simulator's own optimiser.

Cutting planes solve the site's convex relaxation, which proves a lower bound. On a convex site that
is the answer. On any other it is a start, which a search over the true dispatch improves.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import inf

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.audit import audit, shortfalls_kwh
from gridwright.simulate.convex.planes import Stop
from gridwright.simulate.convex.plant import Plant, build_plant, two_way_steps
from gridwright.simulate.convex.problem import Problem, build_problem
from gridwright.simulate.convex.proof import closed_gap, proves_itself
from gridwright.simulate.convex.relaxation import EXACT, Relaxed
from gridwright.simulate.convex.sides import convex_sides
from gridwright.simulate.convex.usage import Usage, depends_on_usage, usage_of
from gridwright.simulate.dispatch.foresight import (
    best_from_rules,
    close_gap,
    ramps_can_bind,
    solution,
)
from gridwright.simulate.dispatch.optimal import needs_commitment
from gridwright.simulate.dispatch.rules import distinct_rules
from gridwright.simulate.dispatch.strategies import Controller, Objective, operate
from gridwright.simulate.effort import Deadline, Effort, time_limit
from gridwright.simulate.errors import ImpossibleSiteError, InputError
from gridwright.simulate.outcome import OPTIMAL_GAP, Outcome, Solution
from gridwright.simulate.pricing import price
from gridwright.simulate.site import RULES, Site, Sizes
from gridwright.simulate.size_vector import BySize
from gridwright.simulate.sizing.infeasible import is_ruled_out, require_feasible
from gridwright.simulate.sizing.job import SizingJob, firm_up
from gridwright.simulate.sizing.purchases import choose_purchases
from gridwright.simulate.sizing.relaxed_sizes import (
    prove_lower_bound,
    refuse_unbounded,
    relax_in_units,
)
from gridwright.simulate.sizing.resizing import alternate, rule_guide
from gridwright.simulate.sizing.search import Trust, search, search_down
from gridwright.simulate.sizing.space import Space
from gridwright.simulate.sizing.year_cuts import RelaxedYears
from gridwright.simulate.sizing.years import objective_for, search_share
from gridwright.simulate.spending import overspent
from gridwright.simulate.years import hardest_years, list_years, years_differ

LOOSE = Stop(tolerance=1e-5, rounds=150)
# A strategy without foresight stays several percent above its lower bound, however exact that is.
ROUGH = Stop(tolerance=1e-3, rounds=60)
RULES_SHARE = 0.8
# A rule is searched in full unless a quick search leaves it this far above a known design.
RULES_MARGIN = 0.04
PROPOSED_RULES_MARGIN = 0.01  # From a proposal, the quick search ends nearer the rule's best.


def is_slow(site: Site, plant: Plant | None = None) -> bool:
    """Whether sizing needs a search, because the relaxation is not the site itself."""
    plant = plant or build_plant(site)
    return site.strategy != "optimal" or needs_commitment(plant) or bool(two_way_steps(plant).any())


def size_exact(
    site: Site,
    start: Sizes | None = None,
    effort: Effort = Effort(),
    controller: Controller | None = None,
) -> Solution:
    """The best sizes. A search sets out from `start`, if given, and looks mostly near it."""
    size = partial(_size, start=start, effort=effort, controller=controller)
    return require_feasible(site, choose_purchases(site, size, effort))


def _size(
    site: Site, start: Sizes | None, effort: Effort, controller: Controller | None
) -> Solution:
    with effort.limit() as limit:
        problem = build_problem(site)
        job = SizingJob(site, Space.of(site, problem.plant), effort, Deadline(), controller)
        if not len(job.space.free):
            found = operate(site, site.smallest_sizes, effort, controller)
        elif is_slow(site, problem.plant):
            found = _size_by_search(job, problem, start)
        else:
            found = _size_by_planes(job, problem)
        if len(job.space.free) and not (found.outcome.feasible or is_ruled_out(site)):
            found = _from_larger_designs(job, found)
    notes = (*found.notes, *job.notes.get(found.outcome, ()))
    return require_feasible(site, replace(found, timed_out=limit.cut_short, notes=notes))


def size_without_battery(
    site: Site,
    effort: Effort = Effort(),
    controller: Controller | None = None,
    start: Sizes | None = None,
) -> Solution | None:
    """The site with its other free sizes chosen again, or None if it cannot do without."""
    try:
        return size_exact(site.without_battery(), start, effort, controller)
    except ImpossibleSiteError:
        return None


def _size_by_planes(job: SizingJob, problem: Problem) -> Solution:
    """Where costs depend on a year's use, solve again at the use of the best answer so far."""
    site, proving = job.site, proves_itself(job.site)
    outcomes, lower_bound, relaxed = list[Outcome](), -inf, None
    for _ in range(3 if depends_on_usage(site) or not proving else 1):
        relaxed = relax_in_units(job, problem, EXACT, relaxed)
        refuse_unbounded(job, relaxed)
        outcomes.append(_carry_out(job, problem, relaxed))
        best = firm_up(job, min(outcomes, key=job.merit))
        usage = usage_of(site, best)
        if proving:
            lower_bound = max(lower_bound, relaxed.lower_bound)
        elif len(outcomes) == 1 or depends_on_usage(site):  # Otherwise it would be the same again.
            lower_bound = max(lower_bound, prove_lower_bound(job, usage, EXACT))
        closed = best.annual_cost - lower_bound <= closed_gap(site, 1e-6) * abs(lower_bound)
        if closed or not best.feasible or job.deadline.passed:
            break
        problem = build_problem(site, usage)
    assert relaxed
    found = solution(best, lower_bound)
    unproven = found.gap is None or found.gap > OPTIMAL_GAP
    ages = site.battery and (site.battery.life_cycles or site.battery.cycle_life or not proving)
    is_loose = years_differ(site) and convex_sides(site) is not None  # as under a minimum bill
    is_own = relaxed.convex and not is_loose
    if unproven and best.feasible and (ages or not (is_own or job.effort.quick)):
        known = [best, *(_by_true_bills(job, problem) if is_loose else ())]
        usage = usage_of(site, min(known, key=job.merit)) if is_loose else usage
        trust: Trust = "cold" if is_loose else "warm"
        best = _improve(job, [one.sizes.vector() for one in known], usage, trust, known)
    out_of_time = job.deadline.passed or relaxed.cut_short
    return _finish(job, solution(best, lower_bound, unproven and out_of_time))


def _by_true_bills(job: SizingJob, problem: Problem) -> list[Outcome]:
    """The design that the slopes of the true bills lead to, if there is time to operate it."""
    if job.deadline.passed:
        return []
    design = job.space.tidy(relax_in_units(job, problem.local(), LOOSE).design)
    return [] if job.deadline.passed else [job.operate(design)]


def _carry_out(job: SizingJob, problem: Problem, relaxed: Relaxed) -> Outcome:
    """The audited outcome of a relaxation's sizes, by its own schedule if that is a true one."""
    design = job.space.tidy(relaxed.design)
    if years_differ(job.site):
        return job.operate(
            design, plans=relaxed.plans if isinstance(relaxed, RelaxedYears) else None
        )
    if ramps_can_bind(job.site, design):
        return job.keep_ramps(design, usage_of(job.site), relaxed.schedule())
    if relaxed.convex and not problem.peaks.averaged and (design == relaxed.design).all():
        return audit(job.site, Sizes.from_vector(design), relaxed.schedule())
    return job.operate(design)


def _size_by_search(job: SizingJob, problem: Problem, start: Sizes | None) -> Solution:
    site, space = job.site, job.space
    stop = LOOSE if site.strategy == "optimal" else ROUGH
    relaxed = relax_in_units(job, problem, stop)
    sizes = Sizes.from_vector(relaxed.design)
    hopeless = price(site, sizes, relaxed.schedule())
    if sum(shortfalls_kwh(site, hopeless)) > 1e-3 * hopeless.energy.load_kwh:
        return Solution(job.operate(space.allowed(relaxed.design)))
    refuse_unbounded(job, relaxed)
    starts = [
        space.tidy(np.where(relaxed.design > 100 * space.natural, space.natural, relaxed.design))
    ]
    if reserve := site.reliability.reserve_fraction:  # The relaxation knows none, so add some.
        larger = starts[0].copy()
        BySize(larger).generator_kw += reserve * site.load_kw.max()
        starts += [space.allowed(larger), space.allowed(starts[0] * (1 + reserve))]
    if start is not None:
        starts.insert(0, space.allowed(start.vector()))
    usage = usage_of(site)
    if depends_on_usage(site) or not proves_itself(site):
        usage = usage_of(site, objective_for(site, job.controller).outcome(starts[0]))
    best = _improve(job, starts, usage, "cold" if start is None else "proposed", [])
    lower_bound = relaxed.lower_bound if proves_itself(site) else -inf
    if not job.effort.quick and (depends_on_usage(site) or not proves_itself(site)):
        lower_bound = max(lower_bound, prove_lower_bound(job, usage_of(site, best), stop))
    return _finish(job, solution(best, lower_bound, job.deadline.passed))


def _improve(
    job: SizingJob, starts: list[Floats], usage: Usage, trust: Trust, known: list[Outcome]
) -> Outcome:
    site, space = job.site, job.space
    objective = objective_for(site, job.controller, usage)
    outcomes = list(known)
    foresees = site.strategy == "optimal" and job.controller is None
    alternates, proposal = foresees and not years_differ(site), None
    if trust == "proposed" and not job.effort.quick:
        proposal = Sizes.from_vector(starts[0])
    if alternates:  # It gains the most for its time, so it comes first in case time runs out.
        with time_limit(share=0.5):
            if site.generators and not (job.effort.quick or proposal):
                outcomes += _alternated(job, objective, [rule_guide(site, space, starts[0])])
            if not job.deadline.passed:
                outcomes += _alternated(job, objective, [objective.outcome(starts[0])])
    from_rules = _from_rules(job, outcomes, proposal) if foresees else []
    outcomes += from_rules
    with time_limit(share=search_share(site)):
        if alternates:
            outcomes += _alternated(job, objective, from_rules)
        if proposal and outcomes:
            starts = [min(outcomes, key=job.merit).sizes.vector(), *starts[1:]]
        if _only_saves_money(site):
            searches = [search_down(space, objective, starts[-1], job.deadline)]
        else:
            searches = [search(space, objective, starts, trust, job.effort, job.deadline)]
        # Another start can lead a search astray, so the best design so far gets one of its own.
        if outcomes[len(known) :] and not (job.effort.quick or job.deadline.passed):
            leader = min(outcomes, key=job.merit).sizes.vector()
            if objective(leader)[0] < objective(searches[0][0])[0]:
                searches.append(
                    search(space, objective, [leader], "warm", job.effort, job.deadline)
                )
    follows_ramps = site.strategy == "optimal" and not years_differ(site)
    for designs in searches:
        for design in map(space.tidy, designs):
            if any(one.feasible for one in outcomes) and job.deadline.overdue:
                break
            if follows_ramps and ramps_can_bind(site, design):
                outcomes.append(job.keep_ramps(design, usage, objective.outcome(design).schedule))
            else:
                outcomes.append(job.operate(design, objective))
            if outcomes[-1].feasible:
                break
    if alternates:
        outcomes += _alternated(job, objective, outcomes[-1:])
    best = min(outcomes, key=job.merit)
    hopeful = (one for one in outcomes if not best.feasible or one.annual_cost < best.annual_cost)
    return min([best, *(firm_up(job, one) for one in hopeful)], key=job.merit)


def _only_saves_money(site: Site) -> bool:
    """Whether a causal controller runs a battery that no limit and no generator depends on."""
    if site.strategy in ("optimal", "pso", *RULES) or site.generators or site.battery is None:
        return False
    is_firm = site.grid is not None and not hardest_years(site, list_years(site))
    return is_firm and not site.reliability.reserve_fraction


def _alternated(job: SizingJob, objective: Objective, guides: list[Outcome]) -> list[Outcome]:
    found = (alternate(job.site, job.space, objective, one, job.deadline) for one in guides)
    return [outcome for outcome in found if outcome and not overspent(job.site, outcome.sizes)]


def _from_rules(job: SizingJob, known: list[Outcome], start: Sizes | None) -> list[Outcome]:
    """The design of the best rule, run with foresight, so that no rule's answer is cheaper.

    Rules come before the search, and may take most of the time, because they need the least.
    """
    rules, found = [] if job.effort.quick else distinct_rules(job.site), []
    to_beat = min((one.annual_cost for one in known if one.feasible), default=inf)
    margin = RULES_MARGIN if start is None else PROPOSED_RULES_MARGIN
    for done, rule in enumerate(rules):
        ruled, near = replace(job.site, strategy=rule), None
        with time_limit(share=RULES_SHARE / (len(rules) - done)):
            with suppress(InputError):
                found.append(size_exact(ruled, start, Effort(quick=True)).outcome)
                near = start and found[-1].sizes
                if found[-1].annual_cost > to_beat + margin * abs(to_beat):
                    continue
            with suppress(InputError):
                found.append(size_exact(ruled, near, Effort(inf)).outcome)
    cheapest = sorted(found, key=lambda outcome: outcome.annual_cost)[:1]
    if years_differ(job.site):
        return [job.operate(outcome.sizes.vector()) for outcome in cheapest]
    return [best_from_rules(job.site.with_sizes(o.sizes), o.sizes, job.deadline) for o in cheapest]


def _from_larger_designs(job: SizingJob, found: Solution) -> Solution:
    """Where a shortfall does not fall with small changes, a search can miss what would end it."""
    for large in job.space.larger_designs(found.outcome.sizes.vector()):
        if job.deadline.passed:
            break
        if (best := job.operate(large)).feasible:
            best = _improve(job, [large], usage_of(job.site, best), "warm", [best])
            return _finish(
                job, solution(best, prove_lower_bound(job, usage_of(job.site, best), ROUGH))
            )
    return found


def _finish(job: SizingJob, found: Solution) -> Solution:
    if job.effort.quick or job.site.strategy != "optimal" or job.space.unit.any():
        return found
    if years_differ(job.site):  # HiGHS is given one year at a time, at the sizes that were chosen.
        if found.status == "optimal" or not found.outcome.feasible or job.deadline.passed:
            return found
        if convex_sides(job.site):  # Its gap is in the sizes, which HiGHS does not choose.
            return found
        again = operate(job.site, found.outcome.sizes, job.effort, job.controller)
        if again.timed_out or job.merit(again.outcome) >= job.merit(found.outcome):
            return found
        return solution(again.outcome, -inf if found.lower_bound is None else found.lower_bound)
    closed = close_gap(job.site, found, job.space.low, job.space.high, job.deadline)
    return replace(closed, timed_out=closed.timed_out or found.timed_out)
