"""The share of the saving that each method keeps, and its lead over the best untrained one."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from gridwright.models.learning.intervals import over_meters
from gridwright.pipelines.evaluation.dispatch.comparison import (
    DAYS,
    UNTRAINED,
    WITH_HISTORY,
    YEAR,
    DispatchRun,
)

REAL, SYNTHETIC, HISTORY = "real", "synthetic", "history"
_MEANS = ["cost", "fuel", "starts", "cycles", "battery_life_years", "unserved_fraction"]


def summarise(runs: Sequence[DispatchRun]) -> pd.DataFrame:
    """A row per kind, sample and method.

    A sample is every `year`, the `real` and `synthetic` ones if there are both, those that have a
    `history`, or the `days`. In the first and last, seeds have their best, mean and worst.
    """
    return pd.DataFrame(
        {"kind": kind, "sample": sample, **row}
        for kind, of_kind in pd.DataFrame(runs).groupby("kind", sort=False)
        for sample, of_sample in _samples(of_kind)
        for row in _rows(of_sample)
    )


def by_source(runs: Sequence[DispatchRun]) -> pd.DataFrame:
    """A row per kind, source of the load and method, over whole years with no history."""
    years = _plain_years(pd.DataFrame(runs)).query("seed == 0")
    return pd.DataFrame(
        {"kind": kind, "source": source, **row}
        for (kind, source), of_source in years.groupby(["kind", "source"], sort=False)
        for row in _rows(of_source)
    )


def _plain_years(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[(runs["span"] == YEAR) & ~runs["method"].str.endswith(WITH_HISTORY)]


def _samples(runs: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    years = _plain_years(runs)
    yield YEAR, years
    if years["real"].nunique() == 2:
        yield REAL, years.query("real and seed == 0")
        yield SYNTHETIC, years.query("not real and seed == 0")
    told = runs[runs["method"].str.endswith(WITH_HISTORY)]
    pairs = runs["method"].str.removesuffix(WITH_HISTORY).add(WITH_HISTORY).isin(told["method"])
    yield HISTORY, runs[pairs & runs["site"].isin(told["site"]) & (runs["seed"] == 0)]
    yield DAYS, runs[runs["span"] == DAYS]


def _rows(runs: pd.DataFrame) -> Iterator[dict[str, Any]]:
    untrained = runs[runs["method"].str.removesuffix(WITH_HISTORY).isin(UNTRAINED)]
    rival = untrained.groupby("method", sort=False)["saving"].sum()
    name = rival.idxmax() if len(rival) else None
    theirs = untrained[untrained["method"] == name].set_index("site")["saving"]
    runs = runs.assign(lead=runs["saving"] - runs["site"].map(theirs))
    for method, of_method in runs.groupby("method", sort=False):
        for label, chosen in _over_seeds(str(method), of_method):
            paired = chosen.dropna(subset="lead")
            kept = over_meters(chosen["meter"], chosen["saving"], chosen["attainable"])
            lead = over_meters(paired["meter"], paired["lead"], paired["attainable"])
            yield {
                "method": label,
                "sites": chosen["site"].nunique(),
                "meters": chosen["meter"].nunique(),
                **dict(zip(("savings_kept", "kept_low", "kept_high"), kept, strict=True)),
                "best_untrained": name,
                **dict(zip(("lead", "lead_low", "lead_high"), lead, strict=True)),
                **{figure: chosen[figure].mean() for figure in _MEANS},
                "milliseconds": 1000 * chosen["seconds"].median(),
            }


def _over_seeds(method: str, runs: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """A family's own row is its first seed's, which is the registered model. PSO has none."""
    ranked = runs.groupby("seed")["cost"].mean().sort_values().index
    if method != "pso" or len(ranked) == 1:
        yield method, runs[runs["seed"] == ranked.min()]
    if len(ranked) > 1:
        yield f"{method} (best seed)", runs[runs["seed"] == ranked[0]]
        yield f"{method} (mean seed)", runs
        yield f"{method} (worst seed)", runs[runs["seed"] == ranked[-1]]
