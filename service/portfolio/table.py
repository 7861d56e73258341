"""The ranked table: a flat row for each site, written a few at a time."""

import csv
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

from gridwright.inputs.atomic import replacing
from gridwright.service.escaping import spreadsheet_text
from gridwright.service.portfolio.journal import Record
from gridwright.service.result import FORMAT_VERSION

Row = dict[str, Any]

COLUMNS: dict[str, str] = {
    "rank": "int64",
    **dict.fromkeys(("name", "site", "load", "status", "currency"), "string"),
    **dict.fromkeys(
        (
            *("battery_kwh", "battery_kw", "pv_kw", "wind_kw", "generator_kw"),
            *("annual_saving", "saving_fraction", "payback_years", "investment"),
            *("annual_cost", "annual_cost_without_battery", "npc", "lcoe", "lower_bound", "gap"),
            *("load_kwh", "unserved_kwh", "causal_annual_saving", "seconds"),
        ),
        "float64",
    ),
    **dict.fromkeys(("method", "strategy", "model", "error", "notes"), "string"),
    "format_version": "int64",
}
_ROWS_PER_GROUP = 1000


def flat_row(record: Record, rank: int | None = None) -> Row:
    sizes, saving = record.get("sizes", {}), record.get("annual_saving")
    row = record | sizes | record.get("energy", {})
    row |= {"rank": rank, "notes": " ".join(record.get("notes", ())) or None}
    row["format_version"] = FORMAT_VERSION
    row["causal_annual_saving"] = (record.get("causal") or {}).get("annual_saving")
    if sizes:
        row["generator_kw"] = float(sum(sizes["generator_kw"].values()))
    if saving is not None and record["annual_cost_without_battery"]:
        row["saving_fraction"] = saving / abs(record["annual_cost_without_battery"])
    return {column: row.get(column) for column in COLUMNS}


def write_table(path: Path, rows: Iterable[Row]) -> None:
    with replacing(path) as temporary:
        (_write_parquet if path.suffix.lower() == ".parquet" else _write_csv)(temporary, rows)


def _write_csv(path: Path, rows: Iterable[Row]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        writer.writerows(map(_cell, row.values()) for row in rows)


def _cell(value: object) -> object:
    return spreadsheet_text(value) if isinstance(value, str) else value


def _write_parquet(path: Path, rows: Iterable[Row]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    schema, waiting = pa.schema(COLUMNS.items()), map(_encodable, rows)
    with pq.ParquetWriter(path, schema) as writer:
        while group := list(islice(waiting, _ROWS_PER_GROUP)):
            writer.write_table(pa.Table.from_pylist(group, schema))


def _encodable(row: Row) -> Row:
    """A file's name may hold bytes that are not UTF-8."""
    return {
        column: value.encode(errors="backslashreplace").decode() if type(value) is str else value
        for column, value in row.items()
    }
