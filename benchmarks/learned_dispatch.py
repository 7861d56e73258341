"""The registered dispatch models on real loads and weather, which none was trained or tuned on.

Each site has the sizes that the exact search gives it, as if its owner had built our answer.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.data import case, skip
from benchmarks.real_sites import EVERY_LOAD, PRICE, real_sites
from benchmarks.timing import seconds_text, warm_seconds
from gridwright.models.dispatch.policy import Policy
from gridwright.models.dispatch.training import FAMILIES
from gridwright.models.registry.index import NoModelError
from gridwright.models.registry.versions import load_policy
from gridwright.pipelines.evaluation.dispatch.comparison import YEAR, DispatchMethods, Tested
from gridwright.pipelines.evaluation.dispatch.report import dispatch_text
from gridwright.pipelines.evaluation.dispatch.scores import by_source, summarise
from gridwright.simulate.audit import audit
from gridwright.simulate.dispatch.pso import run_daily_pso
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.effort import Effort
from gridwright.simulate.errors import InputError
from gridwright.simulate.history import History
from gridwright.simulate.site import RULES, Reliability, Site
from gridwright.simulate.sizing.exact import size_exact

# The share of the optimum's savings that each method is to keep, by kind of site.
LEAST_KEPT = {
    "peaks": {"learned": 0.735, "mpc": 0.68, "peak_shaving": 0.65, "forecast": 0.60},
    "solar": {"learned": 0.94},
}
LEAST_LEAD = {"peaks": 0.03, "peaks_15_minutes": 0.03}
# A year under the champion, over one optimal dispatch of a simple connected year.
MOST_TIME_RATIO = {"that site": 15, "an island": 100}
UNSERVED_COST = 5.0


def _under_one_demand_charge(site: Site) -> Site:
    random = np.random.default_rng([*site.name.encode()])
    charge = DemandCharge((Tier(random.uniform(12, 35)),), site.timeline.window())
    grid = Grid(np.full(site.timeline.steps, PRICE), charges=(charge,))
    return replace(site, name=f"{site.name} flat", grid=grid, pv=None)


def _unsized() -> Iterator[tuple[str, Site]]:
    """An island prices unserved energy, so that no strategy gains by it."""
    for minutes, kind in ((60, "peaks"), (15, "peaks_15_minutes")):
        for site in real_sites("demand_charges", EVERY_LOAD, 4):
            if site.timeline.step_minutes == minutes:
                yield kind, _under_one_demand_charge(site)
    for site in real_sites("energy_prices", EVERY_LOAD, 6):
        if site.pv and site.grid and len(np.unique(site.grid.buy)) <= 3:
            yield "solar", site
    for site in real_sites("demand_charges", EVERY_LOAD, 3):
        yield "mixed_demand", site
    for site in real_sites("island", EVERY_LOAD, 2):
        yield "island", replace(site, reliability=Reliability(UNSERVED_COST))


def tested_sites() -> Iterator[Tested]:
    """Those for which a battery pays, with the meter's year before as history if there is one."""
    for kind, site in _unsized():
        sizes = size_exact(site, effort=Effort(quick=True)).outcome.sizes
        if sizes.battery_kwh <= 0.05 * site.load_kw.mean():
            continue
        meter, _, year = site.name.split()[0].rpartition("_")
        if (before := f"{meter}_{int(year) - 1}") in EVERY_LOAD:
            site = replace(site, history=History(next(real_sites("island", (before,), 1)).load_kw))
        built = replace(site, strategy="learned").with_sizes(sizes)
        yield Tested(built, kind, meter, meter.split("_")[0], real=True)


def quality_checks(summary: pd.DataFrame) -> Iterator[tuple[str, bool]]:
    years = summary[summary["sample"] == YEAR].set_index(["kind", "method"])
    kept = years["savings_kept"]
    for kind, targets in LEAST_KEPT.items():
        for method, least in targets.items():
            share = kept[kind, method]
            yield f"{kind}: {method} keeps {share:.1%}, against {least:.1%}", share >= least
    for kind, least in LEAST_LEAD.items():
        lead = years["lead"][kind, "learned"]
        yield f"{kind}: learned leads by {lead:.1%}, against {least:.0%}", lead >= least
    for kind, method in (("solar", "forecast"), ("island", "learned")):
        share, rule = kept[kind, method], kept[kind].filter(RULES).max()
        yield f"{kind}: {method} keeps {share:.1%}, and the best rule {rule:.1%}", share >= rule


def speed_checks(champion: Policy) -> Iterator[tuple[str, bool]]:
    """Every time includes the audit."""
    simple, island = case("campus_time_of_use"), case("island_load_following")
    sizes = size_exact(simple).outcome.sizes
    simple = simple.with_sizes(sizes)
    optimal = warm_seconds(lambda: operate(simple, sizes))
    print(f"One optimal dispatch of a simple connected year takes {seconds_text(optimal)}.")
    for name, site in (("that site", simple), ("an island", island)):
        built, causal = site.smallest_sizes, replace(site, strategy="learned")
        learned = warm_seconds(lambda s=causal, z=built: audit(s, z, champion(s, z)))
        swarm = warm_seconds(lambda s=causal, z=built: audit(s, z, run_daily_pso(s, z).schedule))
        text = (
            f"A year of {name} under the champion takes {seconds_text(learned)}: "
            f"{learned / optimal:.0f} times as long, against at most {MOST_TIME_RATIO[name]}. "
            f"PSO takes {swarm / learned:.0f} times as long as the champion"
        )
        yield text, learned <= MOST_TIME_RATIO[name] * optimal


def main() -> int:
    try:
        champion = load_policy()
    except NoModelError:
        skip("there is no trained dispatch model; run `make repro` first")
        raise
    policies = {"learned": [champion]}
    for family in FAMILIES:
        with suppress(InputError):  # Only a trained workspace has the families.
            policies[family] = [load_policy(family)]
    methods = DispatchMethods(policies, "learned")
    runs = [run for tested in tested_sites() for run in methods.over_year(tested)]
    summary = summarise(runs)
    print(dispatch_text(summary, by_source(runs), "learned"))
    print(f"`learned` is the champion, {champion.name}.")
    checks = [*quality_checks(summary), *speed_checks(champion)]
    for text, met in checks:
        print(f"{'Met' if met else 'MISSED'}: {text}.")
    return int(not all(met for _, met in checks))
