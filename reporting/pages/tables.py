"""A data frame as a table of text, for a page or as Markdown."""

from collections.abc import Callable, Iterable, Mapping
from math import isnan
from typing import TYPE_CHECKING, Any, NamedTuple

from gridwright.reporting.pages.blocks import Table

if TYPE_CHECKING:
    import pandas as pd


class Column(NamedTuple):
    """`form` is a format specification, or a function to text. `missing` stands for NaN."""

    title: str
    form: str | Callable[[Any], str] = ""
    missing: str = "-"

    def cell(self, value: Any) -> str:
        if value is None or (isinstance(value, float) and isnan(value)):
            return self.missing
        return self.form(value) if callable(self.form) else format(value, self.form)


def table_of(
    frame: "pd.DataFrame",
    columns: Mapping[str, Column],
    caption: str = "",
    strong: Iterable[bool] = (),
) -> Table:
    """`columns` are by their names in the frame. `strong` says of each row if it stands out."""
    rows = [
        [column.cell(row[name]) for name, column in columns.items()]
        for row in frame.to_dict("records")
    ]
    places = [place for place, stands_out in enumerate(strong) if stands_out]
    return Table([column.title for column in columns.values()], rows, caption, places)


def markdown(table: Table, words: int = 1) -> str:
    """The first `words` columns are text, and the rest are figures, set to the right."""
    rows = [[cell.replace("|", r"\|") for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    forms = [f"{'<' if place < words else '>'}{width}" for place, width in enumerate(widths)]
    heading, *lines = (f"| {' | '.join(map(format, row, forms))} |" for row in rows)
    rules = ("-" * (width + 1) + ("-" if n < words else ":") for n, width in enumerate(widths))
    return "\n".join([heading, f"|{'|'.join(rules)}|", *lines])
