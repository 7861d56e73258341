"""Registering the trained families, and choosing the champion among them.

Each trained model challenges the champion once, so that going back to an older one lasts.
"""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass

from pydantic import NonNegativeFloat

from gridwright.models.registry.index import ModelVersion
from gridwright.models.registry.ledger import Ledger
from gridwright.models.registry.location import CHAMPION
from gridwright.models.registry.versions import set_champion, usable_version
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.sources.library import LIBRARY_FILE, Library
from gridwright.pipelines.runtime.model_pipelines import ModelPipeline
from gridwright.pipelines.runtime.registration import register, write_receipt
from gridwright.pipelines.runtime.tracking import publish
from gridwright.pipelines.training.frame.scores import VersionScores
from gridwright.simulate.errors import InputError

# Scores versions on today's data, given the names of the loads that are new since the last choice.
Scorer = Callable[[Workspace, Sequence[ModelVersion], tuple[str, ...]], list[VersionScores]]


@dataclass(frozen=True)
class ChampionSettings:
    """`tolerance` is the share by which a model that wins on new loads may lose on validation."""

    tolerance: NonNegativeFloat


@dataclass(frozen=True)
class Decision:
    """`old` is None if there was no usable champion. `loads` names those that were new."""

    old: VersionScores | None
    new: VersionScores
    loads: tuple[str, ...]
    moved: bool
    reason: str


def register_and_choose(
    workspace: Workspace, pipeline: ModelPipeline, score: Scorer, tolerance: float = 0.0
) -> None:
    """All of a register stage. It also restores a deleted store."""
    latest = register(workspace, pipeline.name, pipeline.trained_folders(workspace))
    if decision := _choose(workspace, pipeline, latest, score, tolerance):
        print(decision.reason, file=sys.stderr)
    publish(workspace, pipeline.name, pipeline.evaluation_folder(workspace))
    write_receipt(workspace, pipeline.name, latest)


def _choose(
    workspace: Workspace,
    pipeline: ModelPipeline,
    latest: Mapping[str, ModelVersion],
    score: Scorer,
    tolerance: float,
) -> Decision | None:
    """Let the best of the models not yet judged challenge the champion. None if there is none."""
    ledger = Ledger.read(workspace, pipeline.name)
    try:
        champion = usable_version(pipeline.name, CHAMPION, workspace)
    except InputError:  # there is none, or it was trained on features that have since changed
        champion = None
    waiting = [x for x in latest if champion is None or latest[x].fingerprint not in ledger.judged]
    if not waiting:
        return None
    challenger = latest[min(waiting, key=pipeline.objectives(workspace).__getitem__)]
    own = Library.load(workspace.artifacts / LIBRARY_FILE).own_loads
    new_loads = tuple(load.name for load in own if load.checksum not in ledger.loads)
    # A run that was killed just after it moved the alias finds its own winner in place.
    rivals = [champion] if champion and champion != challenger else []
    new, *old = score(workspace, [challenger, *rivals], new_loads)
    decision = decide(old[0] if old else None, new, new_loads, tolerance, pipeline.measure)
    if decision.moved:
        set_champion(challenger.version, workspace, pipeline.name)
    judged = [*ledger.judged, *(version.fingerprint for version in latest.values())]
    Ledger.update(
        workspace,
        pipeline.name,
        judged=tuple(dict.fromkeys(judged)),
        loads=tuple(load.checksum for load in own),
        decision=asdict(decision),
    )
    return decision


def decide(
    old: VersionScores | None,
    new: VersionScores,
    loads: tuple[str, ...],
    tolerance: float,
    measure: str = "regret",
) -> Decision:
    """The challenger must be better on validation.

    If it was scored on new loads, it must be better on them instead, and on validation within
    `tolerance`, as a share of the champion's score.
    """
    if old is None or old.validation is None or new.validation is None:
        reason = f"{new.model} is the champion: it has the least {measure} on validation."
        return Decision(None, new, loads, True, reason)
    was, now = old.validation.regret, new.validation.regret
    on_validation = f"on validation ({now:.3%} against {was:.3%})"
    if old.same_meter is None or new.same_meter is None:
        moved = now < was
        why = f"has {'less' if moved else 'no less'} {measure} {on_validation}"
    else:
        ours, theirs = new.same_meter.regret, old.same_meter.regret
        better, holds = ours < theirs, now <= was * (1 + tolerance)
        moved = better and holds
        why = (
            f"has {'less' if better else 'no less'} {measure} on further scenarios of the new load "
            f"({ours:.3%} against {theirs:.3%}), {'and' if better == holds else 'but'} is "
            f"{'within' if holds else 'beyond'} the {tolerance:.0%} tolerance {on_validation}"
        )
    outcome = f"{new.model} replaces {old.model} as" if moved else f"{old.model} stays"
    reason = f"{outcome} the champion: {'it' if moved else new.model} {why}."
    return Decision(old, new, loads, moved, reason)
