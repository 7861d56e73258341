"""A comparison's summary as text: Markdown that also reads well in a terminal."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from gridwright.pipelines.evaluation.comparison import (
    ALL_SITES,
    REFERENCE_LOAD_KW,
    REFERENCE_PRICE_PER_KWH,
    SLOW_SITES,
    SWARM_SITES,
)

KIND_TITLES = {
    "energy_prices": "Energy prices",
    "demand_charges": "Demand charges",
    "island": "Islands",
    "gas_units": "Fuel cells and microturbines",
}
_SAMPLE_TITLES = {ALL_SITES: "all {}", SWARM_SITES: "PSO's {}", SLOW_SITES: "{} slow"}
_COLUMNS = {
    "annual_cost": ("Annual cost", ",.0f"),
    "battery_kwh": ("kWh", ".0f"),
    "battery_kw": ("kW", ".0f"),
    "savings_kept": ("Kept", ".1%"),
    "regret_mean": ("Regret", ".2%"),
    "regret_p95": ("p95", ".2%"),
    "regret_worst": ("Worst", ".2%"),
    "infeasible": ("Infeasible", "d"),
}
LEGEND = (
    f"Annual cost and battery kWh and kW are means, with each site scaled to a mean load of "
    f"{REFERENCE_LOAD_KW:.0f} kW\nat {REFERENCE_PRICE_PER_KWH:.2f} per kWh. Kept is the pooled "
    "share of the attainable savings. Regret is the cost above the\nbest known: mean, 95th "
    "percentile and worst. An infeasible answer saves nothing, and has no cost,\nsize or regret. "
    "Time is the median processor time to choose sizes. `polished` is the exact search\nstarted "
    "from a model's proposal, and `exact` beside it is the cold start."
)


def summary_table(summary: pd.DataFrame) -> str:
    header = ["Sites", "Method", *(title for title, _ in _COLUMNS.values()), "Time"]
    sections: dict[str, list[list[str]]] = {}
    for (kind, sample), methods in summary.groupby(["kind", "sample"], sort=False):
        for place, row in enumerate(methods.to_dict("records")):
            sites = "" if place else _SAMPLE_TITLES[str(sample)].format(row["sites"])
            figures = [_figure(row[name], form) for name, (_, form) in _COLUMNS.items()]
            cells = [sites, row["method"], *figures, _duration(row["seconds"])]
            sections.setdefault(KIND_TITLES[str(kind)], []).append(cells)
    widths = _widths([header, *(row for rows in sections.values() for row in rows)])
    lines = []
    for title, rows in sections.items():
        lines += [f"## {title}", "", *_heading(header, widths, 2)]
        lines += [*(_line(row, widths, 2) for row in rows), ""]
    return "\n".join([*lines, LEGEND])


def break_even_table(break_even: pd.DataFrame) -> str:
    header = ["Kind", "Labelling", "Training", "Sites against exact", "Sites against PSO"]
    rows = [
        [
            KIND_TITLES[row["kind"]],
            _duration(row["labelling_seconds"]),
            _duration(row["training_seconds"]),
            *(_figure(row[f"sites_against_{method}"], ",.0f") for method in ("exact", "pso")),
        ]
        for row in break_even.to_dict("records")
    ]
    widths = _widths([header, *rows])
    return "\n".join([*_heading(header, widths, 1), *(_line(row, widths, 1) for row in rows)])


def _figure(value: Any, form: str) -> str:
    if math.isnan(value):
        return "-"
    return "never" if math.isinf(value) else format(value, form)


def _duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:,.{int(seconds < 100)}f} s"
    return f"{1000 * seconds:.{int(seconds < 0.1)}f} ms"


def _widths(rows: Sequence[Sequence[str]]) -> list[int]:
    return [max(map(len, column)) for column in zip(*rows, strict=True)]


def _heading(header: Sequence[str], widths: Sequence[int], words: int) -> list[str]:
    rules = ["-" * (width + 1) + ("-" if n < words else ":") for n, width in enumerate(widths)]
    return [_line(header, widths, words), "|" + "|".join(rules) + "|"]


def _line(cells: Sequence[str], widths: Sequence[int], words: int) -> str:
    """The first `words` columns are text, and the rest are figures, set to the right."""
    padded = (
        cell.ljust(width) if place < words else cell.rjust(width)
        for place, (cell, width) in enumerate(zip(cells, widths, strict=True))
    )
    return "| " + " | ".join(padded) + " |"
