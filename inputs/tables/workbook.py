"""Excel and OpenDocument workbooks: which sheets are read, and their cells as text."""

import io
import re
import zipfile
from datetime import datetime, time, timedelta
from typing import IO, Any
from xml.parsers import expat

from gridwright.inputs.tables.cells import CellGrid, grid_of
from gridwright.inputs.tables.limits import check_cells
from gridwright.inputs.wording import listed
from gridwright.simulate.errors import InputError

_CELL_ADDRESS = re.compile(rb' r=["\']([A-Z]+)(\d+)')


def check_extent(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: str) -> None:
    """A sheet is read as one rectangle, which a single far cell can make vast.

    Reading to the end also verifies the member's stated size.
    """
    rows, letters, tail = 0, b"", b""
    with archive.open(member) as stream:
        if member.filename == "content.xml":
            _check_open_document(stream, source)
        while chunk := stream.read(1 << 20):
            if "worksheets/" in member.filename and (found := _CELL_ADDRESS.findall(tail + chunk)):
                columns, numbers = zip(*found, strict=True)
                letters = max({letters, *columns}, key=lambda name: (len(name), name))
                rows = max(rows, *map(int, set(numbers)))
                width = sum((c - 64) * 26**n for n, c in enumerate(reversed(letters[:5])))
                check_cells(rows, width, source)
            tail = chunk[-30:]


def _check_open_document(stream: IO[bytes], source: str) -> None:
    """Its cells have no addresses: a row or a cell says how many times it repeats."""
    row = column = width = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, width
        if tag == "table:table":
            row = width = 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                width = max(width, column)
                check_cells(row, width, source)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    try:
        parser.ParseFile(stream)
    except InputError:
        raise
    except (expat.ExpatError, ValueError) as error:
        raise _unreadable(source, error) from None


def _unreadable(source: str, error: Exception) -> InputError:
    return InputError(f"{source} is not a readable workbook ({error}). Save it again.")


def read_workbook(data: bytes, source: str) -> CellGrid:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {n: book.get_sheet_by_name(n).to_python(False) for n in book.sheet_names}
    except CalamineError as error:
        raise _unreadable(source, error) from None
    sheets = {name: rows for name, rows in sheets.items() if rows}
    if not sheets:
        raise InputError(f"{source} is empty. Export the data again.")
    largest = max(sheets.values(), key=lambda rows: len(rows) * len(rows[0]))
    alike = [name for name, rows in sheets.items() if rows[0] == largest[0]]
    notes = []
    if len(sheets) > 1:
        others = [name for name in sheets if name not in alike]
        notes.append(
            f"Read from the sheet{'s' * (len(alike) > 1)} {listed(alike)}"
            + (f", not from {listed(others)}." if others else ".")
        )
    # Sheets with one header are months or meters; a last column of sheet names tells meters apart.
    labels = {name: [f"sheet {name}"] * (len(alike) > 1) for name in alike}
    cells = [[*map(_text, row), *labels[name]] for name in alike for row in sheets[name]]
    return grid_of(cells, tuple(notes))


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime):
        return (cell + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell).strip()
