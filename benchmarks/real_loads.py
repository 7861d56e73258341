"""How good the packaged sizing model is on real loads, which it was not trained or tuned on.

The families of the workspace, if there is one, are compared too. Those of the published run are in
build/full: name it in GRIDWRIGHT_WORKSPACE.
"""

import operator
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from benchmarks.data import model
from benchmarks.real_sites import CAMPUS_AND_STATE, EVERY_LOAD, real_sites
from gridwright.models.registry.location import PACKAGED
from gridwright.models.registry.versions import load_sizing_model
from gridwright.models.sizing.model import FAMILIES
from gridwright.pipelines.evaluation.sizing.answers import EXACT, POLISHED, SWARM
from gridwright.pipelines.evaluation.sizing.comparison import Case, compare, summarise
from gridwright.pipelines.evaluation.sizing.methods import SizingMethods
from gridwright.pipelines.evaluation.sizing.report import LAYOUT, summary_table
from gridwright.pipelines.evaluation.summary import KIND_TITLES
from gridwright.simulate.errors import InputError
from gridwright.simulate.sizing.pso import Swarm

SITES = (
    ("energy_prices", CAMPUS_AND_STATE, 20),
    ("demand_charges", EVERY_LOAD, 4),
    ("island", EVERY_LOAD, 2),
    ("gas_units", EVERY_LOAD, 1),
)
SWARMED_SITES = {"energy_prices": 3, "demand_charges": 3, "island": 6, "gas_units": 3}
LEAST_KEPT = {"energy_prices": 0.99, "demand_charges": 0.985}
_RELATIONS = {">=": operator.ge, "<=": operator.le, "<": operator.lt}

# What a target is, the figure, and its limit.
Check = tuple[str, float, str, float]


def cases() -> Iterator[Case]:
    """PSO runs on the first site of a few loads, among those that it can finish in seconds."""
    swarmed = Counter[str]()
    for kind, loads, per_load in SITES:
        for load in loads:
            for number, site in enumerate(real_sites(kind, (load,), per_load)):
                is_quick = not site.generators or site.strategy != "optimal"
                chosen = is_quick and site.timeline.step_minutes == 60 and not number
                chosen &= swarmed[kind] < SWARMED_SITES[kind]
                swarmed[kind] += chosen
                meter = re.sub(r"(_\d{4})+$", "", load)
                yield Case(site, [Swarm(seed=seed) for seed in range(3 * chosen)], meter)


def surrogate_checks(summary: pd.DataFrame) -> Iterator[Check]:
    for row in LAYOUT.of_every_site(summary).to_dict("records"):
        what, least_kept = (
            f"{KIND_TITLES[row['kind']]}, {row['method']}",
            LEAST_KEPT.get(row["kind"]),
        )
        is_packaged = row["method"] == PACKAGED
        if not (is_packaged or row["method"] in FAMILIES):
            continue
        most = ("<=", 0.5) if is_packaged else ("<", 1.0)
        yield f"{what}: regret over the formula's", row["regret_over_formula"], *most
        if least_kept:
            yield (
                f"{what}: savings kept",
                row["savings_kept"],
                ">=",
                least_kept if is_packaged else 0.97,
            )
        elif is_packaged:
            yield f"{what}: mean regret", row["regret_mean"], "<=", 0.015
            yield f"{what}: infeasible", row["infeasible"], "<=", 0
        if is_packaged:
            yield (
                f"{what}: times quicker than exact",
                row["times_quicker"],
                ">=",
                40 if least_kept else 100,
            )


def auto_checks(answers: pd.DataFrame, summary: pd.DataFrame) -> Iterator[Check]:
    """`auto` polishes the proposal on a slow site, and is the exact optimiser elsewhere."""
    cold, warm = (answers[answers["method"] == x].set_index("site") for x in (EXACT, POLISHED))
    auto = pd.concat([warm, cold.drop(warm.index)])
    gap = (auto["annual_cost"] - auto["lower_bound"]) / auto["annual_cost"].abs()
    yield "Energy prices, auto: largest gap", gap[auto["kind"] == "energy_prices"].max(), "<=", 1e-4
    kept = LAYOUT.of_every_site(summary).set_index(["kind", "method"])["savings_kept"]
    yield "Demand charges, auto: savings kept", kept["demand_charges", EXACT], ">=", 0.995
    islands = auto[auto["kind"] == "island"]
    yield "Islands, auto: worst regret", islands["regret"].max(), "<=", 0.005
    swarm_cost = answers[answers["method"] == SWARM].groupby("site")["annual_cost"].mean()
    excess = islands["annual_cost"] / swarm_cost - 1
    yield "Islands, auto: mean cost above PSO's mean", excess.mean(), "<=", 0.0
    cold = cold.loc[warm.index]
    more = (warm["regret"] - cold["regret"]).mean()
    yield "Slow sites, auto: mean regret above the cold search's", more, "<=", 1e-4
    share = warm["seconds"].sum() / cold["seconds"].sum()
    yield "Slow sites, auto: time over the cold search's", share, "<=", 0.5


def main() -> int:
    models, misses = {PACKAGED: model(PACKAGED)}, 0
    with suppress(InputError):
        models |= {family: load_sizing_model(family) for family in FAMILIES}
    answers = compare(cases(), SizingMethods(models, PACKAGED))
    summary = summarise(answers)
    print(f"{summary_table(summary)}\n")
    for what, figure, relation, limit in (
        *surrogate_checks(summary),
        *auto_checks(answers, summary),
    ):
        met = _RELATIONS[relation](figure, limit)
        misses += not met
        print(f"{what}: {figure:.4g} (target {relation} {limit:g}){'' if met else ', missed'}")
    return misses
