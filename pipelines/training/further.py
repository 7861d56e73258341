"""Training each champion further on one new load, with no stage of the pipeline."""

import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.index import ModelVersion
from gridwright.models.registry.ledger import Ledger
from gridwright.models.registry.location import DISPATCH_MODEL, PACKAGED, SIZING_MODEL
from gridwright.models.registry.versions import READERS, find_model, list_versions
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.scenarios.design import ScenarioSettings
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sources.library import LIBRARY_FILE, Library, LoadSource
from gridwright.pipelines.data.sources.splits import SourceSettings, build_library
from gridwright.pipelines.runtime.archive import archive_model
from gridwright.pipelines.runtime.model_pipelines import ModelPipeline
from gridwright.pipelines.runtime.registration import register
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import seed_of
from gridwright.pipelines.training.champion import (
    ChampionSettings,
    carry_out,
    rule_for,
    usable_champion,
)
from gridwright.pipelines.training.dispatch import fine_tuning as dispatch
from gridwright.pipelines.training.frame.fine_tuning import FineTuned, FineTuner, NewLoad
from gridwright.pipelines.training.frame.scores import VersionScores
from gridwright.pipelines.training.frame.verdict import Decision
from gridwright.pipelines.training.sizing import fine_tuning as sizing
from gridwright.simulate.errors import InputError

RETRAINED = "retrained"
FINE_TUNERS: dict[str, FineTuner] = {
    SIZING_MODEL: sizing.fine_tune,
    DISPATCH_MODEL: dispatch.fine_tune,
}


def scenarios_of(workspace: Workspace) -> Scenarios:
    """The pipeline's library if it has been made, and else one that needs no file to be read."""
    seed, file = seed_of(workspace), workspace.artifacts / LIBRARY_FILE
    if file.is_file():
        library = Library.load(file)
    else:
        settings = read_section(workspace.params, "sources", SourceSettings)
        library = build_library(replace(settings, packaged=False, folders=(), weights={}), seed, [])
    return Scenarios(library, read_section(workspace.params, "scenarios", ScenarioSettings), seed)


def has_learned(workspace: Workspace, name: str, load: LoadSource) -> bool:
    """Whether a model of this load has had its challenge, from `retrain` or from the pipeline."""
    ledger, versions = Ledger.read(workspace, name), list_versions(workspace, name)
    marks = {one.fingerprint for one in versions if one.tags.get("load") == load.checksum}
    return load.checksum in ledger.loads or not marks.isdisjoint(ledger.judged)


def train_further(
    workspace: Workspace, pipeline: ModelPipeline, scenarios: Scenarios, load: LoadSource
) -> tuple[Decision, int] | str:
    """The challenge and how many scenarios it labelled, or else why there was none."""
    name, settings, started = pipeline.name, ChampionSettings.of(workspace), time.time()
    register(workspace, name, {}, packaged=settings.packaged)
    if (champion := usable_champion(workspace, name)) is None:
        return "there is none to start from"
    starts = [READERS[name](*find_model(name, str(champion.version), workspace))]
    with suppress(InputError):
        starts.append(READERS[name](*find_model(name, PACKAGED)))
    library = replace(scenarios.library, loads=scenarios.library.loads | {load.name: load})
    scenarios = replace(scenarios, library=library)
    with tempfile.TemporaryDirectory() as folder:
        found = FINE_TUNERS[name](
            NewLoad(workspace, scenarios, load, starts, Path(folder, MODEL_FILE))
        )
        if isinstance(found, str):
            return found
        _record(pipeline, champion, load, found, started).save(Path(folder))
        mark = archive_model(workspace, name, Path(folder))
    challenger = register(workspace, name, {RETRAINED: mark})[RETRAINED]
    validation = found.validation or (None, None)
    new, old = (
        VersionScores(one.label, one.version, validation[n], found.held_out[n])
        for n, one in enumerate((challenger, champion))
    )
    baseline = VersionScores(found.baseline, None, None, found.held_out[2])
    rule = replace(rule_for(workspace, pipeline, champion, library), unit=found.unit)
    decision = rule.decide(old, new, [baseline], (load.name,))
    carry_out(workspace, pipeline, challenger, rule, decision)
    return decision, found.labelled


def _record(
    pipeline: ModelPipeline,
    champion: ModelVersion,
    load: LoadSource,
    found: FineTuned,
    started: float,
) -> RunRecord:
    metrics = {"held_out_loss": found.held_out[0].regret}
    if found.validation:
        metrics[pipeline.objective] = found.validation[0].regret
    return RunRecord(
        RETRAINED,
        started,
        time.time(),
        {"load": load.name, "champion": champion.label, "labelled": found.labelled},
        metrics,
        {"family": RETRAINED, "load": load.checksum},
        about=f"Trained further on {load.name}, and scored on a sample of the validation loads.",
    )
