"""The workspace: the folder that holds the pipeline, its data, its runs and the registry."""

import os
import shlex
from dataclasses import dataclass
from pathlib import Path

from gridwright.simulate.errors import InputError

WORKSPACE_VARIABLE = "GRIDWRIGHT_WORKSPACE"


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
