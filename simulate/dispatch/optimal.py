"""The cheapest schedule with perfect foresight, from the fast engines.

A convex site is solved exactly. Any other first has its either/or decisions made (which units run,
and which way power flows), and what is left is convex again. Ramp limits are left to `program`.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.convex.lagrangian import Priced, balance, totals_of, with_prices
from gridwright.simulate.convex.planes import Stop
from gridwright.simulate.convex.plant import (
    ALL_RUNNING,
    PENALTY_RATIO,
    Plant,
    has_switching_cost,
    needs_reserve,
    paid_to_waste_steps,
    two_way_steps,
    without_switching,
)
from gridwright.simulate.convex.problem import Problem
from gridwright.simulate.convex.relaxation import Relaxed, relax_at
from gridwright.simulate.convex.settle import settle
from gridwright.simulate.convex.storage import Caps
from gridwright.simulate.dispatch.commitment import commit
from gridwright.simulate.dispatch.run_times import lengthen_runs
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.size_vector import Ratings


class Detail(NamedTuple):
    """How finely the engines work: their levels of stored energy, and when they stop."""

    levels: int
    stop: Stop
    final: bool


FINE = Detail(levels=201, stop=Stop(1e-9, 400), final=True)
COARSE = Detail(levels=21, stop=Stop(3e-6, 100), final=False)


class Candidates(NamedTuple):
    """Schedules to choose from, and the convex optimum behind them."""

    schedules: list[Schedule]
    relaxed: Relaxed


class _Decisions(NamedTuple):
    running: Ints
    schedule: Schedule


def relaxed_problem(problem: Problem) -> Problem:
    """The problem without on/off costs or a reserve. Its optimum is a lower bound."""
    plant = problem.plant
    if not needs_commitment(plant):
        return problem
    return replace(problem, plant=without_switching(plant)._replace(reserve_fraction=0.0))


def needs_commitment(plant: Plant) -> bool:
    """Whether some unit has to be switched, or the battery may have to hold a reserve."""
    return needs_reserve(plant) or bool(has_switching_cost(plant.fleet).any())


def best_schedules(
    problem: Problem, sizes: Ratings, detail: Detail, near: Relaxed | None = None
) -> Candidates:
    """`near` is the convex optimum of an earlier call, for similar sizes."""
    committing, has_caps = needs_commitment(problem.plant), bool(len(problem.cap_cost))
    relaxed = near
    if detail.final or not committing or has_caps or near is None:
        relaxed = relax_at(relaxed_problem(problem), sizes, detail.stop, near)
    assert relaxed
    if committing:
        return _committed(problem, sizes, detail, relaxed)
    if relaxed.convex:
        return Candidates([relaxed.schedule()], relaxed)
    directions = _Decisions(problem.plant.series.running, relaxed.schedule())
    schedule, polished = _polish(problem, sizes, directions, detail, relaxed)
    loss = polished.annual_cost - relaxed.annual_cost
    if not detail.final or loss <= 1e-6 * abs(relaxed.annual_cost):
        return Candidates([schedule], relaxed)
    return Candidates([schedule, *_committed(problem, sizes, detail, relaxed).schedules], relaxed)


def _committed(problem: Problem, sizes: Ratings, detail: Detail, relaxed: Relaxed) -> Candidates:
    plant, schedules = problem.plant, []
    only_wear = not any(constraint.hard for constraint in problem.constraints)
    if only_wear and not detail.final and relaxed.prices is not None:
        # A price on wear hardly moves with the sizes.
        problem = with_prices(problem, relaxed.prices)
    choices, prices = _decide(problem, sizes, detail, relaxed)
    if not detail.final and prices is not None:
        relaxed = replace(relaxed, prices=prices)
    for decisions in choices:
        schedule, polished = _polish(problem, sizes, decisions, detail, relaxed)
        schedules.append(schedule)
        if detail.final and len(problem.cap_cost):  # The caps have moved, so decide again.
            decisions = _decide(problem, sizes, detail, polished)[0][0]
            schedules.append(_polish(problem, sizes, decisions, detail, polished)[0])
        for hours in (0, 24, inf) if detail.final and forbids_shedding(plant) else ():
            if not schedules[-1].unserved_kw.any():
                break
            running = start_all_near(plant, decisions.running, schedules[-1].unserved_kw, hours)
            decisions = decisions._replace(running=running)
            schedules.append(_polish(problem, sizes, decisions, detail, relaxed)[0])
    return Candidates(schedules, relaxed)


def forbids_shedding(plant: Plant) -> bool:
    return plant.unserved_price >= PENALTY_RATIO * plant.typical_price


def start_all_near(plant: Plant, running: Ints, unserved_kw: Floats, hours: float) -> Ints:
    """Run every unit within this many hours of any load that was shed, and as long as it must."""
    steps = np.arange(len(running))
    reach, short = hours / plant.step_hours, np.flatnonzero(unserved_kw)
    near = np.searchsorted(short, steps + reach, "right") > np.searchsorted(short, steps - reach)
    return lengthen_runs(plant.fleet, np.where(near, ALL_RUNNING, running))


def _decide(
    problem: Problem, sizes: Ratings, detail: Detail, relaxed: Relaxed
) -> tuple[list[_Decisions], Floats | None]:
    """The commitment. Under constraints, those on either side of them, and prices."""
    caps = relaxed.caps

    def decide(priced: Problem) -> _Decisions:
        running, usable_kwh = commit(priced.plant, sizes, caps, detail.levels)
        plant = priced.plant._replace(series=priced.plant.series._replace(running=running))
        return _Decisions(running, settle(plant, sizes, usable_kwh, caps))

    def solve_priced(priced: Problem) -> Priced[_Decisions]:
        decisions = decide(priced)
        operating_cost = _operating_cost(priced.plant, sizes, caps, decisions.schedule)
        cost = float(priced.capital @ sizes.vector()) + priced.constant
        cost += priced.per_year * operating_cost
        return Priced(decisions, totals_of(problem, sizes, decisions.schedule), cost)

    if not problem.constraints:
        return [decide(problem)], None
    stop = Stop(5e-5, 30) if detail.final else Stop(1e-3, 12)
    blend = balance(problem, solve_priced, stop, relaxed.prices)
    used = np.flatnonzero(blend.weights)
    if not detail.final:
        used = used[[np.argmin(blend.excess_kwh[used].max(axis=1))]]
    return [blend.answers[index] for index in used], blend.prices


def _operating_cost(plant: Plant, sizes: Ratings, caps: Caps, schedule: Schedule) -> float:
    """A schedule's cost at the plant's own prices, which include those of the constraints."""
    series, storage, fleet = plant.series, plant.storage, plant.fleet
    output_kw, running = schedule.generator_kw, schedule.generator_on
    per_hour = (
        (series.buy * schedule.import_kw - series.sell * schedule.export_kw).sum()
        + (caps.over_price * (schedule.import_kw - caps.kw).clip(min=0)).sum()
        + plant.unserved_price * schedule.unserved_kw.sum()
        - plant.flexible_value * schedule.flexible_kw.sum()
        + storage.charge_price * schedule.charge_kw.sum()
        + storage.discharge_price * schedule.discharge_kw.sum()
        + fleet.cost_per_kwh @ output_kw.sum(axis=1)
        + fleet.quadratic_cost @ (output_kw**2).sum(axis=1)
        + (fleet.cost_per_kw_hour * sizes.generator_kw) @ running.sum(axis=1)
    )
    starts = running[:, 0] + (running[:, 1:] > running[:, :-1]).sum(axis=1)
    return float(per_hour * plant.step_hours + fleet.start_cost @ starts)


def running_in(plant: Plant, schedule: Schedule) -> Ints:
    """A schedule's running units, as bits. One that is free to switch counts as always on."""
    is_on = schedule.generator_on | ~has_switching_cost(plant.fleet)[:, None]
    return np.asarray((1 << np.arange(len(is_on))) @ is_on)


def improved_schedules(problem: Problem, sizes: Ratings, given: Schedule) -> Iterator[Schedule]:
    """The best flows for a schedule's decisions; then with all units on for ever longer at the end.

    That is for a schedule that ends too empty, and may have no unit running to mend it.
    """
    plant, near = problem.plant, relax_at(relaxed_problem(problem), sizes, COARSE.stop)
    last = np.append(np.zeros(len(given.stored_kwh) - 1), 1.0)
    decisions = _Decisions(running_in(plant, given), given)
    yield _polish(problem, sizes, decisions, FINE, near)[0]
    for hours in (0, 2, 6, 24) if has_switching_cost(plant.fleet).any() else ():
        running = start_all_near(plant, decisions.running, last, hours)
        yield _polish(problem, sizes, decisions._replace(running=running), FINE, near)[0]


def with_decisions(plant: Plant, running: Ints, schedule: Schedule, two_way: Flags) -> Plant:
    """The convex plant in which these units run, and power flows the way that it does here."""
    series, wasteful = plant.series, paid_to_waste_steps(plant)
    outward, giving = schedule.export_kw + schedule.flexible_kw > 0, schedule.discharge_kw > 0
    # An inward step loses its outlets. An outward one keeps the grid, at a price that cannot pay.
    best_outlet = np.maximum(series.sell, plant.flexible_value)
    series = series._replace(
        buy=np.where(two_way & outward, np.maximum(series.buy, best_outlet), series.buy),
        export_limit_kw=np.where(two_way & ~outward, 0.0, series.export_limit_kw),
        flexible_limit_kw=np.where(two_way & ~outward, 0.0, series.flexible_limit_kw),
        may_charge=series.may_charge & ~(wasteful & giving),
        may_discharge=~wasteful | giving,
        running=running,
    )
    if plant.storage.surplus_charging:
        spare = outward | (schedule.charge_kw + schedule.curtailed_kw > 0)
        spare &= schedule.import_kw + schedule.unserved_kw == 0
        barred = np.where(spare, PENALTY_RATIO / 10 * plant.typical_price, series.buy)
        series = series._replace(buy=barred, may_charge=series.may_charge & spare)
    if plant.storage.surplus_export:
        series = series._replace(
            export_limit_kw=np.where(giving, 0.0, series.export_limit_kw),
            flexible_limit_kw=np.where(giving, 0.0, series.flexible_limit_kw),
            may_discharge=series.may_discharge & ~outward,
        )
    return plant._replace(series=series)


def _polish(
    problem: Problem, sizes: Ratings, decisions: _Decisions, detail: Detail, near: Relaxed
) -> tuple[Schedule, Relaxed]:
    """The exact best flows for these decisions."""
    plant, schedule = problem.plant, decisions.schedule
    decided = with_decisions(plant, decisions.running, schedule, two_way_steps(near.plant))
    series = decided.series
    if not plant.reserve_fraction:
        best = relax_at(replace(problem, plant=decided), sizes, detail.stop, near)
        return best.schedule(), best

    # The convex engine knows the reserve only as load that is given up, and energy that is held.
    shed_kw, min_kwh = _reserve_plan(decided, sizes, schedule)
    served = series._replace(
        load_kw=series.load_kw - shed_kw,
        export_limit_kw=np.where(shed_kw > 0, 0.0, series.export_limit_kw),
        flexible_limit_kw=np.where(shed_kw > 0, 0.0, series.flexible_limit_kw),
        may_charge=series.may_charge & ~(plant.storage.surplus_charging & (shed_kw > 0)),
        min_kwh=min_kwh,
    )
    shed_kwh = float(shed_kw.sum()) * plant.step_hours * problem.per_year
    constraints = tuple(
        limit._replace(allowance_kwh=limit.allowance_kwh - limit.weights.unserved_kwh * shed_kwh)
        for limit in problem.constraints
    )
    held = replace(problem, plant=plant._replace(series=served), constraints=constraints)
    best = relax_at(held, sizes, detail.stop, near)
    flows = best.schedule()
    return flows._replace(unserved_kw=flows.unserved_kw + shed_kw), best


def _reserve_plan(plant: Plant, sizes: Ratings, schedule: Schedule) -> tuple[Floats, Floats]:
    """The load to shed in each step, and the energy to hold at its end, to keep the reserve."""
    series, storage, margin = plant.series, plant.storage, 1 + plant.reserve_fraction
    is_on = series.running >> np.arange(len(sizes.generator_kw))[:, None] & 1
    supply_kw = series.import_limit_kw + sizes.generator_kw @ is_on
    supply_kw += sizes.pv_kw * series.pv_per_kw + sizes.wind_kw * series.wind_per_kw
    need_kw = (margin * series.load_kw - supply_kw).clip(min=0)
    held_kwh = np.full(len(need_kw), storage.usable_share * sizes.battery_kwh)
    if not forbids_shedding(plant):
        held_kwh[1:] = schedule.stored_kwh[:-1] - storage.soc_min * sizes.battery_kwh
    held_kwh[0] = storage.first_share * sizes.battery_kwh
    kw_per_kwh = storage.retention * storage.discharge_efficiency / plant.step_hours
    backing_kw = np.minimum(need_kw, held_kwh * kw_per_kwh).clip(
        0, min(sizes.battery_kw, storage.converter_kw)
    )
    shed_kw = (need_kw - backing_kw) / margin
    shed_kw[shed_kw < 1e-10 * plant.typical_kw] = 0.0
    return shed_kw, np.append(backing_kw[1:] / kw_per_kwh, 0.0)
