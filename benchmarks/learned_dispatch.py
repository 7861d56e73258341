"""The registered dispatch models on real loads and weather, which none was trained or tuned on.

Each site has the sizes that the exact search gives it, as if its owner had built our answer.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.data import case, skip
from benchmarks.real_sites import EVERY_LOAD, real_sites
from benchmarks.timing import seconds_text, warm_seconds
from gridwright.models.dispatch.policy import Policy
from gridwright.models.dispatch.training import FAMILIES
from gridwright.models.registry.index import NoModelError
from gridwright.models.registry.versions import load_policy
from gridwright.pipelines.evaluation.dispatch.comparison import DispatchMethods, summarise
from gridwright.pipelines.evaluation.dispatch.report import LAYOUT
from gridwright.simulate.audit import audit
from gridwright.simulate.dispatch.pso import run_daily_pso
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.effort import Effort
from gridwright.simulate.site import RULES, Reliability, Site
from gridwright.simulate.sizing.exact import size_exact

LEAST_KEPT = {"energy_prices": 0.92, "demand_charges": 0.70}
MOST_TIME_RATIO = 100
UNSERVED_COST = 5.0


def _is_time_of_use_with_pv(site: Site) -> bool:
    return bool(site.pv and site.grid and len(np.unique(site.grid.buy)) <= 3)


def built_sites() -> Iterator[Site]:
    """Those for which a battery pays. An island prices unserved energy, so none gains by it."""
    for kind, per_load in (("energy_prices", 6), ("demand_charges", 3), ("island", 2)):
        for site in real_sites(kind, EVERY_LOAD, per_load):
            if kind == "energy_prices" and not _is_time_of_use_with_pv(site):
                continue
            if kind == "island":
                site = replace(site, reliability=Reliability(UNSERVED_COST))
            sizes = size_exact(site, effort=Effort(quick=True)).outcome.sizes
            if sizes.battery_kwh > 0.05 * site.load_kw.mean():
                yield replace(site, strategy="learned").with_sizes(sizes)


def quality_checks(summary: pd.DataFrame, champion: str) -> Iterator[tuple[str, bool]]:
    figures = summary.set_index(["kind", "method"])
    for kind, least in LEAST_KEPT.items():
        kept = figures["savings_kept"][kind, champion]
        yield f"{kind}: the champion keeps {kept:.1%}, against {least:.0%}", kept >= least
    for kind in summary["kind"].unique():
        costs = figures["cost"][kind]
        rule = costs[list(RULES)].idxmin()
        ratio = costs[champion] / costs[rule]
        yield f"{kind}: the champion costs {ratio:.2%} of the best rule, {rule}", ratio < 1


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
            f"{learned / optimal:.0f} times as long, against at most {MOST_TIME_RATIO}. "
            f"PSO takes {swarm / learned:.0f} times as long as the champion"
        )
        yield text, learned <= MOST_TIME_RATIO * optimal


def main() -> int:
    try:
        champion, policies = load_policy(), {name: [load_policy(name)] for name in FAMILIES}
    except NoModelError:
        skip("there is no trained dispatch model; run `make repro` first")
        raise
    methods = DispatchMethods(policies | {champion.family: [champion]})
    summary = summarise([result for site in built_sites() for result in methods.over_year(site)])
    print(LAYOUT.text(summary), f"The champion is {champion.name}.", sep="\n\n")
    checks = [*quality_checks(summary, champion.family), *speed_checks(champion)]
    for text, met in checks:
        print(f"{'Met' if met else 'MISSED'}: {text}.")
    return int(not all(met for _, met in checks))
