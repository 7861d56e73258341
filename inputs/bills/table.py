"""The rows of bills in a sheet, and the headings over them."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import zip_longest

from gridwright.inputs.bills.months import read_month
from gridwright.inputs.series import words
from gridwright.inputs.series.dates import stamp_form
from gridwright.inputs.series.units import is_only_unit
from gridwright.inputs.tables.numbers import number_form
from gridwright.inputs.tables.shapes import shape_of
from gridwright.simulate.errors import InputError

_BETWEEN = (
    r"(?i)\s+(?:-|to|bis|au|al?|t/m|tot|till?|through|thru)\s+|\s*[\u2013\u2014~]\s*|(?<=\d)-"
)
_SUMMARY = words.Words(
    r"(?:sub.?)?tota\w+ sum summe somme suma gesamt\w* average avg mean median min\w* max\w* "
    r"annual year\w* ytd jahr\w* q[1-4] quarter"
)
_DATE_HEADING = words.Words(r"(?:\w+.)?(?:date|datum|start|end|from|to) month (?:start|end).\w+")
_SERIAL_EPOCH = date(1899, 12, 30)
MONTH_HEADING = words.Words("months? mo mon mm period[eo]? mois mes mese maand 月", "monat месяц")


@dataclass(frozen=True)
class BillTable:
    """A row of cells for each bill.

    Attributes:
        names: Each column's heading, which may be empty.
        places: Where each row stands in the file, such as `line 3`.
        title: The text above the headings.
        others: The rows with numbers that are not bills, such as totals, by place.
    """

    source: str
    names: list[str]
    rows: list[list[str]]
    places: list[str]
    title: str
    others: dict[str, str]
    delimiter: str

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.source}, {self.places[row]}: {message}")


def is_number(cell: str) -> bool:
    return number_form(shape_of(cell)) is not None


def is_date(cell: str) -> bool:
    form = stamp_form(shape_of(cell))
    return bool(form and "day" in form.spans and "year" in form.spans)


def date_range(cell: str) -> tuple[str, str] | None:
    """The two dates of `15 Jan 2024 - 14 Feb 2024`. The first may leave its year to the second."""
    for mark in re.finditer(_BETWEEN, cell[:100]):
        first, last = cell[: mark.start()], cell[mark.end() :]
        form = stamp_form(shape_of(first.rstrip(".")))
        if form and "day" in form.spans and "hour" not in form.spans and is_date(last):
            return first.rstrip("."), last
    return None


def _kind_of_time(cell: str) -> str:
    return "month" if read_month(cell) else "range" if date_range(cell) else "date" * is_date(cell)


def find_bill_table(lines: list[list[str]], source: str, delimiter: str) -> BillTable | None:
    """The table, if months or dates run down a column or along a row."""
    across = [list(cells) for cells in zip_longest(*lines, fillvalue="")]
    across = [_with_serials_as_dates(cells) for cells in across]
    down = [list(cells) for cells in zip(*across, strict=True)]
    found = [
        (_dated_rows(rows, column), rows, word)
        for rows, word in ((down, "line"), (across, "column"))
        for column in range(len(rows[0]) if rows else 0)
    ]
    dated, rows, word = max(found, key=lambda one: len(one[0]), default=([], down, ""))
    if not dated:
        return None
    names, title = _headings(rows[: dated[0]], len(rows[0]))
    others = {
        f"{word} {at + 1}": " ".join(filter(None, row))[:50]
        for at, row in enumerate(rows)
        if at > dated[0]
        and at not in dated
        and _has_amount(row)
        and not _is_other_fuel(row)
        and row != rows[dated[0] - 1]
    }
    places = [f"{word} {at + 1}" for at in dated]
    return BillTable(source, names, [rows[at] for at in dated], places, title, others, delimiter)


def _with_serials_as_dates(cells: list[str]) -> list[str]:
    """Spreadsheets count days from 1900, and some exports leave a date as that number."""
    first = next((at for at, cell in enumerate(cells) if is_number(cell)), 0)
    serials = {cell: int(cell[:5]) for cell in cells if re.fullmatch(r"[34]\d{4}(\.0+)?", cell)}
    if not (first and _DATE_HEADING.are_all_of(cells[first - 1]) and cells[first] in serials):
        return cells
    return [str(_SERIAL_EPOCH + timedelta(serials[x])) if x in serials else x for x in cells]


def _dated_rows(rows: list[list[str]], column: int) -> list[int]:
    """The rows that this column names a month or a date for, less a dated title or total."""
    cells = [row[column] for row in rows]
    kinds = list(map(_kind_of_time, cells))
    usual = max(("month", "range", "date"), key=kinds.count)
    dated = [
        at for at, kind in enumerate(kinds) if kind == usual or (kind and _has_amount(rows[at]))
    ]
    # A column of amounts has some that look like 202401 or 1.2024, and a column of months no other.
    if (
        sum(is_number(cell) and not kind for cell, kind in zip(cells, kinds, strict=True))
        > len(dated) / 2
    ):
        dated = []
    # One or two such numbers are chance, unless a heading calls them months.
    is_headed = any(MONTH_HEADING.found_in(x) or _DATE_HEADING.are_all_of(x) for x in cells)
    if len(dated) < 3 and not is_headed and all(is_number(cells[at]) for at in dated):
        dated = []
    numbered = [
        at for at, cell in enumerate(cells) if re.fullmatch(r"(0?[1-9]|1[0-2])(\.0)?", cell)
    ]
    if len(numbered) > len(dated):
        above = [cell for cell in cells[: numbered[0]] if cell]
        is_year = len({cells[at] for at in numbered}) == 12 == sum(map(is_number, cells))
        if (above and MONTH_HEADING.found_in(above[-1])) or (is_year and not above and not column):
            dated = numbered
    dated = [at for at in dated if not is_summary(rows[at][0]) and not _is_other_fuel(rows[at])]
    valued = [at for at in dated if any(re.search(r"\d", x) for x in rows[at] if x != cells[at])]
    return [at for at in dated if at >= valued[0]] if valued else []


def _has_amount(row: list[str]) -> bool:
    return any(map(is_number, row))


def _is_other_fuel(row: list[str]) -> bool:
    return any(words.GAS.are_all_of(cell) or words.GAS_OR_WATER.are_all_of(cell) for cell in row)


def is_summary(label: str) -> bool:
    return _SUMMARY.found_in(label)


def _headings(above: list[list[str]], width: int) -> tuple[list[str], str]:
    """Each column's name, from the last row or two above the bills, and the rest of that text."""
    rows = [row for row in above if any(char.isalnum() for char in "".join(row))]
    if not rows:
        return [""] * width, ""
    names = rows.pop()
    filled = [name for name in names if name]
    is_lower_half = len(set(filled)) < len(filled) or (
        any(map(is_only_unit, names)) and not names[0]
    )
    if rows and is_lower_half and sum(map(bool, rows[-1])) > 1:
        upper, spanning = rows.pop(), ""
        for column, name in enumerate(names):
            spanning = upper[column] or (spanning if name else "")
            names = [*names[:column], f"{spanning} {name}".strip(), *names[column + 1 :]]
    return names, " ".join(cell for row in rows for cell in row if cell)
