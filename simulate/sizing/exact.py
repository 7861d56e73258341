"""The simulator's own optimiser.

Cutting planes solve the site's convex relaxation, which proves a floor. On a convex site that is
the answer. On any other it is a start, which a search over the true dispatch improves.
"""

import heapq
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.audit import audit, shortfalls_kwh
from gridwright.simulate.convex.planes import LARGEST, Stop
from gridwright.simulate.convex.plant import Plant, build_plant, two_way_steps
from gridwright.simulate.convex.problem import (
    Problem,
    Usage,
    build_problem,
    depends_on_usage,
    proves_itself,
    usage_of,
)
from gridwright.simulate.convex.relaxation import EXACT, Relaxed, relax
from gridwright.simulate.dispatch.foresight import close_gap, keep_ramps, ramps_can_bind, solution
from gridwright.simulate.dispatch.optimal import needs_commitment, relaxed_problem
from gridwright.simulate.dispatch.program import Task
from gridwright.simulate.dispatch.strategies import Controller, Estimator, operate
from gridwright.simulate.effort import Deadline, Effort
from gridwright.simulate.errors import ImpossibleSiteError, InputError
from gridwright.simulate.outcome import OPTIMAL_GAP, Outcome, Solution
from gridwright.simulate.pricing import price
from gridwright.simulate.shortfall import impossible
from gridwright.simulate.site import BATTERY_KW, FIRST_GENERATOR, Site, Sizes
from gridwright.simulate.sizing.search import search
from gridwright.simulate.sizing.space import Space

LOOSE = Stop(tolerance=1e-5, rounds=150)
# A strategy without foresight stays several percent above its floor, however exact that is.
ROUGH = Stop(tolerance=1e-3, rounds=60)
MOST_BRANCHES = 200


@dataclass(frozen=True, eq=False)
class _Job:
    site: Site
    space: Space
    effort: Effort
    deadline: Deadline
    controller: Controller | None

    def operate(self, design: Floats) -> Outcome:
        # HiGHS gets its turn once, on the whole problem, and not on each design along the way.
        return operate(
            self.site, Sizes.from_vector(design), Effort(quick=True), self.controller
        ).outcome

    def merit(self, outcome: Outcome) -> tuple[float, float]:
        return sum(shortfalls_kwh(self.site, outcome)), outcome.annual_cost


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
    """The best sizes. A search sets out from `start`, if given, and then looks less widely."""
    problem = build_problem(site)
    job = _Job(site, Space.of(site, problem.plant), effort, effort.deadline(), controller)
    if not len(job.space.free):
        found = operate(site, site.smallest_sizes, effort, controller)
    elif is_slow(site, problem.plant):
        found = _size_by_search(job, problem, start)
    else:
        found = _size_by_planes(job, problem)
    if not found.outcome.feasible:
        raise impossible(site, found.outcome)
    return found


def size_without_battery(
    site: Site, effort: Effort = Effort(), controller: Controller | None = None
) -> Solution | None:
    """The site with its other free sizes chosen again, or None if it cannot do without."""
    try:
        return size_exact(site.without_battery(), effort=effort, controller=controller)
    except ImpossibleSiteError:
        return None


def _size_by_planes(job: _Job, problem: Problem) -> Solution:
    site, space, proving = job.site, job.space, proves_itself(job.site)
    outcomes, floor = list[Outcome](), -inf
    for _ in range(3 if depends_on_usage(site) or not proving else 1):
        relaxed = _relax_in_units(job, problem, EXACT)
        _refuse_unbounded(job, relaxed)
        design, floor = space.tidy(relaxed.sizes), max(floor, relaxed.floor) if proving else floor
        if ramps_can_bind(site, design):
            task = Task(*_program_range(space, design), design, usage_of(site), relaxed.schedule())
            outcomes.append(keep_ramps(site, task, job.deadline))
        elif relaxed.convex and not problem.peaks.averaged and (design == relaxed.sizes).all():
            outcomes.append(audit(site, Sizes.from_vector(design), relaxed.schedule()))
        else:
            outcomes.append(job.operate(design))
        best = _firm_up(job, min(outcomes, key=job.merit))
        usage = usage_of(site, best)
        floor = floor if proving else max(floor, _floor(job, usage, EXACT))
        if best.annual_cost - floor <= 1e-6 * abs(floor) or not best.feasible:
            break
        problem = build_problem(site, usage)
    found = solution(best, floor)
    ages = site.battery and (site.battery.life_cycles or site.battery.cycle_life or not proving)
    rough = ages or not (relaxed.convex or job.effort.quick)
    if rough and best.feasible and (found.gap is None or found.gap > OPTIMAL_GAP):
        found = solution(
            _improve(job, [best.sizes.vector()], usage, True, [best]), floor, job.deadline.passed
        )
    return _finish(job, found)


def _size_by_search(job: _Job, problem: Problem, start: Sizes | None) -> Solution:
    site, space = job.site, job.space
    stop = LOOSE if site.strategy == "optimal" else ROUGH
    relaxed = _relax_in_units(job, problem, stop)
    sizes = Sizes.from_vector(relaxed.sizes)
    hopeless = price(site, sizes, relaxed.schedule())
    if sum(shortfalls_kwh(site, hopeless)) > 1e-3 * hopeless.energy.load_kwh:
        return Solution(job.operate(space.allowed(relaxed.sizes)))
    _refuse_unbounded(job, relaxed)
    starts = [
        space.tidy(np.where(relaxed.sizes > 100 * space.natural, space.natural, relaxed.sizes))
    ]
    if reserve := site.reliability.reserve_fraction:  # The relaxation knows none, so add some.
        more_kw = reserve * site.load_kw.max() * (np.arange(len(space.low)) >= FIRST_GENERATOR)
        starts += [space.allowed(starts[0] + more_kw), space.allowed(starts[0] * (1 + reserve))]
    if start is not None:
        starts.insert(0, space.allowed(start.vector()))
    usage = usage_of(site)
    if depends_on_usage(site) or not proves_itself(site):
        usage = usage_of(site, Estimator(site, job.controller).outcome(starts[0]))
    best = _improve(job, starts, usage, start is not None, [])
    floor = relaxed.floor if proves_itself(site) else -inf
    if not job.effort.quick and (depends_on_usage(site) or not proves_itself(site)):
        floor = max(floor, _floor(job, usage_of(site, best), stop))
    return _finish(job, solution(best, floor, job.deadline.passed))


def _improve(
    job: _Job, starts: list[Floats], usage: Usage, warm: bool, known: list[Outcome]
) -> Outcome:
    site, space = job.site, job.space
    estimate = Estimator(site, job.controller, usage)
    outcomes = list(known)
    for design in search(space, estimate, starts, warm, job.effort, job.deadline):
        design = space.tidy(design)
        if site.strategy == "optimal" and ramps_can_bind(site, design):
            task = Task(
                *_program_range(space, design), design, usage, estimate.outcome(design).schedule
            )
            outcomes.append(keep_ramps(site, task, job.deadline))
        else:
            outcomes.append(job.operate(design))
        if outcomes[-1].feasible:
            break
    candidates = [_firm_up(job, outcome) for outcome in outcomes]
    return min(candidates, key=job.merit)


def _program_range(space: Space, design: Floats) -> tuple[Floats, Floats]:
    """HiGHS may move any size but those in whole units."""
    return np.where(space.unit > 0, design, space.low), np.where(space.unit > 0, design, space.high)


def _finish(job: _Job, found: Solution) -> Solution:
    if job.effort.quick or job.site.strategy != "optimal" or job.space.unit.any():
        return found
    closed = close_gap(job.site, found, job.space.low, job.space.high, job.deadline)
    return replace(closed, timed_out=closed.timed_out or found.timed_out)


def _floor(job: _Job, usage: Usage, stop: Stop) -> float:
    return _relax_in_units(job, build_problem(job.site, usage, proving=True), stop).floor


def _firm_up(job: _Job, outcome: Outcome) -> Outcome:
    """An optimum lies on its limits, and may miss one by a little. Grow it until it does not."""
    design, best = outcome.sizes.vector(), outcome
    for growth in (1e-6, 1e-5, 1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1.0, 10.0):
        if best.feasible:
            break
        larger = design * (1 + growth) + (growth >= 0.03) * growth * 0.1 * job.space.natural
        best = min(best, job.operate(job.space.allowed(larger, upward=True)), key=job.merit)
        if job.deadline.passed and growth >= 0.1 and ramps_can_bind(job.site, larger):
            break
    return best


def _refuse_unbounded(job: _Job, relaxed: Relaxed) -> None:
    runaway = (relaxed.sizes > 0.1 * LARGEST * relaxed.plant.typical_kw) & (job.space.high == inf)
    if job.site.strategy != "optimal":  # A rule does not trade with the battery as foresight would.
        runaway[: BATTERY_KW + 1] = False
    if runaway.any() and relaxed.annual_cost < 0:
        names = " and ".join(
            name for name, far in zip(job.site.size_names, runaway, strict=True) if far
        )
        raise InputError(
            f"{job.site.name}: at these prices a larger {names} always earns more than it costs, "
            "so there is no best size. Give it a max, as in {min: 0, max: 500}, or set "
            "grid.export_limit_kw and grid.import_limit_kw."
        )


def _relax_in_units(job: _Job, problem: Problem, stop: Stop) -> Relaxed:
    """The relaxation's optimum among whole numbers of units, by branch and bound."""
    space, problem = job.space, relaxed_problem(problem)
    root = relax(problem, space.low, space.high, stop)
    if not space.unit.any() or root.floor == -inf:
        return root
    unit = np.where(space.unit > 0, space.unit, inf)
    waiting, branches = [(root.floor, 0, root, space.low, space.high)], 0
    while True:
        # The branch with the lowest floor comes first, so its floor holds for all of them.
        floor, _, node, low, high = heapq.heappop(waiting)
        count = node.sizes / unit
        off = np.abs(count - np.round(count))
        if off.max() < 1e-4 or branches >= MOST_BRANCHES or job.deadline.passed:
            return replace(node, floor=floor)
        place = int(np.argmax((off >= 1e-4) * space.unit * (problem.capital + 1e-9)))
        below, above = high.copy(), low.copy()
        below[place], above[place] = (
            np.floor(count[place]) * unit[place],
            np.ceil(count[place]) * unit[place],
        )
        for bounds in ((low, below), (above, high)):
            child, branches = relax(problem, *bounds, stop, node), branches + 1
            heapq.heappush(waiting, (max(child.floor, floor), branches, child, *bounds))
