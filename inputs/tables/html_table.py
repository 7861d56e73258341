"""Tables in HTML or in Excel 2003 XML, which many portals send under the name `.xls`."""

import re
from html.parser import HTMLParser

from gridwright.inputs.tables.cells import CellGrid, grid_of
from gridwright.inputs.tables.limits import check_cells, check_rows

_ROW = re.compile(r"<(?:tr|(?:ss:)?row)[\s>]", re.IGNORECASE)


def html_grid(text: str, source: str) -> CellGrid | None:
    """The rows of all its tables, in order; None for other text."""
    if not text[:200].lstrip().startswith("<") or not _ROW.search(text):
        return None
    check_rows(sum(1 for _ in _ROW.finditer(text)), source)
    reader = _Rows(source)
    reader.feed(text)
    return grid_of([[" ".join(cell.split()) for cell in row] for row in reader.rows])


class _Rows(HTMLParser):
    def __init__(self, source: str) -> None:
        super().__init__()
        self.source = source
        self.rows: list[list[str]] = [[]]
        self._in_cell = False
        self._next_column = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, row = tag.removeprefix("ss:"), self.rows[-1]
        if tag in ("tr", "row"):
            self.rows.append([])
            self._in_cell, self._next_column = False, 0
        elif tag in ("td", "th", "cell"):
            counts = {name: int(text[:9]) for name, text in attrs if text and text.isdecimal()}
            column = counts.get("ss:index", self._next_column + 1) - 1
            check_cells(len(self.rows), column + 1, self.source)
            row += [""] * max(column + 1 - len(row), 1)
            self._next_column = column + counts.get("colspan", 1 + counts.get("ss:mergeacross", 0))
            self._in_cell = True
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag.removeprefix("ss:") in ("td", "th", "cell", "tr", "row", "table"):
            self._in_cell = False

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            self.rows[-1][-1] += data
