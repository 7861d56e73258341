"""Finding a registered model, loading it, and making it the champion."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.index import (
    REMEDY,
    ModelVersion,
    NoModelError,
    is_outdated,
    read_versions,
    stored_versions,
)
from gridwright.models.registry.ledger import Ledger, archive_of, fingerprint
from gridwright.models.registry.location import (
    CHAMPION,
    DISPATCH_MODEL,
    PACKAGED,
    REALISTIC_MODEL,
    SHAPES_MODEL,
    SIZING_MODEL,
    is_embedded,
    open_store,
    packaged_file,
    shared_store_uri,
    store_uri,
)
from gridwright.models.registry.workspace import NoWorkspaceError, Workspace, find_workspace
from gridwright.simulate.errors import InputError

if TYPE_CHECKING:
    from gridwright.models.dispatch.policy import Policy
    from gridwright.models.shapes.model import ShapeModel
    from gridwright.models.sizing.model import SizingModel

Place = str | os.PathLike[str] | None


class FoundModel(NamedTuple):
    """A model's file on this machine, and what results call the model."""

    file: Path
    label: str


def _read_sizing_model(file: Path, label: str | None) -> "SizingModel":
    from gridwright.models.sizing.model import SizingModel

    return SizingModel.load(file, label)


def _read_policy(file: Path, label: str | None) -> "Policy":
    from gridwright.models.dispatch.policy import Policy

    return Policy.load(file, label)


def _read_realistic_model(file: Path, label: str | None) -> Any:
    from gridwright.models.realistic.model import RealisticModel

    return RealisticModel.load(file, label)


def _read_shape_model(file: Path, label: str | None) -> "ShapeModel":
    from gridwright.models.shapes.model import ShapeModel

    return ShapeModel.load(file, label)


# How each registered model's file is read. Each imports its own code, and only when it is called.
READERS: dict[str, Callable[[Path, str | None], Any]] = {
    SIZING_MODEL: _read_sizing_model,
    DISPATCH_MODEL: _read_policy,
    REALISTIC_MODEL: _read_realistic_model,
    SHAPES_MODEL: _read_shape_model,
}


def load_sizing_model(reference: str = CHAMPION, workspace: Place = None) -> "SizingModel":
    """The sizing model with this alias, version number or MLflow model URI."""
    return _read_sizing_model(*find_model(SIZING_MODEL, reference, workspace))


def load_policy(reference: str = CHAMPION, workspace: Place = None) -> "Policy":
    """The dispatch model with this alias, version number or MLflow model URI."""
    return _read_policy(*find_model(DISPATCH_MODEL, reference, workspace))


def find_model(name: str, reference: str = CHAMPION, workspace: Place = None) -> FoundModel:
    """The file of any registered model, by alias, version number or MLflow model URI.

    `packaged` is the installed one. So is the champion, until a workspace has another.
    """
    reference, packaged = str(reference), FoundModel(packaged_file(name), PACKAGED)
    if reference == PACKAGED:
        if not packaged.file.is_file():
            raise NoModelError(f"{packaged.file} is missing. Install Gridwright again.")
        return packaged
    if registered := re.fullmatch(r"models:/([^/@]+)[/@]([\w-]+)", reference):
        name, reference = registered.groups()
        packaged = FoundModel(packaged_file(name), PACKAGED)
    elif re.search(r"[:/\\]", reference):
        return FoundModel(_fetched(reference, _workspace_if_any(workspace)), reference)
    place = _workspace_if_any(workspace)
    versions = list_versions(place, name)
    own = [one for one in versions if CHAMPION in one.aliases and PACKAGED not in one.aliases]
    if reference == CHAMPION and not own and packaged.file.is_file():
        return packaged
    chosen = _chosen(versions, name, reference)
    return FoundModel(_file_of(chosen, place), chosen.label)


def list_versions(workspace: Place = None, name: str = SIZING_MODEL) -> list[ModelVersion]:
    """Every version, oldest first."""
    return read_versions(_workspace_if_any(workspace), name)


def usable_version(name: str, reference: str, workspace: Workspace | None) -> ModelVersion:
    """A version whose file is whole, and which this release can load. Any other is refused."""
    chosen = _chosen(read_versions(workspace, name), name, reference)
    file = _file_of(chosen, workspace)
    READERS[name](file, chosen.label)
    if chosen.fingerprint not in (None, fingerprint(file)):
        raise InputError(f"{file} has changed since it became {chosen.label}. Choose another.")
    return chosen


def set_champion(
    reference: str | int, workspace: Place = None, name: str = SIZING_MODEL
) -> ModelVersion:
    """Put a version or an alias in use. It stays until a newly trained model beats it."""
    place = _workspace_if_any(workspace)
    chosen = usable_version(name, str(reference), place)
    stored, is_own = stored_versions(place, name), is_embedded(place)
    in_store = not (place and is_own and is_outdated(place, name, stored))
    if in_store:
        open_store(place).set_registered_model_alias(name, CHAMPION, str(chosen.version))
    if place is not None:
        Ledger.update(place, name, in_store=in_store and is_own, champion=chosen.fingerprint)
    return _chosen(list_versions(place, name), name, CHAMPION)


def _workspace_if_any(workspace: Place) -> Workspace | None:
    try:
        return find_workspace(workspace)
    except NoWorkspaceError:
        return None


def _chosen(versions: list[ModelVersion], name: str, reference: str) -> ModelVersion:
    for version in reversed(versions):
        if reference in (*version.aliases, str(version.version), "latest"):
            return version
    if not versions or reference == CHAMPION:
        raise NoModelError(f"No {name} model has been trained here. {REMEDY}")
    aliases = sorted(alias for version in versions for alias in version.aliases)
    raise InputError(
        f"{name} has no alias or version {reference!r}. Choose from {', '.join(aliases)}, "
        f"or a version from {versions[0].version} to {versions[-1].version}."
    )


def _file_of(version: ModelVersion, workspace: Workspace | None) -> Path:
    try:
        return _fetched(version.source, workspace)
    except NoModelError:
        if workspace is None or version.fingerprint is None:
            raise
        return _fetched(str(archive_of(workspace, version.name) / version.fingerprint), workspace)


def _fetched(uri: str, workspace: Workspace | None) -> Path:
    folder = workspace.file_of(uri) if workspace and not shared_store_uri(workspace) else None
    folder = folder or (Path(uri) if Path(uri).is_absolute() or Path(uri).exists() else None)
    if folder is None:
        open_store(workspace)
        from mlflow.artifacts import download_artifacts

        try:
            folder = Path(
                download_artifacts(_logged(uri, workspace), tracking_uri=store_uri(workspace))
            )
        except Exception as error:  # each kind of artifact store raises its own
            raise InputError(f"No model can be read from {uri}: {error}") from None
    for file in (folder / "artifacts" / MODEL_FILE, folder / MODEL_FILE, folder):
        if file.is_file():
            return file
    raise NoModelError(f"The model's file is missing from {folder}. {REMEDY}")


def _logged(uri: str, workspace: Workspace | None) -> str:
    """Where a logged model's files are. MLflow itself would ask its global store, not this one."""
    client = open_store(workspace)
    if found := re.fullmatch(r"models:/(m-\w+)", uri):
        return str(client.get_logged_model(found[1]).artifact_location)
    if found := re.fullmatch(r"runs:/(\w+)/([\w-]+)", uri):
        outputs = client.get_run(found[1]).outputs
        for output in outputs.model_outputs if outputs else ():
            model = client.get_logged_model(output.model_id)
            if found[2] in (model.name, "model"):
                return str(model.artifact_location)
    return uri
