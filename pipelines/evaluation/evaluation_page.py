"""The evaluation as one page, in the style of the reports."""

from collections.abc import Sequence
from math import isinf, isnan
from typing import Any

import pandas as pd

from gridwright.pipelines.evaluation.answers import EXACT, NO_BATTERY
from gridwright.pipelines.evaluation.comparison import ALL_SITES, SLOW_SITES, SWARM_SITES
from gridwright.pipelines.evaluation.comparison_text import KIND_TITLES, LEGEND
from gridwright.pipelines.evaluation.methods import MEDIAN, SKETCH
from gridwright.reporting.pages import (
    COLOURS,
    Block,
    Fact,
    Facts,
    Figure,
    Page,
    Row,
    Section,
    Table,
)

PAGE_FILE = "report.html"

# A logarithmic axis has no zero, so less regret than this is drawn here.
_LEAST_REGRET = 1e-5
_CAPTIONS = {
    ALL_SITES: "Every site ({})",
    SWARM_SITES: "The sites that PSO ran on ({})",
    SLOW_SITES: "The sites that need a search ({}), from a cold start and from a proposal",
}
_SYMBOLS = {
    EXACT: "star",
    "pso mean": "square",
    SKETCH: "diamond",
    MEDIAN: "triangle-up",
    NO_BATTERY: "x",
}
_FORMS = (
    ("Annual cost", "annual_cost", ",.0f"),
    ("kWh", "battery_kwh", ",.0f"),
    ("kW", "battery_kw", ",.0f"),
    ("kWh error", "battery_kwh_error", ",.0f"),
    ("Kept", "savings_kept", ".1%"),
    ("Regret", "regret_mean", ".2%"),
    ("p95", "regret_p95", ".2%"),
    ("Worst", "regret_worst", ".2%"),
    ("Infeasible", "infeasible", ".0f"),
)


def evaluation_page(
    answers: pd.DataFrame,
    summary: pd.DataFrame,
    break_even: pd.DataFrame,
    families: Sequence[str],
    best: str,
) -> Page:
    """From the tables of `comparison`. `best` is the family that won on validation."""
    kinds = [
        Section(
            KIND_TITLES[str(kind)],
            _kind_blocks(answers[answers["kind"] == kind], rows, families, best),
        )
        for kind, rows in summary.groupby("kind", sort=False)
    ]
    legend = " ".join(LEGEND.replace("`", "").split())
    return Page(
        "Evaluation",
        "Sizing on unseen loads",
        f"{answers['site'].nunique():,} simulated sites, on loads that no model was trained or "
        "tuned on. The simulator priced every answer.",
        [
            _overview(summary, best),
            *kinds,
            _break_even(break_even, best),
            Section("How to read this", [legend]),
        ],
    )


def _overview(summary: pd.DataFrame, best: str) -> Section:
    overall = summary[summary["sample"] == ALL_SITES]
    facts = [
        Fact(
            KIND_TITLES[row["kind"]],
            "None to keep" if isnan(row["savings_kept"]) else f"{row['savings_kept']:.1%} kept",
            f"{_cell(row['regret_mean'], '.2%')} regret, {_time(row['seconds'])}; "
            f"{row['infeasible']} of {row['sites']} infeasible",
        )
        for row in overall[overall["method"] == best].to_dict("records")
    ]
    kept = overall.pivot(index="method", columns="kind", values="savings_kept")
    kept = kept.loc[overall["method"].unique(), overall["kind"].unique()]
    table = Table(
        ["Method", *(KIND_TITLES[str(kind)] for kind in kept.columns)],
        [[str(name), *(_cell(share, ".1%") for share in row)] for name, row in kept.iterrows()],
        "Share of the attainable savings kept",
        [list(kept.index).index(best)],
    )
    text = f"The best family on validation is {best}. "
    text += "Its proposals, unpolished, keep this much of what a battery can save."
    return Section("Summary", [text, Facts(facts), table])


def _kind_blocks(
    answers: pd.DataFrame, summary: pd.DataFrame, families: Sequence[str], best: str
) -> list[Block]:
    blocks: list[Block] = [Row([_trade_off(summary, families), _sizes(answers, families)])]
    for sample, methods in summary.groupby("sample", sort=False):
        rows = [
            [
                row["method"],
                *(_cell(row[key], form) for _, key, form in _FORMS),
                _time(row["seconds"]),
            ]
            for row in methods.to_dict("records")
        ]
        header = ["Method", *(title for title, _, _ in _FORMS), "Time"]
        caption = _CAPTIONS[str(sample)].format(methods["sites"].max())
        blocks.append(Table(header, rows, caption, [n for n, r in enumerate(rows) if r[0] == best]))
    return blocks


def _trade_off(summary: pd.DataFrame, families: Sequence[str]) -> Figure:
    sample = SWARM_SITES if (summary["sample"] == SWARM_SITES).any() else ALL_SITES
    rows = summary[
        (summary["sample"] == sample) & ~summary["method"].isin(["pso best", "pso worst"])
    ]

    def marker(method: str) -> dict[str, Any]:
        if method in families:
            return {"color": COLOURS[list(families).index(method) % len(COLOURS)], "size": 11}
        return {"color": COLOURS[-1], "symbol": _SYMBOLS.get(method, "cross"), "size": 10}

    traces = [
        {
            "name": row["method"],
            "x": [row["seconds"]],
            "y": [100 * max(row["regret_mean"], _LEAST_REGRET)],
            "mode": "markers",
            "marker": marker(row["method"]),
        }
        for row in rows.dropna(subset="regret_mean").to_dict("records")
    ]
    regrets = 100 * rows["regret_mean"].clip(lower=_LEAST_REGRET)
    layout = {
        "xaxis": _log_axis("Seconds per site", rows["seconds"]),
        "yaxis": _log_axis(f"Mean regret, % (at least {100 * _LEAST_REGRET:g})", regrets),
        "legend": {"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"},
    }
    return Figure(traces, layout, f"Regret against time (sites: {rows['sites'].max()})", 320)


def _log_axis(title: str, values: "pd.Series[float]") -> dict[str, Any]:
    """Marked at each power of ten, and over a short range at its doubles and fives too."""
    marks = 1 if values.max() > 50 * values.min() else "D2"
    numbers = {"dtick": marks, "minorloglabels": "complete", "exponentformat": "none"}
    return {"title": {"text": title}, "type": "log", **numbers}


def _sizes(answers: pd.DataFrame, families: Sequence[str]) -> Figure:
    traces: list[dict[str, Any]] = []
    for family in families:
        rows = answers[answers["method"] == family]
        x, y = (rows[key] / rows["mean_load_kw"] for key in ("best_battery_kwh", "battery_kwh"))
        points = {"name": family, "x": x, "y": y, "text": rows["site"], "mode": "markers"}
        traces.append(points | {"marker": {"size": 6, "opacity": 0.65}})
    ends = [0.0, float((answers["best_battery_kwh"] / answers["mean_load_kw"]).max())]
    line = {"color": COLOURS[-1], "width": 1}
    traces.append({"x": ends, "y": ends, "mode": "lines", "line": line, "showlegend": False})
    layout = {
        "xaxis": {"title": {"text": "Best known, in hours of the mean load"}},
        "yaxis": {"title": {"text": "Proposed"}},
    }
    return Figure(traces, layout, "Proposed battery against the best known", 320)


def _break_even(break_even: pd.DataFrame, best: str) -> Section:
    text = (
        f"After this many sites of one kind, proposals by {best} have repaid the processor time of "
        "that kind's labels and of all the training. Where the exact optimiser is no slower than "
        "a proposal, they never do."
    )
    rows = [
        [
            KIND_TITLES[row["kind"]],
            *(_time(row[f"{work}_seconds"]) for work in ("labelling", "training")),
            *(_cell(row[f"sites_against_{method}"], ",.0f") for method in ("exact", "pso")),
        ]
        for row in break_even.to_dict("records")
    ]
    header = ["Kind of site", "Labelling", "Training", "Against exact", "Against PSO"]
    return Section("Break-even", [text, Table(header, rows)])


def _cell(value: float, form: str) -> str:
    return "-" if isnan(value) else "never" if isinf(value) else format(value, form)


def _time(seconds: float) -> str:
    return f"{seconds:,.1f} s" if seconds >= 1 else f"{1000 * seconds:.1f} ms"
