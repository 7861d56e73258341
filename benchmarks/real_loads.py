"""How good the registered sizing models are on real loads, which none was trained or tuned on."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from benchmarks.data import model
from benchmarks.real_sites import CAMPUS_AND_STATE, EVERY_LOAD, real_sites
from gridwright.models.sizing.model import FAMILIES
from gridwright.pipelines.evaluation.sizing.answers import EXACT, POLISHED, SWARM
from gridwright.pipelines.evaluation.sizing.comparison import ALL_SITES, Case, compare, summarise
from gridwright.pipelines.evaluation.sizing.methods import SizingMethods
from gridwright.pipelines.evaluation.sizing.report import summary_table
from gridwright.simulate.sizing.pso import Swarm

SITES = (
    ("energy_prices", CAMPUS_AND_STATE, 20),
    ("demand_charges", EVERY_LOAD, 4),
    ("island", EVERY_LOAD, 2),
)
SWARMED_SITES = {"energy_prices": 3, "demand_charges": 1, "island": 6}
LEAST_KEPT = {"forest": 0.96, "network": 0.96, "genetic": 0.93}


def cases() -> Iterator[Case]:
    """PSO runs on the first site of a few loads, among those that it can finish in seconds."""
    swarmed = Counter[str]()
    for kind, loads, per_load in SITES:
        for site in real_sites(kind, loads, per_load):
            quick = site.timeline.step_minutes == 60 and (site.grid or site.strategy != "optimal")
            chosen = (
                bool(quick) and site.name.endswith(" 0") and swarmed[kind] < SWARMED_SITES[kind]
            )
            swarmed[kind] += chosen
            yield Case(site, [Swarm(seed=seed) for seed in range(3 if chosen else 0)])


def checks(answers: pd.DataFrame, champion: str) -> Iterator[tuple[str, float, str, float]]:
    """Each target: what it is, the figure, and its limit."""
    summary = summarise(answers).query("sample == @ALL_SITES", local_dict={"ALL_SITES": ALL_SITES})
    figures = summary.set_index(["kind", "method"])
    kept = figures["savings_kept"]
    yield "Energy prices: savings kept by the champion", kept["energy_prices", champion], ">=", 0.98
    for family, least in LEAST_KEPT.items():
        yield f"Energy prices: savings kept by {family}", kept["energy_prices", family], ">=", least
    yield (
        "Demand charges: savings kept by the champion",
        kept["demand_charges", champion],
        ">=",
        0.95,
    )
    yield (
        "Islands: the champion's mean regret",
        figures["regret_mean"]["island", champion],
        "<=",
        0.02,
    )

    # `auto` polishes the champion's proposal on a slow site, and is the exact optimiser elsewhere.
    solved = answers[answers["method"].isin([EXACT, POLISHED])]
    auto = solved.sort_values("method", key=lambda method: method == EXACT).drop_duplicates("site")
    gap = (auto["annual_cost"] - auto["lower_bound"]) / auto["annual_cost"].abs()
    yield (
        "Energy prices: auto's largest proven gap",
        gap[auto["kind"] == "energy_prices"].max(),
        "<=",
        1e-4,
    )
    yield "Demand charges: savings kept by auto", kept["demand_charges", EXACT], ">=", 0.995
    islands = auto[auto["kind"] == "island"]
    yield "Islands: auto's worst regret", islands["regret"].max(), "<=", 0.005
    swarm_cost = answers[answers["method"] == SWARM].groupby("site")["annual_cost"].mean()
    excess = islands.set_index("site")["annual_cost"] / swarm_cost - 1
    yield "Islands: auto's mean cost over PSO's mean", excess.mean(), "<=", 0.0


def main() -> int:
    champion, misses = model().family, 0
    answers = compare(
        cases(), SizingMethods({family: model(family) for family in FAMILIES}, champion)
    )
    print(f"{summary_table(summarise(answers))}\nThe champion is {champion}.\n")
    for what, figure, relation, limit in checks(answers, champion):
        met = figure >= limit if relation == ">=" else figure <= limit
        misses += not met
        print(f"{what}: {figure:.4%} (target {relation} {limit:.2%}){'' if met else ', missed'}")
    return misses
