"""Writing a result as JSON, and columns of figures as CSV."""

import csv
import json
from collections.abc import Mapping
from math import isnan
from pathlib import Path
from typing import Any

from gridwright.inputs.atomic import replacing, write_text
from gridwright.service.escaping import spreadsheet_text, strict


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    write_text(path, json.dumps(strict(record), indent=2, allow_nan=False) + "\n")


def write_columns(path: Path, columns: Mapping[str, Any]) -> None:
    """Arrays of one length, side by side. NaN is an empty cell."""
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        writer.writerow(map(_cell, columns))
        writer.writerows(zip(*(map(_cell, values) for values in columns.values()), strict=True))


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return spreadsheet_text(value)
    if isinstance(value, float):
        return "" if isnan(value) else float(f"{value:.10g}")
    return value
