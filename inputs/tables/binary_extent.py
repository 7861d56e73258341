"""The extent of Excel's binary workbooks, from Microsoft's [MS-XLSB], [MS-XLS] and [MS-CFB]."""

import zipfile
from collections.abc import Iterator
from struct import unpack_from

import numpy as np

from gridwright.inputs.tables.extent import Extent

# The types of records.
_XLSB_ROW, _XLSB_CELLS, _XLSB_SHARED_CELL, _XLSB_TEXT = 0, range(2, 12), 7, 19
_XLS_SHEET, _XLS_END, _XLS_TEXTS, _XLS_CONTINUED = 0x85, 0x0A, 0xFC, 0x3C
_XLS_SHARED_CELL, _XLS_RUN_OF_CELLS = 0xFD, 0xBD
_XLS_CELLS = {0x06, 0xD6, 0x203, 0x204, 0x205, 0x27E, _XLS_SHARED_CELL, _XLS_RUN_OF_CELLS}
_SMALL_STREAM_BYTES, _SMALL_SECTOR_BYTES = 4096, 64


def measure_xlsb(archive: zipfile.ZipFile, extent: Extent) -> None:
    names = [name for name in archive.namelist() if name.endswith(".bin")]
    lengths = [
        len(body)
        for name in names
        if "sharedstrings" in name.lower()
        for kind, body in _xlsb_records(archive.read(name))
        if kind == _XLSB_TEXT
    ]
    for name in names:
        extent.next_sheet()
        row = 0
        is_sheet = "sheets/" in name.lower() and "binaryindex" not in name.lower()
        for kind, body in _xlsb_records(archive.read(name) if is_sheet else b""):
            if kind == _XLSB_ROW:
                (row,) = unpack_from("<I", body)
            elif kind in _XLSB_CELLS:
                text = lengths[unpack_from("<I", body, 8)[0]] if kind == _XLSB_SHARED_CELL else 0
                extent.add(row + 1, unpack_from("<I", body)[0] + 1, 1, text)


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each opens with its type and its length, seven bits to a byte."""
    at = 0
    while at < len(data):
        head = [0, 0]
        for field in (0, 1):
            for shift in range(0, 28, 7):
                head[field] |= (data[at] & 0x7F) << shift
                at += 1
                if data[at - 1] < 0x80:
                    break
        yield head[0], data[at : at + head[1]]
        at += head[1]


def measure_xls(data: bytes, extent: Extent) -> None:
    stream, sheets, texts, owner = _workbook_stream(data), [], [], 0
    for kind, body in _xls_records(stream, 0):
        owner = owner if kind == _XLS_CONTINUED else kind
        if kind == _XLS_SHEET:
            sheets.append(unpack_from("<I", body)[0])
        elif owner == _XLS_TEXTS:
            texts.append(body)
    lengths = list(_text_lengths(texts))
    for start in sheets:
        extent.next_sheet()
        for kind, body in _xls_records(stream, start):
            if kind in _XLS_CELLS:
                row, column = unpack_from("<HH", body)
                cells = (len(body) - 6) // 6 if kind == _XLS_RUN_OF_CELLS else 1
                text = unpack_from("<I", body, 6)[0] if kind == _XLS_SHARED_CELL else len(lengths)
                extent.add(row + 1, column + cells, cells, sum(lengths[text : text + 1]))


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        if kind == _XLS_END:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _text_lengths(records: list[bytes]) -> Iterator[int]:
    """Of each shared text. One that runs into the next record restates its characters' width."""
    data, at = b"".join(records), 8
    ends = np.cumsum([len(record) for record in records])
    while at + 3 <= len(data):
        characters, flags = unpack_from("<HB", data, at)
        yield characters
        at, formatting = at + 3, 0
        if flags & 8:
            at, formatting = at + 2, 4 * unpack_from("<H", data, at)[0]
        if flags & 4:
            at, formatting = at + 4, formatting + unpack_from("<I", data, at)[0]
        while characters:
            end, width = int(ends[np.searchsorted(ends, at)]), 1 + (flags & 1)
            taken = min(characters, (end - at) // width)
            at, characters = at + taken * width, characters - taken
            if characters:
                flags, at = data[end], end + 1
        at += formatting


def _workbook_stream(data: bytes) -> bytes:
    """A compound file is a small file system, whose tables chain each sector to the next."""
    size = 1 << min(unpack_from("<H", data, 30)[0], 12)
    directory_at, _, _, small_table_at, _, index_at = unpack_from("<6I", data, 48)
    sectors = data[size:]

    def chain(store: bytes, table: bytes, at: int, unit: int) -> bytes:
        parts: dict[int, bytes] = {}
        while at < len(table) // 4 and at not in parts:
            parts[at] = store[at * unit : (at + 1) * unit]
            (at,) = unpack_from("<I", table, 4 * at)
        return b"".join(parts.values())

    index = bytearray(data[76:512])
    while index_at * size < len(sectors) and len(index) < len(data):
        index += sectors[index_at * size : (index_at + 1) * size - 4]
        (index_at,) = unpack_from("<I", sectors, (index_at + 1) * size - 4)
    places = dict.fromkeys(np.frombuffer(index, "<u4").tolist())
    table = b"".join(sectors[at * size : (at + 1) * size] for at in places)
    directory = chain(sectors, table, directory_at, size)
    entries = {
        directory[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0].lower(): at
        for at in reversed(range(0, len(directory), 128))
    }
    if (entry := entries.get("workbook", entries.get("book"))) is None:
        raise ValueError("it has a password, or is another kind of document")
    start, length = unpack_from("<II", directory, entry + 116)
    if length >= _SMALL_STREAM_BYTES:
        return chain(sectors, table, start, size)
    small_sectors = chain(sectors, table, unpack_from("<I", directory, 116)[0], size)
    small_table = chain(sectors, table, small_table_at, size)
    return chain(small_sectors, small_table, start, _SMALL_SECTOR_BYTES)
