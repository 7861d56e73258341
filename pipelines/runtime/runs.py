"""A run's record, as a plain file beside what the run made. `tracking` copies it into MLflow.

DVC keeps these files, so a lost MLflow store can be filled again without running anything.
"""

import json
import os
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from gridwright.inputs.atomic import write_text
from gridwright.pipelines.runtime.settings import typed
from gridwright.simulate.errors import InputError
from gridwright.simulate.source_code import CODE_ROOT

FORMAT_VERSION = 1
RUN_FILE = "run.json"


@dataclass(frozen=True)
class DataSet:
    """The data that a run read. `path` is relative to the workspace."""

    name: str
    path: str
    digest: str
    rows: int
    context: str


@dataclass(frozen=True)
class RunRecord:
    """`started` and `ended` are seconds since 1970. `children` become nested runs.

    Attributes:
        about: Its description in MLflow.
        source: The stage and the git commit that it came from, as MLflow's tags. `save` adds them.
    """

    name: str
    started: float
    ended: float
    params: Mapping[str, Any] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)
    tags: Mapping[str, str] = field(default_factory=dict)
    curves: Mapping[str, list[tuple[int, float]]] = field(default_factory=dict)
    data: tuple[DataSet, ...] = ()
    children: tuple["RunRecord", ...] = ()
    about: str = ""
    source: Mapping[str, str] = field(default_factory=dict)

    def save(self, folder: Path) -> None:
        record = asdict(replace(self, source=self.source or _source()))
        write_text(folder / RUN_FILE, json.dumps({"format_version": FORMAT_VERSION} | record))

    @classmethod
    def load(cls, folder: Path) -> "RunRecord":
        file = folder / RUN_FILE
        try:
            stored = json.loads(file.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            raise InputError(f"{file} is missing or damaged. Make it with: dvc repro") from None
        if stored.pop("format_version", None) != FORMAT_VERSION:
            raise InputError(f"{file} is from another release. Make it again with: dvc repro")
        return typed(stored, cls, str(file))


def experiment_name() -> str | None:
    """That of the `dvc exp run` that this process is part of, if any."""
    return os.environ.get("DVC_EXP_NAME") or None


def _source() -> dict[str, str]:
    """The commit is the workspace's, or if that is not in git, the checkout's that is installed."""
    stage = os.environ.get("DVC_STAGE")
    name = f"dvc repro {stage}" if stage else Path(sys.argv[0]).stem
    tags = {"mlflow.source.name": name, "mlflow.source.type": "LOCAL"}
    for place in (Path.cwd(), *([CODE_ROOT] if (CODE_ROOT / ".git").exists() else [])):
        with suppress(OSError, subprocess.CalledProcessError):
            command = ["git", "-C", str(place), "rev-parse", "HEAD"]
            commit = subprocess.check_output(command, stderr=subprocess.DEVNULL, text=True)
            tags["mlflow.source.git.commit"] = commit.strip()
            break
    return tags | ({"dvc.experiment": name} if (name := experiment_name() or "") else {})
