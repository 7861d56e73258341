"""Why a site cannot be served: the first time, the shortfall, and the limits that bind."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from gridwright.simulate.audit import TOLERANCE, shortfalls_kwh
from gridwright.simulate.convex.planes import Stop
from gridwright.simulate.convex.plant import build_plant
from gridwright.simulate.convex.problem import build_problem
from gridwright.simulate.convex.relaxation import relax
from gridwright.simulate.convex.settle import standby
from gridwright.simulate.dispatch.optimal import relaxed_problem
from gridwright.simulate.errors import ImpossibleSiteError, OutOfTimeError
from gridwright.simulate.outcome import Outcome, Solution
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site, Sizes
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


def explain(site: Site, outcome: Outcome) -> str:
    """An infeasible outcome's breaches, where they begin, and what would cure them."""
    sentences = list(outcome.breaches)
    if outcome.all_years or not any(shortfalls_kwh(site, outcome)):  # They explain themselves.
        return " ".join(sentences)
    schedules = [outcome.schedule]
    if site.strategy == "optimal":  # It sheds wherever ties fall, so look for the first that must.
        schedules.insert(0, standby(build_plant(site), outcome.sizes.ratings()))
    for schedule in schedules if outcome.energy.unserved_kwh else ():
        short = schedule.unserved_kw > TOLERANCE * outcome.energy.load_kwh / site.timeline.hours
        if short.any():
            step = int(np.argmax(short))
            limits = "; ".join(_binding_limits(site, outcome.sizes, schedule, step))
            sentences.append(
                f"The first shortfall is {schedule.unserved_kw[step]:,.6g} kW at "
                f"{site.timeline.label(step)}, when the load is {site.demand_kw[step]:,.6g} kW: "
                f"{limits}. Raise one of those limits or sizes, or allow more unserved energy with "
                "reliability.unserved_cost_per_kwh or reliability.max_unserved_fraction."
            )
            return " ".join(sentences)
    if site.reliability.min_renewable_fraction:
        sentences.append("Allow more PV, wind or storage, or ask for a lower renewable share.")
    else:
        sentences.append("Give the battery a way to charge, or set soc_initial to soc_min.")
    return " ".join(sentences)


def _binding_limits(site: Site, sizes: Sizes, schedule: Schedule, step: int) -> Iterator[str]:
    if site.grid and site.grid.outage is not None and site.grid.outage[step]:
        yield "the grid is down (grid.outages)"
    elif site.grid and site.grid.import_limit_kw < inf:
        yield f"grid.import_limit_kw is {site.grid.import_limit_kw:,.6g}"
    for unit, rating_kw, output_kw in zip(
        site.generators, sizes.generator_kw, schedule.generator_kw[:, step], strict=True
    ):
        ramps = unit.ramp_kw_per_hour * site.timeline.step_hours < rating_kw
        if unit.min_rest_hours and rating_kw and not output_kw:
            yield f"generator {unit.name} is off, and has min_rest_hours {unit.min_rest_hours:g}"
        elif ramps and output_kw < rating_kw * (1 - 1e-9):
            yield f"generator {unit.name} is held to {output_kw:,.6g} kW by its ramp_kw_per_hour"
        else:
            yield f"generator {unit.name} is rated {rating_kw:,.6g} kW"
    if site.pv or site.wind:
        yield f"renewables give {sum(kw[step] for kw in site.production_kw(sizes)):,.6g} kW"
    if site.battery and sizes.battery_kwh:
        limit_kw = min(sizes.battery_kw, inf if site.converter.kw is None else site.converter.kw)
        usable_kwh = schedule.stored_kwh[step] - site.battery.soc_min * sizes.battery_kwh
        if schedule.discharge_kw[step] >= limit_kw * (1 - 1e-9):
            key = "battery.kw" if limit_kw == sizes.battery_kw else "converter.kw"
            yield f"the battery is at its power limit ({key} is {limit_kw:,.6g})"
        elif usable_kwh <= 1e-6 * sizes.battery_kwh:
            yield f"the battery is empty (battery.kwh is {sizes.battery_kwh:,.6g})"
        elif not site.reliability.reserve_fraction:
            yield "the battery's energy is kept for later, since it must end as full as it began"
    if fraction := site.reliability.reserve_fraction:
        yield f"reliability.reserve_fraction holds back {fraction:.0%} of the load"
