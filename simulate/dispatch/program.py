"""The whole site as one program for HiGHS, for what the fast engines cannot express.

That is ramp limits, and the last of the gap on tiers, averaged demand, the reserve and short spans.
Either/or decisions are integers, or are taken from a guide schedule, which leaves a linear program.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.convex.plant import (
    Plant,
    has_switching_cost,
    paid_to_waste_steps,
    two_way_steps,
)
from gridwright.simulate.convex.problem import Problem, build_problem, most_metered
from gridwright.simulate.convex.proof import has_convex_tariff
from gridwright.simulate.convex.settle import settle_around
from gridwright.simulate.dispatch.program_columns import Columns, ProgramTask, decisions
from gridwright.simulate.dispatch.program_generators import UnitColumns, add_generator
from gridwright.simulate.economics.bill_model import BillModel, StepMeter
from gridwright.simulate.linear_model import LinearModel, Term
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site
from gridwright.simulate.size_vector import BySize, Ratings
from gridwright.simulate.spending import budget_of


class ProgramSolution(NamedTuple):
    sizes: Floats
    schedule: Schedule | None
    lower_bound: float
    timed_out: bool


def count_decisions(plant: Plant) -> int:
    """How many either/or decisions a schedule needs."""
    each_step = int(has_switching_cost(plant.fleet).sum())
    each_step += plant.storage.surplus_charging + plant.storage.surplus_export
    return each_step * len(plant.series.load_kw) + int(
        two_way_steps(plant).sum() + paid_to_waste_steps(plant).sum()
    )


def solve_program(site: Site, task: ProgramTask, seconds: float) -> ProgramSolution:
    plain = site.grid and replace(site.grid, charges=())
    problem = build_problem(replace(site, grid=plain), task.usage, proving=task.guide is None)
    plant, steps = problem.plant, site.timeline.steps
    hours = plant.step_hours * problem.per_year
    stand_in = 4 * task.likely + 4 * plant.series.load_kw.max()
    most = Ratings.of(np.where(task.high < inf, task.high, stand_in))
    model = LinearModel(plant.typical_kw, plant.typical_kw * plant.typical_price * hours)
    series, storage = plant.series, plant.storage
    columns = Columns(
        size=BySize(model.columns(len(task.low), problem.capital, task.low, task.high)),
        charge=model.columns(
            steps,
            hours * storage.charge_price,
            high=np.where(series.may_charge, storage.converter_kw, 0),
        ),
        discharge=model.columns(steps, hours * storage.discharge_price, high=storage.converter_kw),
        usable=model.columns(steps + 1),
        bought=model.columns(steps, high=series.import_limit_kw),
        sold=model.columns(steps, high=series.export_limit_kw),
        flexible=model.columns(steps, -hours * plant.flexible_value, high=series.flexible_limit_kw),
        unserved=model.columns(steps, hours * plant.unserved_price, high=series.load_kw),
        in_use=model.columns(steps),
    )
    units = [
        add_generator(model, problem, task, columns, unit, most)
        for unit in range(len(site.generators))
    ]
    _add_battery(model, problem, columns)
    _add_balance(model, plant, columns, units)
    _add_directions(model, plant, task, columns, most)
    _add_surplus_only(model, plant, task, columns, most)
    _add_constraints(model, problem, columns, units)
    if (budget := budget_of(site)) and (task.low < task.high).any() and budget.prices.any():
        scale, one_row = budget.prices.max(), np.zeros_like(columns.size.vector)
        spent = columns.size.vector, budget.prices / scale
        model.sums(one_row, 1, spent, high=budget.most / scale)
    meter = StepMeter(model, site.timeline, columns.bought, columns.sold, most_metered(plant, most))
    fixed_cost = _add_tariff(model, site, meter, task)

    answer = model.solve(seconds)
    if answer.values is None:
        return ProgramSolution(task.likely, None, -inf, answer.timed_out)
    # With decisions to make, the lower bound holds only if no limit on a size had to be made up.
    convex = not count_decisions(plant) and has_convex_tariff(site)
    proven = task.guide is None and (convex or (task.high < inf).all())
    # The rows for a ramp suit sizes on one side of that at which it equals the minimum load.
    fleet, (low, high) = plant.fleet, (BySize(end).generator_kw for end in (task.low, task.high))
    turn_kw = fleet.ramp_kw / fleet.min_load.clip(min=1e-30)
    proven = proven and not ((fleet.min_load > 0) & (low < turn_kw) & (turn_kw < high)).any()
    schedule = _read_schedule(plant, answer.values, columns, units)
    lower_bound = answer.lower_bound + problem.constant + fixed_cost if proven else -inf
    return ProgramSolution(
        answer.values[columns.size.vector], schedule, lower_bound, answer.timed_out
    )


def _add_battery(model: LinearModel, problem: Problem, columns: Columns) -> None:
    storage, hours = problem.plant.storage, problem.plant.step_hours
    kwh, kw, usable = columns.size.battery_kwh, columns.size.battery_kw, columns.usable
    flows = (
        (columns.charge, -hours * storage.charge_efficiency),
        (columns.discharge, hours / storage.discharge_efficiency),
    )
    model.rows((usable[1:], 1), (usable[:-1], -storage.retention), *flows, low=0, high=0)
    model.rows((usable, 1), (kwh, -storage.usable_share), high=0)
    model.rows((usable[:1], 1), (kwh, -storage.first_share), low=0, high=0)
    model.rows((usable[-1:], 1), (kwh, -storage.last_share), low=0)
    model.rows((columns.charge, 1), (columns.discharge, 1), (kw, -1), high=0)
    if problem.c_rate is not None:
        model.rows((kw, 1), (kwh, -problem.c_rate), low=0, high=0)


def _add_balance(
    model: LinearModel, plant: Plant, columns: Columns, units: list[UnitColumns]
) -> None:
    series, storage = plant.series, plant.storage
    renewables = (
        (columns.size.pv_kw, series.pv_per_kw),
        (columns.size.wind_kw, series.wind_per_kw),
    )
    model.rows((columns.in_use, -1), *renewables, *((unit.output, 1) for unit in units), low=0)
    supply = [
        (part, 1.0)
        for part in (columns.in_use, columns.discharge, columns.bought, columns.unserved)
    ]
    demand = [(part, -1.0) for part in (columns.charge, columns.sold, columns.flexible)]
    model.rows(*supply, *demand, low=series.load_kw, high=series.load_kw)
    if not storage.grid_charging:
        model.rows((columns.bought, 1), (columns.unserved, 1), high=series.load_kw)
    if not storage.export:
        model.rows((columns.discharge, 1), high=series.load_kw)
    if plant.reserve_fraction:
        backing, margin = (
            model.columns(len(series.load_kw), high=storage.converter_kw),
            1 + plant.reserve_fraction,
        )
        kw_per_kwh = storage.retention * storage.discharge_efficiency / plant.step_hours
        model.rows((backing, 1), (columns.size.battery_kw, -1), high=0)
        model.rows((backing, 1), (columns.usable[:-1], -kw_per_kwh), high=0)
        firm = [(backing, 1.0), (columns.unserved, margin), *((unit.online, 1.0) for unit in units)]
        model.rows(*firm, *renewables, low=margin * series.load_kw - series.import_limit_kw)


def _add_directions(
    model: LinearModel, plant: Plant, task: ProgramTask, columns: Columns, most: Ratings
) -> None:
    series, guide = plant.series, task.guide
    at = np.flatnonzero(paid_to_waste_steps(plant))
    giving = decisions(model, len(at), guide and guide.discharge_kw[at] > 0)
    model.rows((columns.discharge[at], 1), (giving, -most.battery_kw), high=0)
    model.rows((columns.charge[at], 1), (giving, most.battery_kw), high=most.battery_kw)

    at = np.flatnonzero(two_way_steps(plant))
    outward = decisions(model, len(at), guide and (guide.export_kw + guide.flexible_kw)[at] > 0)
    out_kw = most.pv_kw * series.pv_per_kw[at] + most.wind_kw * series.wind_per_kw[at]
    out_kw += most.battery_kw + most.generator_kw.sum()
    in_kw = series.load_kw[at] + most.battery_kw
    model.rows((columns.sold[at], 1), (columns.flexible[at], 1), (outward, -out_kw), high=0)
    model.rows((columns.bought[at], 1), (columns.unserved[at], 1), (outward, in_kw), high=in_kw)


def _add_surplus_only(
    model: LinearModel, plant: Plant, task: ProgramTask, columns: Columns, most: Ratings
) -> None:
    """A step that charges takes nothing in. One that discharges sends nothing out."""
    series, guide, size = plant.series, task.guide, columns.size
    load_kw = series.load_kw
    if plant.storage.surplus_charging:
        taking = decisions(model, len(load_kw), guide and guide.charge_kw > 0)
        model.rows((columns.charge, 1), (taking, -most.battery_kw), high=0)
        model.rows((columns.bought, 1), (columns.unserved, 1), (taking, load_kw), high=load_kw)
    if plant.storage.surplus_export:
        giving = decisions(model, len(load_kw), guide and guide.discharge_kw > 0)
        made_kw = most.pv_kw * series.pv_per_kw + most.wind_kw * series.wind_per_kw
        out_kw = made_kw + most.generator_kw.sum()
        renewables = (size.pv_kw, series.pv_per_kw), (size.wind_kw, series.wind_per_kw)
        model.rows((columns.discharge, 1), (giving, -load_kw), high=0)
        model.rows((columns.discharge, 1), *renewables, (giving, made_kw), high=load_kw + made_kw)
        model.rows((columns.sold, 1), (columns.flexible, 1), (giving, out_kw), high=out_kw)


def _add_constraints(
    model: LinearModel, problem: Problem, columns: Columns, units: list[UnitColumns]
) -> None:
    hours = problem.plant.step_hours * problem.per_year
    for weights, allowance_kwh, ceiling, _ in problem.constraints:
        terms: list[Term] = [(columns.unserved, weights.unserved_kwh)]
        terms += [
            (part, weights.bought_kwh)
            for part in (columns.bought, *(unit.output for unit in units))
        ]
        terms += [(part, weights.throughput_kwh) for part in (columns.charge, columns.discharge)]
        each = (
            (columns.size.battery_kwh, weights.battery_kwh / hours),
            (model.columns(1, ceiling * hours), -1.0),
        )
        model.sums(np.zeros_like(columns.charge), 1, *terms, each=each, high=allowance_kwh / hours)


def _add_tariff(model: LinearModel, site: Site, meter: StepMeter, task: ProgramTask) -> float:
    """Returns the part of the annual bills that no decision changes."""
    bills = BillModel(model, site.timeline, meter, task.usage.metered if task.guide else None)
    for charge in site.grid.tariff if site.grid else ():
        charge.add_to(bills)
    return bills.pay(site.timeline.per_year * site.finance.weights.electricity)


def _read_schedule(
    plant: Plant, values: Floats, columns: Columns, units: list[UnitColumns]
) -> Schedule:
    sizes, steps = Ratings.of(values[columns.size.vector]), len(columns.charge)
    running = np.array([values[unit.is_on] > 0.5 for unit in units], dtype=bool).reshape(-1, steps)
    running &= sizes.generator_kw[:, None] > 0
    output_kw = np.array([values[unit.output] for unit in units]).reshape(-1, steps) * running
    usable_kwh, import_kw = values[columns.usable[1:]], values[columns.bought]
    shed_kw = values[columns.unserved]
    return settle_around(plant, sizes, usable_kwh, output_kw, running, import_kw, shed_kw)
