"""Files that are not plain text, told by their first bytes: workbooks, Parquet and zip."""

import io
import unicodedata
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridwright.inputs.tables import limits
from gridwright.inputs.tables.cells import CellGrid, split_text
from gridwright.inputs.tables.files import UNPACKING_ERRORS, FilePath, read_bytes
from gridwright.inputs.tables.html_table import html_grid
from gridwright.inputs.tables.json_table import json_grid
from gridwright.inputs.tables.shapes import cells_of
from gridwright.inputs.tables.text import decode
from gridwright.inputs.tables.workbook import is_workbook, read_workbook
from gridwright.inputs.wording import listed, refusing
from gridwright.simulate.errors import InputError

_ZIP = b"PK\x03\x04"


def read_content(path: FilePath) -> CellGrid | str:
    """As `open_content`, with full-width and other such forms of characters made plain."""
    content = open_content(read_bytes(path), Path(path).name)
    return unicodedata.normalize("NFKC", content) if isinstance(content, str) else content


def as_grid(
    content: CellGrid | str, source: str, choose_delimiter: Callable[[str], str] | None = None
) -> CellGrid:
    """The cells of a file's content, which as text is JSON, HTML or delimited."""
    if isinstance(content, CellGrid):
        return content
    marked_up = json_grid(content, source) or html_grid(content, source)
    return marked_up or split_text(content, source, choose_delimiter)


def open_content(data: bytes, source: str) -> CellGrid | str:
    """A file's cells if its format has them, and otherwise its text."""
    if data.startswith(_ZIP) and (member := _only_member(data, source, len(data))) is not None:
        packed_size, data = len(data), member
        if data.startswith(_ZIP) and _only_member(data, source, packed_size) is not None:
            raise InputError(f"{source} holds another archive. Unpack it and give one file.")
    if data.startswith(b"PAR1"):
        return _parquet(data, source)
    if data.startswith((_ZIP, b"\xd0\xcf\x11\xe0")):
        return read_workbook(data, source)
    if not data.count(b"\n\n"):
        limits.check_rows(data.count(b"\n") * (not data.lstrip().startswith(b"<")), source)
    return decode(data, source)


def _only_member(data: bytes, source: str, packed_size: int) -> bytes | None:
    """The one file in a zip archive, or None for a workbook that is within the limits."""
    with refusing(UNPACKING_ERRORS, f"{source} cannot be unpacked", "Save it again."):
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = [m for m in archive.infolist() if not m.is_dir()]
        limits.check_unpacked(sum(member.file_size for member in members), packed_size, source)
        names = [m.filename for m in members if not m.filename.startswith("__MACOSX")]
        if is_workbook(names):
            return None
        if len(names) != 1:
            raise InputError(f"{source} holds {listed(names)}. Unpack it and give one file.")
        return archive.open(names[0]).read(archive.getinfo(names[0]).file_size + 1)


def _parquet(data: bytes, source: str) -> CellGrid:
    import pyarrow.parquet as pq

    problem = f"{source} is not a readable Parquet file"
    with refusing((pa.ArrowException, OSError), problem, "Save it again."):
        file = pq.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        limits.check_steps(about.num_rows, source)
        limits.check_cells(about.num_rows, about.num_columns, source)
        groups = (about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        limits.check_unpacked(sum(groups), len(data), source)
        cells = about.num_rows * about.num_columns
        fixed_bytes = sum(max(column.length, 0) for column in file.schema)
        limits.check_text(about.num_rows * fixed_bytes, cells, source)
        names = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        # Text stays coded until its full size is known: one long value may stand in every row.
        table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=names).read(names)
        limits.check_text(sum(map(_unpacked_bytes, table.columns)), cells, source)
        columns = [
            pa.concat_arrays(
                [cells_of([name]), *column.cast(pa.large_string()).fill_null("").chunks]
            )
            for name, column in zip(table.column_names, table.columns, strict=True)
        ]
    rows, width = table.num_rows + 1, len(columns)
    by_row = np.arange(rows * width).reshape(width, rows).T.ravel()
    cells = pa.concat_arrays([*columns, cells_of([""])]).take(np.r_[by_row, by_row.size])
    return CellGrid(cells, np.arange(rows) * width, np.full(rows, width))


def _unpacked_bytes(column: Any) -> int:
    if not pa.types.is_dictionary(column.type):
        return int(column.nbytes)
    sizes = (pc.sum(pc.binary_length(c.dictionary).take(c.indices)).as_py() for c in column.chunks)
    return sum(size or 0 for size in sizes)
