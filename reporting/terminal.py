"""What commands print. Answers go to standard output, and all else to standard error.

Every text is shown as it is: never as markup, and with control characters spelled out.
"""

import json
import re
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

from gridwright.service.escaping import plain, strict
from gridwright.simulate.errors import Caution, cautions

_NUMBER = re.compile(r"[-+]?\d[\d,.]*(e[-+]?\d+)?%?|-?")
_WIDEST = 100


def print_json(record: Mapping[str, Any]) -> None:
    """One object on one line."""
    print(json.dumps(strict(record), allow_nan=False), flush=True)


def print_line(text: str = "") -> None:
    print(_wrapped(text, sys.stdout))


def print_heading(text: str) -> None:
    print(f"\x1b[1m{plain(text)}\x1b[0m" if sys.stdout.isatty() else plain(text))


def print_table(rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> None:
    """Aligned columns, with numbers to the right. No cell is ever cut short."""
    body = [[plain(cell) for cell in row] for row in rows]
    lines = [[plain(cell) for cell in header], *body] if header else body
    count = max(map(len, lines), default=0)
    for line in lines:
        line.extend([""] * (count - len(line)))
    widths = [max(_width(line[column]) for line in lines) for column in range(count)]
    numeric = [all(_NUMBER.fullmatch(row[column]) for row in body) for column in range(count)]
    if header:
        lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        padding = (" " * (width - _width(cell)) for cell, width in zip(line, widths, strict=True))
        cells = zip(line, padding, numeric, strict=True)
        print("  " + "  ".join(p + c if right else c + p for c, p, right in cells).rstrip())


def print_warnings(notes: Iterable[str]) -> None:
    """The notes that are warnings. They go above the answer."""
    _print_labelled("Warning: ", cautions(notes))


def print_notes(notes: Iterable[str]) -> None:
    """The notes that are not warnings."""
    _print_labelled("Note: ", (note for note in notes if not isinstance(note, Caution)))


def _print_labelled(label: str, texts: Iterable[str]) -> None:
    sys.stdout.flush()
    for text in texts:
        print(_wrapped(label + text, sys.stderr, " " * len(label)), file=sys.stderr, flush=True)


def print_status(text: str) -> None:
    """Progress, a warning or an error. Its line breaks are kept."""
    sys.stdout.flush()
    for line in text.split("\n"):
        print(plain(line), file=sys.stderr, flush=True)


def _wrapped(text: str, stream: TextIO, indent: str = "") -> str:
    if not stream.isatty():
        return plain(text)
    width = min(shutil.get_terminal_size().columns, _WIDEST)
    return textwrap.fill(
        plain(text), width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _width(text: str) -> int:
    spacing = (letter for letter in text if unicodedata.category(letter) not in ("Mn", "Cf"))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in spacing)
