"""A comparison's summary, shown as Markdown and as a page.

A summary has a row for each kind of site, sample of those sites and method. Beside its own figures,
it has the columns `kind`, `method`, `sites` and `savings_kept`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any, NamedTuple

import pandas as pd

from gridwright.reporting.pages import Block, Column, Fact, Facts, Section, markdown, table_of

KIND_TITLES = {
    "energy_prices": "Energy prices",
    "demand_charges": "Demand charges",
    "island": "Islands",
    "gas_units": "Fuel cells and microturbines",
    "peaks": "One demand charge, hourly",
    "peaks_15_minutes": "One demand charge, 15 minutes",
    "solar": "Time-of-use with PV",
    "mixed_demand": "Mixed tariffs with demand charges",
    "mixed_energy": "Mixed energy tariffs",
}
KEPT = Column("Kept", "z.1%")
_METHOD = {"method": Column("Method")}


class Sample(NamedTuple):
    """Its name in a cell and above a table, each with a place for the number of sites."""

    label: str
    caption: str


@dataclass(frozen=True)
class SummaryLayout:
    """How one comparison's summary is shown.

    Attributes:
        sample_column: The column that holds the keys of `samples`, whose first is every site.
        headline: What the page says of the best method's row, under its savings kept.
        page_only: Columns that would make the text too wide for a terminal.
        headline_sample: The sample that a kind is judged by, if it has that one.
    """

    sample_column: str
    samples: Mapping[str, Sample]
    columns: Mapping[str, Column]
    legend: str
    headline: Callable[[Mapping[Any, Any]], str]
    page_only: Sequence[str] = ()
    headline_sample: str | None = None

    def of_every_site(self, summary: pd.DataFrame) -> pd.DataFrame:
        return summary[summary[self.sample_column] == next(iter(self.samples))]

    def headline_rows(self, summary: pd.DataFrame) -> pd.DataFrame:
        preferred = summary[self.sample_column] == self.headline_sample
        lacks_it = ~summary["kind"].isin(summary["kind"][preferred])
        return summary[
            preferred | (lacks_it & summary.index.isin(self.of_every_site(summary).index))
        ]

    def text(self, summary: pd.DataFrame) -> str:
        """Markdown that also reads well in a terminal."""
        samples = zip(summary[self.sample_column], summary["sites"], strict=True)
        labels = pd.Series([self.samples[name].label.format(n) for name, n in samples])
        repeated = summary.duplicated(["kind", self.sample_column]).to_numpy()
        summary = summary.assign(label=labels.mask(repeated, "").to_numpy())
        shown = {name: one for name, one in self.columns.items() if name not in self.page_only}
        columns = {"label": Column("Sites"), **_METHOD, **shown}
        # One table, cut up by kind, so that the columns line up all the way down.
        heading, rule, *rows = markdown(table_of(summary, columns), words=2).split("\n")
        lines = []
        for kind, of_kind in pd.Series(rows).groupby(summary["kind"].to_numpy(), sort=False):
            lines += [f"## {KIND_TITLES[str(kind)]}", "", heading, rule, *of_kind, ""]
        return "\n".join([*lines, self.legend])

    def sections(
        self,
        summary: pd.DataFrame,
        best: str,
        charts: Callable[[str, pd.DataFrame], Block | list[Block]],
        *more: Section,
    ) -> list[Section]:
        """`best` is the family that won on validation. `charts` draws a kind from its rows."""
        sections = [Section("Summary", self._overview(self.headline_rows(summary), best))]
        for kind, of_kind in summary.groupby("kind", sort=False):
            drawn = charts(str(kind), of_kind)
            blocks = drawn if isinstance(drawn, list) else [drawn]
            for name, rows in of_kind.groupby(self.sample_column, sort=False):
                caption = self.samples[str(name)].caption.format(rows["sites"].max())
                columns = {**_METHOD, **self.columns}
                blocks.append(table_of(rows, columns, caption, rows["method"] == best))
            sections.append(Section(KIND_TITLES[str(kind)], blocks))
        legend = " ".join(self.legend.replace("`", "").split())
        return [*sections, *more, Section("How to read this", [legend])]

    def _overview(self, rows: pd.DataFrame, best: str) -> list[Block]:
        facts = [
            Fact(
                KIND_TITLES[row["kind"]],
                "None to keep"
                if isnan(row["savings_kept"])
                else f"{row['savings_kept']:z.1%} kept",
                self.headline(row),
            )
            for row in rows[rows["method"] == best].to_dict("records")
        ]
        kept = rows.pivot(index="method", columns="kind", values="savings_kept")
        kept = kept.loc[rows["method"].unique()].reset_index()
        kinds = {kind: KEPT._replace(title=KIND_TITLES[kind]) for kind in rows["kind"].unique()}
        caption = "Share of the attainable savings kept"
        where = (
            " on real meters" if (rows[self.sample_column] == self.headline_sample).any() else ""
        )
        return [
            f"The best family on validation is {best}. Its answers, as they are, keep this much of "
            f"what a battery can save{where}.",
            Facts(facts),
            table_of(kept, _METHOD | kinds, caption, kept["method"] == best),
        ]
