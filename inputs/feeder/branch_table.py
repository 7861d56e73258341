"""A table with one row per branch, as people and spreadsheets write it."""

import csv
import re
import unicodedata
from dataclasses import replace
from math import inf, isfinite, sqrt
from typing import NamedTuple

from gridwright.inputs.feeder.checks import check_bus_count, listed
from gridwright.inputs.feeder.rows import BranchRow, feeder_from_rows
from gridwright.simulate.errors import InputError
from gridwright.simulate.feeder.network import BusName, Feeder

_REQUIRED = ("from_bus", "to_bus", "r_ohm", "x_ohm", "p_kw", "q_kvar")
# What a heading may say, once case, spaces and punctuation are dropped; and its unit's factor.
_HEADINGS = (
    (r"(from|f|sending|sendingend|start)(bus|node)?|(bus|node)from", "from_bus", 1.0),
    (r"(to|t|receiving|receivingend|end)(bus|node)?|(bus|node)to", "to_bus", 1.0),
    (r"(r|resistance)(ohms?|ω)?", "r_ohm", 1.0),
    (r"(x|reactance)(ohms?|ω)?", "x_ohm", 1.0),
    (r"(p|pd|pl|pload|loadp)(kw)?|(load|activepower|realpower)?kw", "p_kw", 1.0),
    (r"(p|pd|pl|pload|loadp|load|activepower|realpower)?mw", "p_kw", 1e3),
    (r"(q|qd|ql|qload|loadq)(kvar)?|(load|reactivepower)?kvar", "q_kvar", 1.0),
    (r"(q|qd|ql|qload|loadq|load|reactivepower)?mvar", "q_kvar", 1e3),
    (r"(rating|rate|limit|max|smax|maxs)kva", "rating_kva", 1.0),
    (r"(rating|rate|limit|max|smax|maxs)mva", "rating_kva", 1e3),
    (r"(rating|limit|max|imax|maxi|ampacity)(a|amps?)|ampacity", "rating_a", 1.0),
    (r"(rating|limit|max|imax|maxi)ka", "rating_a", 1e3),
    (r"status|inservice|closed", "in_service", 1.0),
)
_STATUS = dict.fromkeys(("", "1", "1.0", "true", "yes", "closed", "on"), True) | dict.fromkeys(
    ("0", "0.0", "false", "no", "open", "off"), False
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,]\d{3})+")
_HEADER_SEARCH_LINES = 50
_HIGHEST_FEEDER_KV = 200


class _Column(NamedTuple):
    place: int
    factor: float


class _Header(NamedTuple):
    line: int
    delimiter: str
    width: int
    columns: dict[str, _Column]
    unused: list[str]


def read_branch_table(text: str, name: str, kv: float | None, source_bus: str | None) -> Feeder:
    lines = unicodedata.normalize("NFKC", text).replace("\u2212", "-").split("\n")
    header = _header(lines, name)
    if kv is None:
        raise InputError(f"{name} is in ohms, so its line-to-line voltage is needed. Give --kv.")
    records, buses = [], set[str]()
    for number, line in enumerate(lines[header.line :], header.line + 1):
        cells = _cells(line, header.delimiter)
        if not any(cells) or cells[0].startswith(("#", "%")) or line == lines[header.line - 1]:
            continue
        needed = 1 + max(header.columns[column].place for column in _REQUIRED)
        if len(cells) < needed or any(cells[header.width :]):
            raise InputError(
                f"{name}, line {number}: there are {len(cells)} values under {header.width} "
                "headings. Give each branch one full row, and remove any other text."
            )
        cells += [""] * header.width
        record = {column: cells[place] for column, (place, _) in header.columns.items()}
        records.append((number, record))
        buses.update((record["from_bus"], record["to_bus"]))
        check_bus_count(len(buses), name)
    if not records:
        raise InputError(f"{name} has headings but no branches. Add a row for each branch.")
    reader = _RowReader(name, header, _decimal_mark([record for _, record in records]), kv)
    rows = [reader.row(number, record) for number, record in records]
    feeder = feeder_from_rows(rows, name, kv, source_bus, "rating_a" in header.columns)
    notes = [f"The column {listed(header.unused)} is not used."] if header.unused else []
    if kv > _HIGHEST_FEEDER_KV:
        notes.append(f"{kv:g} kV is a transmission voltage. For {kv:g} V, give --kv {kv / 1e3:g}.")
    if reader.blank_loads:
        notes.append(f"The empty loads on line {listed(sorted(reader.blank_loads))} are read as 0.")
    return replace(feeder, notes=(*notes, *feeder.notes))


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.strip().replace("\t", " ")
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line[:100]]
    return [cell.strip() for cell in cells]


def _header(lines: list[str], name: str) -> _Header:
    """The line and the delimiter that give the most known headings."""
    readings = [
        (number, delimiter, _cells(line, delimiter))
        for number, line in enumerate(lines[:_HEADER_SEARCH_LINES], 1)
        for delimiter in ",;\t| "
    ]
    number, delimiter, cells = max(
        readings,
        key=lambda reading: len({found[0] for found in map(_heading, reading[2]) if found}),
    )
    columns: dict[str, _Column] = {}
    unused = []
    for place, cell in enumerate(cells):
        if (found := _heading(cell)) is None:
            unused += [repr(cell)] if cell else []
        elif found[0] in columns:
            raise InputError(f"{name}, line {number}: two columns give {found[0]}. Keep one.")
        else:
            columns[found[0]] = _Column(place, found[1])
    if missing := [column for column in _REQUIRED if column not in columns]:
        raise InputError(
            f"{name} has no column {', '.join(missing)}. A branch table needs the headings "
            f"{','.join(_REQUIRED)}."
        )
    if "rating_a" in columns and "rating_kva" in columns:
        raise InputError(f"{name} gives ratings in both amperes and kVA. Keep one column.")
    return _Header(number, delimiter, len(cells), columns, unused)


def _heading(cell: str) -> tuple[str, float] | None:
    word = re.sub(r"[\W_]", "", cell.casefold())
    matches = ((column, factor) for form, column, factor in _HEADINGS if re.fullmatch(form, word))
    return next(matches, None)


def _decimal_mark(records: list[dict[str, str]]) -> str:
    """The mark that most numbers show to be decimal. `1,200` alone shows nothing."""
    cells = [cell for record in records for cell in record.values() if re.search(r"\d[.,]\d", cell)]
    telling = [cell for cell in cells if not _GROUPED.fullmatch(cell)]
    if not telling:  # Impedances are far likelier to have decimals than thousands.
        telling = [record[column] for record in records for column in ("r_ohm", "x_ohm")]
    commas = sum(cell.rfind(",") > cell.rfind(".") for cell in telling)
    return "," if commas > sum(cell.rfind(".") > cell.rfind(",") for cell in telling) else "."


class _RowReader:
    def __init__(self, name: str, header: _Header, decimal_mark: str, kv: float) -> None:
        self._name, self._columns, self._mark, self._kv = name, header.columns, decimal_mark, kv
        self.blank_loads: set[int] = set()

    def row(self, line: int, record: dict[str, str]) -> BranchRow:
        where = f"{self._name}, line {line}"
        near, far = (self._bus(where, column, record[column]) for column in _REQUIRED[:2])
        if near == far:
            raise InputError(f"{where}: the branch joins bus {near} to itself. Correct one end.")
        values = {}
        for column, cell in record.items():
            if column in ("p_kw", "q_kvar") and not cell:
                self.blank_loads.add(line)
            elif column in _REQUIRED[2:] or (column.startswith("rating") and cell):
                values[column] = self._number(where, column, cell) * self._columns[column].factor
        for column in ("r_ohm", "rating_a", "rating_kva"):
            if values.get(column, 0.0) < 0:
                raise InputError(f"{where}: {column} is {record[column]}. It cannot be negative.")
        status = record.get("in_service", "").casefold()
        if status not in _STATUS:
            raise InputError(f"{where}: the status is {status!r}. Write 1 for closed, 0 for open.")
        rating_kva = values.get("rating_kva") or values.get("rating_a", 0.0) * sqrt(3) * self._kv
        ohms = complex(values["r_ohm"], values["x_ohm"])
        load_kva = complex(values.get("p_kw", 0.0), values.get("q_kvar", 0.0))
        return BranchRow(line, near, far, ohms, load_kva, rating_kva or inf, _STATUS[status])

    def _bus(self, where: str, column: str, cell: str) -> BusName:
        if whole := re.fullmatch(r"\+?(\d{1,15})([.,]0{1,2})?", cell, re.ASCII):
            return int(whole[1])
        if not cell or re.fullmatch(r"-\d*|nan|n/a|null", cell, re.IGNORECASE):
            raise InputError(f"{where}: {column} is {cell!r}. Give the bus's number or name.")
        return cell

    def _number(self, where: str, column: str, cell: str) -> float:
        group = re.escape("." if self._mark == "," else ",")
        plain = cell
        if re.match(rf"[+-]?[1-9]\d{{0,2}}([{group} '\u2019]\d{{3}})+(?!\d)", cell):
            plain = re.sub(rf"[{group} '\u2019]", "", cell)
        is_mixed = re.search(group, plain)
        plain = plain.replace(self._mark, ".")
        if is_mixed or not _NUMBER.fullmatch(plain) or not isfinite(float(plain)):
            raise InputError(
                f"{where}: {column} is {cell[:40]!r}, which is not a number. "
                f"Write one such as 1{self._mark}25."
            )
        return float(plain)
