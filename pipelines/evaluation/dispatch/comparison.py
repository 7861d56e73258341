"""Every strategy on one built site: over its year, and beside PSO on a day of each season."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import nan
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridwright.features.kinds import site_kind, site_scale
from gridwright.models.dispatch.episodes import Episode
from gridwright.models.dispatch.policy import PLAIN_MPC, Policy
from gridwright.models.learning.regret import pooled_share
from gridwright.simulate.audit import audit
from gridwright.simulate.convex.plant import build_plant
from gridwright.simulate.dispatch.comparison import comparable_cost, with_idle_battery
from gridwright.simulate.dispatch.mpc.loop import (
    follow_mpc,
    mpc_installation,
    prepared,
    run_mpc,
    start_afresh,
)
from gridwright.simulate.dispatch.pso import DaySwarm, run_daily_pso
from gridwright.simulate.dispatch.rules import follow_rule
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.effort import Effort
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import RULES, Site

YEAR, DAYS = "year", "days"
_SEASON_MONTHS = (2, 5, 8, 11)
_WARM_UP_DAYS = 28
_MEANS = ["cost", "fuel", "starts", "cycles", "battery_life_years", "unserved_fraction"]

# A method's name, its seed, the strategy that the audit holds it to, and how it makes a schedule.
_Entry = tuple[str, int, str, Callable[[], Schedule]]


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


@dataclass(frozen=True, eq=False)
class DispatchMethods:
    """`policies` has each family's models, one for each seed that it was trained from."""

    policies: Mapping[str, Sequence[Policy]]
    swarm: DaySwarm = DaySwarm()
    swarm_seeds: int = 3

    def over_year(self, site: Site) -> list[DispatchRun]:
        sizes = site.smallest_sizes
        causal: list[_Entry] = [
            ("forecast", 0, "forecast", partial(follow_mpc, "forecast", site, sizes)),
            *((name, n, "learned", partial(one, site, sizes)) for name, n, one in self._all()),
        ]
        return _audited(site, YEAR, causal)

    def over_days(self, site: Site) -> Iterator[DispatchRun]:
        """A day starts as the site does. Causal controllers have seen the weeks before it."""
        calendar = site.timeline.calendar
        day = round(24 / site.timeline.step_hours)
        for month in _SEASON_MONTHS:
            starts = np.flatnonzero((calendar.month == month) & (calendar.hour == 0))
            if len(starts) < 20:
                continue
            first = int(starts[14])
            lead = min(_WARM_UP_DAYS * day, first)
            with_past = site.part(first - lead, first + day)
            episode = Episode.of(with_past, lead)
            entries: list[_Entry] = [
                ("forecast", 0, "forecast", partial(_after_past, "forecast", with_past, lead)),
                *((name, n, "learned", partial(episode.run, x)) for name, n, x in self._all()),
            ]
            for seed in range(self.swarm_seeds):
                swarm = replace(self.swarm, seed=self.swarm.seed + seed)
                entries.append(("pso", seed, "pso", partial(_swarm_schedule, episode.site, swarm)))
            yield from _audited(episode.site, DAYS, entries)

    def _all(self) -> Iterator[tuple[str, int, Policy]]:
        yield PLAIN_MPC.name, 0, PLAIN_MPC
        for family, policies in self.policies.items():
            yield from ((family, seed, policy) for seed, policy in enumerate(policies))


def summarise(runs: Sequence[DispatchRun]) -> pd.DataFrame:
    """A row per span, kind and method. A method with several seeds has its best, mean and worst."""
    rows = []
    groups = pd.DataFrame(runs).groupby(["span", "kind", "method"], sort=False)
    for (span, kind, method), of_method in groups:
        seeds = of_method.groupby("seed")
        figures = seeds[_MEANS].mean()
        figures["savings_kept"] = [pooled_share(x["saving"], x["attainable"]) for _, x in seeds]
        figures["milliseconds"] = 1000 * seeds["seconds"].median()
        ranked = figures.sort_values("cost")
        chosen = {str(method): figures.iloc[0]} if method != "pso" or len(figures) == 1 else {}
        if len(figures) > 1:
            over_seeds = {"best": ranked.iloc[0], "mean": figures.mean(), "worst": ranked.iloc[-1]}
            chosen |= {f"{method} ({name} seed)": row for name, row in over_seeds.items()}
        sites = len(of_method) // len(figures)
        for name, row in chosen.items():
            rows.append({"span": span, "kind": kind, "method": name, "sites": sites} | dict(row))
    return pd.DataFrame(rows)


def _after_past(strategy: str, site: Site, first: int) -> Schedule:
    """The schedule from step `first` on. Earlier steps are only a past to forecast from."""
    sizes, units = site.smallest_sizes, len(site.generators)
    knowledge, memory = prepared(mpc_installation(strategy, site, sizes), site, sizes)
    run_mpc(knowledge, memory, 0, Schedule.blank(first, units))
    start_afresh(knowledge, memory)
    out = Schedule.blank(site.timeline.steps - first, units)
    run_mpc(knowledge, memory, first, out)
    return out


def _swarm_schedule(site: Site, swarm: DaySwarm) -> Schedule:
    return run_daily_pso(site, site.smallest_sizes, swarm).schedule


def _own_schedule(site: Site) -> Schedule:
    sizes = site.smallest_sizes
    if site.strategy in RULES:
        return follow_rule(site, build_plant(site), sizes.ratings())
    return operate(site, sizes, Effort(quick=True)).outcome.schedule


def _audited(site: Site, span: str, others: list[_Entry]) -> list[DispatchRun]:
    sizes, scale, per_year = site.smallest_sizes, site_scale(site), site.timeline.per_year
    idle_cost = with_idle_battery(site, sizes) / scale
    own: list[_Entry] = [
        (name, 0, name, partial(_own_schedule, replace(site, strategy=name)))
        for name in ("optimal", *RULES)
    ]
    runs: list[DispatchRun] = []
    for method, seed, strategy, run in own + others:
        started = time.process_time()
        schedule = run()
        seconds = time.process_time() - started
        outcome = audit(replace(site, strategy=strategy), sizes, schedule)
        cost, load_kwh = comparable_cost(site, outcome) / scale, outcome.energy.load_kwh or 1.0
        runs.append(
            DispatchRun(
                site=site.name,
                kind=site_kind(site),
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
                # On a day, the forecast's time would include its warm-up.
                seconds=nan if (span, method) == (DAYS, "forecast") else seconds,
            )
        )
    return runs
