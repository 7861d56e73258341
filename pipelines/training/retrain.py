"""Adding a user's load year to a workspace, and bringing its models up to date."""

import json
import os
import shutil
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from gridwright.inputs.atomic import replacing, write_text
from gridwright.models.registry.index import NoModelError
from gridwright.models.registry.ledger import Ledger
from gridwright.models.registry.location import CHAMPION, SIZING_MODEL
from gridwright.models.registry.versions import Place, find_model
from gridwright.models.registry.workspace import Workspace, find_workspace
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing.labels import METRICS_FILE
from gridwright.pipelines.data.sources.library import LoadSource
from gridwright.pipelines.data.sources.own_loads import (
    OPTIONS_SUFFIX,
    ReadingOptions,
    options_file,
    read_own_load,
    read_own_loads,
)
from gridwright.pipelines.runtime.dvc_file import update_dvc_files
from gridwright.pipelines.runtime.model_pipelines import PIPELINES
from gridwright.pipelines.runtime.reproduce import reproduce
from gridwright.pipelines.runtime.settings import typed
from gridwright.pipelines.training.frame.verdict import Decision
from gridwright.pipelines.training.further import (
    FINE_TUNERS,
    has_learned,
    scenarios_of,
    train_further,
)
from gridwright.simulate.errors import InputError

FORMAT_VERSION = 1
_TRAINING_LIBRARIES = ("dvc", "mlflow", "optuna", "sklearn", "torch")


@dataclass(frozen=True)
class Update:
    """What became of one registered model.

    Attributes:
        reason: Why the champion is what it is.
        decision: The old and the new model's scores. None if no model was trained.
    """

    name: str
    reason: str
    decision: Decision | None = None


@dataclass(frozen=True)
class Retraining:
    """What `retrain` did. `champion` and the three after it are of the sizing model.

    Attributes:
        stored_as: The load's file, relative to the workspace.
        added: False if the workspace already had this load, under any name.
        others: The other registered models.
    """

    stored_as: str
    added: bool
    scenarios_labelled: int
    champion: str | None
    champion_moved: bool
    reason: str
    decision: Decision | None
    notes: tuple[str, ...]
    others: tuple[Update, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        plain: dict[str, Any] = json.loads(json.dumps(asdict(self)))
        return {"format_version": FORMAT_VERSION} | plain


def retrain(
    workspace: Place, load: str | os.PathLike[str], *, full: bool = False, **reading: Any
) -> Retraining:
    """Check a load file, store it in data/loads/, and train the champions further on it.

    With `full`, every stage that the load changes runs instead, and if one fails the file is taken
    out again. `reading` has the fields of `ReadingOptions`. Progress goes to standard error. A bad
    file changes nothing. After an interruption, the same call carries on where that one stopped.
    """
    if missing := [name for name in _TRAINING_LIBRARIES if find_spec(name) is None]:
        raise InputError(
            f"Retraining needs {', '.join(missing)}. Install them: pip install 'gridwright[train]'"
        )
    place, file = find_workspace(workspace), Path(load)
    options = ReadingOptions(**reading)
    source, notes = read_own_load(file, file.name, options)
    present = {known.checksum: path for path, known in read_own_loads(place.loads)[0].items()}
    scenarios = None if full else scenarios_of(place)
    update_dvc_files(place)
    added = source.checksum not in present
    stored = _store(file, options, place.loads) if added else present[source.checksum]
    if scenarios:
        name = f"own/{stored.relative_to(place.loads).as_posix()}"
        updates, labelled = _from_champions(
            place, scenarios, replace(source, name=name, meter=name)
        )
    else:
        updates, labelled = _by_pipeline(place, stored, added)
    [sizing], champion = (one for one in updates if one.name == SIZING_MODEL), None
    with suppress(NoModelError):
        champion = find_model(SIZING_MODEL, CHAMPION, place).label
    return Retraining(
        stored.relative_to(place.root).as_posix(),
        added,
        labelled,
        champion,
        bool(sizing.decision and sizing.decision.moved),
        sizing.reason,
        sizing.decision,
        tuple(notes),
        tuple(one for one in updates if one is not sizing),
    )


def _from_champions(
    workspace: Workspace, scenarios: Scenarios, load: LoadSource
) -> tuple[list[Update], int]:
    updates, labelled = [], 0
    for pipeline in PIPELINES:
        name, found = pipeline.name, None
        if name not in FINE_TUNERS:
            why = "it learns from many meters at once, by `--full`"
        elif has_learned(workspace, name, load):
            why = "a model of this load has challenged it already"
        elif isinstance(result := train_further(workspace, pipeline, scenarios, load), str):
            why = f"{result}. `--full` trains new models"
        else:
            found, count = result
            labelled += count
        reason = found.reason if found else f"The champion of {name} stays as it is: {why}."
        updates.append(Update(name, reason, found))
    return updates, labelled


def _by_pipeline(workspace: Workspace, stored: Path, added: bool) -> tuple[list[Update], int]:
    before = {one.name: Ledger.read(workspace, one.name).judged for one in PIPELINES}
    if not reproduce(workspace):
        if added:
            stored.unlink()
            options_file(stored).unlink(missing_ok=True)
        state = "was not added" if added else "stays in the workspace, but is not learned yet"
        raise InputError(
            f"The pipeline stopped, as its message above says, so {stored.name} {state}. Put that "
            "right, and run this again."
        )
    updates, labelled = [], 0
    for name, judged in before.items():
        if (ledger := Ledger.read(workspace, name)).judged == judged:
            updates.append(Update(name, f"No model of {name} is new, so its champion stays."))
        else:
            decision = typed(ledger.decision, Decision, "the registry's ledger")
            updates.append(Update(name, decision.reason, decision))
    if any(one.decision for one in updates):
        labelled = json.loads((workspace.artifacts / METRICS_FILE).read_bytes())["newly_labelled"]
    return updates, labelled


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
