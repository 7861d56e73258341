"""The champion's speed on one hourly site, against `exact` and against PSO.

PSO has 25 particles and 100 iterations. `real_loads` times the other kinds of site.
"""

from dataclasses import replace

import numpy as np

import gridwright
from benchmarks.data import case, model
from benchmarks.timing import SpeedComparison, run, seconds_text, warm_seconds
from gridwright.simulate.site import Site
from gridwright.simulate.sizing.exact import size_exact

BATCH_SITES, EXACT_SITES, TARGETS = 200, 20, {"exact": 40, "PSO": 1000}


def priced_proposal(site: Site) -> float:
    """The whole call: the proposal, its audited dispatch, and the site without a battery."""
    return float(gridwright.size(site, "surrogate").to_dict()["annual_cost"])


def swarm(site: Site) -> float:
    return float(gridwright.size(site, "pso").to_dict()["annual_cost"])


def main() -> int:
    champion, site = model(), case("campus_time_of_use")
    misses = run(
        [
            SpeedComparison(
                "A surrogate's priced answer",
                "PSO",
                site,
                priced_proposal,
                swarm,
                100,
                (1e-3, 1e-3),
            )
        ]
    )

    # Each site has a load of its own: the year shifted by whole weeks, and scaled.
    sites = [
        replace(site, load_kw=np.roll(site.load_kw, 168 * n) * (1 + n / 50))
        for n in range(BATCH_SITES)
    ]
    each = warm_seconds(lambda: list(champion.propose_all(sites))) / len(sites)
    theirs = {
        "exact": warm_seconds(lambda: list(map(size_exact, sites[:EXACT_SITES]))) / EXACT_SITES,
        "PSO": warm_seconds(lambda: swarm(site)),
    }
    print(f"\n{champion.name}, in a batch with features, takes {seconds_text(each)} a site:")
    for name, seconds in theirs.items():
        print(f"{seconds / each:,.0f} times faster than {name} (target {TARGETS[name]:,})")
        misses += seconds / each < TARGETS[name]
    return misses
