"""A comparison of dispatch strategies, as text and as a page."""

import pandas as pd

from gridwright.pipelines.evaluation.dispatch.comparison import DAYS, YEAR
from gridwright.pipelines.evaluation.summary import KEPT, Sample, SummaryLayout
from gridwright.reporting.pages import COLOURS, Column, Figure, Page

LAYOUT = SummaryLayout(
    "span",
    {
        YEAR: Sample("years: {}", "Whole years ({})"),
        DAYS: Sample("days: {}", "A day of each season, beside PSO ({})"),
    },
    {
        "cost": Column("Cost", ".4f"),
        "savings_kept": KEPT,
        "fuel": Column("Fuel", ".4f"),
        "starts": Column("Starts", ".0f"),
        "cycles": Column("Cycles", ".0f"),
        "battery_life_years": Column("Life", ".1f"),
        "unserved_fraction": Column("Unserved", ".3%"),
        "milliseconds": Column("ms", ",.1f"),
    },
    """\
Cost is the mean annual cost over the site's yearly load times its typical price, with the battery
put back as it began. Kept is the pooled share of the optimum's savings against an idle battery.
Fuel is per kWh of load, starts and cycles are per year, and life is the battery's, in years. Time
is the median processor time of one run. `mpc` is the model predictive controller with no learning.
The optimum may not end emptier than it began, so on single days another method can pass 100%.""",
    lambda row: f"{row['milliseconds']:,.0f} ms a year; sites: {row['sites']}",
)


def dispatch_page(summary: pd.DataFrame, best: str) -> Page:
    """`best` is the family that won on validation."""
    sites = LAYOUT.of_every_site(summary).groupby("kind")["sites"].max().sum()
    return Page(
        "Evaluation",
        "Dispatch on unseen loads",
        f"{sites:,} simulated sites, on loads that no model was trained or tuned on. Each "
        "controller ran in closed loop, and the simulator audited every schedule.",
        LAYOUT.sections(summary, best, lambda _, rows: _savings(LAYOUT.of_every_site(rows), best)),
    )


def _savings(rows: pd.DataFrame, best: str) -> Figure:
    colours = [COLOURS[0 if method == best else -1] for method in rows["method"]]
    bars = {"x": 100 * rows["savings_kept"], "y": rows["method"], "marker": {"color": colours}}
    layout = {
        "xaxis": {"title": {"text": "Savings kept, %"}},
        "yaxis": {"autorange": "reversed", "dtick": 1},
    }
    traces = [{"type": "bar", "orientation": "h", **bars}]
    return Figure(traces, layout, "Savings kept over whole years", 90 + 19 * len(rows))
