"""Where MLflow keeps a workspace's runs and models. Only `open_store` imports MLflow."""

import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gridwright.models.registry.workspace import SERVED_SCHEME, SQLITE_SCHEME, Workspace
from gridwright.simulate.errors import InputError
from gridwright.simulate.source_code import CODE_ROOT

if TYPE_CHECKING:
    from mlflow import MlflowClient
# The name of each registered model, and of the experiment that holds its runs.
SIZING_MODEL, DISPATCH_MODEL = "gridwright-sizing", "gridwright-dispatch"
REALISTIC_MODEL = "gridwright-realistic"
SHAPES_MODEL = "gridwright-shapes"
MODEL_NAMES = (SIZING_MODEL, DISPATCH_MODEL, SHAPES_MODEL, REALISTIC_MODEL)
CHAMPION, PACKAGED = "champion", "packaged"
PACKAGED_FOLDER = CODE_ROOT / "models" / "packaged"


def part_of(name: str) -> str:
    """A registered model's short name, such as `sizing`."""
    return name.removeprefix("gridwright-")


def packaged_file(name: str) -> Path:
    """The file of the trained model that comes with the package."""
    return PACKAGED_FOLDER / f"{part_of(name)}.safetensors"


def shared_store_uri(workspace: Workspace | None) -> str | None:
    """MLFLOW_TRACKING_URI, unless it is unset or names the workspace's own store."""
    uri = os.environ.get("MLFLOW_TRACKING_URI") or None
    if uri and workspace and uri.startswith(SQLITE_SCHEME):
        is_own = Path(uri.removeprefix(SQLITE_SCHEME)).resolve() == workspace.database.resolve()
        return None if is_own else uri
    return uri


def is_embedded(workspace: Workspace | None) -> bool:
    """Whether the registry is the workspace's own, and not one that the environment names."""
    return not (shared_store_uri(workspace) or os.environ.get("MLFLOW_REGISTRY_URI"))


def store_uri(workspace: Workspace | None) -> str | None:
    embedded = f"{SQLITE_SCHEME}{workspace.database.as_posix()}" if workspace else None
    return shared_store_uri(workspace) or embedded


def open_store(workspace: Workspace | None) -> "MlflowClient":
    """A client, with telemetry off. It leaves MLflow's global settings alone."""
    os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
    os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
    os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
    try:
        from mlflow import MlflowClient
    except ImportError:
        raise InputError("This needs MLflow. Install it: pip install 'gridwright[train]'") from None
    for name in ("mlflow", "alembic"):
        logging.getLogger(name).setLevel(logging.WARNING)
    from mlflow.store.artifact import artifact_repository_registry as schemes

    from gridwright.models.registry.artifacts import open_artifacts

    # As the entry point does, which an editable install lacks until it is installed again.
    plugins: dict[str, Any] = schemes.get_registered_artifact_repositories()
    plugins[SERVED_SCHEME.removesuffix(":/")] = open_artifacts
    uri = store_uri(workspace)
    return MlflowClient(uri, os.environ.get("MLFLOW_REGISTRY_URI") or uri)
