"""What every stage does around its own work."""

import sys
from collections.abc import Callable
from pathlib import Path

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.settings import read_section
from gridwright.service.parallel import Compute
from gridwright.simulate.errors import InputError


def run_stage(stage: Callable[..., None]) -> None:
    """Call `stage(workspace, *arguments)` in the current folder, which is where DVC runs it."""
    try:
        stage(Workspace(Path.cwd()), *sys.argv[1:])
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)


def compute_of(workspace: Workspace) -> Compute:
    return read_section(workspace.params, "compute", Compute)


def seed_of(workspace: Workspace) -> int:
    return read_section(workspace.params, "seed", int)
