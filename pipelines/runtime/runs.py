"""A run's record, as a plain file beside what the run made. `tracking` copies it into MLflow.

DVC keeps these files, so a lost MLflow store can be filled again without running anything.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from gridwright.inputs.atomic import write_text
from gridwright.pipelines.runtime.settings import typed
from gridwright.simulate.errors import InputError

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
    """`started` and `ended` are seconds since 1970. `children` become nested runs."""

    name: str
    started: float
    ended: float
    params: Mapping[str, Any] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)
    tags: Mapping[str, str] = field(default_factory=dict)
    curves: Mapping[str, list[tuple[int, float]]] = field(default_factory=dict)
    data: tuple[DataSet, ...] = ()
    children: tuple["RunRecord", ...] = ()

    def save(self, folder: Path) -> None:
        write_text(folder / RUN_FILE, json.dumps({"format_version": FORMAT_VERSION} | asdict(self)))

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
