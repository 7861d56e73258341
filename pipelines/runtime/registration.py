"""Putting trained models in MLflow's registry, once each, and restoring what was deleted."""

import hashlib
import json
import shutil
import tempfile
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import distribution, version
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gridwright.inputs.atomic import write_text
from gridwright.inputs.site_json import site_to_json
from gridwright.models.model_file import MODEL_FILE
from gridwright.models.registry.client import open_store
from gridwright.models.registry.ledger import Ledger, archive_of
from gridwright.models.registry.location import local_path
from gridwright.models.registry.versions import CHAMPION, ModelVersion, list_versions
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.tracking import publish
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery
from gridwright.simulate.site import Site
from gridwright.simulate.timeline import Timeline

if TYPE_CHECKING:
    import pandas as pd
    from mlflow.models import ModelSignature


@dataclass(frozen=True)
class Product:
    """A registered model.

    Attributes:
        script: Its model-from-code file, which reads the artifact named `model`.
        outputs: Gives its columns and their MLflow types, when a version is to be written.
        example_battery: That of the site in its input example.
    """

    name: str
    description: str
    script: Path
    outputs: Callable[[], Mapping[str, str]]
    example_battery: Battery


def fingerprint(folder: Path) -> str:
    return hashlib.sha256((folder / MODEL_FILE).read_bytes()).hexdigest()[:20]


def register(
    workspace: Workspace, product: Product, trained: Mapping[str, Path]
) -> dict[str, ModelVersion]:
    """Give each family's trained model a version and the family's alias. Returns them by family.

    A folder holds a model's file and its run's record. An empty registry first gets back every
    earlier version, in order, and its champion. If nothing is missing, MLflow is not even imported.
    Each step may be killed and run again.
    """
    name = product.name
    current = {family: _archived(workspace, name, folder) for family, folder in trained.items()}
    ledger = Ledger.read(workspace, name)
    known = _by_fingerprint(workspace, name)
    champions = [found for found in list_versions(workspace, name) if CHAMPION in found.aliases]
    for mark in ledger.versions:
        folder = archive_of(workspace, name) / mark
        if mark in known:
            files = local_path(workspace, known[mark].source)
            if files and not (files / "artifacts" / MODEL_FILE).is_file() and folder.is_dir():
                _log_model(workspace, product, folder, files.parents[1].name)
        # Beside a champion, an absent old version is one that the user deleted.
        elif folder.is_dir() and (not champions or mark in current.values()):
            _add_version(workspace, product, folder)
    known = _by_fingerprint(workspace, name)
    aliases = dict(current)
    if champions:  # it may have been moved in MLflow's UI
        Ledger.update(workspace, name, champion=champions[0].tags.get("fingerprint"))
    elif ledger.champion is not None and ledger.champion in known:
        aliases[CHAMPION] = ledger.champion
    for alias, mark in aliases.items():
        if alias not in known[mark].aliases:
            open_store(workspace).set_registered_model_alias(name, alias, str(known[mark].version))
    known = _by_fingerprint(workspace, name)
    return {family: known[mark] for family, mark in current.items()}


def write_receipt(
    workspace: Workspace, product: Product, latest: Mapping[str, ModelVersion]
) -> None:
    """It is kept among MLflow's files, so that DVC registers again when they are deleted."""
    marks = {family: found.tags["fingerprint"] for family, found in latest.items()}
    text = json.dumps({"format_version": 1, **marks}, indent=1)
    write_text(workspace.root / "mlruns" / f"{product.name}.json", text)


def _by_fingerprint(workspace: Workspace, name: str) -> dict[str, ModelVersion]:
    versions = list_versions(workspace, name)
    return {found.tags["fingerprint"]: found for found in versions if "fingerprint" in found.tags}


def _archived(workspace: Workspace, name: str, folder: Path) -> str:
    mark = fingerprint(folder)
    copy = archive_of(workspace, name) / mark
    if not copy.is_dir():
        partial = copy.with_name(f".partial-{mark}")
        shutil.copytree(folder, partial, dirs_exist_ok=True, copy_function=shutil.copyfile)
        partial.rename(copy)
    versions = Ledger.read(workspace, name).versions
    if mark not in versions:
        Ledger.update(workspace, name, versions=(*versions, mark))
    return mark


def _add_version(workspace: Workspace, product: Product, folder: Path) -> None:
    client = open_store(workspace)
    run_id = _log_model(workspace, product, folder)
    if not client.search_registered_models(f"name = {product.name!r}"):
        client.create_registered_model(product.name, description=product.description)
    source = f"{client.get_run(run_id).info.artifact_uri}/model"
    tags = {**RunRecord.load(folder).tags, "fingerprint": folder.name}
    client.create_model_version(product.name, source, run_id, tags)


def _log_model(
    workspace: Workspace, product: Product, folder: Path, run_id: str | None = None
) -> str:
    """Write the MLflow model among its training run's artifacts, and return that run's id."""
    published = publish(workspace, product.name, folder)
    from mlflow import pyfunc

    signature, example = _interface(product)
    with tempfile.TemporaryDirectory() as temporary, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="mlflow")
        saved = Path(temporary) / "model"
        pyfunc.save_model(
            str(saved),
            python_model=str(product.script),
            artifacts={"model": str(folder / MODEL_FILE)},
            signature=signature,
            input_example=example,
            pip_requirements=[_own_requirement(), f"mlflow=={version('mlflow')}"],
            metadata=dict(RunRecord.load(folder).tags),
        )
        open_store(workspace).log_artifacts(run_id or published, str(saved), "model")
    return run_id or published


def _interface(product: Product) -> tuple["ModelSignature", "pd.DataFrame"]:
    """The model's signature and an input example."""
    import pandas as pd
    from mlflow.models import ModelSignature
    from mlflow.types import ColSpec, Schema

    outputs = Schema([ColSpec(kind, name) for name, kind in product.outputs().items()])
    week = Timeline(datetime(2024, 1, 1), 60, 168)
    site = Site(
        timeline=week,
        load_kw=np.where(week.window((8, 19), "weekdays"), 120.0, 50.0),
        name="A week of an office",
        grid=Grid(buy=np.where(week.window((16, 20)), 0.4, 0.15)),
        battery=product.example_battery,
    )
    signature = ModelSignature(Schema([ColSpec("string", "site")]), outputs)
    return signature, pd.DataFrame({"site": [site_to_json(site)]})


def _own_requirement() -> str:
    """This package, from where it was installed if that was not an index (PEP 610)."""
    origin = json.loads(distribution("gridwright").read_text("direct_url.json") or "{}")
    if vcs := origin.get("vcs_info"):
        return f"gridwright @ {vcs['vcs']}+{origin['url']}@{vcs['commit_id']}"
    return f"gridwright @ {origin['url']}" if origin else f"gridwright=={version('gridwright')}"
