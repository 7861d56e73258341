import signal
import subprocess
import sys

import psutil
import pytest

from gridwright.pipelines.runtime.reproduce import drop_torn_records, reproduce
from support.servers import wait_until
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


@pytest.mark.slow
def test_killing_the_caller_stops_dvc_and_its_stages_and_the_next_run_carries_on(tmp_path):
    workspace, started = small_workspace(tmp_path), tmp_path / "started"
    stage = "test -e started || { sleep 600 & touch started; wait; }"
    (tmp_path / "dvc.yaml").write_text(f"stages:\n  slow: {{cmd: '{stage}'}}\n")
    script = (
        "import pathlib; from gridwright.pipelines.runtime import reproduce as r;"
        "r.reproduce(r.Workspace(pathlib.Path.cwd()))"
    )
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path) as caller:
        wait_until(started.exists, caller)
        children = psutil.Process(caller.pid).children(recursive=True)
        caller.send_signal(signal.SIGKILL)
    assert len(children) >= 3
    _, alive = psutil.wait_procs(children, timeout=5)
    running = [child for child in alive if child.status() != psutil.STATUS_ZOMBIE]
    for child in running:
        child.kill()
    assert running == []
    assert reproduce(workspace)
