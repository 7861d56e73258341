"""The text of a site file, as mappings and lists that remember their lines.

YAML scalars stay text, and are read later by the key that they belong to. That keeps `16:00` from
becoming 960, `010` from becoming 8, and a generator called `no` from becoming false.
"""

import json
import os
import re
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from gridwright.inputs.tables.files import CHUNK_BYTES, read_chunks
from gridwright.inputs.tables.limits import MAX_CELLS, MAX_STEPS, check_bytes
from gridwright.inputs.tables.text import read_text
from gridwright.inputs.wording import refusing
from gridwright.simulate.errors import InputError

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_NODES = 200_000
MAX_ALIASED_NUMBERS = 2 * MAX_STEPS

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("~", "null", "Null", "NULL")
_SERIES_BYTES = b"0123456789.,+-eE \t\r\n\0"
_BYTES_PER_NUMBER = 80  # with its indent, in UTF-16


class Lined(dict[str, object]):
    """A mapping with the line of each key."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: dict[str, int] = {}


def read_document(path: Path) -> object:
    """The contents of a YAML or JSON site file."""
    source = str(path)
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists can raise
        raise InputError(f"{source}: the site file does not exist. Check the path.")
    _check_size(read_chunks(path), source)
    text = read_text(path)
    return parse_json(text, source) if path.suffix.lower() == ".json" else _parse_yaml(text, source)


def parse_json(text: str, source: str) -> object:
    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        mapping: dict[str, object] = {}
        for key, value in pairs:
            if key in mapping:
                raise InputError(f"{source}: the key {key[:60]!r} is given twice. Keep one.")
            mapping[key] = value
        return mapping

    starts = range(0, len(text), CHUNK_BYTES)
    words = _check_size(
        (text[at : at + CHUNK_BYTES].encode(errors="replace") for at in starts), source
    )
    marks = np.frombuffer(re.sub(rb'"(?:[^"\\]|\\.)*+"?', b"", words), np.uint8)
    depths = np.cumsum(np.isin(marks, list(b"[{")).astype(np.int32) - np.isin(marks, list(b"]}")))
    if depths.max(initial=0) > MAX_DEPTH + 1:
        raise _too_deep(source)
    with refusing((ValueError,), f"{source}: this is not valid JSON", "Correct it."):
        return json.loads(text.lstrip("\ufeff"), object_pairs_hook=without_repeats)


def _check_size(chunks: Iterable[bytes], source: str) -> bytes:
    """Refuse what is plainly over a limit before it is held in memory. Give what is not numbers."""
    words, total, numbers, run = b"", 0, 0, 0
    for chunk in chunks:
        check_bytes(total := total + len(chunk), source)
        narrow = chunk.replace(b"\0", b"")
        words += narrow.translate(None, _SERIES_BYTES)
        numbers += _items(narrow)
        if len(words) > MAX_BYTES or total > 4 * MAX_BYTES + _BYTES_PER_NUMBER * numbers:
            raise _too_large(source)
        # Keys end in a colon, so the items between two colons belong to one list.
        head, colon, _ = narrow.partition(b":")
        run += _items(head)
        if run > MAX_STEPS or numbers > MAX_CELLS:
            raise _too_long(source)
        if colon:
            run = _items(narrow.rpartition(b":")[2])
    return words


def _items(text: bytes) -> int:
    return text.count(b",") + text.count(b"- ")


def _parse_yaml(text: str, source: str) -> object:
    if "\xa0" in text:
        # Text copied from a web page has no-break spaces where YAML needs plain ones.
        text = re.sub(r"(?<![^\s:,\[{-])\xa0", " ", text)
    try:
        return _Builder(yaml.parse(text, Loader=_LOADER), source).document()
    except yaml.MarkedYAMLError as error:
        if "nesting" in str(error.problem):
            raise _too_deep(source) from None
        mark = error.problem_mark or error.context_mark
        line = f", line {mark.line + 1}" if mark else ""
        raise InputError(
            f"{source}{line}: this is not valid YAML ({error.problem}). Indent with spaces, close "
            "every bracket, and put quotes around text that holds a colon."
        ) from None
    except yaml.YAMLError:
        raise InputError(f"{source}: this is not a text file. Give a YAML site file.") from None


class _Anchor(NamedTuple):
    """A named value, and all that each alias of it adds: text, inline series and levels."""

    value: object
    nodes: int
    characters: int
    numbers: int
    levels: int


class _Builder:
    """Builds values from the parser's events, counting what aliases would expand to."""

    def __init__(self, events: Iterator[Any], source: str) -> None:
        self.events = events
        self.source = source
        self.anchors: dict[str, _Anchor] = {}
        self.nodes = self.characters = self.numbers = self.deepest = 0
        self.aliased_numbers = self.series_characters = 0

    def document(self) -> object:
        documents: list[object] = []
        for event in self.events:
            self._check_length(event)
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self.events), 0)
                if value != "":
                    documents.append(value)
                if len(documents) > 1:
                    raise self._error(event, "a second document starts here. Keep one site a file.")
        if not documents:
            raise InputError(f"{self.source}: the site file is empty. It needs at least `load`.")
        return documents[0]

    def _value(self, event: Any, depth: int, *, is_series: bool = False) -> object:
        if depth > MAX_DEPTH:
            raise _too_deep(self.source)
        self._check_length(event)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, depth)
        if event.tag and not event.tag.endswith((":str", ":int", ":float", ":bool")):
            raise self._error(event, "YAML tags are not read. Remove it, or quote the text.")
        nodes, characters, numbers = self.nodes, self.characters, self.numbers
        deepest, self.deepest = self.deepest, depth
        self._count(event, 1)
        value: object
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
            self.characters += len(event.value)
        elif isinstance(event, yaml.MappingStartEvent):
            value = self._mapping(depth)
        elif is_series:
            value = self._series(event)
        else:
            value = [self._value(item, depth + 1) for item in self._until(yaml.SequenceEndEvent)]
        if event.anchor:
            added = self.nodes - nodes, self.characters - characters, self.numbers - numbers
            self.anchors[event.anchor] = _Anchor(value, *added, self.deepest - depth)
        self.deepest = max(self.deepest, deepest)
        return value

    def _alias(self, event: Any, depth: int) -> object:
        if (anchor := self.anchors.get(event.anchor)) is None:
            raise self._error(event, f"define &{event.anchor} in full before it is used.")
        self._count(event, anchor.nodes)
        self.characters += anchor.characters
        self.numbers += anchor.numbers
        self.aliased_numbers += anchor.numbers
        self.deepest = max(self.deepest, depth + anchor.levels)
        if self.deepest > MAX_DEPTH:
            raise _too_deep(self.source)
        if self.characters > MAX_BYTES or self.aliased_numbers > MAX_ALIASED_NUMBERS:
            raise self._error(
                event,
                "with its aliases expanded, the file has over 1 MB of text, or repeats over 12 "
                "million numbers. Use fewer aliases.",
            )
        return anchor.value

    def _mapping(self, depth: int) -> Lined:
        mapping, inherited = Lined(), list[Lined]()
        for event in self._until(yaml.MappingEndEvent):
            key = self._value(event, depth + 1)
            if not isinstance(key, str):
                raise self._error(event, "a key must be a word. Check the brackets and colons.")
            if key in mapping:
                first = mapping.lines[key]
                raise self._error(event, f"{key[:60]!r} is also given on line {first}. Keep one.")
            value = self._value(next(self.events), depth + 1, is_series=key == "values")
            if key == "<<":
                for parent in value if isinstance(value, list) else [value]:
                    if not isinstance(parent, Lined):
                        raise self._error(event, "`<<` takes a mapping. Give it the alias of one.")
                    inherited.append(parent)
            else:
                mapping[key], mapping.lines[key] = value, event.start_mark.line + 1
        for parent in inherited:
            for key, value in parent.items():
                mapping.setdefault(key, value)
                mapping.lines.setdefault(key, parent.lines[key])
        return mapping

    def _series(self, start: Any) -> object:
        values, end = array("d"), start.end_mark.index
        for event in self._until(yaml.SequenceEndEvent):
            text = getattr(event, "value", "a list")
            try:
                values.append(np.nan if text in (*_NULLS, ".nan") else float(text))
            except ValueError:
                raise self._error(event, f"{text[:40]!r} in `values` must be a number.") from None
            if len(values) > MAX_STEPS:
                raise _too_long(self.source)
            end = event.end_mark.index
        self.series_characters += end - start.end_mark.index
        self.numbers += len(values)
        return np.array(values)

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.events), end):
            yield event

    def _count(self, event: Any, nodes: int) -> None:
        self.nodes += nodes
        if self.nodes > MAX_NODES:
            raise self._error(
                event,
                f"with its aliases expanded, the file has over {MAX_NODES:,} values. Remove "
                "aliases that repeat aliases, and put long series under `values`.",
            )

    def _check_length(self, event: Any) -> None:
        if event.end_mark.index - self.series_characters > MAX_BYTES:
            raise _too_large(self.source)

    def _error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.source}, line {event.start_mark.line + 1}: {message}")


def _too_large(source: str) -> InputError:
    return InputError(
        f"{source}: a site file may hold 1 MB aside from inline series. Check that this is the "
        "site file, and name data files from it by their paths."
    )


def _too_long(source: str) -> InputError:
    return InputError(
        f"{source}: a series has over 6 million steps, or all together over 60 million. Use "
        "shorter or coarser ones."
    )


def _too_deep(source: str) -> InputError:
    return InputError(f"{source}: nested over {MAX_DEPTH} levels deep. Check the brackets.")
