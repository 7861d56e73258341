"""Better sizes for a schedule's either/or decisions. With those kept, sizing is convex again."""

from dataclasses import replace

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.audit import audit
from gridwright.simulate.convex.planes import Stop
from gridwright.simulate.convex.plant import needs_reserve, two_way_steps
from gridwright.simulate.convex.problem import build_problem
from gridwright.simulate.convex.relaxation import relax
from gridwright.simulate.convex.usage import usage_of
from gridwright.simulate.dispatch.foresight import ramps_can_bind, rank
from gridwright.simulate.dispatch.optimal import running_in, with_decisions
from gridwright.simulate.dispatch.rules import distinct_rules
from gridwright.simulate.dispatch.strategies import Objective
from gridwright.simulate.effort import Deadline
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.sizing.search import local_search
from gridwright.simulate.sizing.space import Space

MOST_TURNS = 6
STOP = Stop(tolerance=1e-7, rounds=150)


def alternate(
    site: Site, space: Space, objective: Objective, start: Outcome, deadline: Deadline
) -> Outcome | None:
    """Choose the sizes for the decisions and the decisions for the sizes, while the cost falls.

    `start` need not be audited, and the result is. It is None where the convex engine cannot keep
    the site's reserve or ramps.
    """
    best, guide = None, start
    for _ in range(MOST_TURNS):
        if deadline.passed or (resized := _resized(site, space, guide, deadline)) is None:
            break
        before = best and rank(site, best)
        if before is None or rank(site, resized) < before:
            best = resized
        if before and rank(site, resized) >= (before[0], before[1] - 1e-5 * abs(before[1])):
            break
        guide = objective.outcome(resized.sizes.vector())
    return best


def rule_guide(site: Site, space: Space, start: Floats) -> Outcome:
    """The best of the rules after a few dozen designs each. Its decisions are a quick start."""
    tried = []
    for rule in distinct_rules(site):
        objective = Objective(replace(site, strategy=rule))
        design = local_search(space, objective, start, 12)
        tried.append((objective(design)[0], objective.outcome(design)))
    return min(tried, key=lambda one: one[0])[1]


def _resized(site: Site, space: Space, guide: Outcome, deadline: Deadline) -> Outcome | None:
    """Sizes in whole units stay as they are."""
    problem, schedule = build_problem(site, usage_of(site, guide)), guide.schedule
    plant, design = problem.plant, guide.sizes.vector()
    if needs_reserve(plant) or ramps_can_bind(site, design):
        return None
    plant = with_decisions(plant, running_in(plant, schedule), schedule, two_way_steps(plant))
    problem = replace(problem, plant=plant)
    low, high = (np.where(space.unit > 0, design, end) for end in (space.low, space.high))
    relaxed = relax(problem, low, high, STOP, None, deadline)
    design = space.tidy(relaxed.design)
    if ramps_can_bind(site, design) or (design > 100 * space.box(guide.sizes.vector())).any():
        return None
    if not relaxed.convex or (design != relaxed.design).any():
        relaxed = relax(problem, design, design, STOP, relaxed, deadline)
    return audit(site, Sizes.from_vector(design), relaxed.schedule())
