"""A generator's part of the program for HiGHS: output, starts, run times and ramps."""

from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Ints
from gridwright.simulate.convex.plant import Fleet, has_switching_cost
from gridwright.simulate.convex.problem import Problem
from gridwright.simulate.dispatch.program_columns import Columns, ProgramTask, decisions
from gridwright.simulate.linear_model import LinearModel, Term
from gridwright.simulate.size_vector import BySize, Ratings

TANGENTS = 24


class UnitColumns(NamedTuple):
    output: Ints
    online: Ints  # its rating while it runs, else 0
    is_on: Ints


def add_generator(
    model: LinearModel,
    problem: Problem,
    task: ProgramTask,
    columns: Columns,
    unit: int,
    most: Ratings,
) -> UnitColumns:
    """Each array has one more place than the steps: the unit is off before the first."""
    fleet, steps = problem.plant.fleet, len(columns.charge)
    hours = problem.plant.step_hours * problem.per_year
    most_kw, likely_kw = most.generator_kw[unit], BySize(task.likely).generator_kw[unit]
    rating = columns.size.generator_kw[unit]
    min_load, ramp_kw = fleet.min_load[unit], fleet.ramp_kw[unit]
    after_start = np.append(0.0, np.full(steps, inf))
    output = model.columns(steps + 1, hours * fleet.cost_per_kwh[unit], high=after_start)
    online = model.columns(steps + 1, hours * fleet.cost_per_kw_hour[unit], high=after_start)
    model.rows((output, 1), (online, -1), high=0)
    if not has_switching_cost(fleet)[unit]:
        is_on = decisions(model, steps + 1, after_start > 0)
        model.rows((online[1:], 1), (rating, -1), low=0, high=0)
        low_kw, high_kw = (BySize(end).generator_kw[unit] for end in (task.low, task.high))
        if fleet.start_cost[unit] and low_kw == 0 < high_kw < inf and task.guide is None:
            # Its one start is among the problem's constants only if it is sure to be built.
            built = model.columns(1, problem.per_year * fleet.start_cost[unit], high=1, whole=True)
            model.rows((rating, 1), (built, -high_kw), high=0)
        if min_load:
            model.rows((output, 1), (online, -min_load), low=0)
    else:
        given = task.guide and task.guide.generator_on[unit]
        is_on = np.append(
            decisions(model, 1, np.zeros(1, dtype=bool)), decisions(model, steps, given)
        )
        model.rows((output, 1), (online, -min_load), low=0)
        model.rows((online, 1), (rating, -1), high=0)
        model.rows((online, 1), (is_on, -most_kw), high=0)
        model.rows((online, 1), (rating, -1), (is_on, -most_kw), low=-most_kw)
        # Starts are counted in kW of the largest rating, like every other continuous column.
        starts = model.columns(steps, problem.per_year * fleet.start_cost[unit] / (most_kw or 1))
        model.rows((starts, 1), (is_on[1:], -most_kw), (is_on[:-1], most_kw), low=0)
        if task.guide is None:
            _add_run_times(model, fleet, unit, starts, is_on, most_kw)
    if ramp_kw < inf:
        for a, b in ((slice(1, None), slice(-1)), (slice(-1), slice(1, None))):
            rise: list[Term] = [(output[a], 1.0), (output[b], -1.0)]
            if min_load * likely_kw > ramp_kw:  # It starts to, and stops from, its minimum.
                model.rows(
                    *rise,
                    (is_on[b], -ramp_kw),
                    (online[a], -min_load),
                    (online[b], min_load),
                    high=0,
                )
            else:
                model.rows(*rise, high=ramp_kw)
    if fleet.quadratic_cost[unit]:
        scale_kw = min(most_kw, max(likely_kw, problem.plant.typical_kw) * 1.5) or 1.0
        squared = model.columns(steps, hours * fleet.quadratic_cost[unit] * scale_kw)
        for kw in np.linspace(0, scale_kw, TANGENTS if steps > 400 else 8 * TANGENTS):
            model.rows((squared, 1), (output[1:], -2 * kw / scale_kw), low=-kw * kw / scale_kw)
    return UnitColumns(output[1:], online[1:], is_on[1:])


def _add_run_times(
    model: LinearModel, fleet: Fleet, unit: int, starts: Ints, is_on: Ints, most_kw: float
) -> None:
    """A unit that lately started is on, and one that was lately on cannot have started since."""
    at = np.arange(len(starts))

    def lately(steps: int) -> list[Term]:
        backs = range(min(steps, len(at)))
        return [(starts[(at - back).clip(min=0)], np.where(at >= back, 1.0, 0.0)) for back in backs]

    if (steps := int(fleet.min_run_steps[unit])) > 1:
        model.rows(*lately(steps), (is_on[1:], -most_kw), high=0)
    if (steps := int(fleet.min_rest_steps[unit])) > 1:
        model.rows(*lately(steps), (is_on[(at + 1 - steps).clip(min=0)], most_kw), high=most_kw)
