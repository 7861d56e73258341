"""MLflow's client for a workspace's store. MLflow is imported only when one is asked for."""

import logging
import os
from typing import TYPE_CHECKING

from gridwright.models.registry.location import store_uri
from gridwright.models.registry.workspace import Workspace
from gridwright.simulate.errors import InputError

if TYPE_CHECKING:
    from mlflow import MlflowClient


def open_store(workspace: Workspace | None) -> "MlflowClient":
    """A client, with telemetry off. It leaves MLflow's global settings alone."""
    os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
    os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
    try:
        from mlflow import MlflowClient
    except ImportError:
        raise InputError("This needs MLflow. Install it: pip install 'gridwright[train]'") from None
    for name in ("mlflow", "alembic"):
        logging.getLogger(name).setLevel(logging.WARNING)
    uri = store_uri(workspace)
    return MlflowClient(uri, os.environ.get("MLFLOW_REGISTRY_URI") or uri)
