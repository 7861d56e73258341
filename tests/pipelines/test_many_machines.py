"""Labelling on other workers, and tracking on a server, all on 127.0.0.1."""

import json
import shutil
from contextlib import ExitStack

import pandas as pd
import pytest

from support.servers import free_port, kill, running, wait_for_port, wait_until
from support.workspaces import copy_of, run_in

LABEL = "gridwright.pipelines.stages.sizing.label"


@pytest.fixture
def unlabelled(trained, tmp_path):
    workspace = copy_of(trained, tmp_path / "workspace")
    shutil.rmtree(workspace.shards("labels"))
    (workspace.artifacts / "labels.parquet").unlink()
    return workspace


def labels(workspace):
    return pd.read_parquet(workspace.artifacts / "labels.parquet").drop(columns="seconds")


def has_a_shard(workspace):
    return lambda: any(workspace.shards("labels").glob("[0-9a-f]*.parquet"))


def test_a_killed_stage_on_two_processes_resumes_to_the_same_data_set(trained, unlabelled):
    with running(unlabelled, LABEL, env={"GRIDWRIGHT_WORKERS": "2"}) as stage:
        wait_until(has_a_shard(unlabelled), stage)
    # Shards are written in order, so behind one slow batch they can all land before the kill does.
    shards = sorted(unlabelled.shards("labels").glob("[0-9a-f]*.parquet"))
    if len(shards) == len(list(trained.shards("labels").glob("[0-9a-f]*.parquet"))):
        shards.pop().unlink()
    kept = sum(len(pd.read_parquet(shard)) for shard in shards)
    run_in(unlabelled, LABEL, env={"GRIDWRIGHT_WORKERS": "2"})
    metrics = json.loads((unlabelled.artifacts / "labelling.json").read_text())
    assert 0 < metrics["newly_labelled"] == metrics["scenarios"] - kept < metrics["scenarios"]
    pd.testing.assert_frame_equal(labels(unlabelled), labels(trained), check_exact=True)


def test_a_cluster_that_loses_a_worker_gives_the_same_data_set(
    trained, unlabelled, tmp_path, capfd
):
    from distributed import Client

    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:

        def start(*arguments):
            return stack.enter_context(running(tmp_path, "dask", *arguments, *local))

        wait_for_port(port, start("scheduler", "--port", port))
        workers = {
            name: start("worker", address, "--name", name, "--nthreads", 1, "--no-nanny")
            for name in ("first", "second")
        }
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=300)
        names = {at: info["name"] for at, info in client.scheduler_info()["workers"].items()}
        stage = stack.enter_context(
            running(unlabelled, LABEL, env={"GRIDWRIGHT_SCHEDULER": address})
        )

        def has_a_result():
            return any(key.startswith("gridwright-") for key, at in client.who_has().items() if at)

        wait_until(lambda: has_a_result() or has_a_shard(unlabelled)(), stage)
        busiest, tasks = max(client.processing().items(), key=lambda worker: len(worker[1]))
        assert tasks
        kill(workers[names[busiest]])
        assert stage.wait(timeout=600) == 0
    assert f"The Dask worker at {busiest} was lost" in capfd.readouterr().err
    pd.testing.assert_frame_equal(labels(unlabelled), labels(trained), check_exact=True)
