import pytest

from gridwright.pipelines.runtime.reproduce import drop_torn_records, reproduce
from support.workspaces import small_workspace

PIPELINE = """\
stages:
  count: {cmd: echo once >> runs && cp params.yaml copy, deps: [params.yaml], outs: [copy]}
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    workspace = small_workspace(tmp_path_factory.mktemp("reproduce"))
    (workspace.root / "dvc.yaml").write_text(PIPELINE)
    assert reproduce(workspace)
    return workspace, (workspace.root / "dvc.lock").read_text()


@pytest.mark.slow
def test_a_kill_while_dvc_writes_its_records_costs_no_finished_stage(finished):
    workspace, lock = finished
    (workspace.root / ".dvc/tmp/rwlock").write_text("")
    (workspace.root / "dvc.lock").write_text(lock[: lock.index("cmd") + 2])
    assert reproduce(workspace)
    assert (workspace.root / "runs").read_text() == "once\n"
    assert (workspace.root / "dvc.lock").read_text() == lock


def test_whole_records_are_kept(finished):
    workspace, lock = finished
    drop_torn_records(workspace)
    assert (workspace.root / "dvc.lock").read_text() == lock
    assert (workspace.root / ".dvc/tmp/rwlock").exists()
