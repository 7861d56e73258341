"""Running `dvc repro` in a workspace, also after a kill."""

import json
import os
import subprocess
import sys
from pathlib import Path

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime import tied_dvc


def reproduce(workspace: Workspace, *stages: str) -> bool:
    """Whether these stages, or all, succeeded. It ends with this process, and prints to stderr."""
    drop_torn_records(workspace)
    # The checkout's stages call `python`, which must be this one even with no environment active.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    with subprocess.Popen(
        [sys.executable, "-P", "-m", tied_dvc.__name__, "repro", *stages],
        cwd=workspace.root,
        env=os.environ | {"PATH": path},
        stdin=subprocess.PIPE,
        stdout=2,
        start_new_session=True,
    ) as process:
        return process.wait() == 0


def drop_torn_records(workspace: Workspace) -> None:
    """DVC rewrites two files in place, and will not start if a kill left either half written.

    Nothing is lost with them: it makes both again, and takes finished stages from its cache.
    """
    from dvc.dvcfile import Lockfile
    from dvc.exceptions import DvcException
    from dvc.utils.serialize import load_yaml

    holders, lock = workspace.root / ".dvc" / "tmp" / "rwlock", workspace.root / "dvc.lock"
    try:
        if holders.exists():
            json.loads(holders.read_bytes())
    except ValueError:
        holders.unlink()
    try:
        if lock.exists():
            Lockfile.validate(load_yaml(lock))
    except DvcException:
        lock.unlink()
