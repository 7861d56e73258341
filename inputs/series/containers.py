"""Files that are not plain text: spreadsheets, Parquet and zip archives."""

import io
import re
import zipfile
import zlib
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridwright.inputs.series.grid import Grid
from gridwright.inputs.series.limits import check_bytes, check_cells, check_rows, check_steps
from gridwright.inputs.series.model import listed
from gridwright.inputs.series.shapes import cells_of
from gridwright.inputs.series.text import decode
from gridwright.simulate.errors import InputError

_CELL_ADDRESS = re.compile(rb' r=["\']([A-Z]+)(\d+)')


def open_content(data: bytes, source: str) -> Grid | str:
    """A file's cells if its format has them, and otherwise its text."""
    if data.startswith(b"PAR1"):
        return _parquet(data, source)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return _workbook(data, source)
    if data.startswith(b"PK\x03\x04"):
        member = _check_archive(data, source)
        if member is None:
            return _workbook(data, source)
        data = member
    if not data.count(b"\n\n"):
        check_rows(data.count(b"\n") * (not data.lstrip().startswith(b"<")), source)
    return decode(data, source)


def _check_archive(data: bytes, source: str) -> bytes | None:
    """The one file in a zip archive, or None for a workbook that is within the limits."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [m for m in archive.infolist() if not m.is_dir()]
            check_bytes(sum(member.file_size for member in members), source, " once unpacked")
            names = [m.filename for m in members if not m.filename.startswith("__MACOSX")]
            if {"[Content_Types].xml", "mimetype"} & set(names):
                for member in members:
                    _check_extent(archive, member, source)
                return None
            if len(names) != 1:
                raise InputError(f"{source} holds {listed(names)}. Unpack it and give one file.")
            return archive.read(names[0])
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{source} cannot be unpacked ({error}). Save it again.") from None


def _check_extent(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: str) -> None:
    """A sheet is read as one rectangle, which a single far cell can make vast.

    Reading to the end also verifies the member's stated size.
    """
    rows, letters, tail = 0, b"", b""
    with archive.open(member) as stream:
        while chunk := stream.read(1 << 20):
            if "worksheets/" in member.filename and (found := _CELL_ADDRESS.findall(tail + chunk)):
                columns, numbers = zip(*found, strict=True)
                letters = max({letters, *columns}, key=lambda name: (len(name), name))
                rows = max(rows, *map(int, set(numbers)))
                width = sum((c - 64) * 26**n for n, c in enumerate(reversed(letters[:5])))
                check_cells(rows, width, source)
            tail = chunk[-30:]


def _workbook(data: bytes, source: str) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {n: book.get_sheet_by_name(n).to_python(False) for n in book.sheet_names}
    except CalamineError as error:
        raise InputError(f"{source} is not a readable workbook ({error}). Save it again.") from None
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
    texts = [_text(cell) for name in alike for row in sheets[name] for cell in row + labels[name]]
    width = len(largest[0]) + (len(alike) > 1)
    firsts = np.arange(0, len(texts), width)
    return Grid(cells_of([*texts, ""]), firsts, np.full(firsts.size, width), notes=tuple(notes))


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


def _parquet(data: bytes, source: str) -> Grid:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        check_steps(about.num_rows, source)
        check_cells(about.num_rows, about.num_columns, source)
        groups = (about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        check_bytes(sum(groups), source, " once unpacked")
        names = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        # Text stays coded until its full size is known: one long value may stand in every row.
        table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=names).read(names)
        check_bytes(sum(map(_unpacked_bytes, table.columns)), source, " once unpacked")
        columns = [
            pa.concat_arrays(
                [cells_of([name]), *column.cast(pa.large_string()).fill_null("").chunks]
            )
            for name, column in zip(table.column_names, table.columns, strict=True)
        ]
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source} is not a readable Parquet file ({error}).") from None
    rows, width = table.num_rows + 1, len(columns)
    by_row = np.arange(rows * width).reshape(width, rows).T.ravel()
    cells = pa.concat_arrays([*columns, cells_of([""])]).take(np.r_[by_row, by_row.size])
    return Grid(cells, np.arange(rows) * width, np.full(rows, width))


def _unpacked_bytes(column: Any) -> int:
    if not pa.types.is_dictionary(column.type):
        return int(column.nbytes)
    sizes = (pc.sum(pc.binary_length(c.dictionary).take(c.indices)).as_py() for c in column.chunks)
    return sum(size or 0 for size in sizes)
