"""Numbers as people write them: decimal commas, thousands marks, currency signs and units."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridwright.inputs.tables.shapes import LONGEST_SHAPE, Cells, by_shape, cells_of, shape_of
from gridwright.simulate.arrays import Floats, Ints

_SPACERS = " '\u2019_\u00a0\u202f\u2009"
_NUMBER = re.compile(
    r"(?P<before>[-+\u2212\u2013(]?\s?(?:[A-Z]{0,2}[$€£¥₹]|EUR|USD|GBP|CHF)?\s?[-\u2212]?)"
    rf"(?P<digits>(?:0+(?:[{_SPACERS}.,]0{{2,3}}(?=[{_SPACERS}.,]0))*(?:[{_SPACERS}]000)?"
    r"(?:[.,]0*)?|[.,]0+)(?:[eE][-+]?0+)?)"
    r"(?P<after>\s?(?:(?i:[kmg]?(?:wh?|vah?)|eur|usd|gbp|chf|hz)|[$€£¥₹%]|°[CF])?"
    r"(?:/(?i:[km]wh))?\s?[-)*]?)"
)
_PREFIXES = {"m": 1e-3, "": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
# India groups by twos above the thousands: 12,34,567.
_GROUPED = {
    ".": re.compile(r"0{1,3}(?:\.000)+(?![0.])"),
    ",": re.compile(r"0{1,3}(?:,00)*(?:,000)+(?![0,])"),
}


class Numbers(NamedTuple):
    values: Floats  # NaN where a cell has no number
    suffix: str  # the text after the commonest numbers, which may be their unit
    notes: tuple[str, ...]


@lru_cache(maxsize=4096)
def number_form(shape: str) -> re.Match[str] | None:
    found = _NUMBER.fullmatch(shape) if len(shape) <= LONGEST_SHAPE else None
    if found:
        for mark in ".,":
            if shape.count(mark) > 1 and not _GROUPED[mark].match(found["digits"]):
                return None
    return found


def decimal_mark(shape: str) -> str | None:
    """The decimal mark that a shape proves. `0.000` proves none: its point may mark thousands."""
    form = number_form(shape)
    digits = form["digits"] if form else ""
    marks = [character for character in digits if character in ".,"]
    if not marks:
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return _other(marks[0])
    return None if _GROUPED[marks[-1]].fullmatch(digits) else marks[-1]


def proven_mark(text: str) -> str | None:
    """The decimal mark that one cell proves, by its shape or by a leading zero."""
    after_zero = re.fullmatch(r"\W?0([.,])\d+", text)
    return after_zero[1] if after_zero else decimal_mark(shape_of(text))


def plain_numbers(texts: list[str], mark: str) -> Floats:
    """NaN for a cell with anything but a sign and digits, or with the other decimal mark."""

    def is_plain(text: str) -> bool:
        form = number_form(shape_of(text))
        is_bare = form and form["before"] in "+-\u2212" and not form["after"]
        return bool(is_bare) and proven_mark(text) in (None, mark)

    return parse_numbers(cells_of([text * is_plain(text) for text in texts]), mark).values


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def parse_numbers(cells: Cells, file_mark: str | None = None, delimiter: str = "") -> Numbers:
    """A column's numbers.

    Args:
        file_mark: The decimal mark that the file's other columns prove, if any.
        delimiter: The file's, as a last hint; empty for a spreadsheet.
    """
    groups = [(form, rows) for shape, rows in by_shape(cells) if (form := number_form(shape))]
    mark, notes = _column_mark(cells, groups, file_mark, delimiter)
    values = np.full(len(cells), np.nan)
    suffix = next(filter(None, (form["after"].strip(" -)*") for form, _ in groups)), "")
    for form, rows in groups:
        texts = cells.take(rows)
        if form["before"] or form["after"]:
            texts = pc.utf8_slice_codeunits(texts, *form.span("digits"))
        decimal = decimal_mark(form.string) or mark
        for spacer in set(form["digits"]) & {*_SPACERS, _other(decimal)}:
            texts = pc.replace_substring(texts, spacer, "")
        if decimal == ",":
            texts = pc.replace_substring(texts, ",", ".")
        negative = re.search("[-\u2212\u2013(]", form["before"] + form["after"])
        values[rows] = texts.cast(pa.float64()).to_numpy() * (-1 if negative else 1)
        values[rows] *= _prefix_ratio(form["after"].strip(" -)*"), suffix)
    values[np.isinf(values)] = np.nan
    return Numbers(values, suffix, notes)


def _prefix_ratio(own: str, usual: str) -> float:
    """Dashboards scale each cell by itself, so that 950 W stands beside 1.2 kW."""
    units = [re.fullmatch("([kKmMG]?)(?i:wh?|vah?)", text) for text in (own, usual)]
    if own.lower() == usual.lower() or not (units[0] and units[1]):
        return 1.0
    return _PREFIXES[units[0][1]] / _PREFIXES[units[1][1]]


def _column_mark(
    cells: Cells, groups: list[tuple[re.Match[str], Ints]], file_mark: str | None, delimiter: str
) -> tuple[str, tuple[str, ...]]:
    for form, _ in groups:
        if proven := decimal_mark(form.string):
            return proven, ()
    marked = [(form, rows) for form, rows in groups if re.search("[.,]", form["digits"])]
    if not marked:
        return ".", ()
    form, rows = marked[0]
    mark = "," if "," in form["digits"] else "."
    if pc.any(pc.match_substring_regex(cells, r"^\D*0[.,]")).as_py():
        return mark, ()
    if file_mark:
        return file_mark, ()
    if mark == "." and delimiter in (",", ""):
        return mark, ()
    # 987 beside 1.023 is a series that crosses a thousand, not one that leaps from 1 to 987.
    shapes = {form["digits"] for form, _ in groups}
    crosses = {"000", f"0{mark}000"} <= shapes and f"000{mark}000" not in shapes
    thousands = crosses or (mark == "," and delimiter == ",")
    example = cells[rows[0]].as_py()
    note = f"The {mark!r} in numbers such as {example} is read as a "
    note += "thousands mark" if thousands else "decimal mark"
    return _other(mark) if thousands else mark, (note + "; if it is not, set `scale`.",)
