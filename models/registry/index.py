"""The registry's versions and aliases, copied to a file, since MLflow takes seconds to import.

The file holds the checksum of the mlflow.db that it was copied from. So it stays good when the
workspace moves, and any change to the store, by whatever tool, has MLflow asked again.
"""

import hashlib
import json
import logging
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from gridwright.inputs.atomic import write_text
from gridwright.models.registry.ledger import Ledger, archive_of, is_ahead
from gridwright.models.registry.location import (
    CHAMPION,
    MODEL_NAMES,
    is_embedded,
    open_store,
)
from gridwright.models.registry.workspace import Workspace
from gridwright.simulate.errors import InputError

FORMAT_VERSION = 1
REMEDY = (
    "Train the models with `make repro` in a checkout, or `dvc repro` in a workspace. In a clone, "
    "`dvc pull` fetches them, and `gridwright init .` restores a deleted MLflow store."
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
    def fingerprint(self) -> str | None:
        """None for a version that the pipeline did not register."""
        return self.tags.get("fingerprint")

    @property
    def label(self) -> str:
        return f"{self.name}/{self.version} ({self.family})"

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"family": self.family, "aliases": list(self.aliases)}


Index = dict[str, list[ModelVersion]]


def read_versions(workspace: Workspace | None, name: str) -> list[ModelVersion]:
    """A model's versions, oldest first: the store's, unless the ledger has run ahead of it."""
    stored = stored_versions(workspace, name)
    if workspace and is_embedded(workspace) and is_outdated(workspace, name, stored):
        return _from_ledger(workspace, name, stored)
    return stored


def is_outdated(workspace: Workspace, name: str, stored: list[ModelVersion]) -> bool:
    """Whether the ledger has what the store lacks. A shared server's champion always holds."""
    if not any(CHAMPION in one.aliases for one in stored):
        ledger = Ledger.read(workspace, name)
        return bool(ledger.champion or (ledger.versions and not stored))
    return is_embedded(workspace) and is_ahead(workspace, name)


def stored_versions(workspace: Workspace | None, name: str) -> list[ModelVersion]:
    """Those in MLflow's store. Where it cannot be asked, they are the last known."""
    if not is_embedded(workspace):
        return _from_server(workspace, name)
    if workspace is None or not workspace.database.is_file():
        return []
    checksum, index = _read_index(workspace)
    if checksum == _store_checksum(workspace) and name in index:
        return index[name]
    try:
        return refresh_index(workspace, name)[name]
    except Exception as error:  # MLflow is not installed, or is a release that refuses this store
        if checksum or not isinstance(error, InputError):
            logging.getLogger(__name__).warning(
                f"{workspace.database} may have changed, and cannot be read, so the models are as "
                f"they were last recorded. {error}"
            )
        return index[name] if name in index else _from_ledger(workspace, name, [])


def refresh_index(workspace: Workspace, *other_names: str) -> Index:
    """Whatever writes to the embedded store calls this, so that no question has to."""
    # Taken first, so that a change made while MLflow is asked leaves the index out of date.
    checksum = _store_checksum(workspace)
    index = {name: _from_mlflow(workspace, name) for name in {*MODEL_NAMES, *other_names}}
    models = {name: [asdict(one) for one in index[name]] for name in sorted(index)}
    stored = {"format_version": FORMAT_VERSION, "store": checksum, "models": models}
    with suppress(OSError):  # A workspace that cannot be written is asked each time.
        write_text(_index_file(workspace), json.dumps(stored, indent=1))
    return index


def _index_file(workspace: Workspace) -> Path:
    return workspace.artifacts / "registry" / "index.json"


def _read_index(workspace: Workspace) -> tuple[str | None, Index]:
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        stored = json.loads(_index_file(workspace).read_bytes())
        if stored["format_version"] == FORMAT_VERSION:
            return stored["store"], {
                name: [ModelVersion(**one | {"aliases": tuple(one["aliases"])}) for one in versions]
                for name, versions in stored["models"].items()
            }
    return None, {}


def _store_checksum(workspace: Workspace) -> str:
    database = workspace.database
    try:
        with database.open("rb") as file:
            if not b"SQLite format 3".startswith(file.read(15)):
                raise OSError("it is not a database")
            digest = hashlib.file_digest(file, "sha256")
    except OSError as error:
        raise NoModelError(f"{database} cannot be read ({error}). Delete it. {REMEDY}") from None
    with suppress(FileNotFoundError):  # SQLite can be set to hold recent changes here.
        digest.update(database.with_name(f"{database.name}-wal").read_bytes())
    return digest.hexdigest()


def _from_ledger(workspace: Workspace, name: str, stored: list[ModelVersion]) -> list[ModelVersion]:
    """One that is neither archived nor stored is listed too, so that its absence is noticed."""
    ledger, versions = Ledger.read(workspace, name), []
    known = {one.fingerprint: one for one in stored}
    for number, mark in enumerate(ledger.versions, start=1):
        folder = archive_of(workspace, name) / mark
        found = ModelVersion(name, number, (), "", {"fingerprint": mark}, str(folder))
        with suppress(OSError, ValueError):
            run = json.loads((folder / "run.json").read_bytes())
            found = replace(found, created=_moment(run["ended"]), tags=run["tags"] | found.tags)
        versions += [replace(known.get(mark, found), version=number)] if mark else []
    aliases = ledger.latest or {one.family: str(one.fingerprint) for one in versions}
    marks = sorted((aliases | {CHAMPION: ledger.champion or ""}).items())
    return [
        replace(one, aliases=tuple(alias for alias, mark in marks if mark == one.fingerprint))
        for one in versions
    ]


def _from_mlflow(workspace: Workspace | None, name: str) -> list[ModelVersion]:
    client = open_store(workspace)
    models = client.search_registered_models(f"name = {name!r}")
    aliases = client.get_registered_model(name).aliases if models else {}
    found = client.search_model_versions(f"name = {name!r}")
    return [
        ModelVersion(
            name,
            int(one.version),
            tuple(sorted(alias for alias, of in aliases.items() if int(of) == int(one.version))),
            _moment(one.creation_timestamp / 1000),
            dict(one.tags),
            str(one.source),
        )
        for one in sorted(found, key=lambda one: int(one.version))
    ]


def _from_server(workspace: Workspace | None, name: str) -> list[ModelVersion]:
    open_store(workspace)
    from mlflow.exceptions import MlflowException

    try:
        return _from_mlflow(workspace, name)
    except MlflowException as error:
        raise InputError(
            f"MLflow's registry cannot be read: {error.message} Check MLFLOW_TRACKING_URI, or "
            "unset it to use the workspace's own store."
        ) from None


def _moment(seconds: float) -> str:
    return datetime.fromtimestamp(int(seconds), UTC).isoformat()
