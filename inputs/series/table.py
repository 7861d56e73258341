"""The table inside a file: where its rows begin, what its columns are called and what they hold."""

from collections import Counter
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

import numpy as np

from gridwright.inputs.series import words
from gridwright.inputs.series.dates import stamp_form
from gridwright.inputs.series.units import is_only_unit
from gridwright.inputs.tables.cells import CellGrid
from gridwright.inputs.tables.containers import as_grid
from gridwright.inputs.tables.limits import check_cells
from gridwright.inputs.tables.numbers import Numbers, decimal_mark, number_form, parse_numbers
from gridwright.inputs.tables.shapes import Cells, by_shape, shape_of
from gridwright.simulate.arrays import Ints
from gridwright.simulate.errors import InputError

_SAMPLE_ROWS = 60
_LONGEST_PREAMBLE = 500
_BLANKS = {"", "-", "--", "?", "na", "n/a", "n/e", "#n/a", "nan", "null", "none", "nd", "no data"}


class Kind(Enum):
    EMPTY = 0
    NUMBER = 1
    STAMP = 2
    TEXT = 3


@dataclass(frozen=True, eq=False)
class Table:
    """The rows from the first reading on, as text. Footers are still among them.

    Attributes:
        names: The header's cells, or `column 1` and so on where it has none.
        lines: Each row's line in the file, from 1.
        preamble: The cells of each row above the header.
        decimal: The decimal mark that the file's numbers prove, if any.
    """

    source: str
    names: tuple[str, ...]
    kinds: tuple[Kind, ...]
    has_header: bool
    lines: Ints
    preamble: tuple[tuple[str, ...], ...]
    decimal: str | None
    grid: CellGrid

    def cells(self, column: int) -> Cells:
        return self.grid.column(column, self.lines - 1)

    def sample(self, column: int) -> list[str]:
        """A column's cells in a few rows from all over the file."""
        return list(self.grid.column(column, _spread(self.lines - 1)).to_pylist())

    def numbers(self, column: int) -> Numbers:
        return parse_numbers(self.cells(column), self.decimal, self.grid.delimiter)

    def of_kind(self, *kinds: Kind) -> list[int]:
        return [column for column, kind in enumerate(self.kinds) if kind in kinds]

    def quote(self, row: int) -> str:
        """A row in a message."""
        text = " ".join(self.grid.row(self.lines[row] - 1)).strip()
        return f"line {self.lines[row]} ({text[:50]!r})"


@lru_cache(maxsize=4096)
def _kind(shape: str) -> Kind:
    if shape.lower() in _BLANKS:
        return Kind.EMPTY
    if number_form(shape):
        return Kind.NUMBER
    return Kind.STAMP if stamp_form(shape) else Kind.TEXT


def _spread(rows: Ints) -> Ints:
    if rows.size <= _SAMPLE_ROWS:
        return rows
    # Steps of the golden ratio cannot fall in with a daily or weekly pattern.
    return rows[(np.sort(np.arange(_SAMPLE_ROWS) * 0.6180339887 % 1) * rows.size).astype(np.int64)]


def find_table(content: CellGrid | str, source: str) -> Table:
    grid = as_grid(content, source)
    rows = grid.filled_rows()
    if not rows.size:
        raise InputError(f"{source} is empty. Export the data again.")
    sample = _spread(rows[min(rows.size // 2, 30) :])
    width = int(grid.widths[sample].max())
    check_cells(rows.size, width, source)
    shapes = [
        Counter(map(shape_of, grid.column(column, sample).to_pylist())) for column in range(width)
    ]
    kinds = [_usual_kind(column) for column in shapes]
    for column in range(width):
        if kinds[column] is Kind.EMPTY:
            every = {shape: at.size for shape, at in by_shape(grid.column(column, rows))}
            for kind in (Kind.STAMP, Kind.NUMBER):
                if sum(n for shape, n in every.items() if _kind(shape) is kind) > 1:
                    kinds[column] = kind
    first = _first_reading(grid, rows, kinds, source)
    above = [grid.row(row) for row in rows[:first]]
    header, taken = _header(above, kinds)
    names = [" ".join(name.split()) for name in header] + [""] * width
    marks = {decimal_mark(s) for c in range(width) if kinds[c] is Kind.NUMBER for s in shapes[c]}
    marks.discard(None)
    return Table(
        source,
        tuple(names[column] or f"column {column + 1}" for column in range(width)),
        tuple(kinds),
        bool(header),
        rows[first:] + 1,
        tuple(map(tuple, above[: first - taken])),
        marks.pop() if len(marks) == 1 else None,
        grid,
    )


def _usual_kind(shapes: Counter[str]) -> Kind:
    kinds: Counter[Kind] = Counter()
    for shape, count in shapes.items():
        kinds[_kind(shape)] += count
    del kinds[Kind.EMPTY]
    if not kinds:
        return Kind.EMPTY
    if kinds[Kind.NUMBER] > max(kinds.total() / 4, kinds[Kind.STAMP]):
        return Kind.NUMBER
    # A column with a stray word in it, and little else, is not a column of text.
    kind, count = kinds.most_common(1)[0]
    return kind if kind is not Kind.TEXT or count > shapes.total() / 10 else Kind.EMPTY


def _first_reading(grid: CellGrid, rows: Ints, kinds: list[Kind], source: str) -> int:
    """The first of a few rows in a row that look like the body of the file."""
    stamps = [column for column, kind in enumerate(kinds) if kind is Kind.STAMP]
    numbers = [column for column, kind in enumerate(kinds) if kind is Kind.NUMBER]

    def fits(index: int, strictly: bool) -> bool:
        row = [_kind(shape_of(cell)) for cell in grid.row(rows[index])]
        row += [Kind.EMPTY] * len(kinds)
        found = [row[column] for column in numbers]
        if stamps:
            stamped = [row[column] for column in stamps]
            if not strictly:
                return Kind.STAMP in stamped and Kind.TEXT not in stamped
            alone = grid.widths[rows[index]] == 1 < len(kinds)
            return not alone and 2 * stamped.count(Kind.STAMP) > len(stamps)
        if not strictly:
            return found[0] in (Kind.NUMBER, Kind.EMPTY)
        return found[0] is Kind.NUMBER and 2 * found.count(Kind.NUMBER) >= len(found)

    for index in range(min(rows.size, _LONGEST_PREAMBLE) if numbers else 0):
        following = range(index + 1, min(index + 3, rows.size))
        if fits(index, True) and all(fits(later, False) for later in following):
            return index
    raise InputError(
        f"{source} has no table of numbers. It needs a row for each reading, with a time and a "
        "value, or a year of bare values."
    )


def _header(above: list[list[str]], kinds: list[Kind]) -> tuple[list[str], int]:
    """The column names, and how many rows they take: units may have a row of their own."""
    rules = 0
    while above and not any(c.isalnum() for c in "".join(above[-1])):
        above, rules = above[:-1], rules + 1
    used = [column for column, kind in enumerate(kinds) if kind is not Kind.EMPTY]
    rows = [row + [""] * (len(kinds) - len(row)) for row in above[-2:]]
    if not rows:
        return [], 0
    last = rows[-1]
    named = [last[column] for column in used if last[column]]
    values = [last[column] for column, kind in enumerate(kinds) if kind is Kind.NUMBER]
    if len(rows) == 2 and sum(bool(rows[0][column]) for column in used) >= len(named):
        only_units = any(map(is_only_unit, values)) and not words.TIME.found_in(last[0])
        repeats = len(set(values)) < len(values) < 20
        if (only_units and len(used) > 1) or repeats or not any(values):
            return [f"{a} {b}" for a, b in zip(rows[0], last, strict=False)], 2 + rules
    if not any(values) or 2 * len(named) < len(used):
        return [], 0
    return [last[0].lstrip("# "), *last[1:]], 1 + rules
