"""Each method sizes the battery for one case and season, and the simulator prices its answer."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridwright.pipelines.data.sources.randomness import stable_hash
from gridwright.simulate.arrays import Floats
from gridwright.simulate.dispatch.strategies import Objective, operate
from gridwright.simulate.effort import Effort
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.size_vector import BySize
from gridwright.simulate.sizing.pso import Swarm, size_by_swarm
from gridwright.simulate.sizing.space import Space
from gridwright.studies.vaish.settings import VaishSettings
from gridwright.studies.vaish.sites import Year, case_site
from gridwright.studies.vaish.surrogates import Surrogate

OPTIMUM, SWARM, NO_BATTERY = "Optimum", "PSO", "No battery"
_SCAN_POINTS = (400, 40, 40)


class ComparisonInputs(NamedTuple):
    year: Year
    settings: VaishSettings
    surrogates: Mapping[str, Surrogate]
    seed: int


class SeasonAnswers(NamedTuple):
    """`answers` has a row for each run of each method, and `hours` 24 for each."""

    answers: pd.DataFrame
    hours: pd.DataFrame
    by_price: pd.DataFrame


def compare_in_season(inputs: ComparisonInputs, task: tuple[str, str]) -> SeasonAnswers:
    (case, season), settings = task, inputs.settings
    months, assumed = settings.seasons[season], settings.assumed
    site = case_site(inputs.year, case, months, assumed)
    chosen = {(OPTIMUM, 0): scanned_optimum(site)}
    for run in range(settings.swarm.runs):
        seed = stable_hash(inputs.seed, case, season, run) % 2**32
        swarm = Swarm(settings.swarm.particles, settings.swarm.iterations, seed)
        chosen[SWARM, run] = size_by_swarm(site, swarm).outcome.sizes
    for name, surrogate in inputs.surrogates.items():
        chosen[name, 0] = surrogate.model.propose(site).sizes
    chosen[NO_BATTERY, 0] = site.smallest_sizes

    plain, answers, hours = _operated(site, site.smallest_sizes), list[dict[str, Any]](), []
    for (method, run), sizes in chosen.items():
        outcome, names = _operated(site, sizes), {"case": case, "season": season, "method": method}
        answers.append({**names, "run": run, **daily_figures(site, outcome, plain)})
        hours.append(pd.DataFrame({**names, "run": run, **_mean_day(site, outcome)}))
    by_price = []
    for capex in settings.other_battery_prices:
        other = case_site(inputs.year, case, months, replace(assumed, battery_capex_per_kwh=capex))
        kwh = scanned_optimum(other).battery_kwh
        by_price.append((case, season, capex, kwh))
    columns = ["case", "season", "capex_per_kwh", "battery_kwh"]
    # The optimum is the cheapest answer of all: start costs make notches that a scan can miss.
    best = min(answers, key=lambda answer: answer["total_cost"])

    def with_best(table: pd.DataFrame) -> pd.DataFrame:
        rows = table[(table["method"] == best["method"]) & (table["run"] == best["run"])]
        return pd.concat([rows.assign(method=OPTIMUM, run=0), table[table["method"] != OPTIMUM]])

    prices = pd.DataFrame(by_price, columns=columns)
    return SeasonAnswers(with_best(pd.DataFrame(answers)), with_best(pd.concat(hours)), prices)


def scanned_optimum(site: Site) -> Sizes:
    """Only one size is free, so its whole range is scanned, then the best stretch twice more."""
    space, objective = Space.of(site), Objective(site)
    low, high = BySize(space.low).battery_kwh, BySize(space.high).battery_kwh
    costs: dict[float, float] = {}
    for points in _SCAN_POINTS:
        sizes, step = np.linspace(low, high, points + 1, retstep=True)
        costs |= {kwh: objective(space.design(np.array([kwh])))[0] for kwh in sizes.tolist()}
        best = min(costs, key=costs.__getitem__)
        low, high = best - 2 * step, best + 2 * step
    return Sizes.from_vector(space.design(np.array([best])))


def daily_figures(site: Site, outcome: Outcome, plain: Outcome) -> dict[str, float]:
    """Figures for a mean day. `plain` is the same site with no battery.

    The charging cost saved is what the charge would cost at the grid's mean price, less what it did
    cost: the fuel burnt and the sales given up in the steps in which the battery charged.
    """
    assert site.grid
    days, energy = site.timeline.hours / 24, outcome.energy
    extra = _step_costs(site, outcome) - _step_costs(site, plain)
    paid = float(extra[outcome.schedule.charge_kw > 0].sum())
    return {
        "battery_kwh": outcome.sizes.battery_kwh,
        "generated_kwh": float(_generated_kw(site, outcome).mean()) * 24,
        "load_kwh": energy.load_kwh / days,
        "import_kwh": energy.import_kwh / days,
        "export_kwh": energy.export_kwh / days,
        "grid_cost": (outcome.costs.energy_bought + outcome.costs.energy_sold) / days,
        "total_cost": outcome.annual_cost / site.timeline.per_year / days,
        "charging_cost_saved": (energy.charged_kwh * float(site.grid.buy.mean()) - paid) / days,
    }


def _operated(site: Site, sizes: Sizes) -> Outcome:
    outcome = operate(site, sizes, Effort(quick=True)).outcome
    assert outcome.feasible, "the grid has no limit, so every design serves the load"
    return outcome


def _step_costs(site: Site, outcome: Outcome) -> Floats:
    assert site.grid and site.grid.sell is not None
    flows = outcome.schedule
    fuel = np.array([unit.fuel_price * unit.fuel_per_kwh for unit in site.generators])
    traded = flows.import_kw * site.grid.buy - flows.export_kw * site.grid.sell
    return np.asarray((traded + fuel @ flows.generator_kw) * site.timeline.step_hours)


def _generated_kw(site: Site, outcome: Outcome) -> Floats:
    pv_kw, wind_kw = site.production_kw(outcome.sizes)
    flows = outcome.schedule
    return np.asarray(pv_kw + wind_kw + flows.generator_kw.sum(axis=0) - flows.curtailed_kw)


def _mean_day(site: Site, outcome: Outcome) -> dict[str, Any]:
    flows, kwh = outcome.schedule, outcome.sizes.battery_kwh
    series = {
        "load_kw": site.load_kw,
        "supplied_kw": _generated_kw(site, outcome) + flows.discharge_kw - flows.charge_kw,
        "state_of_charge": flows.stored_kwh / (kwh or np.nan),
    }
    means = {name: values.reshape(-1, 24).mean(axis=0) for name, values in series.items()}
    return {"hour": np.arange(24), **means}
