"""Every strategy on one built site: over its year, and beside PSO on a day of each season."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gridwright.features.kinds import site_scale
from gridwright.models.dispatch.policy import Policy
from gridwright.service.live.steppers import Stepper, stepper_for
from gridwright.simulate.audit import audit
from gridwright.simulate.dispatch.comparison import comparable_cost, with_idle_battery
from gridwright.simulate.dispatch.mpc.loop import prepared, start_afresh
from gridwright.simulate.dispatch.pso import DaySwarm, run_daily_pso
from gridwright.simulate.dispatch.strategies import CONTROLLERS, operate
from gridwright.simulate.effort import Effort
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import MODES, RULES, Site

YEAR, DAYS = "year", "days"
# The causal strategies that no training went into.
UNTRAINED = (*RULES, *MODES, "forecast", "mpc")
WITH_HISTORY = " with history"
_SEASON_MONTHS = (2, 5, 8, 11)
_WARM_UP_DAYS = 28

# A method's name, its seed, the strategy that the audit holds it to, and how it makes a schedule.
_Entry = tuple[str, int, str, Callable[[], Schedule]]


class Tested(NamedTuple):
    """A built site, the group that it counts in, and where its load is from.

    Attributes:
        real: Whether the load is a real meter's readings.
    """

    site: Site
    kind: str
    meter: str
    source: str
    real: bool


class DispatchRun(NamedTuple):
    """One audited run. Costs are over the site's scale, and totals are for a year.

    Attributes:
        saving: Against the same site with its battery idle.
        attainable: The optimum's saving.
        fuel: Over the load's energy.
    """

    site: str
    kind: str
    span: str
    method: str
    seed: int
    cost: float
    saving: float
    attainable: float
    fuel: float
    starts: float
    cycles: float
    battery_life_years: float
    unserved_fraction: float
    seconds: float
    meter: str = ""
    source: str = ""
    real: bool = False


@dataclass(frozen=True, eq=False)
class DispatchMethods:
    """`policies` has each family's models, one for each seed, and `best` names one family."""

    policies: Mapping[str, Sequence[Policy]]
    best: str
    swarm: DaySwarm = DaySwarm()
    swarm_seeds: int = 3

    def over_year(self, tested: Tested) -> list[DispatchRun]:
        """With no history. If the site has one, the best family and its rivals also run with it."""
        told, site = tested.site, replace(tested.site, history=None)
        entries = [_entry(name, site) for name in _untrained_on(site)]
        entries += [_entry("learned", site, *trained) for trained in self._trained()]
        if told.history:
            again = [_entry(name, told) for name in _untrained_on(site) if name not in RULES]
            again.append(_entry("learned", told, self.best, 0, self.policies[self.best][0]))
            entries += [(entry[0] + WITH_HISTORY, *entry[1:]) for entry in again]
        return _audited(tested._replace(site=site), YEAR, entries)

    def over_days(self, tested: Tested) -> Iterator[DispatchRun]:
        """A day starts as the site does. Causal controllers have seen the weeks before it."""
        site = replace(tested.site, history=None)
        calendar, day = site.timeline.calendar, round(24 / site.timeline.step_hours)
        for month in _SEASON_MONTHS:
            starts = np.flatnonzero((calendar.month == month) & (calendar.hour == 0))
            if len(starts) < 20:
                continue
            first = int(starts[14])
            lead = min(_WARM_UP_DAYS * day, first)
            with_past = site.part(first - lead, first + day)
            alone = replace(site.part(first, first + day), name=f"{site.name}, month {month}")
            entries = [_entry(name, alone) for name in _untrained_on(site) if name in RULES]
            causal = [(name, 0, None) for name in _untrained_on(site) if name not in RULES]
            for name, seed, policy in (*causal, *self._trained()):
                strategy = "learned" if policy else name
                run = _after_past(stepper_for(strategy, policy, with_past), with_past, lead)
                entries.append((name, seed, strategy, run))
            for seed in range(self.swarm_seeds):
                swarm = replace(self.swarm, seed=self.swarm.seed + seed)
                entries.append(("pso", seed, "pso", partial(_swarm_schedule, alone, swarm)))
            yield from _audited(tested._replace(site=alone), DAYS, entries)

    def _trained(self) -> Iterator[tuple[str, int, Policy]]:
        for family, policies in self.policies.items():
            yield from ((family, seed, policy) for seed, policy in enumerate(policies))


def _untrained_on(site: Site) -> list[str]:
    """Without those that are load following on such a site."""
    idle = MODES if site.generators or site.grid is None else ("cycle_charging", "combined")
    return [name for name in UNTRAINED if name not in idle]


def _entry(
    strategy: str, site: Site, family: str = "", seed: int = 0, policy: Policy | None = None
) -> _Entry:
    run = partial(policy or CONTROLLERS[strategy], replace(site, strategy=strategy))
    return family or strategy, seed, strategy, partial(run, site.smallest_sizes)


def _after_past(stepper: Stepper, site: Site, first: int) -> Callable[[], Schedule]:
    """How to make the schedule from step `first` on, for which earlier steps are only a past."""
    units = len(site.generators)
    knowledge, memory = prepared(stepper.installation, site, site.smallest_sizes)
    stepper.run(knowledge, memory, 0, 0, Schedule.blank(first, units))
    start_afresh(knowledge, memory)

    def run() -> Schedule:
        out = Schedule.blank(site.timeline.steps - first, units)
        stepper.run(knowledge, memory, first, first, out)
        return out

    return run


def _swarm_schedule(site: Site, swarm: DaySwarm) -> Schedule:
    return run_daily_pso(site, site.smallest_sizes, swarm).schedule


def _optimal_schedule(site: Site) -> Schedule:
    foreseeing = replace(site, strategy="optimal")
    return operate(foreseeing, site.smallest_sizes, Effort(quick=True)).outcome.schedule


def _audited(tested: Tested, span: str, entries: list[_Entry]) -> list[DispatchRun]:
    site = tested.site
    sizes, scale, per_year = site.smallest_sizes, site_scale(site), site.timeline.per_year
    idle_cost = with_idle_battery(site, sizes) / scale
    optimal: _Entry = ("optimal", 0, "optimal", partial(_optimal_schedule, site))
    runs: list[DispatchRun] = []
    for method, seed, strategy, run in (optimal, *entries):
        started = time.process_time()
        schedule = run()
        seconds = time.process_time() - started
        outcome = audit(replace(site, strategy=strategy), sizes, schedule)
        cost, load_kwh = comparable_cost(site, outcome) / scale, outcome.energy.load_kwh or 1.0
        runs.append(
            DispatchRun(
                site=site.name,
                kind=tested.kind,
                span=span,
                method=method,
                seed=seed,
                cost=cost,
                saving=idle_cost - cost,
                attainable=runs[0].saving if runs else idle_cost - cost,
                fuel=sum(use.fuel for use in outcome.generators) / load_kwh,
                starts=sum(use.starts for use in outcome.generators) * per_year,
                cycles=outcome.battery_cycles * per_year,
                battery_life_years=outcome.battery_purchase.life_years,
                unserved_fraction=outcome.energy.unserved_kwh / load_kwh,
                seconds=seconds,
                meter=tested.meter,
                source=tested.source,
                real=tested.real,
            )
        )
    return runs
