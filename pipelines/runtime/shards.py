"""Tables computed in shards, so that a killed stage resumes and added work costs only itself."""

import hashlib
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, Protocol, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from gridwright.inputs.atomic import replacing
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.stage import compute_of
from gridwright.service.parallel import Workers
from gridwright.simulate.source_code import code_stamp

FORMAT_VERSION = 1
_NUMERICAL_LIBRARIES = ("numpy", "scipy", "numba", "highspy", "pymoo")
_ROWS_PER_GROUP = 20_000

Shared = TypeVar("Shared", bound="Sites")
Task = TypeVar("Task")
Row = Mapping[str, Any]


class Sites(Protocol):
    def identity(self, load: str) -> object:
        """All that one load's sites depend on, besides the code."""


def compute_table(
    workspace: Workspace,
    file: str,
    schema: pa.Schema,
    function: Callable[[Shared, Task], Sequence[Row]],
    sites: Shared,
    tasks: Sequence[tuple[str, Task]],
    title: str,
) -> int:
    """Write every task's rows to a file in `artifacts/`, in order. Returns how many rows were new.

    Each task comes with the name of its load. Its shard is named for all that its rows depend on:
    the source files that `function` needs, the numerical libraries, and the `repr` of the task and
    of its load's identity. So a stale shard is never read. Those that are not used are deleted.
    """
    shards = workspace.shards(Path(file).parts[0].removesuffix(".parquet"))
    stamp = (FORMAT_VERSION, code_stamp(function.__module__), *map(version, _NUMERICAL_LIBRARIES))
    schema = schema.with_metadata({"format_version": str(FORMAT_VERSION)})
    identities = (repr((stamp, task, sites.identity(load))).encode() for load, task in tasks)
    paths = [shards / f"{hashlib.sha256(one).hexdigest()[:24]}.parquet" for one in identities]
    missing = [number for number, path in enumerate(paths) if not _is_whole(path)]
    if len(missing) < len(tasks):
        done = len(tasks) - len(missing)
        print(f"{title}: {done} of {len(tasks)} shards are already done", file=sys.stderr)
    new_rows = 0
    with Workers(sites, compute_of(workspace)) as workers:
        results = workers.map(function, [tasks[number][1] for number in missing], title)
        for number, rows in zip(missing, results, strict=True):
            with replacing(paths[number]) as temporary:
                pq.write_table(pa.Table.from_pylist(list(rows), schema), temporary)
            new_rows += len(rows)
    _join(paths, schema, workspace.artifacts / file)
    for unused in set(shards.glob("*.parquet")) - set(paths):
        unused.unlink()
    return new_rows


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
