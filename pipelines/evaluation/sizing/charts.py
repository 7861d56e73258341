"""The charts of one kind of site."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from gridwright.pipelines.evaluation.sizing.answers import (
    EXACT,
    FORMULA,
    NO_BATTERY,
    REPRESENTATIVE_DAYS,
    SWARM_CUT,
    SWARM_FROM_PROPOSAL,
)
from gridwright.pipelines.evaluation.sizing.comparison import (
    ALL_SITES,
    SWARM_BEST,
    SWARM_MEAN,
    SWARM_SITES,
    SWARM_WORST,
)
from gridwright.reporting.pages import COLOURS, Figure

# A logarithmic axis has no zero, so less regret than this is drawn here.
_LEAST_REGRET = 1e-5
_REGRET_TITLE = f"Mean regret, % (at least {100 * _LEAST_REGRET:g})"
_SYMBOLS = {
    EXACT: "star",
    SWARM_MEAN: "square",
    SWARM_CUT: "square-open",
    SWARM_FROM_PROPOSAL: "square-x-open",
    REPRESENTATIVE_DAYS: "diamond",
    FORMULA: "triangle-up",
}


def regret_against_time(summary: pd.DataFrame, families: Sequence[str]) -> Figure:
    """Every method on the same sites: PSO's, if it ran."""
    sample = SWARM_SITES if (summary["sample"] == SWARM_SITES).any() else ALL_SITES
    shown = ~summary["method"].isin([SWARM_BEST, SWARM_WORST, NO_BATTERY])
    rows = summary[(summary["sample"] == sample) & shown].dropna(subset="regret_mean")

    def marker(method: str) -> dict[str, Any]:
        if method in families:
            return {"color": _colour(method, families), "size": 11}
        return {"color": COLOURS[-1], "symbol": _SYMBOLS.get(method, "cross"), "size": 10}

    traces = [
        {"name": method, "x": row["mean_seconds"], "mode": "markers", "marker": marker(str(method))}
        | _regrets(row)
        for method, row in rows.groupby("method", sort=False)
    ]
    layout = {
        "xaxis": _log_axis("Seconds per site", rows["mean_seconds"]),
        "yaxis": _log_axis(_REGRET_TITLE, _percent(rows["regret_mean"])),
        "legend": {"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"},
    }
    caption = f"Regret against time, with 95% intervals (sites: {rows['sites'].max()})"
    return Figure(traces, layout, caption, 380)


def learning_curve(curve: pd.DataFrame, formula_regret: float, families: Sequence[str]) -> Figure:
    family, sites = curve["method"].iloc[0], curve["training_sites"]
    model = {"name": family, "x": sites, "marker": {"color": _colour(family, families)}}
    level = _percent(pd.Series([formula_regret] * 2))
    formula = {"name": FORMULA, "x": [sites.min(), sites.max()], "y": level, "mode": "lines"}
    layout = {
        "xaxis": _log_axis("Training sites of this kind", sites),
        "yaxis": _log_axis(_REGRET_TITLE, pd.concat([_percent(curve["regret_mean"]), level])),
    }
    traces = [model | _regrets(curve), formula | {"line": {"color": COLOURS[-1], "dash": "dot"}}]
    return Figure(traces, layout, "Learning curve", 320)


def proposed_against_best(answers: pd.DataFrame, families: Sequence[str]) -> Figure:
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


def _colour(family: str, families: Sequence[str]) -> str:
    return COLOURS[list(families).index(family) % len(COLOURS)]


def _percent(regrets: "pd.Series[float]") -> "pd.Series[float]":
    return 100 * regrets.clip(lower=_LEAST_REGRET)


def _regrets(rows: pd.DataFrame) -> dict[str, Any]:
    mean, low, high = (_percent(rows[f"regret_mean{end}"]) for end in ("", "_low", "_high"))
    bars = {"array": high - mean, "arrayminus": mean - low, "thickness": 1, "width": 0}
    return {"y": mean, "error_y": bars}


def _log_axis(title: str, values: "pd.Series[float]") -> dict[str, Any]:
    """Marked at each power of ten, and over a short range at its doubles and fives too."""
    marks = 1 if values.max() > 50 * values.min() else "D2"
    numbers = {"dtick": marks, "minorloglabels": "complete", "exponentformat": "none"}
    return {"title": {"text": title}, "type": "log", **numbers}
