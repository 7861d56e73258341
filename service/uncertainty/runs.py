"""The tasks that workers run. Each makes its own sampled years, and keeps none of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.audit import TOLERANCE
from gridwright.simulate.dispatch.strategies import Controller, operate
from gridwright.simulate.effort import Deadline, Effort, time_limit
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.sizing.years import objective_for
from gridwright.simulate.uncertainty import Draw, Spread, sampled_site

# The last axis of an array of results.
COST, UNSERVED, CUT_SHORT = range(3)


@dataclass(frozen=True, eq=False)
class Experiment:
    """What every worker holds. No one run takes longer than `run_seconds`.

    Attributes:
        years: The site with each load that it may have had. Sampled years take them in turn.
    """

    site: Site
    spreads: dict[str, Spread]
    controller: Controller | None
    effort: Effort
    run_seconds: float
    years: Sequence[Site]

    def sampled(self, draw: Draw) -> Site:
        return sampled_site(self.years[draw.number % len(self.years)], self.spreads, draw)


class Design(NamedTuple):
    """Sizes, and whether the site has its battery and converter at all."""

    sizes: Sizes
    with_battery: bool = True


def figures_of(site: Site, outcome: Outcome, cut_short: bool = False) -> tuple[float, float, float]:
    """The annual cost, which is NaN if a limit is broken, and the kWh unserved in a year."""
    energy = outcome.energy
    is_rounding = energy.unserved_kwh <= TOLERANCE * energy.load_kwh / site.timeline.hours
    unserved_kwh = 0.0 if is_rounding else energy.unserved_kwh * site.timeline.per_year
    return outcome.annual_cost if outcome.feasible else nan, unserved_kwh, float(cut_short)


def run_design(experiment: Experiment, site: Site, design: Design) -> tuple[float, float, float]:
    built = site if design.with_battery else site.without_battery()
    with time_limit(experiment.run_seconds):
        found = operate(built, design.sizes, experiment.effort, experiment.controller)
    return figures_of(built, found.outcome, found.timed_out)


def run_years(experiment: Experiment, task: tuple[Sequence[Draw], Sequence[Design]]) -> Floats:
    """Audited figures by year and design."""
    draws, designs = task
    years = map(experiment.sampled, draws)
    return np.array([[run_design(experiment, year, one) for one in designs] for year in years])


def estimate_year(experiment: Experiment, task: tuple[Draw, Sequence[Floats]]) -> Floats:
    """The unaudited cost of each vector of sizes in one year, with a penalty for broken limits."""
    draw, vectors = task
    year = experiment.sampled(draw)
    objective, costs = objective_for(year, experiment.controller), []
    for vector in vectors:
        costs.append(objective(vector)[0])
        if Deadline().passed:
            raise TimeoutError
    return np.array(costs)
