"""Finding registered models. The embedded store is read without MLflow, which is slow to import."""

import os
import re
import sqlite3
from contextlib import closing
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from gridwright.models.model_file import MODEL_FILE
from gridwright.models.registry.client import open_store
from gridwright.models.registry.ledger import Ledger
from gridwright.models.registry.location import (
    SIZING_MODEL,
    local_path,
    shared_store_uri,
    store_uri,
)
from gridwright.models.registry.workspace import NoWorkspaceError, Workspace, find_workspace
from gridwright.simulate.errors import InputError

if TYPE_CHECKING:
    from gridwright.models.sizing.model import SizingModel

CHAMPION = "champion"

Place = str | os.PathLike[str] | None

_REMEDY = (
    "Train the models with `make repro` in a checkout, or `dvc repro` in a workspace. If MLflow's "
    "store was deleted, `dvc repro --force --single-item register` restores them without training."
)


class NoModelError(InputError):
    """No model has been trained and registered, or its files are gone."""


@dataclass(frozen=True)
class ModelVersion:
    """One version of a registered model. `tags` has its family, feature version and scores."""

    name: str
    version: int
    aliases: tuple[str, ...]
    created: str
    tags: dict[str, str]
    source: str

    @property
    def family(self) -> str:
        return self.tags.get("family", "unknown")

    @property
    def label(self) -> str:
        return f"{self.name}/{self.version} ({self.family})"

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"family": self.family, "aliases": list(self.aliases)}


class FoundModel(NamedTuple):
    """A model's file on this machine, and what results call the model."""

    file: Path
    label: str


def load_sizing_model(reference: str = CHAMPION, workspace: Place = None) -> "SizingModel":
    """The sizing model with this alias, version number or MLflow model URI."""
    from gridwright.models.sizing.model import SizingModel

    return SizingModel.load(*find_model(SIZING_MODEL, reference, workspace))


def find_model(name: str, reference: str = CHAMPION, workspace: Place = None) -> FoundModel:
    """The file of any registered model, by alias, version number or MLflow model URI."""
    reference = str(reference)
    if registered := re.fullmatch(r"models:/([^/@]+)[/@]([\w-]+)", reference):
        name, reference = registered.groups()
    elif re.search(r"[:/\\]", reference):
        return FoundModel(_fetched(reference, _workspace_if_any(workspace)), reference)
    place = _workspace_if_any(workspace)
    chosen = _chosen(list_versions(place, name), name, reference)
    return FoundModel(_fetched(chosen.source, place), chosen.label)


def list_versions(workspace: Place = None, name: str = SIZING_MODEL) -> list[ModelVersion]:
    """Every version, oldest first."""
    place = _workspace_if_any(workspace)
    if shared_store_uri(place) or os.environ.get("MLFLOW_REGISTRY_URI"):
        return _versions_from_server(place, name)
    return _versions_from_database(place, name) if place and place.database.is_file() else []


def set_champion(
    reference: str | int, workspace: Place = None, name: str = SIZING_MODEL
) -> ModelVersion:
    """Put a version or an alias in use. It stays until a newly trained model beats it."""
    place = _workspace_if_any(workspace)
    chosen = _chosen(list_versions(place, name), name, str(reference))
    if name == SIZING_MODEL:  # refuses a version that this release cannot use
        load_sizing_model(str(chosen.version), place)
    open_store(place).set_registered_model_alias(name, CHAMPION, str(chosen.version))
    if place is not None:
        Ledger.update(place, name, champion=chosen.tags.get("fingerprint"))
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
        raise NoModelError(f"No {name} model has been trained here. {_REMEDY}")
    aliases = sorted(alias for version in versions for alias in version.aliases)
    raise InputError(
        f"{name} has no alias or version {reference!r}. Choose from {', '.join(aliases)}, "
        f"or a version from {versions[0].version} to {versions[-1].version}."
    )


def _fetched(uri: str, workspace: Workspace | None) -> Path:
    folder = local_path(workspace, uri) or (Path(uri) if Path(uri).exists() else None)
    if folder is None:
        open_store(workspace)
        from mlflow.artifacts import download_artifacts

        try:
            folder = Path(download_artifacts(uri, tracking_uri=store_uri(workspace)))
        except Exception as error:  # each kind of artifact store raises its own
            raise InputError(f"No model can be read from {uri}: {error}") from None
    for file in (folder / "artifacts" / MODEL_FILE, folder / MODEL_FILE, folder):
        if file.is_file():
            return file
    raise NoModelError(f"The model's file is missing from {folder}. {_REMEDY}")


def _moment(milliseconds: int) -> str:
    return datetime.fromtimestamp(milliseconds // 1000, UTC).isoformat()


def _versions_from_database(workspace: Workspace, name: str) -> list[ModelVersion]:
    # Nothing is written, but SQLite needs `rw` to roll back what a killed writer left behind.
    uri = f"{workspace.database.as_uri()}?mode=rw"
    try:
        with closing(sqlite3.connect(uri, uri=True, timeout=30)) as database:
            versions, aliases, tags = (
                database.execute(query, (name,)).fetchall()
                for query in (
                    "SELECT version, creation_time, source FROM model_versions WHERE name = ?"
                    " AND current_stage != 'Deleted_Internal' ORDER BY version",
                    "SELECT version, alias FROM registered_model_aliases WHERE name = ?",
                    "SELECT version, key, value FROM model_version_tags WHERE name = ?",
                )
            )
    except sqlite3.Error as error:
        if "no such table" in str(error):  # MLflow has yet to finish making its tables
            return []
        raise NoModelError(
            f"{workspace.database} cannot be read ({error}). Delete it. {_REMEDY}"
        ) from None
    return [
        ModelVersion(
            name,
            number,
            tuple(sorted(alias for of, alias in aliases if of == number)),
            _moment(created),
            {key: value for of, key, value in tags if of == number},
            source,
        )
        for number, created, source in versions
    ]


def _versions_from_server(workspace: Workspace | None, name: str) -> list[ModelVersion]:
    client = open_store(workspace)
    from mlflow.exceptions import MlflowException

    try:
        aliases = client.get_registered_model(name).aliases
        found = client.search_model_versions(f"name = {name!r}")
    except MlflowException as error:
        if error.error_code == "RESOURCE_DOES_NOT_EXIST":
            return []
        raise InputError(
            f"MLflow's registry cannot be read: {error.message} Check MLFLOW_TRACKING_URI, or "
            "unset it to use the workspace's own store."
        ) from None
    return [
        ModelVersion(
            name,
            int(one.version),
            tuple(sorted(alias for alias, of in aliases.items() if int(of) == int(one.version))),
            _moment(one.creation_timestamp),
            dict(one.tags),
            str(one.source),
        )
        for one in sorted(found, key=lambda one: int(one.version))
    ]
