"""The registry's history in plain files, which travel by git and DVC and rebuild MLflow's store."""

import hashlib
import json
from contextlib import suppress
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
        versions: Version 1, version 2 and so on. Each has a folder in the archive. A number that
            was deleted, or that the pipeline did not register, is blank.
        latest: Each family's latest model.
        judged: Those that have had their chance to become the champion.
        reasons: For each that challenged, why it did or did not.
        loads: The checksums of the user's loads when the champion was last challenged.
        decision: What that comparison found.
        proven: Those that became the champion on real meters. Only real meters count against them.
        standings: Each family's latest model against the baseline, best first, for packaging.
    """

    versions: tuple[str, ...] = ()
    champion: str | None = None
    latest: dict[str, str] = field(default_factory=dict)
    judged: tuple[str, ...] = ()
    reasons: dict[str, str] = field(default_factory=dict)
    loads: tuple[str, ...] = ()
    decision: dict[str, Any] | None = None
    proven: tuple[str, ...] = ()
    standings: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def read(cls, workspace: Workspace, name: str) -> "Ledger":
        """The first release kept it in the archive."""
        places = (workspace.ledger(name), archive_of(workspace, name) / "ledger.json")
        if not (file := next(filter(Path.is_file, places), None)):
            return cls()
        with suppress(ValueError, TypeError, AttributeError):
            stored = json.loads(file.read_text(encoding="utf-8"))
            if stored.pop("format_version", None) == FORMAT_VERSION:
                lists = {key: tuple(x) for key, x in stored.items() if isinstance(x, list)}
                return cls(**stored | lists)
        raise InputError(
            f"{file} is damaged, or from another release. After a conflict in git, take one "
            "side's whole file. Otherwise delete it."
        )

    @classmethod
    def update(
        cls, workspace: Workspace, name: str, *, in_store: bool = False, **changes: Any
    ) -> "Ledger":
        """`in_store` says that MLflow's store has these versions and this champion too."""
        ledger = replace(cls.read(workspace, name), **changes)
        text = json.dumps({"format_version": FORMAT_VERSION} | asdict(ledger), indent=1)
        write_text(workspace.ledger(name), text + "\n")
        if in_store:
            write_text(_last_stored(workspace, name), ledger._state())
        return ledger

    def _state(self) -> str:
        return json.dumps([self.versions, self.champion])


def is_ahead(workspace: Workspace, name: str) -> bool:
    """Whether the ledger has changed without MLflow's store, as by a clone or `git pull`."""
    if not workspace.ledger(name).is_file():
        return False
    stored = _last_stored(workspace, name)
    return not stored.is_file() or stored.read_text() != Ledger.read(workspace, name)._state()


def fingerprint(model_file: Path) -> str:
    return hashlib.sha256(model_file.read_bytes()).hexdigest()[:20]


def archive_of(workspace: Workspace, name: str) -> Path:
    return workspace.artifacts / "registry" / name


def _last_stored(workspace: Workspace, name: str) -> Path:
    return workspace.artifacts / "registry" / f"{name}.stored"
