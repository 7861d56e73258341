"""Excel and OpenDocument workbooks: which sheets are read, and their cells as text."""

import io
import re
import struct
import zipfile
from datetime import datetime, time, timedelta
from typing import Any
from xml.parsers.expat import ExpatError

from gridwright.inputs.tables.binary_extent import measure_xls, measure_xlsb
from gridwright.inputs.tables.cells import CellGrid, grid_of
from gridwright.inputs.tables.extent import Extent, measure_ods, measure_xlsx
from gridwright.inputs.tables.files import CHUNK_BYTES, UNPACKING_ERRORS
from gridwright.inputs.wording import MALFORMED, listed, refusing
from gridwright.simulate.errors import InputError


def is_workbook(members: list[str]) -> bool:
    return bool({"[Content_Types].xml", "mimetype"} & set(members))


def _check_extent(data: bytes, source: str) -> None:
    extent = Extent(source)
    if not data.startswith(b"PK"):
        measure_xls(data, extent)
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        measure_xlsx(archive, extent)
        for member in archive.infolist():  # Reading to the end verifies the stated size.
            with archive.open(member) as stream:
                while stream.read(CHUNK_BYTES):
                    pass
        measure_xlsb(archive, extent)
        for name in archive.namelist():
            if name.lower() == "content.xml":
                measure_ods(archive, name, extent)
            elif re.search(r"(?i)workbook\.(xml|\w+\.rels)$", name):
                # A part is counted once, so no two sheets may be the same part.
                link = rb"""(?:<sheet\s[^<>]*:id=|Target=(?=.[^"']*worksheets/))["']([^"']*)"""
                links = re.findall(link, archive.read(name))
                if len(set(links)) < len(links):
                    raise ValueError("several sheets are stored as one")


def read_workbook(data: bytes, source: str) -> CellGrid:
    from python_calamine import CalamineError, CalamineWorkbook

    errors = (CalamineError, ExpatError, struct.error, *UNPACKING_ERRORS, *MALFORMED)
    with refusing(errors, f"{source} is not a readable workbook", "Save it again."):
        _check_extent(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {n: book.get_sheet_by_name(n).to_python(False) for n in book.sheet_names}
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
    cells = [
        [*map(_text, row), *labels[name]] if row.count("") < len(row) else []
        for name in alike
        for row in sheets[name]
    ]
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
