"""A swarm's objective under demand charges, which spares the designs that cannot matter.

A particle's cost changes the swarm only if it is below that particle's best so far. The cost is
convex in the sizes, so each design that was priced leaves a plane under it. Where a plane shows
that a design is no better, the swarm moves just as if the design had been priced.
"""

from math import inf

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.convex.planes import minimise
from gridwright.simulate.convex.relaxation import choices_of, relaxed_from
from gridwright.simulate.convex.simplex import solve
from gridwright.simulate.dispatch.optimal import COARSE
from gridwright.simulate.dispatch.strategies import Objective
from gridwright.simulate.effort import Deadline
from gridwright.simulate.site import Site


class BoundedObjective(Objective):
    """On a site with no caps to choose, or that is not convex, it prices every design."""

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self._slopes, self._intercepts = np.zeros((0, len(site.size_ranges))), np.zeros(0)

    def cost_if_below(self, vector: Floats, to_beat: float) -> float:
        """The cost, or infinity if it is not below `to_beat` by more than its own tolerance."""
        problem = self._problem
        if not (self._kernel_prices_it and len(problem.cap_cost)):
            return self(vector)[0]
        # Both the bound and `to_beat` are only as exact as the tolerance.
        lower_bound = np.max(self._intercepts + self._slopes @ vector, initial=-inf)
        if to_beat < inf and lower_bound >= to_beat - 2 * COARSE.stop.tolerance * abs(to_beat):
            return inf
        best, program = minimise(
            problem.plant,
            problem.peaks,
            choices_of(problem, vector, vector, self._near),
            problem.block_ends,
            problem.per_year,
            COARSE.stop,
            lambda: Deadline().overdue,
        )
        self._near = relaxed_from(problem, best)
        if not self._near.convex:
            return self(vector)[0]
        # The first rows are each column's low bound, then its high one. Those of the fixed sizes
        # have the slopes as their multipliers, in the program's unit of cost per typical kW.
        columns, corner = len(program.cost), solve(program)
        pull = np.bincount(program.active, corner.multipliers, 2 * columns)
        per_unit = (pull[:columns] - pull[columns : 2 * columns])[: len(vector)]
        slopes = per_unit * problem.plant.typical_price * 8760
        at_vector = corner.value * problem.plant.typical_kw * problem.plant.typical_price * 8760
        if at_vector <= best.lower_bound + 1e-9 * abs(at_vector):  # Or it leans on a made-up limit.
            self._slopes = np.vstack([self._slopes, slopes])
            intercept = at_vector + problem.constant - slopes @ vector
            self._intercepts = np.append(self._intercepts, intercept)
        return self._near.annual_cost
