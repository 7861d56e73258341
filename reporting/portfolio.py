"""A portfolio's ranked table as a file, written a few rows at a time."""

import csv
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from gridwright.inputs.atomic import replacing
from gridwright.service.escaping import spreadsheet_text
from gridwright.service.portfolio.table import COLUMNS, Row

_ROWS_PER_GROUP = 1000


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
