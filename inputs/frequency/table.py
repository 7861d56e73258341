"""A record's cells as text, under their headings, whatever the delimiter and preamble."""

import csv
import io
import re

import numpy as np
import pandas as pd

from gridwright.inputs.tables.limits import check_steps
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import InputError

_SAMPLE_LINES = 200
_DATA_LINE = re.compile(r"\W*\d|\w+[,;\t]\W*\d")  # a row may open with a label
_DATA_CELL = re.compile(r"[+-]?[\d.,]+([eE][+-]?\d+)?( ?Hz)?|.*\d:\d\d.*|\d+[-/.]\w+[-/.]\d+")


def read_table(text: str, name: str) -> pd.DataFrame:
    """The cells as text, under their headings, indexed by line number."""
    check_steps(text.count("\n") - _SAMPLE_LINES, name)
    lines = text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    data = [line.strip() for line in lines if _DATA_LINE.match(line)][-20:]
    if not data:
        raise InputError(f"{name} has no readings. Give one frequency on each line.")
    delimiter = _delimiter(data)
    rows = [_cells(line, delimiter) for line in lines]
    width = max(len(_cells(line, delimiter)) for line in data)
    usual = max(_figures(_cells(line, delimiter)) for line in data)
    enough = 2 if usual > 1 else 1
    first = next((place for place, cells in enumerate(rows) if _figures(cells) >= enough), None)
    # A first row that is spoilt is no heading: it still has its time, or has headings above it.
    while first and len(rows[first - 1]) == width > 1:
        is_headed = first > 1 and len(rows[first - 2]) == width and _figures(rows[first - 1])
        if not (is_headed or _DATA_CELL.fullmatch(rows[first - 1][0])):
            break
        first -= 1
    if first is None:
        raise InputError(f"{name} has no readings. Give one frequency on each line.")
    above = next((cells for cells in rows[:first][::-1] if any(cells)), [])
    headings = [
        cell or f"column {place}" for place, cell in enumerate([*above, *[""] * width][:width], 1)
    ]
    try:
        table = pd.read_csv(
            io.StringIO(text.split("\n", first)[-1]),
            sep=r"\s+" if delimiter == " " else delimiter,
            names=range(width),
            dtype=str,
            skipinitialspace=True,
            skip_blank_lines=False,
        )
    except ValueError as error:
        line = re.search(r"(?:line|row) (\d+)", str(error))
        where = f", near line {first + int(line[1])}" if line else ""
        raise InputError(
            f"{name}{where}: the rows differ in their columns. Make them alike."
        ) from None
    table.index = pd.RangeIndex(first + 1, first + 1 + len(table))
    table.columns = pd.Index(
        [
            f"{cell} ({place + 1})" if cell in headings[:place] else cell
            for place, cell in enumerate(headings)
        ]
    )
    return table.dropna(how="all").dropna(axis=1, how="all")


def _figures(cells: list[str]) -> int:
    return sum(bool(_DATA_CELL.fullmatch(cell)) for cell in cells)


def _delimiter(data: list[str]) -> str:
    if all(re.fullmatch(r'"?((49|50|59|60)(,\d+)?|-?0,\d+|-?[\d.]+)"?', line) for line in data):
        return ";"  # one column, in which a comma is the decimal mark
    for delimiter in ";\t|,":
        if 2 * sum(delimiter in line for line in data) > len(data):
            return delimiter
    return " "


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    cells = next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def numbers(cells: "pd.Series[str]") -> Floats:
    try:
        return cells.to_numpy(dtype=np.float64)
    except ValueError:
        plain = cells.str.replace(",", ".").str.replace("\u2212", "-").str.strip(" \tHhZz")
        return pd.to_numeric(plain, errors="coerce").to_numpy(dtype=np.float64)
