"""Runs in MLflow: the workspace's embedded store, or the server in MLFLOW_TRACKING_URI."""

import hashlib
import json
import math
import os
from pathlib import Path
from typing import TYPE_CHECKING

from gridwright.models.registry.index import refresh_index
from gridwright.models.registry.location import (
    is_embedded,
    open_store,
    shared_store_uri,
)
from gridwright.models.registry.workspace import SERVED_SCHEME, Workspace
from gridwright.pipelines.runtime.runs import RUN_FILE, RunRecord, experiment_name

if TYPE_CHECKING:
    from mlflow import MlflowClient

_RECORD_TAG, _NOTE_TAG = "gridwright.record", "mlflow.note.content"
_LONGEST_NOTE = 5000


def publish(workspace: Workspace, experiment: str, folder: Path) -> str:
    """Log the run recorded in a folder, with the folder's files, and return its MLflow id.

    A record is logged once. Publishing it again only puts back files that have been deleted.
    """
    if experiment_name():  # A queued experiment runs in a copy, which is then thrown away.
        workspace = Workspace(Path(os.environ.get("DVC_ROOT", workspace.root)))
    run_id = _published(open_store(workspace), workspace, experiment, folder)
    if is_embedded(workspace):
        refresh_index(workspace)
    return run_id


def _published(client: "MlflowClient", workspace: Workspace, experiment: str, folder: Path) -> str:
    record = RunRecord.load(folder)
    key = hashlib.sha256((folder / RUN_FILE).read_bytes()).hexdigest()[:32]
    experiment_id = _experiment(client, workspace, experiment)
    found = client.search_runs([experiment_id], f"tags.`{_RECORD_TAG}` = '{key}'")
    parents = [run.info for run in found if "mlflow.parentRunId" not in run.data.tags]
    for info in parents:
        if info.status == "FINISHED":
            artifacts = is_embedded(workspace) and workspace.file_of(info.artifact_uri)
            if artifacts and any(not (artifacts / f.name).exists() for f in _files(folder)):
                _log_files(client, info.run_id, folder)
            return str(info.run_id)
    for unfinished in found:  # left by a process that was killed while it published
        client.delete_run(unfinished.info.run_id)
    table, tags = folder / "table.md", {_RECORD_TAG: key, **record.source}
    about = record.about or (table.read_text(encoding="utf-8") if table.is_file() else "")
    run_id = _log(client, experiment_id, record, tags | {_NOTE_TAG: about[:_LONGEST_NOTE]})
    for child in record.children:
        nesting = tags | {"mlflow.parentRunId": run_id}
        child_id = _log(client, experiment_id, child, nesting)
        client.set_terminated(child_id, end_time=round(1000 * child.ended))
    _log_files(client, run_id, folder)
    client.set_terminated(run_id, end_time=round(1000 * record.ended))
    return run_id


def _experiment(client: "MlflowClient", workspace: Workspace, name: str) -> str:
    found = client.get_experiment_by_name(name)
    if found is None:
        location = None if shared_store_uri(workspace) else f"{SERVED_SCHEME}{name}"
        # The tag opens the UI on runs and models, where it would otherwise show traces.
        kind = {"mlflow.experimentKind": "custom_model_development"}
        return str(client.create_experiment(name, location, kind))
    if found.lifecycle_stage == "deleted":
        client.restore_experiment(found.experiment_id)
    return str(found.experiment_id)


def _log(client: "MlflowClient", experiment_id: str, run: RunRecord, tags: dict[str, str]) -> str:
    from mlflow.entities import Dataset, DatasetInput, InputTag, Metric, Param

    started, ended = round(1000 * run.started), round(1000 * run.ended)
    run_id = client.create_run(experiment_id, started, {**run.tags, **tags}, run.name).info.run_id
    points = [(name, 0, value) for name, value in run.metrics.items()]
    points += [(name, step, value) for name, curve in run.curves.items() for step, value in curve]
    client.log_batch(
        run_id,
        [Metric(name, value, ended, step) for name, step, value in points if math.isfinite(value)],
        [Param(name, str(value)) for name, value in run.params.items()],
    )
    inputs = [
        DatasetInput(
            Dataset(
                data.name,
                data.digest[:32],
                "local",
                json.dumps({"uri": data.path}),
                profile=json.dumps({"num_rows": data.rows}),
            ),
            [InputTag("mlflow.data.context", data.context)],
        )
        for data in run.data
    ]
    if inputs:
        client.log_inputs(run_id, inputs)
    return str(run_id)


def _files(folder: Path) -> list[Path]:
    """The model's own file is left out: it is logged once, when the model is registered."""
    skipped = (".safetensors",)
    return [file for file in folder.iterdir() if file.is_file() and file.suffix not in skipped]


def _log_files(client: "MlflowClient", run_id: str, folder: Path) -> None:
    for file in _files(folder):
        client.log_artifact(run_id, str(file))
