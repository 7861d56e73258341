"""Registering the trained families, and letting the best of them challenge the champion.

Each trained model challenges once, so that going back to an older one lasts.
"""

import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from pydantic import NonNegativeFloat

from gridwright.models.registry.index import ModelVersion
from gridwright.models.registry.ledger import Ledger
from gridwright.models.registry.location import CHAMPION, PACKAGED
from gridwright.models.registry.versions import set_champion, usable_version
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.sources.library import LIBRARY_FILE, Library
from gridwright.pipelines.runtime.model_pipelines import ModelPipeline
from gridwright.pipelines.runtime.registration import register, write_receipt
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.tracking import publish, record_decision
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
    """All of a register stage. It also restores a deleted store."""
    settings, folders = ChampionSettings.of(workspace), pipeline.trained_folders(workspace)
    latest = register(workspace, pipeline.name, folders, packaged=settings.packaged)
    ranked = sorted(latest, key=pipeline.objectives(workspace).__getitem__)
    if decision := _choose(workspace, pipeline, [latest[x] for x in ranked], score, settings):
        print(decision.reason, file=sys.stderr)
    publish(workspace, pipeline.name, pipeline.evaluation_folder(workspace))
    write_receipt(workspace, pipeline.name, latest)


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
    record_decision(workspace, waiting[0], decision.reason)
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
