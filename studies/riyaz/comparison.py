"""At one weight on wear: train each policy, and run it beside the optimum on days it never saw."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridwright.models.dispatch.episodes import Episode
from gridwright.models.dispatch.policy import PLAIN_MPC, Policy
from gridwright.models.dispatch.training import FAMILIES as DISPATCH_FAMILIES
from gridwright.models.dispatch.training_set import TrainingSet
from gridwright.models.learning.family import TrainingTask
from gridwright.pipelines.data.sources.randomness import stable_hash
from gridwright.simulate.audit import audit
from gridwright.simulate.dispatch.comparison import comparable_cost, refill_prices
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site
from gridwright.studies.riyaz.island import BATTERY_PRICE, island, weighted
from gridwright.studies.riyaz.optimum import least_cost
from gridwright.studies.riyaz.settings import RiyazSettings

FAMILIES = {"ANN-GA": "genetic", "Plain network": "network", "Fuzzy network": "fuzzy"}
OPTIMUM, UNTRAINED = "Optimum", "Untrained"
# The simulator's strategy must end as full as it began, so it has an optimum of its own.
SIMULATOR, ENDING_FULL = "Optimal strategy", "Optimum, ending full"


class WeightRuns(NamedTuple):
    """`runs` has a row for each method, run, horizon and window. `hours` is of the first window."""

    runs: pd.DataFrame
    hours: pd.DataFrame
    curves: pd.DataFrame


class _Entry(NamedTuple):
    method: str
    run: int
    schedule: Schedule
    lower_bound: float = nan


def episode_of(settings: RiyazSettings, share: float, hours: int, *names: object) -> Episode:
    """Some hours of the island, with days before them for a policy to forecast from."""
    first = 24 * settings.past_days
    return Episode.of(weighted(island(settings.assumed, first + hours, *names), share), first)


def compare_at_weight(shared: tuple[RiyazSettings, int], weight: int) -> WeightRuns:
    settings, seed = shared
    share = weight / settings.assumed.full_weight
    policies, curves = _trained(settings, seed, share)
    runs, hours = list[dict[str, Any]](), []
    for horizon in settings.horizon_hours:
        for window in range(settings.windows):
            episode = episode_of(settings, share, horizon, seed, "scored", window)
            for entry in _entries(episode, policies, share):
                names = {"weight": weight, "horizon_hours": horizon, "method": entry.method}
                names["run"] = entry.run
                figures = daily_figures(episode.site, entry.schedule, share)
                lower_bound = entry.lower_bound * 24 / horizon
                runs.append({**names, "window": window, **figures, "lower_bound": lower_bound})
                if window == entry.run == 0:
                    hours.append(pd.DataFrame(names | _by_hour(episode.site, entry.schedule)))
    return WeightRuns(pd.DataFrame(runs), pd.concat(hours), curves.assign(weight=weight))


def other_readings(settings: RiyazSettings, seed: int) -> pd.DataFrame:
    """The optimum on the first window, under three meanings of the paper's weight."""
    first = 24 * settings.past_days
    site = island(settings.assumed, first + 24, seed, "scored", 0).part(first, first + 24)
    rows = []
    for full_weight in (BATTERY_PRICE, settings.assumed.full_weight, 1.0):
        for weight in settings.weights:
            share = weight / full_weight
            best = least_cost(site, share * BATTERY_PRICE, refill_prices(site))
            figures = daily_figures(weighted(site, share), best.schedule, share)
            rows.append({"full_weight": full_weight, "weight": weight, **figures})
    return pd.DataFrame(rows)


def daily_figures(site: Site, schedule: Schedule, share: float) -> dict[str, float]:
    """Audited figures for a day. A schedule that breaks a limit has no objective.

    `fuel` includes putting the battery back as it began, and `wear` is at the full price.
    """
    outcome, days = audit(site, site.smallest_sizes, schedule), site.timeline.hours / 24
    fuel = comparable_cost(weighted(site, 0.0), outcome) / site.timeline.per_year / days
    wear = BATTERY_PRICE * outcome.battery_life_used / days
    return {
        "objective": fuel + share * wear if outcome.feasible else nan,
        "fuel": fuel,
        "wear": wear,
        "cycles": outcome.battery_cycles / days,
        "unserved_kwh": outcome.energy.unserved_kwh / days,
    }


def _trained(
    settings: RiyazSettings, seed: int, share: float
) -> tuple[dict[tuple[str, int], Policy], pd.DataFrame]:
    practice, labelled, held_out = (
        episode_of(settings, share, 24 * days, seed, part)
        for part, days in (
            ("training", settings.training_days),
            ("training", settings.labelled_days),
            ("validation", settings.labelled_days),
        )
    )
    train, validation = (episode.examples(episode.optimum()) for episode in (labelled, held_out))
    policies, points = {}, list[tuple[str, int, str, int, float]]()
    for run in range(settings.runs):
        task = TrainingTask(train, validation, stable_hash(seed, "run", run) % 2**32)
        for method, family in FAMILIES.items():
            training_set = TrainingSet(task, [practice], np.ones(1))
            fit = DISPATCH_FAMILIES[family].fit(training_set, getattr(settings, family))
            policies[method, run] = Policy(family, fit.arrays, method)
            for name, curve in fit.curves.items():
                points += [(method, run, name, step, value) for step, value in curve]
    return policies, pd.DataFrame(points, columns=["method", "run", "curve", "step", "value"])


def _entries(
    episode: Episode, policies: Mapping[tuple[str, int], Policy], share: float
) -> Iterator[_Entry]:
    site = episode.site
    yield _Entry(OPTIMUM, 0, *least_cost(site, share * BATTERY_PRICE, refill_prices(site)))
    for (method, run), policy in {**policies, (UNTRAINED, 0): PLAIN_MPC}.items():
        yield _Entry(method, run, episode.run(policy))
    foresight = operate(replace(site, strategy="optimal"), site.smallest_sizes)
    yield _Entry(SIMULATOR, 0, foresight.outcome.schedule)
    yield _Entry(ENDING_FULL, 0, *least_cost(site, share * BATTERY_PRICE, None))


def _by_hour(site: Site, schedule: Schedule) -> dict[str, Any]:
    sizes = site.smallest_sizes
    pv_kw, wind_kw = site.production_kw(sizes)
    units = zip(site.generators, schedule.generator_kw, strict=True)
    return {
        "hour": np.arange(1, site.timeline.steps + 1),
        "load_kw": site.load_kw,
        "pv_kw": pv_kw,
        "wind_kw": wind_kw,
        **{f"{unit.name}_kw": output_kw for unit, output_kw in units},
        "battery_kw": schedule.discharge_kw - schedule.charge_kw,
        "curtailed_kw": schedule.curtailed_kw,
        "state_of_charge": schedule.stored_kwh / sizes.battery_kwh,
    }
