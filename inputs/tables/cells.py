"""Delimited text cut into cells, all rows at once, however ragged they are."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridwright.inputs.tables.limits import check_cells, check_rows
from gridwright.inputs.tables.shapes import Cells, cells_of
from gridwright.simulate.arrays import Flags, Ints

_NEWLINE, _QUOTE = ord("\n"), ord('"')
_LONGEST_QUOTED_BYTES = 2000
# Full-width forms, as East Asian keyboards type them, and Arabic digits.
_OTHER_DIGITS = {0xFF0D + n: 0x2D + n for n in range(14)} | {0x660 + n: 0x30 + n for n in range(10)}


@dataclass(frozen=True, eq=False)
class CellGrid:
    """Rows of cells, end to end, and then one empty cell that stands for any that a row lacks.

    Attributes:
        delimiter: Empty unless the cells come from delimited text.
    """

    cells: Cells
    firsts: Ints
    widths: Ints
    delimiter: str = ""
    notes: tuple[str, ...] = ()

    def row(self, row: int) -> list[str]:
        return list(self.cells.slice(self.firsts[row], self.widths[row]).to_pylist())

    def column(self, column: int, rows: Ints) -> Cells:
        inside = column < self.widths[rows]
        return self.cells.take(np.where(inside, self.firsts[rows] + column, len(self.cells) - 1))

    def filled_rows(self) -> Ints:
        offsets = np.frombuffer(self.cells.buffers()[1], np.int64)
        return np.flatnonzero(offsets[self.firsts + self.widths] > offsets[self.firsts])


def grid_of(rows: list[list[str]], notes: tuple[str, ...] = ()) -> CellGrid:
    widths = np.array([len(row) for row in rows], dtype=np.int64)
    cells = cells_of([*(cell for row in rows for cell in row), ""])
    return CellGrid(cells, np.cumsum(widths) - widths, widths, notes=notes)


def split_text(
    text: str, source: str, choose_delimiter: Callable[[str], str] | None = None
) -> CellGrid:
    """Its cells. A format that knows more than `find_delimiter` does may choose its own."""
    lines = text.count("\n") + 1
    check_rows(lines, source)
    if not text.isascii() and re.search("[\uff10-\uff19\u0660-\u0669]", text):
        text = text.translate(_OTHER_DIGITS)
    # A spreadsheet that took each line for one cell saves it inside one pair of quotes.
    if re.match(r'(?:"[^"\n]*"\n){3}', text) and re.search(r"\n.*:\d\d[^\n]*[,;\t]", text[:2000]):
        text = text.replace('"', "")
    delimiter = (choose_delimiter or find_delimiter)(text)
    if delimiter == " ":
        text, delimiter = re.sub(r"[ \t]+", "\t", re.sub(r"(?m)^[ \t]+", "", text)), "\t"
    check_cells(lines, text.count(delimiter) // lines + 1, source)
    raw = (text + "\n").encode()
    data = np.frombuffer(raw, np.uint8)
    cuts = np.flatnonzero((data == ord(delimiter)) | (data == _NEWLINE))
    if b'"' in raw:
        cuts = cuts[~_quoted(raw, cuts, delimiter)]
    lasts = np.flatnonzero(data[cuts] == _NEWLINE)
    offsets = pa.py_buffer(np.r_[0, cuts + 1, len(raw)].astype(np.int64))
    cells = pa.Array.from_buffers(
        pa.large_string(), cuts.size + 1, [None, offsets, pa.py_buffer(raw)]
    )
    firsts = np.r_[0, lasts[:-1] + 1]
    widths = lasts + 1 - firsts
    check_cells(1, int(widths.max()), source)
    # Spreadsheets protect text as ="..." or with a leading apostrophe.
    if b'="' in raw:
        cells = pc.replace_substring_regex(cells, r'^[\s"]*="', "")
    cells = pc.utf8_trim(cells, delimiter + "\n\t \"'\u00a0\ufeff\u200b\u200e")
    return CellGrid(cells, firsts, widths, delimiter)


def _quoted(raw: bytes, cuts: Ints, delimiter: str) -> Flags:
    data = np.frombuffer(raw, np.uint8)
    quotes = np.flatnonzero(data == _QUOTE)
    opens_cell = np.isin(data[quotes[::2] - 1], list(f'{delimiter}\n ="'.encode())).all()
    if quotes.size % 2 or not opens_cell or np.diff(quotes)[::2].max() >= _LONGEST_QUOTED_BYTES:
        # A stray quote, such as an inch mark, must not swallow the cells after it.
        cell = rf'(?<![^{re.escape(delimiter)}\n]) *=?"(?:[^"\n]|"")*"'.encode()
        quotes = np.array([(c.start(), c.end() - 1) for c in re.finditer(cell, raw)]).ravel()
    return np.asarray(np.searchsorted(quotes, cuts) % 2 == 1)


def find_delimiter(text: str, *, may_be_one_column: bool = True) -> str:
    """A space stands for any run of spaces and tabs."""
    if declared := re.match(r'"?sep=([ -~\t])"?\n', text):
        return declared[1]
    middle = len(text) // 2
    sample = text if len(text) < 40_000 else text[middle - 4000 : middle + 16_000]
    lines = [line for line in sample.split("\n") if re.search(r"\d", line)]
    if len(text) >= 40_000:
        lines = lines[1:-1] or lines
    lines = [re.sub(r'"[^"]*"', "q", line).strip(" ") for line in lines[:: len(lines) // 40 + 1]]
    names_columns = re.match(r"\w+,[^\W\d]\w*\n", text[:200])
    is_one_column = may_be_one_column and _are_single_numbers(lines)
    found = [mark for mark in "\t;|," if sum(mark in line for line in lines) > len(lines) / 2]
    top = text[:2000].split("\n")[:-1]
    headings = "".join(line for line in top if not re.search(r"\d[-/.:,]\d", line))
    if any(mark in headings for mark in found):
        # A mark that the header lacks and that ends no number is part of a name, as in BZN|DE-LU.
        found = [m for m in found if m in headings or re.search(rf"[\dq] ?[{m}]", " ".join(lines))]
    if found == [","] and not names_columns and is_one_column:
        return ";"
    if found == [","] and re.search(r":\d\d +-?\d+,\d+$", lines[len(lines) // 2]):
        return " "
    if found:
        return found[0]
    spaced = sum(bool(re.search(r"\d +[-+]?[\d.]+( |$)", line)) for line in lines) > len(lines) / 2
    return " " if spaced and not is_one_column else ";"


def _are_single_numbers(lines: list[str]) -> bool:
    """Whether lines such as `12,5` hold one number each, rather than a counter and a value."""
    number = r"-?(?:\d{1,7}|\d{1,3}(?:[. ]\d{3})+)(?:,\d+)?|-?\d{1,3}(?:,\d{3})*(?:\.\d+)?"
    numbers = [line for line in lines if re.fullmatch(number, line)]
    if not numbers or len(numbers) < 0.8 * len(lines):
        return False
    heads = [int(re.sub(r"\D", "", line.split(",")[0])) for line in numbers]
    rises = {after - before for before, after in pairwise(heads)}
    return not (len(rises) == 1 and min(rises) > 0)
