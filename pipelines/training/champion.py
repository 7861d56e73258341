"""Registering the trained families, and letting the best of them challenge the champion.

Each trained model challenges once, so that going back to an older one lasts.
"""

import sys
import time
from collections.abc import Mapping, Sequence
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
from gridwright.pipelines.training.frame.scores import Scorer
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
        if decision := _choose(workspace, pipeline, ranked, score, settings):
            print(decision.reason, file=sys.stderr)
            record_decision(workspace, pipeline, decision, tested)
    made = {family: fingerprint(folder / MODEL_FILE) for family, folder in folders.items()}
    write_receipt(workspace, name, made | {"evaluation": fingerprint(evaluation / RUN_FILE)})


def start_registry(workspace: Workspace) -> None:
    """Give the workspace's own store the ledger's models, or else the packaged ones."""
    for name in MODEL_NAMES if is_embedded(workspace) else ():
        if Ledger.read(workspace, name).versions and not workspace.ledger(name).is_file():
            restore(workspace, name)  # The first release's is left as it is until a stage runs.
        else:
            register(workspace, name, {}, packaged=ChampionSettings.of(workspace).packaged)


def record_decision(
    workspace: Workspace, pipeline: ModelPipeline, decision: Decision, tested: Mapping[str, float]
) -> None:
    """A run for the challenge, and one for each rival, so that one column compares them all."""
    now, runs = time.time(), []
    rivals = [(one, "baseline") for one in decision.baselines]
    for one, role in [*rivals, *([(decision.old, "defending")] if decision.old else [])]:
        metrics = metrics_on_test(tested, one.model)
        if one.validation:
            metrics[pipeline.objective] = one.validation.regret
        kind = "The champion" if one.version else "A method that learns nothing"
        about = f"{kind}, scored on the same data as {decision.new.model}."
        runs.append(RunRecord(f"{one.model} ({role})", now, now, {}, metrics, about=about))
    figures = {
        f"against_{'baseline' if number == 0 and decision.baselines else 'champion'}/{key}": value
        for number, comparison in enumerate(decision.comparisons)
        for key, value in asdict(comparison).items()
        if key != "rival"
    }
    title = f"challenge {'won' if decision.moved else 'lost'} by {decision.new.model}"
    runs.append(RunRecord(title, now + 0.01, now + 0.01, {}, figures, about=decision.reason))
    for run in runs:
        publish(workspace, pipeline.name, archive_run(workspace, pipeline.name, run))
    track_archive(workspace, pipeline.name)


def _choose(
    workspace: Workspace,
    pipeline: ModelPipeline,
    ranked: Sequence[ModelVersion],
    score: Scorer,
    settings: ChampionSettings,
) -> Decision | None:
    """Let the best of the models not yet judged challenge the champion. None if there is none."""
    ledger = Ledger.read(workspace, pipeline.name)
    try:
        champion = usable_version(pipeline.name, CHAMPION, workspace)
    except InputError:  # there is none, or it was trained on features that have since changed
        champion = None
    judged = ledger.judged if settings.packaged else ledger.standings
    waiting = [one for one in ranked if champion is None or one.fingerprint not in judged]
    if not waiting:
        return None
    library = Library.load(workspace.artifacts / LIBRARY_FILE)
    new_loads = tuple(x.name for x in library.own_loads if x.checksum not in ledger.loads)
    # A run that was killed just after it moved the alias finds its own winner in place.
    rivals = [champion] if champion and champion != waiting[0] else []
    others = () if settings.packaged else ranked
    versions = list({one.version: one for one in (waiting[0], *rivals, *others)}.values())
    scores = score(workspace, versions, new_loads)
    by_version = {one.version: one for one in scores}
    baselines = [one for one in scores if one.version is None]
    real_only = any(one.family == PACKAGED or one.fingerprint in ledger.proven for one in rivals)
    rule = ChampionRule(library.loads, real_only, settings.tolerance, pipeline.measure)
    decision = rule.decide(scores[1] if rivals else None, scores[0], baselines, new_loads)
    if decision.moved:
        if real_only:
            Ledger.update(workspace, pipeline.name, proven=(*ledger.proven, waiting[0].fingerprint))
        set_champion(waiting[0].version, workspace, pipeline.name)
    record_reason(workspace, waiting[0], decision.reason)
    alone = replace(rule, real_only=any(x.origin == "folder" for x in library.loads.values()))
    standings = {
        one.fingerprint: asdict(alone.decide(None, by_version[one.version], baselines))
        for one in others
    }
    Ledger.update(
        workspace,
        pipeline.name,
        judged=tuple(dict.fromkeys([*ledger.judged, *(one.fingerprint for one in ranked)])),
        loads=tuple(load.checksum for load in library.own_loads),
        decision=asdict(decision),
        standings=standings,
    )
    return decision
