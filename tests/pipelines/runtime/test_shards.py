from types import SimpleNamespace

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime import shards


def table(folder, tasks, setting=1, dies_at=None):
    """The column that results, and the tasks that had to be computed for it."""
    computed = []

    def rows(shared, task):
        if task == dies_at:
            raise KeyboardInterrupt
        computed.append(task)
        return [{"value": task * setting}] * task

    workspace, sites = Workspace(folder), SimpleNamespace(identity=lambda load: setting)
    workspace.params.write_text("compute: {workers: 1}")
    schema, by_load = pa.schema([("value", pa.int64())]), [("meter", task) for task in tasks]
    shards.compute_table(workspace, "table.parquet", schema, rows, sites, by_load, "Rows")
    return pq.read_table(folder / "artifacts/table.parquet")["value"].to_pylist(), computed


def test_an_interrupted_table_resumes_with_no_row_lost_or_doubled(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        table(tmp_path, [1, 0, 2, 3], dies_at=2)
    assert not (tmp_path / "artifacts/table.parquet").exists()
    assert table(tmp_path, [1, 0, 2, 3]) == ([1, 2, 2, 3, 3, 3], [2, 3])


def test_only_added_tasks_are_computed_and_removed_ones_leave_nothing(tmp_path):
    table(tmp_path, [1, 2])
    assert table(tmp_path, [3, 1]) == ([3, 3, 3, 1], [3])
    assert len(list((tmp_path / "artifacts/shards/table").iterdir())) == 2


def test_shards_are_not_reused_after_a_setting_or_the_code_changes(tmp_path, monkeypatch):
    table(tmp_path, [1, 2])
    assert table(tmp_path, [1, 2], setting=5) == ([5, 10, 10], [1, 2])
    monkeypatch.setattr(shards, "code_stamp", lambda module: "edited")
    assert table(tmp_path, [1, 2], setting=5)[1] == [1, 2]


def test_a_damaged_shard_is_computed_again(tmp_path):
    table(tmp_path, [2])
    [shard] = (tmp_path / "artifacts/shards/table").iterdir()
    shard.write_bytes(shard.read_bytes()[:40])
    assert table(tmp_path, [2]) == ([2, 2], [2])


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    monkeypatch.delenv("GRIDWRIGHT_WORKERS", raising=False)
