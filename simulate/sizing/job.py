"""One sizing: its site, the sizes it may choose and its time, and how it runs a design."""

from dataclasses import dataclass, field

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.audit import missed_kwh
from gridwright.simulate.convex.usage import Usage
from gridwright.simulate.dispatch.foresight import keep_ramps
from gridwright.simulate.dispatch.program_columns import ProgramTask
from gridwright.simulate.dispatch.strategies import Controller, Objective, operate
from gridwright.simulate.dispatch.year_plans import Plans
from gridwright.simulate.effort import Deadline, Effort
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.sizing.space import Space


@dataclass(frozen=True, eq=False)
class SizingJob:
    site: Site
    space: Space
    effort: Effort
    deadline: Deadline
    controller: Controller | None
    notes: dict[Outcome, tuple[str, ...]] = field(default_factory=dict)

    def operate(
        self, design: Floats, objective: Objective | None = None, plans: Plans | None = None
    ) -> Outcome:
        sizes = Sizes.from_vector(design)
        controller = objective.controller_at(sizes) if objective else self.controller
        # HiGHS gets its turn once, on the whole problem, and not on each design along the way.
        found = operate(self.site, sizes, Effort(quick=True), controller, plans)
        if found.notes:
            self.notes[found.outcome] = found.notes
        return found.outcome

    def keep_ramps(self, design: Floats, usage: Usage, guide: Schedule) -> Outcome:
        """HiGHS may move any size but those in whole units."""
        whole = self.space.unit > 0
        low, high = (np.where(whole, design, end) for end in (self.space.low, self.space.high))
        return keep_ramps(self.site, ProgramTask(low, high, design, usage, guide), self.deadline)

    def merit(self, outcome: Outcome) -> tuple[float, float]:
        return missed_kwh(self.site, outcome), outcome.annual_cost


def firm_up(job: SizingJob, outcome: Outcome) -> Outcome:
    """An optimum lies on its limits, and may miss one by a little. Grow it until it does not."""
    design, best = outcome.sizes.vector(), outcome
    for growth in (1e-6, 1e-5, 1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1.0, 10.0):
        if best.feasible:
            break
        if growth < 1 and job.deadline.overdue:
            continue
        larger = design * (1 + growth) + (growth >= 0.03) * growth * 0.1 * job.space.natural
        best = min(best, job.operate(job.space.allowed(larger, upward=True)), key=job.merit)
    return best
