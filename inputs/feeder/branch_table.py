"""A table with one row per branch, as people and spreadsheets write it."""

import re
import unicodedata
from collections import Counter
from dataclasses import replace
from math import inf, isnan, sqrt
from typing import NamedTuple

from gridwright.inputs.feeder.rows import BranchRow, check_bus_count, feeder_from_rows
from gridwright.inputs.tables.cells import CellGrid, split_text
from gridwright.inputs.tables.containers import as_grid
from gridwright.inputs.tables.numbers import plain_numbers, proven_mark
from gridwright.inputs.wording import first_few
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
_HEADER_SEARCH_LINES = 50
_HIGHEST_FEEDER_KV = 200


class _Header(NamedTuple):
    line: int
    cells: list[str]
    columns: dict[str, tuple[int, float]]  # the place and the unit's factor
    unused: list[str]


def read_branch_table(
    content: CellGrid | str, name: str, kv: float | None, source_bus: str | None
) -> Feeder:
    grid = as_grid(content, name, lambda text: _delimiter(text, name))
    header = _header(grid, name)
    if kv is None:
        raise InputError(f"{name} is in ohms, so its line-to-line voltage is needed. Give --kv.")
    records = _records(grid, header, name)
    mark = _decimal_mark(list(records.values()))
    numbers = {
        column: plain_numbers([record[column] for record in records.values()], mark) * factor
        for column, (_, factor) in header.columns.items()
        if column in _REQUIRED[2:] or column.startswith("rating")
    }
    rows = [
        _branch(name, line, record, {key: float(numbers[key][row]) for key in numbers}, mark, kv)
        for row, (line, record) in enumerate(records.items())
    ]
    feeder = feeder_from_rows(rows, name, kv, source_bus, "rating_a" in header.columns)
    notes = [f"The column {first_few(header.unused)} is not used."] if header.unused else []
    if kv > _HIGHEST_FEEDER_KV:
        notes.append(f"{kv:g} kV is a transmission voltage. For {kv:g} V, give --kv {kv / 1e3:g}.")
    if blank := [line for line, one in records.items() if not (one["p_kw"] and one["q_kvar"])]:
        notes.append(f"The empty loads on line {first_few(blank)} are read as 0.")
    return replace(feeder, notes=(*grid.notes, *notes, *feeder.notes))


def _records(grid: CellGrid, header: _Header, name: str) -> dict[int, dict[str, str]]:
    """Each branch's cells by column, under its line number."""
    records, buses, width = {}, set[str](), len(header.cells)
    needed = 1 + max(place for key, (place, _) in header.columns.items() if key in _REQUIRED)
    filled = grid.filled_rows()
    for row in filled[filled >= header.line].tolist():
        cells = [" ".join(cell.split()) for cell in grid.row(row)]
        if cells[0].startswith(("#", "%")) or cells == header.cells:
            continue
        if cells[:-1] == header.cells[:-1] and cells[-1].startswith("sheet "):
            raise InputError(f"{name} has branches on several sheets. Give one feeder's sheet.")
        if len(cells) < needed or any(cells[width:]):
            raise InputError(
                f"{name}, line {row + 1}: there are {len(cells)} values under {width} "
                "headings. Give each branch one full row, and remove any other text."
            )
        cells += [""] * width
        record = {column: cells[place] for column, (place, _) in header.columns.items()}
        records[row + 1] = record
        buses.update((record["from_bus"], record["to_bus"]))
        check_bus_count(len(buses), name)
    if not records:
        raise InputError(f"{name} has headings but no branches. Add a row for each branch.")
    return records


def _delimiter(text: str, name: str) -> str:
    """The one that gives the most known headings."""
    head = "\n".join(text[:100_000].split("\n")[:_HEADER_SEARCH_LINES])

    def known(delimiter: str) -> int:
        return max(_known_headings(split_text(head, name, lambda _: delimiter)))

    return max(",;\t| ", key=known)


def _known_headings(grid: CellGrid) -> list[int]:
    """How many there are in each of the first rows."""
    rows = map(grid.row, range(min(grid.widths.size, _HEADER_SEARCH_LINES)))
    return [len({found[0] for found in map(_heading, row) if found}) for row in rows]


def _header(grid: CellGrid, name: str) -> _Header:
    known = _known_headings(grid)
    number = known.index(max(known)) + 1
    cells = [" ".join(cell.split()) for cell in grid.row(number - 1)]
    columns: dict[str, tuple[int, float]] = {}
    unused = []
    for place, cell in enumerate(cells):
        if (found := _heading(cell)) is None:
            unused += [repr(cell)] if cell else []
        elif found[0] in columns:
            raise InputError(f"{name}, line {number}: two columns give {found[0]}. Keep one.")
        else:
            columns[found[0]] = place, found[1]
    if missing := [column for column in _REQUIRED if column not in columns]:
        raise InputError(
            f"{name} has no column {', '.join(missing)}. A branch table needs the headings "
            f"{','.join(_REQUIRED)}. {' '.join(grid.notes)}".strip()
        )
    if "rating_a" in columns and "rating_kva" in columns:
        raise InputError(f"{name} gives ratings in both amperes and kVA. Keep one column.")
    return _Header(number, cells, columns, unused)


def _heading(cell: str) -> tuple[str, float] | None:
    word = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", cell).casefold())
    matches = ((column, factor) for form, column, factor in _HEADINGS if re.fullmatch(form, word))
    return next(matches, None)


def _decimal_mark(records: list[dict[str, str]]) -> str:
    """The mark that most numbers show to be decimal. `1,200` alone shows nothing."""
    marks = Counter(proven_mark(cell) for record in records for cell in record.values())
    if not (marks[","] or marks["."]):
        # Impedances are far likelier to have decimals than thousands.
        marks = Counter("".join(record["r_ohm"] + record["x_ohm"] for record in records))
    return "," if marks[","] > marks["."] else "."


def _branch(
    name: str, line: int, record: dict[str, str], numbers: dict[str, float], mark: str, kv: float
) -> BranchRow:
    where = f"{name}, line {line}"
    near, far = (_bus(where, column, record[column]) for column in _REQUIRED[:2])
    if near == far:
        raise InputError(f"{where}: the branch joins bus {near} to itself. Correct one end.")
    for column, number in numbers.items():
        if not record[column] and not column.endswith("ohm"):
            numbers[column] = 0.0
        elif isnan(number):
            raise InputError(
                f"{where}: {column} is {record[column][:40]!r}, which is not a number. "
                f"Write one such as 1{mark}25."
            )
        elif number < 0 and column in ("r_ohm", "rating_a", "rating_kva"):
            raise InputError(f"{where}: {column} is {record[column]}. It cannot be negative.")
    status = record.get("in_service", "").casefold()
    if status not in _STATUS:
        raise InputError(f"{where}: the status is {status!r}. Write 1 for closed, 0 for open.")
    rating_kva = numbers.get("rating_kva") or numbers.get("rating_a", 0.0) * sqrt(3) * kv
    ohms = complex(numbers["r_ohm"], numbers["x_ohm"])
    load_kva = complex(numbers["p_kw"], numbers["q_kvar"])
    return BranchRow(line, near, far, ohms, load_kva, rating_kva or inf, _STATUS[status])


def _bus(where: str, column: str, cell: str) -> BusName:
    if whole := re.fullmatch(r"\+?(\d{1,15})([.,]0{1,2})?", cell, re.ASCII):
        return int(whole[1])
    if not cell or re.fullmatch(r"[-\u2212]\d*|nan|n/a|null", cell, re.IGNORECASE):
        raise InputError(f"{where}: {column} is {cell!r}. Give the bus's number or name.")
    return cell
