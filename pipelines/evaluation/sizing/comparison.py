"""Comparing methods on any sites: a tidy table of answers, and its summary by kind of site."""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridwright.models.learning.regret import regret, savings_kept
from gridwright.pipelines.data.scenarios.design import KINDS
from gridwright.pipelines.evaluation.sizing.answers import (
    EXACT,
    NO_BATTERY,
    POLISHED,
    SWARM,
    SizingAnswer,
    exact_answers,
    swarm_answer,
)
from gridwright.pipelines.evaluation.sizing.methods import (
    MEDIAN,
    REPRESENTATIVE_DAYS,
    SizingMethods,
)
from gridwright.service.parallel import Compute, Workers
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Site
from gridwright.simulate.sizing.pso import Swarm

# Sites differ in size and currency, so costs and sizes are averaged as if each were this one.
REFERENCE_LOAD_KW = 100.0
REFERENCE_PRICE_PER_KWH = 0.2

ALL_SITES, SWARM_SITES, SLOW_SITES = "all", "pso", "slow"
_SWARM_METHODS = ("pso best", "pso mean", "pso worst")
_LAST_METHODS = (*_SWARM_METHODS, REPRESENTATIVE_DAYS, MEDIAN, NO_BATTERY)
# What a stored table of answers may call a method.
_STORED_NAMES = {"sketch": REPRESENTATIVE_DAYS}


class Case(NamedTuple):
    """A site, with a name of its own, and the PSO runs to make on it."""

    site: Site
    swarms: Sequence[Swarm] = ()


def compare(
    cases: Iterable[Case], methods: SizingMethods, compute: Compute | None = None
) -> pd.DataFrame:
    """Every method's answer for every site, as `scored` gives them."""
    with Workers(methods, compute) as workers:
        by_site = workers.map(_all_answers, cases, "Comparing methods")
        return scored(answer for answers in by_site for answer in answers)


def scored(answers: Iterable[SizingAnswer]) -> pd.DataFrame:
    """A row per answer, with its site's best known cost, which is the least that any method found.

    The added columns are `feasible`, `best_cost`, `cost_without_battery`, `best_battery_kwh` and
    `regret`.
    """
    table = pd.DataFrame(list(answers), columns=list(SizingAnswer._fields))
    table = table.astype(dict.fromkeys(SizingAnswer._fields[3:-1], np.float64))
    if table.duplicated(["site", "method", "seed"]).any():
        raise InputError("Two of the sites have the same name. Give each a name of its own.")
    for failed in table.dropna(subset="error").itertuples():
        print(f"{failed.method} failed on {failed.site}: {failed.error}", file=sys.stderr)
    feasible = table.dropna(subset="annual_cost")
    best = feasible.sort_values("annual_cost", kind="stable").drop_duplicates("site")
    without = table[table["method"] == NO_BATTERY].set_index("site")["annual_cost"]
    table["feasible"] = table["annual_cost"].notna()
    table["best_cost"] = table["site"].map(best.set_index("site")["annual_cost"])
    table["cost_without_battery"] = table["site"].map(without)
    table["best_battery_kwh"] = table["site"].map(best.set_index("site")["battery_kwh"])
    table["regret"] = regret(*table[["annual_cost", "best_cost", "scale"]].to_numpy().T)
    return table


def summarise(answers: pd.DataFrame) -> pd.DataFrame:
    """A row for each kind of site, sample and method.

    The sample is `all` the sites, those that `pso` ran on, or the `slow` ones that were polished.
    Costs, sizes and regret are over feasible answers only, and `infeasible` counts the others.
    """
    answers = answers.replace({"method": _STORED_NAMES})
    rows = [
        {"kind": kind, "sample": sample, "method": method, **_figures(chosen)}
        for kind in KINDS
        for sample, of_sample in _samples(answers[answers["kind"] == kind])
        for method, chosen in _methods(of_sample)
    ]
    return pd.DataFrame(rows).astype({"savings_kept": np.float64})


def break_even(
    summary: pd.DataFrame, model: str, labelled: pd.DataFrame, training_seconds: float
) -> pd.DataFrame:
    """For each kind, the sites after which its labels and all the training have paid off.

    `labelled` has the `kind` of site and the processor `seconds` of each label.
    """
    seconds, rows = summary.set_index(["kind", "sample", "method"])["seconds"].to_dict(), []
    for kind in summary["kind"].unique():
        proposing = seconds[kind, ALL_SITES, model]
        labels = labelled["seconds"][labelled["kind"] == kind]
        # An example's features cost what a proposal does.
        labelling = labels.sum() + proposing * len(labels)
        row = {"kind": kind, "labelling_seconds": labelling, "training_seconds": training_seconds}
        for name, key in (("exact", (ALL_SITES, EXACT)), ("pso", (SWARM_SITES, "pso mean"))):
            saved = seconds.get((kind, *key), math.nan) - proposing
            sites = math.inf if saved <= 0 else (labelling + training_seconds) / saved
            row[f"sites_against_{name}"] = sites
        rows.append(row)
    return pd.DataFrame(rows)


def _all_answers(methods: SizingMethods, case: Case) -> list[SizingAnswer]:
    answers = exact_answers(case.site, methods.effort) + methods.answers(case.site)
    return answers + [swarm_answer(case.site, swarm) for swarm in case.swarms]


def _samples(answers: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    method = answers["method"]
    yield ALL_SITES, answers[~method.isin([SWARM, POLISHED])]
    swarmed = answers["site"].isin(answers["site"][method == SWARM])
    yield SWARM_SITES, answers[swarmed & (method != POLISHED)]
    polished = answers["site"].isin(answers["site"][method == POLISHED])
    yield SLOW_SITES, answers[polished & method.isin([EXACT, POLISHED])]


def _methods(answers: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    methods = {str(method): rows for method, rows in answers.groupby("method", sort=False)}
    if SWARM in methods:
        runs = methods.pop(SWARM).sort_values("annual_cost", na_position="last", kind="stable")
        best, worst = runs.drop_duplicates("site"), runs.drop_duplicates("site", keep="last")
        methods |= dict(zip(_SWARM_METHODS, (best, runs, worst), strict=True))
    places = {EXACT: -1} | {method: 1 + place for place, method in enumerate(_LAST_METHODS)}
    return sorted(methods.items(), key=lambda named: places.get(named[0], 0))


def _figures(answers: pd.DataFrame) -> dict[str, Any]:
    feasible = answers[answers["feasible"]]
    size_factor = REFERENCE_LOAD_KW / feasible["mean_load_kw"]
    cost_factor = REFERENCE_LOAD_KW * 8760 * REFERENCE_PRICE_PER_KWH / feasible["scale"]
    error_kwh = (feasible["battery_kwh"] - feasible["best_battery_kwh"]).abs()
    costs = answers[["annual_cost", "best_cost", "cost_without_battery", "scale"]].to_numpy()
    return {
        "sites": answers["site"].nunique(),
        "infeasible": len(answers) - len(feasible),
        "annual_cost": (feasible["annual_cost"] * cost_factor).mean(),
        "battery_kwh": (feasible["battery_kwh"] * size_factor).mean(),
        "battery_kw": (feasible["battery_kw"] * size_factor).mean(),
        "battery_kwh_error": (error_kwh * size_factor).mean(),
        "savings_kept": savings_kept(*costs.T),
        "regret_mean": feasible["regret"].mean(),
        "regret_p95": feasible["regret"].quantile(0.95),
        "regret_worst": feasible["regret"].max(),
        # A worker's first answer also loads compiled code, which a median leaves out.
        "seconds": answers["seconds"].median(),
        "mean_seconds": answers["seconds"].mean(),
        "priced_seconds": (answers["seconds"] + answers["pricing_seconds"]).median(),
    }
