"""The backtests' figures, for each kind of site and each source of loads."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from gridwright.models.learning.intervals import over_meters
from gridwright.pipelines.evaluation.outputs import FORMAT_VERSION, Outputs, flattened
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.service.digits import percent

MODEL, BILLS, MONTHS = "model", "from twelve bills", "from three months"
DERATING, REPLAY, FORESIGHT = "best fixed derating", "replaying this year", "foresight sizes"
MEASURED, PERTURBED = "real next years", "perturbed years"

_DECILES_APART = 2.563  # P10 and P90 of a normal distribution, in standard deviations
_SITE = ["load", "kind", "number"]
_COLUMNS = {
    "earned_over_promised": "Earned over promised",
    "inside_range": "Inside P10 to P90",
    "range_over_promise": "Range over promise",
    "earned_over_model": "Earned over the model's",
    "lost_money": "Lost money",
}
_LEGEND = """\
Net savings are pooled, each over its site's scale, with 95% intervals over meters. The range and \
the losses are counted where a battery was built. The derating is the best on these very sites. \
Where a meter has one year, its next is a perturbed copy, which says little of real ones."""


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each kind, group of loads and method."""
    return pd.DataFrame(
        {"kind": kind, "loads": loads} | row
        for kind, of_kind in runs.groupby("kind")
        for loads, group in _groups(of_kind)
        for row in _rows(group)
    )


def _groups(runs: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    groups = {MEASURED: runs["measured"], PERTURBED: ~runs["measured"]}
    groups |= {source: runs["source"] == source for source in sorted(set(runs["source"]))}
    groups["steps under an hour"] = runs["step_minutes"] < 60
    return ((name, runs[rows]) for name, rows in groups.items() if rows.any())


def _rows(runs: pd.DataFrame) -> Iterator[dict[str, Any]]:
    runs = runs.set_index(_SITE)
    of_model = runs["earned"][runs["method"] == MODEL]
    for method, rows in runs.groupby("method", sort=False):
        share = rows.groupby("share")["earned"].sum().idxmax() if method == DERATING else np.nan
        rows = rows[rows["share"] == share] if method == DERATING else rows
        earned, built = rows["earned"], rows[rows["earned"] != 0]
        ranged = built.dropna(subset="p10")
        inside = (ranged["p10"] <= ranged["earned"]) & (ranged["earned"] <= ranged["p90"])
        figures: dict[str, tuple[pd.DataFrame, Any, Any]] = {
            "earned_over_promised": (rows, earned, rows["mean"]),
            "inside_range": (ranged, inside, 1.0),
            "range_over_promise": (ranged, ranged["p90"] - ranged["p10"], ranged["mean"]),
            "earned_over_model": (rows, earned, of_model[rows.index]),
            "lost_money": (built, built["earned"] < 0, 1.0),
        }
        row = {
            "method": method,
            "share": share,
            "sites": len(rows),
            "meters": rows["meter"].nunique(),
        }
        for name, (table, above, below) in figures.items():
            found = over_meters(table["meter"], above, below) if len(table) else (np.nan,) * 3
            row |= dict(zip((name, f"{name}_low", f"{name}_high"), found, strict=True))
        yield row


def spreads(runs: pd.DataFrame) -> dict[str, dict[str, float]]:
    """What real next years say of the spreads that replays and the Monte Carlo assume."""
    replays = runs[(runs["method"] == REPLAY) & runs["measured"]]
    found = {}
    if len(replays):
        growth = np.log(replays.drop_duplicates("load")["load_growth"])
        found["load"] = {"year": float(np.ptp(np.quantile(growth, [0.1, 0.9]))) / _DECILES_APART}
    for kind, rows in replays[replays["mean"] > 0].groupby("kind"):
        earned, replayed = (rows[key] + rows["equipment"] for key in ("earned", "mean"))
        shares = np.quantile(earned / replayed, [0.1, 0.5, 0.9]).tolist()
        found[str(kind)] = dict(zip(("p10", "p50", "p90"), shares, strict=True))
        found[str(kind)]["mean"] = float(earned.sum() / replayed.sum())
    return found


def table_text(summary: pd.DataFrame) -> str:
    header = ["Kind", "Loads", "Sized by", "Sites", "Meters", *_COLUMNS.values()]
    lines = [header, ["---"] * len(header)]
    for row in summary.to_dict("records"):
        method = row["method"] + (f" ({row['share']:.0%})" if row["method"] == DERATING else "")
        cells = [row["kind"], row["loads"], method, str(row["sites"]), str(row["meters"])]
        lines.append(cells + [_cell(row, name) for name in _COLUMNS])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(row: Any, name: str) -> str:
    value, low, high = (row[f"{name}{end}"] for end in ("", "_low", "_high"))
    if np.isnan(value):
        return ""
    return percent(value) + (f" ({100 * low:.0f} to {100 * high:.0f})" if low < high else "")


def outputs(runs: pd.DataFrame, family: str, started: float, params: dict[str, Any]) -> Outputs:
    summary = summarise(runs)
    first = summary[summary["loads"] == (MEASURED if runs["measured"].any() else PERTURBED)]
    figures: dict[str, dict[str, float]] = {}
    for row in first.to_dict("records"):
        known = {name: row[name] for name in _COLUMNS if not np.isnan(row[name])}
        method = family if row["method"] == MODEL else row["method"].replace(" ", "_")
        figures[f"{row['kind']}/{method}"] = known
    title = "# Next year's saving, on meters that no model was trained or tuned on"
    metrics = flattened(figures | {"spread": spreads(runs)}, "/")
    return Outputs(
        RunRecord("realistic evaluation", started, time.time(), params, metrics),
        {
            "runs.csv": runs,
            "summary.csv": summary,
            "spreads.json": {"format_version": FORMAT_VERSION, **spreads(runs)},
            "table.md": f"{title}\n\n{table_text(summary)}\n\n{_LEGEND}\n",
        },
    )
