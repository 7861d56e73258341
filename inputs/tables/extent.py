"""How much a workbook would take once it is read, counted over all its sheets beforehand.

A sheet is read as one rectangle, which a single far cell can make vast, and each cell gets its own
copy of a text that the file holds once. Here are the count and the two XML formats.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import IO
from xml.parsers import expat

import numpy as np

from gridwright.inputs.tables import limits
from gridwright.inputs.tables.files import CHUNK_BYTES
from gridwright.simulate.arrays import Ints
from gridwright.simulate.errors import InputError

_FREE_CELLS = 4_000_000
_CELLS_PER_VALUE = 10
_LONGEST_ROW_BYTES = 20_000_000
_END_BYTES = 200_000

_PREFIX = re.compile(rb"(</?)[\w.-]+:")
_ADDRESS = rb"""\sr\s*=\s*["']"""
_FILLED_CELL = re.compile(
    rb"<c(?=\s)(?>[^<>]*?" + _ADDRESS + rb"([A-Za-z]+)(\d+)[^<>]*)(?<!/)>(?!</c>)"
)
_CELL_WITH_NO_ADDRESS = re.compile(rb"<c(?=[\s>/])(?![^<>]*?" + _ADDRESS + rb")")
_SHARED_CELL = re.compile(rb"""t\s*=\s*["']s["'][^<>]{0,99}>?(?:\s*<v>(\d{1,9})<)?""")
_ODS_STRUCTURE = re.compile(rb"table:table(?:[\s>]|-header-rows|-rows|-row-group)")


@dataclass
class Extent:
    """The cells that the sheets span, the values that the file writes out, and their text."""

    source: str
    spanned_before: int = 0
    rows_before: int = 0
    rows: int = 0
    columns: int = 0
    values: int = 0
    text_bytes: int = 0

    def next_sheet(self) -> None:
        self.spanned_before += self.rows * self.columns
        self.rows_before += self.rows
        self.rows = self.columns = 0

    def add(self, row: int, column: int, values: int = 1, text_bytes: int = 0) -> None:
        """Count values that reach as far as a row and a column, both from 1."""
        self.values += values
        if text_bytes:
            self.text_bytes += text_bytes
            limits.check_text(self.text_bytes, self.values, self.source)
        if row <= self.rows and column <= self.columns:
            return
        self.rows, self.columns = max(self.rows, row), max(self.columns, column)
        limits.check_cells(self.rows, self.columns, self.source)
        spanned = self.spanned_before + self.rows * self.columns
        if spanned > (most := min(limits.MAX_CELLS, _FREE_CELLS + _CELLS_PER_VALUE * self.values)):
            raise InputError(
                f"{self.source} spans {spanned:,} cells over its sheets, more than the limit of "
                f"{most / 1e6:.0f} million cells for the values in it. Delete the sheets and the "
                "far cells that are not needed, or export the table as CSV."
            )
        limits.check_rows(self.rows_before + self.rows, self.source)


def measure_xlsx(archive: zipfile.ZipFile, extent: Extent) -> None:
    lengths = [0]
    for name in archive.namelist():
        if name.lower().endswith("sharedstrings.xml"):
            for piece in _pieces(archive.open(name), b"</si>"):
                lengths += map(len, piece.split(b"<si")[1:])
    # The first length stands for any text whose number is not plain to see.
    text_bytes = np.array([max(lengths), *lengths[1:]])
    sheets = [
        name
        for name in archive.namelist()
        if re.search(r"worksheets/.*\.xml$", name)
        or b"sheetData" in archive.open(name).read(CHUNK_BYTES)
    ]
    _measure_ends(map(archive.open, sheets), text_bytes, Extent(extent.source))
    for name in sheets:
        extent.next_sheet()
        for piece in _pieces(archive.open(name), b"</row>"):
            _measure_rows(piece, text_bytes, extent)


def _measure_ends(sheets: Iterator[IO[bytes]], text_bytes: Ints, extent: Extent) -> None:
    """Rows come in order, so the last of each sheet show most excesses as fast as it unpacks."""
    for sheet in sheets:
        end = b""
        while chunk := sheet.read(CHUNK_BYTES):
            # No more values than this: each has a `c` in its opening tag and in its closing one.
            extent.values += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("c"))) // 2
            if text_bytes[0] > limits.TEXT_BYTES_PER_VALUE:
                extent.add(0, 0, 0, _shared_bytes(chunk.rpartition(b"c>")[0], text_bytes))
            end = (end + chunk[-_END_BYTES:])[-_END_BYTES:]
        extent.next_sheet()
        for piece in _pieces(io.BytesIO(end), b"</row>"):
            _measure_rows(piece, 0 * text_bytes, extent)


def _pieces(stream: IO[bytes], closing: bytes) -> Iterator[bytes]:
    """XML cut only after a closing tag, and without its prefixes if that tag has none."""
    rest = b""
    while chunk := stream.read(CHUNK_BYTES):
        rest += chunk
        if b":" not in closing and (b":" + closing[2:] in rest or b":c " in rest):
            rest = _PREFIX.sub(rb"\1", rest)
        whole, found, rest = rest.rpartition(closing)
        if len(rest) > _LONGEST_ROW_BYTES:
            raise ValueError(f"a row or a text takes over {_LONGEST_ROW_BYTES // 10**6} MB")
        yield whole + found
    yield rest


def _measure_rows(piece: bytes, text_bytes: Ints, extent: Extent) -> None:
    cells = _FILLED_CELL.findall(piece)
    letters = max({cell[0].upper() for cell in cells}, key=lambda x: (len(x), x), default=b"")
    column = sum((letter - 64) * 26**n for n, letter in enumerate(reversed(letters[:9])))
    row, values = max(map(int, {cell[1] for cell in cells}), default=0), len(cells)
    if bare := len(_CELL_WITH_NO_ADDRESS.findall(piece)):
        # Such a cell follows the one before it, and such a row likewise.
        rows = piece.split(b"<row")
        column += max(len(_CELL_WITH_NO_ADDRESS.findall(one)) for one in rows)
        numbered = [int(n) for n in re.findall(rb"<row[^<>]*?" + _ADDRESS + rb"(\d+)", piece)]
        row = max(row, extent.rows, *numbered) + len(rows) - 1 - len(numbered)
    extent.add(row, column, values + bare, _shared_bytes(piece, text_bytes))


def _shared_bytes(cells: bytes, text_bytes: Ints) -> int:
    shared = np.array([int(n or -1) + 1 for n in _SHARED_CELL.findall(cells)], dtype=np.int64)
    return int(text_bytes.take(shared, mode="clip").sum())


def measure_ods(archive: zipfile.ZipFile, name: str, extent: Extent) -> None:
    """First by the ends of its sheets, which is quick, and then in full."""
    ends, closing = Extent(extent.source), b"</table:table-row>"
    _measure_ods(_thinned(_pieces(archive.open(name), closing), ends), ends)
    _measure_ods(_pieces(archive.open(name), closing), extent)


def _thinned(pieces: Iterator[bytes], extent: Extent) -> Iterator[bytes]:
    """The XML with empty rows in place of the middle of each sheet, whose values are counted."""
    for piece, following in pairwise(chain(pieces, [b""])):
        if not following.endswith(b"row>") or _ODS_STRUCTURE.search(piece):
            yield piece
        else:
            extent.values += piece.count(b"table-cell ")
            rows = piece.count(b"</table:table-row>")
            yield b'<table:table-row table:number-rows-repeated="%d"/>' % rows


def _measure_ods(pieces: Iterator[bytes], extent: Extent) -> None:
    """Its cells have no addresses: a row, a cell or a space says how many times it repeats."""
    row = column = 0
    row_repeats = copies = 1

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, row_repeats, copies
        if tag == "table:table":
            row = 0
            extent.next_sheet()
        elif tag == "table:table-row":
            row_repeats = abs(int(attributes.get("table:number-rows-repeated", 1)))
            row, column = row + row_repeats, 0
        elif tag.endswith("table-cell"):
            repeats = abs(int(attributes.get("table:number-columns-repeated", 1)))
            column, copies = column + repeats, row_repeats * repeats
            if stated := [text for key, text in attributes.items() if "value" in key]:
                extent.add(row, column, 1, copies * max(map(len, stated)))
        elif tag == "text:s":
            extent.add(0, 0, 0, copies * abs(int(attributes.get("text:c", 1))))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.CharacterDataHandler = lambda text: extent.add(0, 0, 0, copies * len(text.strip("\n ")))
    for piece in pieces:
        parser.Parse(piece)
