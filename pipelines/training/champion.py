"""Registering the trained families, and letting the best of them challenge the champion.

Each trained model challenges once, so that going back to an older one lasts.
"""

import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace

from pydantic import NonNegativeFloat

from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.index import ModelVersion
from gridwright.models.registry.ledger import Ledger, fingerprint
from gridwright.models.registry.location import CHAMPION, MODEL_NAMES, PACKAGED, is_embedded
from gridwright.models.registry.versions import set_champion, usable_version
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.sources.library import LIBRARY_FILE, Library
from gridwright.pipelines.runtime.archive import (
    archive_model,
    archive_run,
    metrics_on_test,
    track_archive,
)
from gridwright.pipelines.runtime.model_pipelines import ModelPipeline
from gridwright.pipelines.runtime.registration import (
    record_reason,
    register,
    restore,
    write_receipt,
)
from gridwright.pipelines.runtime.runs import RUN_FILE, RunRecord, experiment_name
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.tracking import publish
from gridwright.pipelines.training.frame.scores import Scorer, VersionScores
from gridwright.pipelines.training.frame.verdict import ChampionRule, Decision
from gridwright.simulate.errors import InputError


@dataclass(frozen=True)
class ChampionSettings:
    """The `champion` section of params.yaml.

    Attributes:
        tolerance: The share by which a model that wins on new loads may lose on validation.
        packaged: Whether the packaged model is registered, and starts as the champion. If not,
            every family is set against the baseline, so that one can be packaged.
    """

    tolerance: NonNegativeFloat
    packaged: bool = True

    @classmethod
    def of(cls, workspace: Workspace) -> "ChampionSettings":
        return read_section(workspace.params, "champion", cls)


def register_and_choose(workspace: Workspace, pipeline: ModelPipeline, score: Scorer) -> None:
    """All of a register stage. It also restores a deleted store. An experiment is only tracked."""
    name, evaluation = pipeline.name, pipeline.evaluation_folder(workspace)
    folders = pipeline.trained_folders(workspace)
    publish(workspace, name, evaluation)
    if experiment := experiment_name():
        print(f"{experiment} registers nothing until it is applied: dvc repro", file=sys.stderr)
    else:
        settings, tested = ChampionSettings.of(workspace), RunRecord.load(evaluation).metrics
        marks = {
            family: archive_model(workspace, name, folder, metrics_on_test(tested, family))
            for family, folder in folders.items()
        }
        latest = register(workspace, name, marks, packaged=settings.packaged)
        ranked = [latest[x] for x in sorted(latest, key=pipeline.objectives(workspace).__getitem__)]
        _choose(workspace, pipeline, ranked, score, tested)
    made = {family: fingerprint(folder / MODEL_FILE) for family, folder in folders.items()}
    write_receipt(workspace, name, made | {"evaluation": fingerprint(evaluation / RUN_FILE)})


def start_registry(workspace: Workspace) -> None:
    """Give the workspace's own store the ledger's models, or else the packaged ones."""
    for name in MODEL_NAMES if is_embedded(workspace) else ():
        if Ledger.read(workspace, name).versions and not workspace.ledger(name).is_file():
            restore(workspace, name)  # The first release's is left as it is until a stage runs.
        else:
            register(workspace, name, {}, packaged=ChampionSettings.of(workspace).packaged)


def usable_champion(workspace: Workspace, name: str) -> ModelVersion | None:
    """One that was trained on features that have since changed gives way to the packaged model."""
    with suppress(InputError):
        return usable_version(name, CHAMPION, workspace)
    with suppress(InputError):
        return set_champion(PACKAGED, workspace, name)
    return None


def rule_for(
    workspace: Workspace, pipeline: ModelPipeline, champion: ModelVersion | None, library: Library
) -> ChampionRule:
    proven = Ledger.read(workspace, pipeline.name).proven
    real_only = bool(champion and (champion.family == PACKAGED or champion.fingerprint in proven))
    tolerance = ChampionSettings.of(workspace).tolerance
    return ChampionRule(library.loads, real_only, tolerance, pipeline.measure)


def carry_out(
    workspace: Workspace,
    pipeline: ModelPipeline,
    challenger: ModelVersion,
    rule: ChampionRule,
    decision: Decision,
    tested: Mapping[str, float] | None = None,
) -> None:
    """Move the alias if it was earned, and record why. `tested` has the evaluation's metrics."""
    name, mark = pipeline.name, challenger.fingerprint
    ledger = Ledger.read(workspace, name)
    if decision.moved:
        Ledger.update(workspace, name, proven=(*ledger.proven, *[mark] * rule.real_only))
        set_champion(challenger.version, workspace, name)
    record_reason(workspace, challenger, decision.reason)
    for run in _runs_of(pipeline, decision, tested or {}):
        publish(workspace, name, archive_run(workspace, name, run))
    track_archive(workspace, name)
    Ledger.update(workspace, name, judged=(*ledger.judged, mark), decision=asdict(decision))


def _runs_of(
    pipeline: ModelPipeline, decision: Decision, tested: Mapping[str, float]
) -> Iterator[RunRecord]:
    """One for each rival, so that one column compares them all, and one for the challenge."""

    def short(one: VersionScores) -> str:
        return one.model.replace(f"{pipeline.name}/", "v")

    now, rivals = time.time(), [(one, "baseline") for one in decision.baselines]
    for one, role in [*rivals, *([(decision.old, "defending")] if decision.old else [])]:
        scores = {pipeline.objective: one.validation, "held_out_loss": one.same_meter}
        metrics = {key: score.regret for key, score in scores.items() if score}
        metrics |= metrics_on_test(tested, one.model)
        kind = "The champion" if one.version else "A method that learns nothing"
        about = f"{kind}, scored on the same data as {decision.new.model}."
        yield RunRecord(f"{role}: {short(one)}", now, now, {}, metrics, about=about)
    roles = ["baseline"] * bool(decision.baselines) + ["champion"]
    figures = {
        f"against_{role}/{key}": value
        for role, comparison in zip(roles, decision.comparisons, strict=False)
        for key, value in asdict(comparison).items()
        if key != "rival"
    }
    title = f"{'won' if decision.moved else 'lost'}: {short(decision.new)}"
    yield RunRecord(title, now + 0.01, now + 0.01, {}, figures, about=decision.reason)


def _choose(
    workspace: Workspace,
    pipeline: ModelPipeline,
    ranked: Sequence[ModelVersion],
    score: Scorer,
    tested: Mapping[str, float],
) -> None:
    """Let the best of the models not yet judged, if any, challenge the champion."""
    name, for_packaging = pipeline.name, not ChampionSettings.of(workspace).packaged
    champion, ledger = usable_champion(workspace, name), Ledger.read(workspace, name)
    judged = ledger.standings if for_packaging else ledger.judged
    waiting = [one for one in ranked if champion is None or one.fingerprint not in judged]
    if not waiting:
        return
    library = Library.load(workspace.artifacts / LIBRARY_FILE)
    new_loads = tuple(x.name for x in library.own_loads if x.checksum not in ledger.loads)
    # A run that was killed just after it moved the alias finds its own winner in place.
    rivals = [champion] if champion and champion != waiting[0] else []
    others = ranked if for_packaging else ()
    versions = list({one.version: one for one in (waiting[0], *rivals, *others)}.values())
    scores = score(workspace, versions, new_loads)
    by_version = {one.version: one for one in scores}
    baselines = [one for one in scores if one.version is None]
    rule = rule_for(workspace, pipeline, champion, library)
    decision = rule.decide(scores[1] if rivals else None, scores[0], baselines, new_loads)
    print(decision.reason, file=sys.stderr)
    carry_out(workspace, pipeline, waiting[0], rule, decision, tested)
    alone = replace(rule, real_only=any(x.origin == "folder" for x in library.loads.values()))
    standings = {
        one.fingerprint: asdict(alone.decide(None, by_version[one.version], baselines))
        for one in others
    }
    Ledger.update(
        workspace,
        name,
        judged=tuple(dict.fromkeys([*ledger.judged, *(one.fingerprint for one in ranked)])),
        loads=tuple(load.checksum for load in library.own_loads),
        standings=standings,
    )
