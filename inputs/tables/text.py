"""A file's text, in whatever encoding it has."""

import codecs
import re
from pathlib import Path

from gridwright.inputs.tables.files import FilePath, read_bytes
from gridwright.simulate.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949"]


def read_text(path: FilePath) -> str:
    """A file's text, gzipped or not, with no byte-order mark and every line ended by `\\n`."""
    return decode(read_bytes(path), Path(path).name)


def decode(data: bytes, source: str) -> str:
    text = _characters(data).lstrip("\ufeff").rstrip("\x00\x1a")
    if re.search("[\x00-\x08]", text[:4096]):
        raise InputError(f"{source} is not a text file. Export the data as CSV, xlsx or Parquet.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _characters(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    # Digits in UTF-16 with no mark have a zero in every other byte.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4 > 4 * min(even, odd):
        return data.decode("utf-16-be" if even > odd else "utf-16-le", errors="replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(_code_page(data), errors="replace")


def _code_page(data: bytes) -> str:
    lines = dict.fromkeys(line for line in data[:100_000].splitlines() if not line.isascii())
    sample = b"\n".join(list(lines)[:50])
    # Western text has its accents one or two at a time, and detectors misjudge so few letters.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
