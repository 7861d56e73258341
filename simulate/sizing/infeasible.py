"""The refusal of a site for which no answer was found, and the proof that there is none."""

from dataclasses import replace
from math import inf

import numpy as np

from gridwright.simulate.audit import TOLERANCE
from gridwright.simulate.convex.planes import Stop
from gridwright.simulate.convex.problem import build_problem
from gridwright.simulate.convex.relaxation import relax
from gridwright.simulate.dispatch.optimal import relaxed_problem
from gridwright.simulate.errors import ImpossibleSiteError, OutOfTimeError
from gridwright.simulate.outcome import Outcome, Solution
from gridwright.simulate.shortfall import explain
from gridwright.simulate.site import Site
from gridwright.simulate.sizing.space import FARTHEST
from gridwright.simulate.spending import overspent
from gridwright.simulate.timeline import HOURS_PER_YEAR


def impossible(site: Site, outcome: Outcome) -> ImpossibleSiteError:
    """The error for a site whose best outcome still breaks a limit. It claims what is known."""
    has_free_sizes = any(size.is_free for size in site.size_ranges)
    if is_ruled_out(site):
        verdict = " cannot meet its limits."
    elif has_free_sizes:
        verdict = (
            f": no design was found that meets its limits under the {site.strategy} strategy, with "
            f"each size tried up to its max, or with none, to {FARTHEST:,} times a generous size. "
            "That is no proof that there is none. In the nearest:"
        )
    elif site.strategy == "optimal" and not overspent(site, outcome.sizes):
        verdict = ": no schedule was found that meets its limits, though none is ruled out."
    else:
        verdict = f" cannot meet its limits under the {site.strategy} strategy."
    message, budget = f"{site.name}{verdict} {explain(site, outcome)}", site.finance.budget
    if budget < inf and has_free_sizes:
        message += f" The sizes were chosen within finance.budget, which is {budget:,.2f}."
    return ImpossibleSiteError(message)


def is_ruled_out(site: Site) -> bool:
    """Whether it is proven that no allowed sizes and no schedule keep the site's limits.

    Only what misses a limit is given a price, so a lower bound above 0 is the proof.
    """
    grid = site.grid and replace(site.grid, charges=(), sell=None)
    problem = relaxed_problem(build_problem(replace(site, grid=grid, flexible_load=None)))
    plant, price = problem.plant, problem.plant.typical_price
    free = np.zeros(len(site.generators))
    plant = plant._replace(
        series=plant.series._replace(buy=np.zeros(site.timeline.steps)),
        storage=plant.storage._replace(charge_price=0.0, discharge_price=0.0),
        fleet=plant.fleet._replace(
            cost_per_kwh=free, cost_per_kw_hour=free, quadratic_cost=free, start_cost=free
        ),
        unserved_price=0.0 if site.reliability.allows_unserved else price,
    )
    limits = tuple(one._replace(ceiling=price) for one in problem.constraints if one.hard)
    problem = replace(
        problem, plant=plant, capital=0 * problem.capital, constraints=limits, constant=0.0
    )
    low, high = np.array([(size.low, size.high) for size in site.size_ranges], dtype=float).T.copy()
    least_missed_kwh = relax(problem, low, high, Stop(1e-7, 60)).lower_bound / price
    return least_missed_kwh > TOLERANCE * plant.typical_kw * HOURS_PER_YEAR


def require_feasible(site: Site, found: Solution) -> Solution:
    """Work that was cut short proves nothing about the site."""
    if found.outcome.feasible:
        return found
    if found.timed_out:
        raise OutOfTimeError(
            f"{site.name}: the time ran out before an answer was found that meets the site's "
            "limits. One may exist. Raise the time limit (--time-limit)."
        )
    raise impossible(site, found.outcome)
