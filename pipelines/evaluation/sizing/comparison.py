"""Comparing methods on any sites: a tidy table of answers, and its summary by kind of site."""

import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from gridwright.models.learning.intervals import Estimate, over_meters
from gridwright.models.learning.regret import regret, savings_kept
from gridwright.pipelines.data.scenarios.design import KINDS
from gridwright.pipelines.evaluation.sizing.answers import (
    EXACT,
    FORMULA,
    NO_BATTERY,
    POLISHED,
    REPRESENTATIVE_DAYS,
    SWARM,
    SWARM_CUT,
    SWARM_FROM_PROPOSAL,
    SizingAnswer,
    exact_answers,
    swarm_answer,
)
from gridwright.pipelines.evaluation.sizing.methods import (
    SITES_PER_BATCH,
    Case,
    SizingMethods,
)
from gridwright.service.parallel import Compute, Workers
from gridwright.simulate.errors import InputError

__all__ = ["Case", "break_even", "by_source", "compare", "scored", "summarise"]

# Sites differ in size and currency, so costs and sizes are averaged as if each were this one.
REFERENCE_LOAD_KW = 100.0
REFERENCE_PRICE_PER_KWH = 0.2

ALL_SITES, REAL_SITES, SYNTHETIC_SITES = "all", "real", "synthetic"
SWARM_SITES, SLOW_SITES = "pso", "slow"
SWARM_BEST, SWARM_MEAN, SWARM_WORST = "pso best", "pso mean", "pso worst"
_ON_FEWER_SITES = (SWARM, SWARM_FROM_PROPOSAL, SWARM_CUT, POLISHED)
_LAST_METHODS = (
    *(SWARM_BEST, SWARM_MEAN, SWARM_WORST, SWARM_FROM_PROPOSAL, SWARM_CUT),
    *(REPRESENTATIVE_DAYS, FORMULA, "median size", NO_BATTERY),
)
# What a stored table of answers may call a method.
_STORED_NAMES = {"sketch": REPRESENTATIVE_DAYS}


def compare(
    cases: Iterable[Case], methods: SizingMethods, compute: Compute | None = None
) -> pd.DataFrame:
    """Every method's answer for every site, as `scored` gives them."""
    waiting, meters = iter(cases), {}

    def batches() -> Iterator[list[Case]]:
        while batch := list(islice(waiting, SITES_PER_BATCH)):
            meters.update({case.site.name: case.meter or case.site.name for case in batch})
            yield batch

    with Workers(methods, compute) as workers:
        by_batch = workers.map(_all_answers, batches(), "Comparing methods")
        table = scored(answer for answers in by_batch for answer in answers)
    return table.assign(meter=table["site"].map(meters))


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
    Where the column `real` sets some apart, those and the `synthetic` rest are samples too.
    Costs, sizes and regret are over feasible answers only, and `infeasible` counts the others.
    """
    answers = answers.replace({"method": _STORED_NAMES})
    if "meter" not in answers:
        answers = answers.assign(meter=answers["site"])
    rows = [
        {"kind": kind, "sample": sample, **row}
        for kind in KINDS
        for sample, of_sample in _samples(answers[answers["kind"] == kind])
        for row in _rows(of_sample)
    ]
    return pd.DataFrame(rows)


def by_source(answers: pd.DataFrame) -> pd.DataFrame:
    """A row for each kind of site, `source` of its load and method that ran on every site."""
    everywhere = answers[~answers["method"].isin(_ON_FEWER_SITES)]
    return pd.DataFrame(
        {"kind": kind, "source": source, **row}
        for kind in KINDS
        for source, of_source in everywhere[everywhere["kind"] == kind].groupby("source")
        for row in _rows(of_source)
    )


def break_even(
    summary: pd.DataFrame,
    model: str,
    labelling_seconds: Mapping[str, float],
    training_seconds: float,
) -> pd.DataFrame:
    """For each kind, the sites after which its labels and all the training have paid off.

    Each side is timed to a priced answer, and both on the same sites.
    """
    seconds = summary.set_index(["kind", "sample", "method"])["mean_priced_seconds"].to_dict()
    rows = []
    for kind in summary["kind"].unique():
        labelling = labelling_seconds.get(kind, 0.0)
        row = {"kind": kind, "labelling_seconds": labelling, "training_seconds": training_seconds}
        for name, sample, rival in (("exact", ALL_SITES, EXACT), ("pso", SWARM_SITES, SWARM_MEAN)):
            theirs, ours = (seconds.get((kind, sample, x), math.nan) for x in (rival, model))
            sites = math.inf if theirs <= ours else (labelling + training_seconds) / (theirs - ours)
            row[f"sites_against_{name}"] = sites
        rows.append(row)
    return pd.DataFrame(rows)


def _all_answers(methods: SizingMethods, cases: Sequence[Case]) -> list[SizingAnswer]:
    answers = [one for case in cases for one in exact_answers(case.site, methods.effort)]
    answers += methods.answers(cases)
    return answers + [swarm_answer(case.site, swarm) for case in cases for swarm in case.swarms]


def _samples(answers: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    method = answers["method"]
    everywhere = answers[~method.isin(_ON_FEWER_SITES)]
    yield ALL_SITES, everywhere
    if "real" in answers and answers["real"].any():
        yield REAL_SITES, everywhere[everywhere["real"]]
        yield SYNTHETIC_SITES, everywhere[~everywhere["real"]]
    swarmed = answers["site"].isin(answers["site"][method == SWARM])
    yield SWARM_SITES, answers[swarmed & (method != POLISHED)]
    polished = answers["site"].isin(answers["site"][method == POLISHED])
    yield SLOW_SITES, answers[polished & method.isin([EXACT, POLISHED])]


def _rows(answers: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Each method's figures on these sites, and how they stand to the formula's and to exact's."""
    formula = answers[answers["method"] == FORMULA].set_index("site")["regret"]
    exact_seconds = answers["seconds"][answers["method"] == EXACT].mean()
    for method, chosen in _methods(answers):
        pairs = chosen.assign(formula=chosen["site"].map(formula)).dropna(
            subset=["regret", "formula"]
        )
        over_formula = over_meters(pairs["meter"], pairs["regret"], pairs["formula"])
        yield {
            "method": method,
            **_figures(chosen),
            "regret_over_formula": over_formula.value,
            **_ends("regret_over_formula", over_formula),
            "times_quicker": exact_seconds / chosen["seconds"].mean(),
        }


def _methods(answers: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    methods = {str(method): rows for method, rows in answers.groupby("method", sort=False)}
    if SWARM in methods:
        runs = methods.pop(SWARM).sort_values("annual_cost", na_position="last", kind="stable")
        methods[SWARM_MEAN] = runs
        if runs["site"].duplicated().any():
            methods[SWARM_BEST] = runs.drop_duplicates("site")
            methods[SWARM_WORST] = runs.drop_duplicates("site", keep="last")
    places = {EXACT: -1} | {method: 1 + place for place, method in enumerate(_LAST_METHODS)}
    return sorted(methods.items(), key=lambda named: places.get(named[0], 0))


def _ends(name: str, estimate: Estimate) -> dict[str, float]:
    return {f"{name}_low": estimate.low, f"{name}_high": estimate.high}


def _figures(answers: pd.DataFrame) -> dict[str, Any]:
    feasible = answers[answers["feasible"]]
    size_factor = REFERENCE_LOAD_KW / feasible["mean_load_kw"]
    cost_factor = REFERENCE_LOAD_KW * 8760 * REFERENCE_PRICE_PER_KWH / feasible["scale"]
    error_kwh = (feasible["battery_kwh"] - feasible["best_battery_kwh"]).abs()
    names = ["annual_cost", "best_cost", "cost_without_battery", "scale"]
    cost, best, without, scale = answers[names].to_numpy().T
    kept = savings_kept(cost, best, without, scale)
    spread = over_meters(answers["meter"], (without - cost) / scale, (without - best) / scale)
    priced_seconds = answers["seconds"] + answers["pricing_seconds"]
    return {
        "sites": answers["site"].nunique(),
        "meters": answers["meter"].nunique(),
        "infeasible": len(answers) - len(feasible),
        "annual_cost": (feasible["annual_cost"] * cost_factor).mean(),
        "battery_kwh": (feasible["battery_kwh"] * size_factor).mean(),
        "battery_kw": (feasible["battery_kw"] * size_factor).mean(),
        "battery_kwh_error": (error_kwh * size_factor).mean(),
        "savings_kept": math.nan if kept is None else kept,
        **_ends("savings_kept", Estimate(*[math.nan] * 3) if kept is None else spread),
        "regret_mean": feasible["regret"].mean(),
        **_ends("regret_mean", over_meters(feasible["meter"], feasible["regret"])),
        "regret_p95": feasible["regret"].quantile(0.95),
        "regret_worst": feasible["regret"].max(),
        "seconds": answers["seconds"].median(),
        "mean_seconds": answers["seconds"].mean(),
        "priced_seconds": priced_seconds.median(),
        "mean_priced_seconds": priced_seconds.mean(),
    }
