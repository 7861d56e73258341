"""A comparison of sizing methods, as text and as a page."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isinf
from typing import Any

import pandas as pd

from gridwright.pipelines.evaluation.sizing.answers import EXACT, NO_BATTERY
from gridwright.pipelines.evaluation.sizing.comparison import (
    ALL_SITES,
    REFERENCE_LOAD_KW,
    REFERENCE_PRICE_PER_KWH,
    SLOW_SITES,
    SWARM_SITES,
)
from gridwright.pipelines.evaluation.sizing.methods import MEDIAN, REPRESENTATIVE_DAYS
from gridwright.pipelines.evaluation.summary import KEPT, KIND_TITLES, Sample, SummaryLayout
from gridwright.reporting.pages import (
    COLOURS,
    Column,
    Figure,
    Page,
    Row,
    Section,
    markdown,
    table_of,
)

# A logarithmic axis has no zero, so less regret than this is drawn here.
_LEAST_REGRET = 1e-5
_SYMBOLS = {
    EXACT: "star",
    "pso mean": "square",
    REPRESENTATIVE_DAYS: "diamond",
    MEDIAN: "triangle-up",
    NO_BATTERY: "x",
}


def _duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:,.{int(seconds < 100)}f} s"
    return f"{1000 * seconds:.{int(seconds < 0.1)}f} ms"


def _site_count(sites: float) -> str:
    return "never" if isinf(sites) else f"{sites:,.0f}"


_REGRET = Column("Regret", ".2%")
_BREAK_EVEN = {
    "kind": Column("Kind", KIND_TITLES.__getitem__),
    "labelling_seconds": Column("Labelling", _duration),
    "training_seconds": Column("Training", _duration),
    "sites_against_exact": Column("Sites against exact", _site_count),
    "sites_against_pso": Column("Sites against PSO", _site_count),
}
LAYOUT = SummaryLayout(
    "sample",
    {
        ALL_SITES: Sample("all {}", "Every site ({})"),
        SWARM_SITES: Sample("PSO's {}", "The sites that PSO ran on ({})"),
        SLOW_SITES: Sample(
            "{} slow", "The sites that need a search ({}), from a cold start and from a proposal"
        ),
    },
    {
        "annual_cost": Column("Annual cost", ",.0f"),
        "battery_kwh": Column("kWh", ",.0f"),
        "battery_kw": Column("kW", ",.0f"),
        "battery_kwh_error": Column("kWh error", ",.0f"),
        "savings_kept": KEPT,
        "regret_mean": _REGRET,
        "regret_p95": Column("p95", ".2%"),
        "regret_worst": Column("Worst", ".2%"),
        "infeasible": Column("Infeasible", ".0f"),
        "seconds": Column("Time", _duration),
    },
    f"Annual cost and battery kWh and kW are means, with each site scaled to a mean load of "
    f"{REFERENCE_LOAD_KW:.0f} kW\nat {REFERENCE_PRICE_PER_KWH:.2f} per kWh. Kept is the pooled "
    "share of the attainable savings. Regret is the cost above the\nbest known: mean, 95th "
    "percentile and worst. An infeasible answer saves nothing, and has no cost,\nsize or regret. "
    "Time is the median processor time to choose sizes. `polished` is the exact search\nstarted "
    "from a model's proposal, and `exact` beside it is the cold start.",
    lambda row: (
        f"{_REGRET.cell(row['regret_mean'])} regret, {_duration(row['seconds'])}; "
        f"{row['infeasible']} of {row['sites']} infeasible"
    ),
    page_only=["battery_kwh_error"],
)


def summary_table(summary: pd.DataFrame) -> str:
    return LAYOUT.text(summary)


@dataclass(frozen=True, eq=False)
class SizingReport:
    """The tables of `comparison` and `break_even`. `best` is the family that won on validation."""

    answers: pd.DataFrame
    summary: pd.DataFrame
    break_even: pd.DataFrame
    families: Sequence[str]
    best: str

    def text(self) -> str:
        return (
            "# Sizing on loads that no model was trained or tuned on\n\n"
            f"{summary_table(self.summary)}\n\n## Break-even\n\n"
            f"The sites of one kind after which proposals by `{self.best}`, the best family on "
            "validation, have\nrepaid the processor time of that kind's labels and of all the "
            f"training.\n\n{markdown(table_of(self.break_even, _BREAK_EVEN))}\n"
        )

    def page(self) -> Page:
        repaid = (
            f"After this many sites of one kind, proposals by {self.best} have repaid the "
            "processor time of that kind's labels and of all the training. Where the exact "
            "optimiser is no slower than a proposal, they never do."
        )
        break_even = Section("Break-even", [repaid, table_of(self.break_even, _BREAK_EVEN)])
        return Page(
            "Evaluation",
            "Sizing on unseen loads",
            f"{self.answers['site'].nunique():,} simulated sites, on loads that no model was "
            "trained or tuned on. The simulator priced every answer.",
            LAYOUT.sections(self.summary, self.best, self._charts, break_even),
        )

    def _charts(self, kind: str, summary: pd.DataFrame) -> Row:
        answers = self.answers[self.answers["kind"] == kind]
        return Row([_trade_off(summary, self.families), _sizes(answers, self.families)])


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
