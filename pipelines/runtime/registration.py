"""Putting archived models in MLflow's registry, once each, and keeping it in step with the ledger.

Each step may be killed and run again. If nothing is missing, MLflow is not even imported.
"""

import json
import shutil
import sys
import time
from collections.abc import Mapping

from gridwright.inputs.atomic import write_text
from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.index import ModelVersion, is_outdated, stored_versions
from gridwright.models.registry.ledger import Ledger, archive_of
from gridwright.models.registry.location import (
    CHAMPION,
    MODEL_NAMES,
    PACKAGED,
    is_embedded,
    open_store,
    packaged_file,
)
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.archive import RUNS_FOLDER, archive_packaged, track_archive
from gridwright.pipelines.runtime.logged_models import log_model, save_model
from gridwright.pipelines.runtime.runs import RunRecord, experiment_name
from gridwright.pipelines.runtime.tracking import publish
from gridwright.simulate.errors import InputError

_USE = "Send `site.to_json()` as `site`."


def register(
    workspace: Workspace, name: str, archived: Mapping[str, str], *, packaged: bool = False
) -> dict[str, ModelVersion]:
    """Give archived models, named by their fingerprints, each a version and its alias.

    With `packaged`, the installed model gets a version too, and is the champion unless another has
    taken its place.
    """
    restore(workspace, name)
    aliases = dict(archived)
    if packaged and packaged_file(name).is_file():
        aliases = {PACKAGED: archive_packaged(workspace, name)} | aliases
        champions = [one for one in stored_versions(workspace, name) if CHAMPION in one.aliases]
        if all(PACKAGED in one.aliases for one in champions):
            aliases = {CHAMPION: aliases[PACKAGED]} | aliases
    for mark in aliases.values():
        if mark not in _by_fingerprint(workspace, name):
            _add_version(workspace, name, mark, len(Ledger.read(workspace, name).versions) + 1)
    _set_aliases(workspace, name, aliases)
    _copy_to_ledger(workspace, name)
    track_archive(workspace, name)
    known = _by_fingerprint(workspace, name)
    return {alias: known[mark] for alias, mark in archived.items()}


def restore(workspace: Workspace, name: str) -> None:
    """Give a new or outdated store the ledger's versions, under the same numbers, and its champion.

    A shared server that has this model already is the authority, and is left as it is.
    """
    ledger, stored = Ledger.read(workspace, name), stored_versions(workspace, name)
    archive, known = archive_of(workspace, name), _by_fingerprint(workspace, name)
    if is_embedded(workspace):
        _restore_files(workspace, name)
    if not is_outdated(workspace, name, stored):
        return None
    numbers = {mark: number for number, mark in enumerate(ledger.versions, start=1) if mark}
    absent = [mark for mark in numbers if mark not in known and not (archive / mark).is_dir()]
    if absent and workspace.ledger(name).is_file():
        raise InputError(
            f"{workspace.ledger(name)} names models that are not in {archive}. Fetch them with "
            "`dvc pull`, or delete that file to start a registry of your own."
        )
    aliases = {}
    for mark in (mark for mark in numbers if mark not in absent):
        if mark in known:
            given, family = known[mark].version, known[mark].family
        else:
            given = _add_version(workspace, name, mark, numbers[mark])
            family = RunRecord.load(archive / mark).tags["family"]
        if given != numbers[mark] and stored and is_embedded(workspace):
            return _start_again(workspace, name)
        aliases[family] = mark
    _publish_other_runs(workspace, name)
    _set_aliases(workspace, name, (ledger.latest or aliases) | {CHAMPION: ledger.champion or ""})
    return _copy_to_ledger(workspace, name)


def _restore_files(workspace: Workspace, name: str) -> None:
    """Put back what was deleted from `mlruns/`."""
    for mark, found in _by_fingerprint(workspace, name).items():
        folder, files = archive_of(workspace, name) / mark, workspace.file_of(found.source)
        if files and folder.is_dir() and not (files / "artifacts" / MODEL_FILE).is_file():
            publish(workspace, name, folder)
            _publish_other_runs(workspace, name)
            shutil.rmtree(files, ignore_errors=True)
            save_model(name, folder, files)


def _publish_other_runs(workspace: Workspace, name: str) -> None:
    for folder in sorted(archive_of(workspace, name).glob(f"{RUNS_FOLDER}/*")):
        publish(workspace, name, folder)


def _start_again(workspace: Workspace, name: str) -> None:
    """Two people gave one number to different models. The ledger's numbers hold."""
    aside = f"{name}-until-{time.strftime('%Y%m%d-%H%M%S')}"
    open_store(workspace).rename_registered_model(name, aside)
    print(
        f"The ledger numbers {name} otherwise. What was here is kept as {aside}.", file=sys.stderr
    )
    restore(workspace, name)


def record_reason(workspace: Workspace, challenger: ModelVersion, reason: str) -> None:
    """Say, on the challenger and on the registered model, why the champion is what it is."""
    name, mark, client = challenger.name, str(challenger.fingerprint), open_store(workspace)
    Ledger.update(workspace, name, reasons=Ledger.read(workspace, name).reasons | {mark: reason})
    client.update_model_version(name, str(challenger.version), _about(workspace, name, mark))
    client.update_registered_model(name, _description(name, reason))
    stored_versions(workspace, name)  # It brings the index up to date.


def write_receipt(workspace: Workspace, name: str, content: Mapping[str, str]) -> None:
    write_text(workspace.receipt(name), json.dumps({"format_version": 1, **content}, indent=1))


def leave_unregistered(workspace: Workspace) -> None:
    """After an experiment, make DVC see the register stages as out of date.

    They registered nothing, so they must run when it is applied. Only a later stage can change
    their outputs after DVC has recorded them.
    """
    for receipt in map(workspace.receipt, MODEL_NAMES if experiment_name() else ()):
        write_text(receipt, json.dumps({"format_version": 1, "unregistered": experiment_name()}))


def _by_fingerprint(workspace: Workspace, name: str) -> dict[str, ModelVersion]:
    versions = stored_versions(workspace, name)
    return {found.fingerprint: found for found in reversed(versions) if found.fingerprint}


def _set_aliases(workspace: Workspace, name: str, aliases: Mapping[str, str]) -> None:
    known = _by_fingerprint(workspace, name)
    for alias, mark in aliases.items():
        if mark in known and alias not in known[mark].aliases:
            open_store(workspace).set_registered_model_alias(name, alias, str(known[mark].version))


def _copy_to_ledger(workspace: Workspace, name: str) -> None:
    """It takes in what was changed in MLflow's UI too."""
    archive, known = archive_of(workspace, name), _by_fingerprint(workspace, name)
    before = Ledger.read(workspace, name).versions
    ours = {mark: x for mark, x in known.items() if mark in before or (archive / mark).is_dir()}
    if not ours:
        return
    marks = {one.version: mark for mark, one in ours.items()}
    latest = {alias: mark for mark, one in ours.items() for alias in one.aliases}
    champion = latest.pop(CHAMPION, None)
    versions = tuple(marks.get(n + 1, "") for n in range(max(len(before), *marks)))
    latest = dict(sorted(latest.items()))
    Ledger.update(
        workspace,
        name,
        in_store=is_embedded(workspace),
        versions=versions,
        champion=champion,
        latest=latest,
    )


def _add_version(workspace: Workspace, name: str, mark: str, least_number: int) -> int:
    """MLflow counts versions itself, so a number is skipped by taking it and deleting it."""
    folder, client = archive_of(workspace, name) / mark, open_store(workspace)
    model = log_model(workspace, name, folder)
    if not client.search_registered_models(f"name = {name!r}"):
        decision = Ledger.read(workspace, name).decision or {}
        client.create_registered_model(name, None, _description(name, decision.get("reason", "")))
    while True:
        added = client.create_model_version(
            name,
            model.artifact_location,
            model.source_run_id,
            {**RunRecord.load(folder).tags, "fingerprint": mark},
            description=_about(workspace, name, mark),
            model_id=model.model_id,
        )
        if int(added.version) >= least_number:
            link = json.dumps([{"name": name, "version": int(added.version)}])
            client.set_logged_model_tags(model.model_id, {"mlflow.modelVersions": link})
            return int(added.version)
        client.delete_model_version(name, added.version)


def _about(workspace: Workspace, name: str, mark: str) -> str:
    run = RunRecord.load(archive_of(workspace, name) / mark)
    return f"{Ledger.read(workspace, name).reasons.get(mark, '')}\n\n{run.about}".strip()


def _description(name: str, reason: str) -> str:
    from gridwright.service.served import INTERFACES

    return f"{INTERFACES[name].description} {_USE}" + f"\n\nLast challenge: {reason}" * bool(reason)
