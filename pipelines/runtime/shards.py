"""Tables computed in shards, so that a killed stage resumes and added work costs only itself."""

import hashlib
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from gridwright.inputs.atomic import replacing
from gridwright.service.parallel import Workers
from gridwright.simulate.source_code import code_stamp

FORMAT_VERSION = 1
_NUMERICAL_LIBRARIES = ("numpy", "scipy", "numba", "highspy", "pymoo")
_ROWS_PER_GROUP = 20_000

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Row = Mapping[str, Any]


def compute_table(
    workers: Workers[Shared],
    function: Callable[[Shared, Task], Sequence[Row]],
    tasks: Sequence[Task],
    *,
    identity: Callable[[Task], object],
    schema: pa.Schema,
    shards: Path,
    output: Path,
    title: str,
) -> int:
    """Write every task's rows to one Parquet file, in order. Returns how many rows were new.

    A shard is named for all that its rows depend on: the source files that `function` needs, the
    numerical libraries, and the `repr` of `identity(task)`, which must cover the task's settings
    and data. So a stale shard is never read. Those that this call did not use are deleted.
    """
    stamp = (FORMAT_VERSION, code_stamp(function.__module__), *map(version, _NUMERICAL_LIBRARIES))
    schema = schema.with_metadata({"format_version": str(FORMAT_VERSION)})
    paths = [shards / f"{_digest((stamp, identity(task)))}.parquet" for task in tasks]
    missing = [number for number, path in enumerate(paths) if not _is_whole(path)]
    if len(missing) < len(tasks):
        done = len(tasks) - len(missing)
        print(f"{title}: {done} of {len(tasks)} shards are already done", file=sys.stderr)
    new_rows = 0
    results = workers.map(function, [tasks[number] for number in missing], title)
    for number, rows in zip(missing, results, strict=True):
        with replacing(paths[number]) as temporary:
            pq.write_table(pa.Table.from_pylist(list(rows), schema), temporary)
        new_rows += len(rows)
    _join(paths, schema, output)
    for unused in set(shards.glob("*.parquet")) - set(paths):
        unused.unlink()
    return new_rows


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:24]


def _is_whole(path: Path) -> bool:
    try:
        pq.read_metadata(path)
    except (OSError, pa.ArrowInvalid):
        return False
    return True


def _join(paths: Iterable[Path], schema: pa.Schema, output: Path) -> None:
    with replacing(output) as temporary, pq.ParquetWriter(temporary, schema) as writer:
        group, rows = [schema.empty_table()], 0
        for path in paths:
            group.append(pq.ParquetFile(path).read().cast(schema))
            rows += group[-1].num_rows
            if rows >= _ROWS_PER_GROUP:
                writer.write_table(pa.concat_tables(group))
                group, rows = [schema.empty_table()], 0
        writer.write_table(pa.concat_tables(group))
