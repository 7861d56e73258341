"""The workspace: the folder that holds the pipeline, its data, its runs and the registry."""

import os
import shlex
from dataclasses import dataclass
from pathlib import Path

from gridwright.simulate.errors import InputError

WORKSPACE_VARIABLE = "GRIDWRIGHT_WORKSPACE"
SQLITE_SCHEME = "sqlite:///"
# Artifacts have addresses that name no folder: MLflow's own kind, or that of the first release.
SERVED_SCHEME, RELEASED_SCHEME = "mlflow-artifacts:/", "gridwright-workspace:/"


class NoWorkspaceError(InputError):
    """No workspace was named, and no folder from here upward holds one."""


@dataclass(frozen=True)
class Workspace:
    """Where things are kept. Nothing stored in a workspace names its own location."""

    root: Path

    def __fspath__(self) -> str:
        return str(self.root)

    @property
    def params(self) -> Path:
        return self.root / "params.yaml"

    @property
    def loads(self) -> Path:
        """The user's own load years."""
        return self.root / "data" / "loads"

    @property
    def artifacts(self) -> Path:
        """All that the stages make."""
        return self.root / "artifacts"

    @property
    def database(self) -> Path:
        """MLflow's embedded store."""
        return self.root / "mlflow.db"

    def shards(self, table: str) -> Path:
        return self.artifacts / "shards" / table

    def ledger(self, model_name: str) -> Path:
        """A registered model's history, which belongs in git."""
        return self.root / "registry" / f"{model_name}.json"

    def file_of(self, artifact_uri: str) -> Path | None:
        """The place on disk of an artifact in the embedded store, and None for any other.

        `mlflow ui` serves `mlartifacts`, a link to `mlruns` that a copy may have made a folder.
        """
        for scheme in (SERVED_SCHEME, f"{RELEASED_SCHEME}mlruns/"):
            if artifact_uri.startswith(scheme) and not artifact_uri.startswith(f"{scheme}/"):
                served, own = (
                    self.root / folder / artifact_uri.removeprefix(scheme)
                    for folder in ("mlartifacts", "mlruns")
                )
                is_served = (self.root / "mlartifacts").is_dir() and not own.exists()
                return served if served.exists() or is_served else own
        return None

    def receipt(self, model_name: str) -> Path:
        """A register stage's output, kept among MLflow's files so that DVC sees them deleted."""
        return self.root / "mlruns" / f"{model_name}.json"


def find_workspace(explicit: str | os.PathLike[str] | None = None) -> Workspace:
    """The workspace given, else GRIDWRIGHT_WORKSPACE, else the nearest one from here upward."""
    named = explicit or os.environ.get(WORKSPACE_VARIABLE)
    if named:
        root = Path(named).expanduser().resolve()
        if not holds_workspace(root):
            origin = "" if explicit else f", named by {WORKSPACE_VARIABLE},"
            raise InputError(
                f"{root}{origin} is not a workspace. Make it one with: "
                f"gridwright init {shlex.quote(str(root))}"
            )
        return Workspace(root)
    here = Path.cwd().resolve()
    for folder in (here, *here.parents):
        if holds_workspace(folder):
            return Workspace(folder)
    raise NoWorkspaceError(
        f"There is no workspace in {here} or above it. Name one with --workspace or "
        f"{WORKSPACE_VARIABLE}, or make one with: gridwright init DIR"
    )


def holds_workspace(folder: Path) -> bool:
    try:
        return b"gridwright.pipelines.stages" in (folder / "dvc.yaml").read_bytes()
    except OSError:
        return False
