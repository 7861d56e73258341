"""Adding a user's load year to a workspace, and bringing its models up to date."""

import json
import os
import shutil
from dataclasses import asdict, dataclass
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from gridwright.inputs.atomic import replacing, write_text
from gridwright.models.registry.ledger import Ledger
from gridwright.models.registry.location import CHAMPION, SIZING_MODEL
from gridwright.models.registry.versions import Place, find_model
from gridwright.models.registry.workspace import find_workspace
from gridwright.pipelines.data.sizing.labels import METRICS_FILE
from gridwright.pipelines.data.sources.own_loads import (
    OPTIONS_SUFFIX,
    ReadingOptions,
    options_file,
    read_own_load,
    read_own_loads,
)
from gridwright.pipelines.runtime.dvc_file import update_dvc_files
from gridwright.pipelines.runtime.reproduce import reproduce
from gridwright.pipelines.runtime.settings import typed
from gridwright.pipelines.training.frame.verdict import Decision
from gridwright.simulate.errors import InputError

FORMAT_VERSION = 1
_TRAINING_LIBRARIES = ("dvc", "mlflow", "optuna", "sklearn", "torch")


@dataclass(frozen=True)
class Retraining:
    """What `retrain` did.

    Attributes:
        stored_as: The load's file, relative to the workspace.
        added: False if the workspace already had this load, under any name.
        decision: The old and the new model's scores. None if no model was trained.
        reason: Why the champion is what it is, as a sentence.
    """

    stored_as: str
    added: bool
    scenarios_labelled: int
    champion: str
    champion_moved: bool
    reason: str
    decision: Decision | None
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        plain: dict[str, Any] = json.loads(json.dumps(asdict(self)))
        return {"format_version": FORMAT_VERSION} | plain


def retrain(workspace: Place, load: str | os.PathLike[str], **reading: Any) -> Retraining:
    """Check a load file, store it in data/loads/, and rerun the stages that it changes.

    `reading` has the fields of `ReadingOptions`. Progress goes to standard error. A bad file
    changes nothing, and if a stage fails the file is taken out again. After an interruption, the
    same call carries on where that one stopped.
    """
    if missing := [name for name in _TRAINING_LIBRARIES if find_spec(name) is None]:
        raise InputError(
            f"Retraining needs {', '.join(missing)}. Install them: pip install 'gridwright[train]'"
        )
    place, file = find_workspace(workspace), Path(load)
    options = ReadingOptions(**reading)
    source, notes = read_own_load(file, file.name, options)
    present = {known.checksum: path for path, known in read_own_loads(place.loads)[0].items()}
    update_dvc_files(place)
    added = source.checksum not in present
    stored = _store(file, options, place.loads) if added else present[source.checksum]
    before = Ledger.read(place, SIZING_MODEL)
    if not reproduce(place):
        if added:
            stored.unlink()
            options_file(stored).unlink(missing_ok=True)
        state = "was not added" if added else f"stays stored as {stored}, but no model is new"
        raise InputError(
            f"The pipeline stopped, as its message above says, so {file.name} {state}. Put that "
            "right, and run this again."
        )
    after, name = Ledger.read(place, SIZING_MODEL), stored.relative_to(place.root).as_posix()
    champion = find_model(SIZING_MODEL, CHAMPION, place).label
    if after.judged == before.judged:
        cause = "These models were trained before" if added else f"This load is already {name}"
        reason = f"{cause}, so {champion} stays the champion."
        return Retraining(name, added, 0, champion, False, reason, None, tuple(notes))
    decision = typed(after.decision, Decision, "the registry's ledger")
    labelled = json.loads((place.artifacts / METRICS_FILE).read_bytes())["newly_labelled"]
    return Retraining(
        name, added, labelled, champion, decision.moved, decision.reason, decision, tuple(notes)
    )


def _store(file: Path, options: ReadingOptions, folder: Path) -> Path:
    """Copy the file as it is, never over another. Its options go first, so it is never misread."""
    stem, dot, suffixes = file.name.lstrip(".").removesuffix(OPTIONS_SUFFIX).partition(".")
    names = (f"{stem}{f'-{n}' if n > 1 else ''}{dot}{suffixes}" for n in count(1))
    stored = next(folder / name for name in names if not (folder / name).exists())
    if options == ReadingOptions():
        options_file(stored).unlink(missing_ok=True)
    else:
        given = {name: value for name, value in asdict(options).items() if value is not None}
        write_text(options_file(stored), yaml.safe_dump(given))
    with replacing(stored) as temporary:
        shutil.copyfile(file, temporary)
    return stored
