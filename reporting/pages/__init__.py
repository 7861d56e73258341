"""Self-contained HTML pages in one style, for reports and for the evaluation.

A page is a list of sections, and a section a list of blocks: a paragraph (a plain string), `Facts`,
`Table`, `Bullets`, `Figure`, or a `Row` of blocks side by side. All text is shown as it is given.
`table_of` makes a `Table` of a data frame. This folder imports nothing of the project's but
atomic writing.
"""

from gridwright.reporting.pages.blocks import Block, Bullets, Fact, Facts, Row, Section, Table
from gridwright.reporting.pages.figures import COLOURS, Figure
from gridwright.reporting.pages.page import Page
from gridwright.reporting.pages.tables import Column, markdown, table_of

__all__ = [
    "COLOURS",
    "Block",
    "Bullets",
    "Column",
    "Fact",
    "Facts",
    "Figure",
    "Page",
    "Row",
    "Section",
    "Table",
    "markdown",
    "table_of",
]
