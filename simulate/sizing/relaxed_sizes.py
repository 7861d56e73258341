"""The sizes that are best for a site's relaxation, and the lower bound that they prove."""

import heapq
from dataclasses import replace
from math import inf

import numpy as np

from gridwright.simulate.convex.planes import LARGEST, Stop
from gridwright.simulate.convex.problem import Problem, build_problem
from gridwright.simulate.convex.relaxation import Relaxed
from gridwright.simulate.convex.usage import Usage
from gridwright.simulate.errors import InputError
from gridwright.simulate.size_vector import BySize
from gridwright.simulate.sizing.job import SizingJob
from gridwright.simulate.sizing.project import Project

MOST_BRANCHES = 200


def relax_in_units(
    job: SizingJob, problem: Problem, stop: Stop, near: Relaxed | None = None
) -> Relaxed:
    """The relaxation's optimum among whole numbers of units, by branch and bound."""
    space, project = job.space, Project(job.site, problem)
    root = project.relax(space.low, space.high, stop, near, job.deadline)
    if not space.unit.any() or root.lower_bound == -inf:
        return root
    unit = np.where(space.unit > 0, space.unit, inf)
    waiting, branches = [(root.lower_bound, 0, root, space.low, space.high)], 0
    while True:
        # The branch with the lowest lower bound comes first, so its lower bound holds for all of
        # them.
        lower_bound, _, node, low, high = heapq.heappop(waiting)
        count = node.design / unit
        off = np.abs(count - np.round(count))
        if off.max() < 1e-4 or branches >= MOST_BRANCHES or job.deadline.passed:
            return replace(node, lower_bound=lower_bound)
        place = int(np.argmax((off >= 1e-4) * space.unit * (problem.capital + 1e-9)))
        below, above = high.copy(), low.copy()
        below[place], above[place] = (
            np.floor(count[place]) * unit[place],
            np.ceil(count[place]) * unit[place],
        )
        for bounds in ((low, below), (above, high)):
            child, branches = project.relax(*bounds, stop, node, job.deadline), branches + 1
            heapq.heappush(waiting, (max(child.lower_bound, lower_bound), branches, child, *bounds))


def prove_lower_bound(job: SizingJob, usage: Usage, stop: Stop) -> float:
    return relax_in_units(job, build_problem(job.site, usage, proving=True), stop).lower_bound


def refuse_unbounded(job: SizingJob, relaxed: Relaxed) -> None:
    runaway = (relaxed.design > 0.1 * LARGEST * relaxed.plant.typical_kw) & (job.space.high == inf)
    if job.site.strategy != "optimal":  # A rule does not trade with the battery as foresight would.
        BySize(runaway).battery = False
    if runaway.any() and relaxed.annual_cost < 0:
        names = " and ".join(
            name for name, far in zip(job.site.size_names, runaway, strict=True) if far
        )
        raise InputError(
            f"{job.site.name}: at these prices a larger {names} always earns more than it costs, "
            "so there is no best size. Give it a max, as in {min: 0, max: 500}, or set "
            "grid.export_limit_kw and grid.import_limit_kw."
        )
