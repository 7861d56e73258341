"""An MLflow plugin with which a client of mlflow.db itself finds the files beside it.

Artifacts have MLflow's own `mlflow-artifacts:/` addresses, so any server and client can share them
and a workspace can move. Without this plugin, MLflow resolves those only through a server.
"""

from pathlib import Path

from mlflow.store.artifact.artifact_repo import ArtifactRepository
from mlflow.store.artifact.local_artifact_repo import LocalArtifactRepository
from mlflow.store.artifact.mlflow_artifacts_repo import MlflowArtifactsRepository
from sqlalchemy import make_url

from gridwright.models.registry.workspace import (
    RELEASED_SCHEME,
    SERVED_SCHEME,
    SQLITE_SCHEME,
    Workspace,
)


def open_artifacts(
    artifact_uri: str, tracking_uri: str | None = None, registry_uri: str | None = None
) -> ArtifactRepository:
    from mlflow import get_registry_uri, get_tracking_uri

    given = (tracking_uri, registry_uri, get_tracking_uri(), get_registry_uri())
    stores = [uri for uri in given if uri and uri.startswith((SQLITE_SCHEME, "http"))]
    store = stores[0] if stores else tracking_uri or ""
    database = make_url(store).database if store.startswith(SQLITE_SCHEME) else None
    if database and (path := Workspace(Path(database).resolve().parent).file_of(artifact_uri)):
        return LocalArtifactRepository(path.as_uri(), tracking_uri)
    served = artifact_uri.replace(f"{RELEASED_SCHEME}mlruns/", SERVED_SCHEME, 1)
    return MlflowArtifactsRepository(served, store, registry_uri)
