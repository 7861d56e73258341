"""A comparison of dispatch strategies, as text and as a page."""

from math import isnan

import pandas as pd

from gridwright.pipelines.evaluation.dispatch.comparison import DAYS, YEAR
from gridwright.pipelines.evaluation.dispatch.scores import HISTORY, REAL, SYNTHETIC
from gridwright.pipelines.evaluation.summary import KEPT, KIND_TITLES, Sample, SummaryLayout
from gridwright.reporting.pages import (
    COLOURS,
    Column,
    Figure,
    Page,
    Section,
    Table,
    markdown,
    table_of,
)

_SCORES = {
    "savings_kept": KEPT,
    "kept_interval": Column("95% interval"),
    "lead": Column("Lead", lambda share: f"{100 * share:+z.1f}"),
    "lead_interval": Column("95% interval"),
}
_LAYOUT = SummaryLayout(
    "sample",
    {
        YEAR: Sample("years: {}", "Whole years, with no history ({})"),
        REAL: Sample("real: {}", "Those of real meters ({})"),
        SYNTHETIC: Sample("synthetic: {}", "Those of synthetic and prepared loads ({})"),
        HISTORY: Sample("history: {}", "Those whose year before can serve as history ({})"),
        DAYS: Sample("days: {}", "A day of each season, beside PSO ({})"),
    },
    {
        **_SCORES,
        "cost": Column("Cost", ".4f"),
        "fuel": Column("Fuel", ".4f"),
        "starts": Column("Starts", ".0f"),
        "cycles": Column("Cycles", ".0f"),
        "battery_life_years": Column("Life", ".1f"),
        "unserved_fraction": Column("Unserved", ".3%"),
        "milliseconds": Column("ms", ",.1f"),
    },
    """\
Kept is the pooled share of the optimum's savings against an idle battery. Lead is the points by
which it passes that of the best untrained strategy on the same sites, whose own lead is 0.
Intervals are from resampling meters. Cost is the mean annual cost over the site's yearly load times
its typical price, with the battery put back as it began. Fuel is per kWh of load, starts and cycles
are per year, and life is the battery's, in years. Time is the median processor time of one run. The
optimum may not end emptier than it began, so on single days another method can pass 100%.
Under one demand charge, time-of-use and mixed tariffs, the battery was sized with foresight. The
other sites have drawn sizes, and any charge that the scenarios draw.""",
    lambda row: f"{_SCORES['lead'].cell(row['lead'])} points on {row['best_untrained']}",
    page_only=("starts", "battery_life_years", "unserved_fraction"),
    headline_sample=REAL,
)


def dispatch_text(summary: pd.DataFrame, sources: pd.DataFrame, best: str) -> str:
    table = markdown(_source_table(sources, best), words=3)
    return f"{_LAYOUT.text(_with_intervals(summary))}\n\n## By source\n\n{table}\n"


def dispatch_page(summary: pd.DataFrame, sources: pd.DataFrame, best: str) -> Page:
    """`best` is the family that won on validation."""
    sites = _LAYOUT.of_every_site(summary).groupby("kind")["sites"].max().sum()
    return Page(
        "Evaluation",
        "Dispatch on unseen loads",
        f"{sites:,} simulated sites, on loads that no model was trained or tuned on. Each "
        "controller ran in closed loop, and the simulator audited every schedule.",
        _LAYOUT.sections(
            _with_intervals(summary),
            best,
            lambda _, rows: _savings(_LAYOUT.headline_rows(rows), best),
            Section("By source", [_source_table(sources, best)]),
        ),
    )


def _with_intervals(rows: pd.DataFrame) -> pd.DataFrame:
    def texts(name: str, form: str) -> list[str]:
        ends = zip(100 * rows[f"{name}_low"], 100 * rows[f"{name}_high"], strict=True)
        return ["-" if isnan(low) else f"{low:{form}} to {high:{form}}" for low, high in ends]

    return rows.assign(kept_interval=texts("kept", "z.1f"), lead_interval=texts("lead", "+z.1f"))


def _source_table(sources: pd.DataFrame, best: str) -> Table:
    columns = {
        "kind": Column("Sites", KIND_TITLES.__getitem__),
        "source": Column("Source"),
        "best_untrained": Column("Best untrained"),
        "meters": Column("Meters"),
    }
    rows = _with_intervals(sources[sources["method"] == best])
    return table_of(rows, columns | _SCORES, f"What {best} keeps on each data set's loads")


def _savings(rows: pd.DataFrame, best: str) -> Figure:
    colours = [COLOURS[0 if method == best else -1] for method in rows["method"]]
    kept = 100 * rows["savings_kept"]
    bars = {"x": kept, "y": rows["method"], "marker": {"color": colours}}
    above, below = 100 * rows["kept_high"] - kept, kept - 100 * rows["kept_low"]
    bars["error_x"] = {"array": above, "arrayminus": below, "thickness": 1}
    layout = {
        "xaxis": {"title": {"text": "Savings kept, %"}},
        "yaxis": {"autorange": "reversed", "dtick": 1},
    }
    traces = [{"type": "bar", "orientation": "h", **bars}]
    where = " of real meters" * bool((rows["sample"] == REAL).any())
    return Figure(traces, layout, f"Savings kept over whole years{where}", 90 + 19 * len(rows))
