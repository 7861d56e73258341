"""A contest's results, pooled by kind of site and method, as a table and as a chart."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from gridwright.pipelines.evaluation.comparison_text import KIND_TITLES
from gridwright.pipelines.evaluation.dispatch import DAYS, YEAR, Result

_SPAN_TITLES = {YEAR: "{} whole years", DAYS: "{} days, beside PSO"}
_COLUMNS = {
    "cost": ("Cost", ".4f"),
    "savings_kept": ("Kept", ".1%"),
    "fuel": ("Fuel", ".4f"),
    "starts": ("Starts", ".0f"),
    "cycles": ("Cycles", ".0f"),
    "battery_life_years": ("Life", ".1f"),
    "unserved_fraction": ("Unserved", ".3%"),
    "milliseconds": ("ms", ",.1f"),
}
_LEGEND = """\
Cost is the mean annual cost over the site's yearly load times its typical price, with the battery
put back as it began. Kept is the pooled share of the optimum's savings against an idle battery.
Fuel is per kWh of load, starts and cycles are per year, and life is the battery's, in years. Time
is the median processor time of one run. `look_ahead` is the learned controller with no model.
The optimum may not end emptier than it began, so on single days another method can pass 100%."""


def summarise(results: Sequence[Result]) -> pd.DataFrame:
    """A row per span, kind and method. A method with several seeds has its best, mean and worst."""
    return pd.DataFrame(_rows(pd.DataFrame(results)))


def _rows(results: pd.DataFrame) -> Iterator[dict[str, Any]]:
    means = [name for name in _COLUMNS if name in results]
    for (span, kind, method), runs in results.groupby(["span", "kind", "method"], sort=False):
        seeds = runs.groupby("seed")
        figures = seeds[means].mean()
        attainable = seeds["attainable"].sum()
        figures["savings_kept"] = seeds["saving"].sum() / attainable.where(attainable > 0)
        figures["milliseconds"] = 1000 * seeds["seconds"].median()
        ranked = figures.sort_values("cost")
        chosen = {str(method): figures.iloc[0]} if method != "pso" or len(figures) == 1 else {}
        if len(figures) > 1:
            over_seeds = {"best": ranked.iloc[0], "mean": figures.mean(), "worst": ranked.iloc[-1]}
            chosen |= {f"{method} ({name} seed)": row for name, row in over_seeds.items()}
        for name, row in chosen.items():
            sites = len(runs) // len(figures)
            cells = {str(column): figure for column, figure in row.items()}
            yield {"span": span, "kind": kind, "method": name, "sites": sites, **cells}


def summary_table(summary: pd.DataFrame) -> str:
    """Markdown that also reads well in a terminal."""
    lines = []
    for (span, kind), methods in summary.groupby(["span", "kind"], sort=False):
        rows = [["Method", *(title for title, _ in _COLUMNS.values())]]
        for row in methods.to_dict("records"):
            figures = ((row[name], form) for name, (_, form) in _COLUMNS.items())
            rows.append([row["method"], *("-" if x != x else format(x, f) for x, f in figures)])
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        cells = [[row[0].ljust(first), *map(str.rjust, row[1:], widths)] for row in rows]
        cells.insert(1, ["-" * first, *("-" * (width - 1) + ":" for width in widths)])
        sample = _SPAN_TITLES[str(span)].format(methods["sites"].iloc[0])
        lines += [f"## Dispatch: {KIND_TITLES.get(str(kind), str(kind)).lower()}, {sample}", ""]
        lines += [*(f"| {' | '.join(row)} |" for row in cells), ""]
    return "\n".join([*lines, _LEGEND])
