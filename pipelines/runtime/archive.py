"""Every model that was registered, in a folder that DVC tracks, so that `dvc push` shares it."""

import json
import shutil
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from gridwright.inputs.atomic import write_text
from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.ledger import archive_of, fingerprint
from gridwright.models.registry.location import PACKAGED, packaged_file
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.runs import RunRecord

TEST_FILE, RUNS_FOLDER = "test_metrics.json", "runs"


def archive_model(
    workspace: Workspace, name: str, folder: Path, tested: Mapping[str, float] | None = None
) -> str:
    """Copy a folder with a model's file and its run's record, once. Returns its fingerprint."""
    mark = fingerprint(folder / MODEL_FILE)
    copy = archive_of(workspace, name) / mark
    if not copy.is_dir():
        partial = copy.with_name(f".partial-{mark}")
        shutil.copytree(folder, partial, dirs_exist_ok=True, copy_function=shutil.copyfile)
        write_text(partial / TEST_FILE, json.dumps(tested or {}, indent=1))
        partial.rename(copy)
    return mark


def archive_packaged(workspace: Workspace, name: str) -> str:
    """The packaged model as a training run leaves one, with the figures that came with it."""
    file, figures = packaged_file(name), {}
    with suppress(FileNotFoundError):
        figures = json.loads(file.with_suffix(".json").read_bytes())
    figures = figures if figures.get("digest") == fingerprint(file) else {}
    release, now = version("gridwright"), time.time()
    tested = metrics_on_test(figures.get("test", {}), figures.get("tags", {}).get("family", ""))
    metrics = {f"as_packaged/{x}": y for x, y in (figures.get("metrics", {}) | tested).items()}
    about = f"The model that comes with Gridwright {release}, trained on real meters."
    tags = {"family": PACKAGED, "release": release}
    record = RunRecord(PACKAGED, now, now, figures.get("params", {}), metrics, tags, about=about)
    with tempfile.TemporaryDirectory() as temporary:
        shutil.copyfile(file, Path(temporary, MODEL_FILE))
        record.save(Path(temporary))
        return archive_model(workspace, name, Path(temporary))


def archive_run(workspace: Workspace, name: str, run: RunRecord) -> Path:
    """Keep a run that made no model, such as a baseline's."""
    folder = archive_of(workspace, name) / RUNS_FOLDER / f"{time.time_ns()}"
    run.save(folder)
    return folder


def metrics_on_test(evaluation: Mapping[str, float], method: str) -> dict[str, float]:
    """One method's metrics among an evaluation's, whose names have parts between slashes."""
    names, found = {method, method.replace(" ", "_")}, {}
    for key, value in evaluation.items():
        if names & set(parts := key.split("/")):
            found["/".join(["test", *(part for part in parts if part not in names)])] = value
    return found


def track_archive(workspace: Workspace, name: str) -> None:
    """`dvc add`, with its file beside the ledger, since git ignores `artifacts/`."""
    archive, pointer = archive_of(workspace, name), workspace.ledger(name).with_suffix(".dvc")
    files = [x for x in archive.rglob("*") if x.is_file() and ".partial-" not in str(x)]
    if not files or (pointer.is_file() and f"nfiles: {len(files)}\n" in pointer.read_text()):
        return
    from dvc.exceptions import DvcException
    from dvc.repo import Repo

    if not pointer.is_file():
        path = archive.relative_to(workspace.root).as_posix()
        write_text(pointer, f"outs:\n- path: ../{path}\n  hash: md5\n")
    try:
        with Repo(str(workspace.root)) as repo:
            repo.commit(str(pointer), force=True)
    except DvcException as error:
        print(f"Before `dvc push`, run `dvc commit {pointer}`. ({error})", file=sys.stderr)
