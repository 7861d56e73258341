"""Sizing over 25 years that all differ, against sizing the same site on one year."""

from dataclasses import replace
from functools import partial

from benchmarks.data import case
from benchmarks.timing import seconds_text, warm_seconds
from gridwright.service.answer import size_site
from gridwright.service.options import Options
from gridwright.simulate.economics.finance import Escalation
from gridwright.simulate.site import Site

CASES = (
    "campus_time_of_use",
    "karnataka_time_of_use",
    "solar_charge_window",
    "campus_demand_charge",
)
MOST_TIMES = 10


def ageing(site: Site) -> Site:
    assert site.battery
    rising = Escalation(electricity=0.03, fuel=0.02, om=0.025)
    return replace(
        site,
        finance=replace(site.finance, escalation=rising, load_growth=0.01, tax_rate=0.21),
        pv=site.pv and replace(site.pv, degradation_per_year=0.005),
        battery=replace(site.battery, fade_per_year=0.02),
    )


def main() -> int:
    print("| Site | One year | 25 years | Times as long | Gap | Target |\n" + "|---" * 6 + "|")
    options, misses = Options(method="exact"), 0
    for name in CASES:
        plain = case(name)
        plain = replace(plain, finance=replace(plain.finance, years=25))
        aged = ageing(plain)
        found = size_site(aged, options).solution
        one, every = (warm_seconds(partial(size_site, site, options)) for site in (plain, aged))
        met = found.status == "optimal" and every <= MOST_TIMES * one
        misses += not met
        cells = (
            name,
            seconds_text(one),
            seconds_text(every),
            f"{every / one:.1f}",
            f"{found.gap:.0e}",
        )
        print(
            "| " + " | ".join(cells) + f" | {MOST_TIMES}{'' if met else ', missed'} |", flush=True
        )
    return misses
