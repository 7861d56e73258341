"""The registry's history in plain files, from which a deleted MLflow store is rebuilt."""

import hashlib
import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from gridwright.inputs.atomic import write_text
from gridwright.models.registry.workspace import Workspace
from gridwright.simulate.errors import InputError

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Ledger:
    """One registered model's history. A model is named by its file's checksum, its fingerprint.

    Attributes:
        versions: Every model that was registered, oldest first. Each has a folder in the archive.
        judged: Those that have had their chance to become the champion.
        loads: The checksums of the user's loads when the champion was last challenged.
        decision: What that comparison found.
        proven: Those that became the champion on real meters. Only real meters count against them.
        standings: Each family's latest model against the baseline, best first, for packaging.
    """

    versions: tuple[str, ...] = ()
    champion: str | None = None
    judged: tuple[str, ...] = ()
    loads: tuple[str, ...] = ()
    decision: dict[str, Any] | None = None
    proven: tuple[str, ...] = ()
    standings: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def read(cls, workspace: Workspace, name: str) -> "Ledger":
        file = archive_of(workspace, name) / "ledger.json"
        if not file.is_file():
            return cls()
        try:
            stored = json.loads(file.read_text(encoding="utf-8"))
        except ValueError:
            stored = {}
        if stored.pop("format_version", None) != FORMAT_VERSION:
            raise InputError(f"{file} is damaged, or from another release. Delete it.")
        lists = {key: tuple(value) for key, value in stored.items() if isinstance(value, list)}
        return cls(**stored | lists)

    @classmethod
    def update(cls, workspace: Workspace, name: str, **changes: Any) -> "Ledger":
        ledger = replace(cls.read(workspace, name), **changes)
        text = json.dumps({"format_version": FORMAT_VERSION} | asdict(ledger), indent=1)
        write_text(archive_of(workspace, name) / "ledger.json", text)
        return ledger


def fingerprint(model_file: Path) -> str:
    return hashlib.sha256(model_file.read_bytes()).hexdigest()[:20]


def archive_of(workspace: Workspace, name: str) -> Path:
    return workspace.artifacts / "registry" / name
