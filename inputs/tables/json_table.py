"""The table inside a JSON document, as utilities, markets and weather services give it."""

import json
import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from gridwright.inputs.tables.cells import CellGrid, grid_of
from gridwright.inputs.tables.limits import check_cells, check_steps
from gridwright.inputs.wording import MALFORMED, refusing
from gridwright.simulate.errors import InputError

_DEEPEST = 6

_Columns = dict[str, list[Any]]


def json_grid(text: str, source: str) -> CellGrid | None:
    """Its longest table, under the document's own single values; None for other text."""
    if not re.match(r'\s*(?:\{\s*"|\[\s*(?:[\[{]|-?[\d.]+\s*,))', text[:2000]):
        return None
    check_steps(text.count(",") // 8, source, " or more")
    with refusing(MALFORMED, f"{source} is not valid JSON", "Download it again."):
        document = json.loads(text)
    tables = list(_tables(document, "value", {}, source, _DEEPEST))
    columns = max(tables, key=_length, default={})
    if sum(_length(table) == _length(columns) > 1 for table in tables) > 1:
        raise InputError(f"{source} holds several tables of one length. Keep one, or export CSV.")
    check_cells(_length(columns), len(columns), source)
    above = _single_values(document) if isinstance(document, dict) else {}
    rows = [above, above.values(), columns, *zip_longest(*columns.values())]
    return grid_of([[_text(cell) for cell in row] for row in rows])


def _tables(node: Any, name: str, units: Any, source: str, depth: int) -> Iterator[_Columns]:
    """Lists of records, lists of rows, and mappings of lists, at any level."""
    if isinstance(node, dict) and depth:
        lists = {key: value for key, value in node.items() if _is_column(value)}
        longest, units = _length(lists), units if isinstance(units, dict) else {}
        yield {
            f"{key} ({units[key]})" if key in units else key: value
            for key, value in lists.items()
            if len(value) == longest
        }
        for key, value in node.items():
            if key not in lists:
                yield from _tables(value, key, node.get(f"{key}_units"), source, depth - 1)
    elif _is_column(node):
        yield {name: node}
    elif isinstance(node, list) and node and depth:
        if len(node) == 1:
            yield from _tables(node[0], name, units, source, depth - 1)
        records = [_record(item) for item in node]
        keys = dict.fromkeys(key for record in records for key in record)
        check_cells(len(records), len(keys), source)
        yield {key: [record.get(key) for record in records] for key in keys}


def _record(item: Any) -> dict[str, Any]:
    if isinstance(item, list):
        item = {f"column {number}": value for number, value in enumerate(item, 1)}
    return _single_values(item) if isinstance(item, dict) else {}


def _single_values(mapping: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if not isinstance(value, dict | list)}


def _is_column(node: Any) -> bool:
    return isinstance(node, list) and not any(isinstance(item, dict | list) for item in node)


def _length(columns: _Columns) -> int:
    return max(map(len, columns.values()), default=0)


def _text(value: Any) -> str:
    return "" if value is None else str(value).encode(errors="replace").decode().strip()
