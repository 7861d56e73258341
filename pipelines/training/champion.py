"""Choosing the sizing champion. Each trained model challenges once, so a rollback lasts."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from pydantic import NonNegativeFloat

from gridwright.models.registry.ledger import Ledger, archive_of
from gridwright.models.registry.location import SIZING_MODEL
from gridwright.models.registry.versions import (
    CHAMPION,
    ModelVersion,
    list_versions,
    load_sizing_model,
    set_champion,
)
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing.examples import read_examples
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.training.challenge import Decision, Standing, decide
from gridwright.pipelines.training.validation import ValidationSettings, judge
from gridwright.service.parallel import Compute, Workers
from gridwright.simulate.errors import InputError


@dataclass(frozen=True)
class ChampionSettings:
    tolerance: NonNegativeFloat


def hold_contest(
    workspace: Workspace, latest: Mapping[str, ModelVersion], compute: Compute
) -> Decision | None:
    """Let the best of the models not yet judged challenge the champion. None if there is none."""
    ledger, champion = Ledger.read(workspace, SIZING_MODEL), _usable_champion(workspace)
    by_fingerprint = {version.tags["fingerprint"]: version for version in latest.values()}
    waiting = [mark for mark in by_fingerprint if champion is None or mark not in ledger.judged]
    if not waiting:
        return None
    archive = archive_of(workspace, SIZING_MODEL)
    best = min(
        waiting, key=lambda mark: RunRecord.load(archive / mark).metrics["validation_regret"]
    )
    challenger, scenarios = by_fingerprint[best], Scenarios.of(workspace)
    own = scenarios.library.own_loads
    new_loads = tuple(load.name for load in own if load.checksum not in ledger.loads)
    # A run that was killed just after it moved the alias finds its own winner in place.
    rivals = [challenger] if champion in (None, challenger) else [challenger, champion]
    new, *old = _standings(workspace, scenarios, [v for v in rivals if v], new_loads, compute)
    settings = read_section(workspace.params, "champion", ChampionSettings)
    decision = decide(old[0] if old else None, new, new_loads, settings.tolerance)
    if decision.moved:
        set_champion(challenger.version, workspace)
    Ledger.update(
        workspace,
        SIZING_MODEL,
        judged=tuple(dict.fromkeys([*ledger.judged, *by_fingerprint])),
        loads=tuple(load.checksum for load in own),
        decision=asdict(decision),
    )
    return decision


def _usable_champion(workspace: Workspace) -> ModelVersion | None:
    try:
        load_sizing_model(CHAMPION, workspace)
    except InputError:  # there is none, or it was trained on features that have since changed
        return None
    return next(version for version in list_versions(workspace) if CHAMPION in version.aliases)


def _standings(
    workspace: Workspace,
    scenarios: Scenarios,
    versions: list[ModelVersion],
    new_loads: tuple[str, ...],
    compute: Compute,
) -> list[Standing]:
    """Scores on today's data: an older model's stored ones may be from other scenarios."""
    examples = read_examples(workspace)
    penalty = read_section(workspace.params, "validation", ValidationSettings).infeasible_regret
    predictors = [load_sizing_model(str(one.version), workspace).predict for one in versions]
    further = examples[(examples["part"] == "same_meter") & examples["load"].isin(new_loads)]
    if len(versions) == 1 and further.empty:
        return [Standing(versions[0].label, versions[0].version)]
    with Workers(scenarios, compute) as workers:
        validation = judge(workers, examples[examples["part"] == "validation"], predictors, penalty)
        same_meter = [] if further.empty else judge(workers, further, predictors, penalty)
    return [
        Standing(one.label, one.version, validation[n], same_meter[n] if same_meter else None)
        for n, one in enumerate(versions)
    ]
