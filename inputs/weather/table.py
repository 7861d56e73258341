"""The table in a weather file: the lines above it, its headings, its times and its numbers."""

import csv
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from gridwright.inputs.series.limits import check_steps
from gridwright.inputs.weather.headings import converted, quantity_of, squashed, unit_of
from gridwright.inputs.weather.model import Options
from gridwright.inputs.weather.times import Times, read_times
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import InputError

_HEAD_CHARACTERS = 200_000
_HEAD_LINES = 150
_OUTPUT_HEADINGS = ("electricity", "p")
_NUMBER = re.compile(r"\s*[-+]?[\d.,]*\d\.?(e[-+]?\d+)?\s*", re.IGNORECASE)
_NOTHING = ("", "nan", "na", "null")


@dataclass(frozen=True, eq=False)
class Table:
    """Text cells under squashed headings, and the cells of the lines above them."""

    name: str
    preamble: list[list[str]]
    headings: list[str]
    units: list[str]
    cells: pd.DataFrame
    options: Options

    @cached_property
    def heading_text(self) -> str:
        return "\n".join(" ".join(row).strip() for row in self.preamble)

    @cached_property
    def metadata(self) -> dict[str, str]:
        """A row of names over a row of values, as SAM and Open-Meteo write them."""
        for names, values in pairwise(self.preamble):
            keys = [squashed(name) for name in names]
            if {"latitude", "lat"} & set(keys):
                return dict(zip(keys, values, strict=False))
        return {}

    def has(self, name: str) -> bool:
        """Whether a heading is this, with or without a unit in brackets."""
        return self._position(name) is not None

    def numbers(self, name: str) -> Floats:
        position = self._position(name)
        if position is None:
            raise InputError(f"{self.name} has no column {name}. Download it again.")
        return _numbers(self.cells.iloc[:, position])

    def number(self, cell: str) -> float:
        return float(cell.replace(",", "."))

    def stamps(self, day_first: bool | None = None) -> Times:
        if day_first is not None:
            return read_times(self.cells, self.headings, self.name, day_first)
        return self._times

    def weather_columns(self, units: Mapping[str, str] | None = None) -> dict[str, Floats]:
        """Every column that we know or that the user names. `units` are by heading."""
        positions: dict[str, int] = {}
        for position, heading in enumerate(self.headings):
            if quantity := quantity_of(heading):
                positions.setdefault(quantity, position)
        for quantity, heading in self.options.columns.items():
            if (named := self._position(squashed(heading))) is None:
                others = ", ".join(self.headings[:30])
                raise InputError(f"{self.name} has no column {heading!r}. It has: {others}.")
            positions[quantity] = named
        columns = {}
        for quantity, position in positions.items():
            heading = self.headings[position]
            unit = unit_of(heading, quantity) or squashed(self.units[position])
            unit = unit or squashed((units or {}).get(heading, ""))
            step_hours = self._step_hours if re.search("wh|j", unit) else 1.0
            values = _numbers(self.cells.iloc[:, position])
            # A missing mark keeps its value, so that the note can name it.
            is_mark = np.isin(np.abs(values), (999, 9999, 99999)) & (values < 0)
            columns[quantity] = np.where(
                is_mark, values, converted(values, quantity, unit, step_hours)
            )
        return columns

    @cached_property
    def _times(self) -> Times:
        return read_times(self.cells, self.headings, self.name, self.options.day_first)

    @property
    def _step_hours(self) -> float:
        return float(np.median(np.diff(np.unique(self._times.clock)) / np.timedelta64(1, "h")))

    def _position(self, name: str) -> int | None:
        for position, heading in enumerate(self.headings):
            if name in (squashed(heading), squashed(re.split(r"[(\[]", heading)[0])):
                return position
        return None


def find_table(text: str, name: str, options: Options) -> Table:
    """The first line that names weather columns and has numbers under them starts the table."""
    lines = text[:_HEAD_CHARACTERS].split("\n")[: _HEAD_LINES + 30]
    wanted = {squashed(heading) for heading in options.columns.values()} | {*_OUTPUT_HEADINGS}
    split = {separator: [_cells(line, separator) for line in lines] for separator in ",;\t|"}
    for index in range(min(len(lines), _HEAD_LINES)):
        for separator, rows in split.items():
            headings = rows[index]
            if len(headings) < max(len(other[index]) for other in split.values()):
                continue
            known = [
                position
                for position, heading in enumerate(headings)
                if quantity_of(heading) or squashed(heading) in wanted
            ]
            below = [row for row in rows[index + 1 : index + 28] if any(row)]
            if any(_holds_numbers(below[1:] or below, position) for position in known):
                has_units = not any(re.match(r"-?\d", cell) for cell in below[0])
                units = (below[0] if has_units else []) + [""] * len(headings)
                cells = _body(text.split("\n", index + 1)[-1], separator, len(headings), name)
                preamble = [row for row in rows[:index] if any(row)]
                return Table(name, preamble, headings, units, cells, options)
    raise InputError(
        f"{name} has no weather that can be recognised. Head its columns time, ghi, temperature "
        "and wind_speed, or name them under `weather.columns`."
    )


def _cells(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line[:20_000].replace("\0", "")], delimiter=separator), [])
    return [cell.strip() for cell in cells]


def _holds_numbers(rows: list[list[str]], position: int) -> bool:
    cells = [row[position] for row in rows[:12] if position < len(row)]
    given = [cell for cell in cells if cell.lower() not in _NOTHING]
    return bool(given) and bool(_NUMBER.fullmatch(given[0]))


def _body(text: str, separator: str, width: int, name: str) -> pd.DataFrame:
    """The rows that start with a date or a number, up to any table of days that follows."""
    check_steps(text.count("\n"), name)
    if another := re.search(r'\n"?time"?[,;\t].*_(max|min|sum)', text, re.IGNORECASE):
        text = text[: another.start()]
    rows = re.findall(r'^[ "]*(?:\d|[A-Za-z]{3,9},? \d.*\d:\d\d).*', text, re.MULTILINE)
    if not rows:
        raise InputError(f"{name} has no rows that start with a time. Put the time column first.")
    return pd.read_csv(
        io.StringIO("\n".join(rows)),
        sep=separator,
        header=None,
        names=range(width),
        usecols=range(width),
        dtype=str,
        keep_default_na=False,
    ).fillna("")


def _numbers(cells: "pd.Series[str]") -> Floats:
    plain = cells.str.strip().str.replace("\N{MINUS SIGN}", "-")
    if plain.str.contains(",", regex=False).any():
        # No reading reaches 10,000, so a comma marks thousands only before exactly three digits.
        is_grouping = plain[plain.str.contains(",")].str.fullmatch(r"-?\d,\d{3}(\.\d+)?").all()
        is_grouping &= plain.str.fullmatch(r"\d{2,3}(\.\d+)?").any()
        plain = plain.str.replace(",", "" if is_grouping else ".")
    return np.array(pd.to_numeric(plain, errors="coerce"), dtype=np.float64)
