"""An MLflow plugin that finds artifacts relative to mlflow.db, so that a workspace can move.

MLflow imports it through the entry point in pyproject.toml. Nothing else should.
"""

from pathlib import Path

from mlflow.store.artifact.local_artifact_repo import LocalArtifactRepository
from sqlalchemy import make_url

from gridwright.models.registry.location import RELATIVE_SCHEME, SQLITE_SCHEME


def open_artifacts(
    artifact_uri: str, tracking_uri: str | None = None, registry_uri: str | None = None
) -> LocalArtifactRepository:
    from mlflow import get_registry_uri, get_tracking_uri

    stores = (tracking_uri, registry_uri, get_tracking_uri(), get_registry_uri())
    databases = (make_url(uri).database for uri in stores if uri and uri.startswith(SQLITE_SCHEME))
    roots = [*(Path(database).resolve().parent for database in databases if database), Path.cwd()]
    # A client of `mlflow ui` knows no database, and finds the files if it runs in the workspace.
    path = roots[0] / artifact_uri.removeprefix(RELATIVE_SCHEME)
    return LocalArtifactRepository(path.as_uri(), tracking_uri)
