"""Tuning and training the model of load shapes, and scoring its registered versions."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gridwright.models.learning.family import Examples, Fit
from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.index import ModelVersion
from gridwright.models.registry.location import SHAPES_MODEL
from gridwright.models.registry.versions import find_model
from gridwright.models.registry.workspace import Workspace
from gridwright.models.shapes.mixture import MixtureSettings
from gridwright.models.shapes.model import PURPOSE, ShapeModel
from gridwright.pipelines.data.shapes.years import described_years, whole_years
from gridwright.pipelines.data.sources.library import LIBRARY_FILE, Library
from gridwright.pipelines.runtime.model_pipelines import SHAPES
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import seed_of
from gridwright.pipelines.training.frame.family import TrainedFamily, Trainer
from gridwright.pipelines.training.frame.scores import VersionScores
from gridwright.pipelines.training.frame.tuning import Trial, TuningSettings, tune
from gridwright.pipelines.training.shapes.validation import (
    PLAIN,
    plain_draws,
    saving_error,
    thin_years,
)
from gridwright.simulate.errors import InputError


def _train(workspace: Workspace, family: str, folder: Path) -> TrainedFamily:
    section = f"{SHAPES.families}.{family}"
    if family != "mixture":
        raise InputError(f"params.yaml: {section} is no model family. The only one is mixture.")
    library, seed = Library.load(workspace.artifacts / LIBRARY_FILE), seed_of(workspace)
    years = described_years(whole_years(library, "train"))
    cases = list(thin_years(library))

    def attempt(settings: MixtureSettings) -> Trial[Fit]:
        model = ShapeModel.fit(*years, settings, seed)
        score = saving_error(model.draw, cases)
        metrics = {f"validation_{kind}_error": one.regret for kind, one in score.kinds.items()}
        return Trial(Fit(model.arrays), score.regret, metrics)

    tuning = read_section(workspace.params, section, TuningSettings)
    tuned = tune(section, tuning, MixtureSettings, attempt, seed)
    ShapeModel(tuned.best.model.arrays).save(folder / MODEL_FILE)
    uses, weights = np.array([x.uses for x in cases]), np.array([x.weight for x in cases])
    examples = (
        Examples(years.features, years.features, years.weights),
        Examples(uses, uses, weights),
    )
    metrics = {SHAPES.objective: tuned.best.objective, **tuned.best.metrics}
    return TrainedFamily(tuned, [tuned.best.model], examples, metrics, {}, {})


def score_versions(
    workspace: Workspace, versions: Sequence[ModelVersion], _new_loads: tuple[str, ...]
) -> list[VersionScores]:
    """A new load is scored no differently: whoever has its readings needs no estimate of them."""
    cases = list(thin_years(Library.load(workspace.artifacts / LIBRARY_FILE)))
    scores = []
    for version in versions:
        model = ShapeModel.load(*find_model(SHAPES_MODEL, str(version.version), workspace))
        scores.append(
            VersionScores(version.label, version.version, saving_error(model.draw, cases))
        )
    return [*scores, VersionScores(PLAIN, None, saving_error(plain_draws, cases))]


TRAINER = Trainer(SHAPES, LIBRARY_FILE, PURPOSE, _train)
