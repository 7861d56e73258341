"""A comparison of sizing methods, as text and as a page."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isinf, isnan

import pandas as pd

from gridwright.pipelines.evaluation.sizing import charts
from gridwright.pipelines.evaluation.sizing.answers import (
    EXACT,
    FORMULA,
    REPRESENTATIVE_DAYS,
    SWARM,
)
from gridwright.pipelines.evaluation.sizing.comparison import (
    ALL_SITES,
    REAL_SITES,
    REFERENCE_LOAD_KW,
    REFERENCE_PRICE_PER_KWH,
    SLOW_SITES,
    SWARM_MEAN,
    SWARM_SITES,
    SYNTHETIC_SITES,
)
from gridwright.pipelines.evaluation.summary import KEPT, KIND_TITLES, Sample, SummaryLayout
from gridwright.reporting.pages import Block, Column, Page, Row, Section, Table, markdown, table_of


def _duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:,.{int(seconds < 100)}f} s"
    return f"{1000 * seconds:.{(seconds < 0.1) + (seconds < 0.001)}f} ms"


def _site_count(sites: float) -> str:
    return "never" if isinf(sites) else f"{sites:,.0f}"


_KIND = {"kind": Column("Kind", KIND_TITLES.__getitem__)}
_REGRET, _TIME, _COUNT = Column("Regret", ".2%"), Column("Time", _duration), ",.0f"
_OVER_FORMULA = Column("Over the formula's", ".2f")
_INTERVALS = {"savings_kept": KEPT, "regret_mean": _REGRET, "regret_over_formula": _OVER_FORMULA}
_SCORES = {
    "savings_kept": KEPT,
    "savings_kept_interval": Column("95% interval"),
    "regret_mean": _REGRET,
    "regret_mean_interval": Column("95% interval"),
}
_SAMPLE = {"sites": Column("Sites", _COUNT), "meters": Column("Meters", _COUNT)}
_BREAK_EVEN = _KIND | {
    "labelling_seconds": Column("Labelling", _duration),
    "training_seconds": Column("Training", _duration),
    "sites_against_exact": Column("Sites against exact", _site_count),
    "sites_against_pso": Column("Sites against PSO", _site_count),
}
_SKIPPED = (
    " Sites on which a swarm takes minutes are left out: those dispatched with foresight that have "
    "both on/off costs and a yearly limit."
)
LAYOUT = SummaryLayout(
    "sample",
    {
        ALL_SITES: Sample("all {}", "Every site ({})"),
        REAL_SITES: Sample("{} real", "Sites on real meters ({})"),
        SYNTHETIC_SITES: Sample("{} other", "Sites on synthetic and SimBench loads ({})"),
        SWARM_SITES: Sample("PSO's {}", "The sites that PSO ran on ({})"),
        SLOW_SITES: Sample(
            "{} slow", "The sites that need a search ({}), from a cold start and from a proposal"
        ),
    },
    {
        "annual_cost": Column("Annual cost", _COUNT),
        "battery_kwh": Column("kWh", _COUNT),
        "battery_kw": Column("kW", _COUNT),
        "battery_kwh_error": Column("kWh error", _COUNT),
        **_SCORES,
        "regret_p95": Column("p95", ".2%"),
        "regret_worst": Column("Worst", ".2%"),
        "infeasible": Column("Infeasible", ".0f"),
        "mean_seconds": _TIME,
        "mean_priced_seconds": Column("Priced", _duration),
    },
    f"Annual cost and battery kWh and kW are means, with each site scaled to a mean load of "
    f"{REFERENCE_LOAD_KW:.0f} kW\nat {REFERENCE_PRICE_PER_KWH:.2f} per kWh. Kept is the pooled "
    "share of the attainable savings. Regret is the cost above the\nbest known: mean, 95th "
    "percentile and worst. Intervals resample whole meters. An infeasible answer\nsaves nothing, "
    "and has no cost, size or regret. Time is the mean processor time to choose sizes,\nin a batch "
    "and with features; a search's includes pricing them. `formula` has the models' features\nand "
    "learns nothing. `pso cut` prices particles for as long as the best family takes to propose "
    "and\nprice. `pso from proposal` is a short swarm around that proposal. `polished` is the "
    "exact search\nstarted from it, and `exact` beside it is the cold start.",
    lambda row: (
        f"{_REGRET.cell(row['regret_mean'])} regret, {_duration(row['mean_seconds'])}; "
        f"{row['infeasible']} of {row['sites']} infeasible"
    ),
    page_only=["battery_kw", "battery_kwh_error", "regret_mean_interval", "mean_priced_seconds"],
    headline_sample=REAL_SITES,
)


def summary_table(summary: pd.DataFrame) -> str:
    return LAYOUT.text(_with_intervals(summary))


def closing_table(summary: pd.DataFrame, families: Sequence[str], best: str) -> str:
    """What fits a screen: each method's score and time, then the best family beside PSO."""
    rows, kinds = LAYOUT.headline_rows(summary), list(summary["kind"].unique())
    cells = {
        (row["method"], row["kind"]): f"{KEPT.cell(row['savings_kept'])} "
        f"{_duration(row['mean_seconds']):>8}{'*' if row['infeasible'] else ' '}"
        for row in rows.to_dict("records")
    }
    sites = rows.groupby("kind")["sites"].max()
    scores = Table(
        ["Kept, and time", *(f"{kind.split('_')[0]} ({sites[kind]})" for kind in kinds)],
        [
            [method, *(cells.get((method, kind), "-") for kind in kinds)]
            for method in (EXACT, *families, REPRESENTATIVE_DAYS, FORMULA)
            if method in set(rows["method"])
        ],
    )
    loads = "real meters" if (rows["sample"] == REAL_SITES).any() else "loads"
    marked = " (*: some infeasible)" if any("*" in x for row in scores.rows for x in row) else ""
    lines = [f"Share of the attainable savings kept on unseen {loads}, and time a site{marked}"]
    lines.append(markdown(scores))
    swarmed = summary[summary["sample"] == SWARM_SITES]
    pairs = swarmed[swarmed["method"] == best].merge(
        swarmed[swarmed["method"] == SWARM_MEAN], on="kind", suffixes=("", "_pso")
    )
    if len(pairs):
        columns = {
            "kind": Column(f"{best} beside PSO", lambda kind: kind.replace("_", " ")),
            "sites": _SAMPLE["sites"],
        }
        for name in ("annual_cost", "battery_kwh", "mean_seconds"):
            columns[name] = LAYOUT.columns[name]
            columns[f"{name}_pso"] = columns[name]._replace(title="PSO's")
        lines += ["", markdown(table_of(pairs, columns))]
    return "\n".join(lines)


@dataclass(frozen=True, eq=False)
class SizingReport:
    """The tables of `comparison`. `best` is the family that won on validation."""

    answers: pd.DataFrame
    summary: pd.DataFrame
    by_source: pd.DataFrame
    learning_curve: pd.DataFrame
    break_even: pd.DataFrame
    families: Sequence[str]
    best: str
    skips_slowest: bool = False

    def text(self) -> str:
        parts = ["# Sizing on loads that no model was trained or tuned on"]
        parts.append(summary_table(self.summary))
        for title, words, table in self._more():
            parts += [f"## {title}", words, markdown(table, 1 + ("Method" in table.header))]
        return "\n\n".join(parts) + "\n"

    def page(self) -> Page:
        more = (Section(title, [words, table]) for title, words, table in self._more())
        sites, meters = (self.answers[name].nunique() for name in ("site", "meter"))
        return Page(
            "Evaluation",
            "Sizing on unseen loads",
            f"{sites:,} simulated sites, on {meters:,} loads that no model was trained or tuned "
            "on. The simulator priced every answer.",
            LAYOUT.sections(_with_intervals(self.summary), self.best, self._charts, *more),
        )

    def _more(self) -> list[tuple[str, str, Table]]:
        """Each further table, with its title and what it shows. One with no rows is left out."""
        headline, method = _with_intervals(LAYOUT.headline_rows(self.summary)), Column("Method")
        has_real = (headline["sample"] == REAL_SITES).any()
        on = "real meters, for each kind that has any" if has_real else "every site"
        learned = headline[headline["method"].isin([*self.families, REPRESENTATIVE_DAYS])]
        margins = {
            "regret_over_formula": _OVER_FORMULA,
            "regret_over_formula_interval": Column("95% interval"),
            "times_quicker": Column("Times quicker than exact", ",.1f"),
        }
        sources = self.by_source[self.by_source["method"].isin([self.best, FORMULA])]
        by_source = {"method": method, "source": Column("Source"), **_SAMPLE, **_SCORES}
        curve = {"method": method, "training_sites": Column("Training sites", _COUNT), **_SCORES}
        runs = self.answers[self.answers["method"] == SWARM].groupby("kind", sort=False)
        seeds = runs.agg(sites=("site", "nunique"), seeds=("seed", "nunique")).reset_index()
        tables = [
            (
                "Against the formula and the exact optimiser",
                f"On {on}: regret over the formula's where both are feasible, and speed.",
                table_of(learned, _KIND | {"method": method} | _SAMPLE | margins),
            ),
            (
                "By source",
                "The best family on validation, and the formula, on each data set's loads.",
                table_of(_with_intervals(sources), _KIND | by_source),
            ),
            (
                "Learning curve",
                f"On {on}: one family with its tuned settings, fitted to fewer training sites.",
                table_of(_with_intervals(self.learning_curve), _KIND | curve),
            ),
            (
                "PSO's runs",
                "A kind that is slow to dispatch has fewer seeds, and as many iterations."
                + _SKIPPED * self.skips_slowest,
                table_of(seeds, _KIND | {"sites": _SAMPLE["sites"], "seeds": Column("Seeds")}),
            ),
            (
                "Break-even",
                f"The sites of one kind after which priced proposals by {self.best} have repaid "
                "the processor time of that kind's labels and of all the training.",
                table_of(self.break_even, _BREAK_EVEN),
            ),
        ]
        return [one for one in tables if one[2].rows]

    def _charts(self, kind: str, summary: pd.DataFrame) -> list[Block]:
        answers = self.answers[self.answers["kind"] == kind]
        smaller = [charts.proposed_against_best(answers, self.families)]
        if len(curve := self.learning_curve[self.learning_curve["kind"] == kind]):
            regrets = LAYOUT.headline_rows(summary).set_index("method")["regret_mean"]
            smaller.append(charts.learning_curve(curve, regrets[FORMULA], self.families))
        return [charts.regret_against_time(summary, self.families), Row(smaller)]


def _with_intervals(figures: pd.DataFrame) -> pd.DataFrame:
    """With each interval as text."""

    def text(column: Column, low: float, high: float) -> str | None:
        return None if isnan(low) else f"{column.cell(low).rstrip('%')} to {column.cell(high)}"

    rows, shown = figures.to_dict("records"), figures.copy()
    for name, column in _INTERVALS.items():
        texts = [text(column, row[f"{name}_low"], row[f"{name}_high"]) for row in rows]
        shown[f"{name}_interval"] = pd.Series(texts, figures.index, dtype=object)
    return shown
