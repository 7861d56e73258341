"""Putting trained models in MLflow's registry, once each, and restoring what was deleted."""

import json
import shutil
import tempfile
import time
import warnings
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from importlib.metadata import distribution, version
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gridwright.inputs.atomic import write_text
from gridwright.inputs.site_json import site_to_json
from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.index import ModelVersion, read_versions
from gridwright.models.registry.ledger import Ledger, archive_of, fingerprint
from gridwright.models.registry.location import (
    CHAMPION,
    PACKAGED,
    local_path,
    open_store,
    packaged_file,
)
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.tracking import publish
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.site import Site
from gridwright.simulate.timeline import Timeline

if TYPE_CHECKING:
    import pandas as pd
    from mlflow.models import ModelSignature


# All of a version's code. What it calls is stable, so that later releases can load it.
_SCRIPT = "from gridwright.serving import serve\n\nserve({name!r})\n"
_USE = "Send `site.to_json()` as `site`."


def register(
    workspace: Workspace, name: str, trained: Mapping[str, Path], *, packaged: bool = False
) -> dict[str, ModelVersion]:
    """Give each family's trained model a version and the family's alias. Returns them by family.

    A folder holds a model's file and its run's record. An empty registry first gets back every
    earlier version, in order, and its champion. If nothing is missing, MLflow is not even imported.
    Each step may be killed and run again. With `packaged`, the installed model gets a version too,
    and is the champion unless another has taken its place.
    """
    current = {}
    if packaged and packaged_file(name).is_file():
        with tempfile.TemporaryDirectory() as temporary:
            current[PACKAGED] = _archived(workspace, name, _packaged_run(name, Path(temporary)))
    current |= {family: _archived(workspace, name, folder) for family, folder in trained.items()}
    ledger = Ledger.read(workspace, name)
    known = _by_fingerprint(workspace, name)
    champions = [found for found in read_versions(workspace, name) if CHAMPION in found.aliases]
    for mark in ledger.versions:
        folder = archive_of(workspace, name) / mark
        if mark in known:
            files = local_path(workspace, known[mark].source)
            if files and not (files / "artifacts" / MODEL_FILE).is_file() and folder.is_dir():
                _log_model(workspace, name, folder, files.parents[1].name)
        # Beside a champion, an absent old version is one that the user deleted.
        elif folder.is_dir() and (not champions or mark in current.values()):
            _add_version(workspace, name, folder)
    known = _by_fingerprint(workspace, name)
    aliases = dict(current)
    if champions:  # it may have been moved in MLflow's UI
        Ledger.update(workspace, name, champion=champions[0].fingerprint)
    elif ledger.champion is not None and ledger.champion in known:
        aliases[CHAMPION] = ledger.champion
    is_taken = PACKAGED not in champions[0].aliases if champions else CHAMPION in aliases
    if PACKAGED in current and not is_taken:
        aliases[CHAMPION] = current[PACKAGED]
        Ledger.update(workspace, name, champion=current[PACKAGED])
    for alias, mark in aliases.items():
        if alias not in known[mark].aliases:
            open_store(workspace).set_registered_model_alias(name, alias, str(known[mark].version))
    known = _by_fingerprint(workspace, name)
    return {family: known[current[family]] for family in trained}


def _packaged_run(name: str, folder: Path) -> Path:
    """The packaged model as a training run leaves one, with the figures that came with it."""
    file, figures = packaged_file(name), {}
    shutil.copyfile(file, folder / MODEL_FILE)
    with suppress(FileNotFoundError):
        figures = json.loads(file.with_suffix(".json").read_bytes())
    figures = figures if figures.get("digest") == fingerprint(file) else {}
    tags = {"family": PACKAGED, "release": version("gridwright")}
    metrics = {f"as_packaged/{key}": value for key, value in figures.get("metrics", {}).items()}
    RunRecord(PACKAGED, time.time(), time.time(), figures.get("params", {}), metrics, tags).save(
        folder
    )
    return folder


def write_receipt(workspace: Workspace, name: str, latest: Mapping[str, ModelVersion]) -> None:
    marks = {family: found.fingerprint for family, found in latest.items()}
    write_text(workspace.receipt(name), json.dumps({"format_version": 1, **marks}, indent=1))


def _by_fingerprint(workspace: Workspace, name: str) -> dict[str, ModelVersion]:
    versions = read_versions(workspace, name)
    return {found.fingerprint: found for found in versions if found.fingerprint}


def _archived(workspace: Workspace, name: str, folder: Path) -> str:
    mark = fingerprint(folder / MODEL_FILE)
    copy = archive_of(workspace, name) / mark
    if not copy.is_dir():
        partial = copy.with_name(f".partial-{mark}")
        shutil.copytree(folder, partial, dirs_exist_ok=True, copy_function=shutil.copyfile)
        partial.rename(copy)
    versions = Ledger.read(workspace, name).versions
    if mark not in versions:
        Ledger.update(workspace, name, versions=(*versions, mark))
    return mark


def _add_version(workspace: Workspace, name: str, folder: Path) -> None:
    client = open_store(workspace)
    from gridwright.service.served import INTERFACES

    run_id = _log_model(workspace, name, folder)
    if not client.search_registered_models(f"name = {name!r}"):
        client.create_registered_model(name, description=f"{INTERFACES[name].description} {_USE}")
    source = f"{client.get_run(run_id).info.artifact_uri}/model"
    tags = {**RunRecord.load(folder).tags, "fingerprint": folder.name}
    client.create_model_version(name, source, run_id, tags)


def _log_model(workspace: Workspace, name: str, folder: Path, run_id: str | None = None) -> str:
    """Write the MLflow model among its training run's artifacts, and return that run's id."""
    published = publish(workspace, name, folder)
    from mlflow import pyfunc

    signature, example = _signature_and_example(name)
    with tempfile.TemporaryDirectory() as temporary, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="mlflow")
        saved, script = Path(temporary) / "model", Path(temporary) / "served.py"
        write_text(script, _SCRIPT.format(name=name))
        pyfunc.save_model(
            str(saved),
            python_model=str(script),
            artifacts={"model": str(folder / MODEL_FILE)},
            signature=signature,
            input_example=example,
            pip_requirements=[_own_requirement(), f"mlflow=={version('mlflow')}"],
            metadata=dict(RunRecord.load(folder).tags),
        )
        open_store(workspace).log_artifacts(run_id or published, str(saved), "model")
    return run_id or published


def _signature_and_example(name: str) -> tuple["ModelSignature", "pd.DataFrame"]:
    import pandas as pd
    from mlflow.models import ModelSignature
    from mlflow.types import ColSpec, Schema

    from gridwright.service.served import INTERFACES

    outputs = Schema([ColSpec(kind, column) for column, kind in INTERFACES[name].columns.items()])
    week = Timeline(datetime(2024, 1, 1), 60, 168)
    site = Site(
        timeline=week,
        load_kw=np.where(week.window((8, 19), "weekdays"), 120.0, 50.0),
        name="A week of an office",
        grid=Grid(buy=np.where(week.window((16, 20)), 0.4, 0.15)),
        battery=INTERFACES[name].example_battery,
    )
    signature = ModelSignature(Schema([ColSpec("string", "site")]), outputs)
    return signature, pd.DataFrame({"site": [site_to_json(site)]})


def _own_requirement() -> str:
    """This package, from where it was installed if that was not an index (PEP 610)."""
    origin = json.loads(distribution("gridwright").read_text("direct_url.json") or "{}")
    if vcs := origin.get("vcs_info"):
        return f"gridwright @ {vcs['vcs']}+{origin['url']}@{vcs['commit_id']}"
    return f"gridwright @ {origin['url']}" if origin else f"gridwright=={version('gridwright')}"
