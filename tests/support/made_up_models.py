"""A workspace whose sizing models and scores are written by hand, so that nothing is trained."""

import sys
from datetime import datetime
from pathlib import Path

import numpy as np

from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.workspace import Workspace
from gridwright.models.sizing.model import SizingModel
from gridwright.pipelines.data.sources.library import LIBRARY_FILE, Climates, Library, LoadSource
from gridwright.pipelines.evaluation import headlines
from gridwright.pipelines.runtime.model_pipelines import SIZING
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.stage import seed_of
from gridwright.pipelines.stages import metrics
from gridwright.pipelines.training.champion import register_and_choose
from gridwright.pipelines.training.frame.scores import ValidationScore, VersionScores
from gridwright.simulate.timeline import Timeline

METERS = [f"meter {n}" for n in range(6)]


def write_model(file, marker):
    """A model with no trained part. Each marker gives other bytes."""
    SizingModel(marker, {}, marker).save(file)


def train(workspace, regrets, origin="folder", marker=""):
    """What the stages before `register` leave, with these regrets by family."""
    day, climates = Timeline(datetime(2024, 1, 1), 60, 24), np.ones((1, 24), np.float32)
    loads = {name: LoadSource.of(name, origin, day, np.ones(24)) for name in METERS}
    weather = Climates(climates, ("train",))
    Library(loads, weather, weather).save(workspace.artifacts / LIBRARY_FILE)
    for family, regret in regrets.items():
        folder = SIZING.trained_folder(workspace, family)
        write_model(folder / MODEL_FILE, family + marker)
        scores, tags = {"validation_regret": regret}, {"family": family, "regret": str(regret)}
        RunRecord(family, 1e9, 1e9 + 1, {"marker": marker}, scores, tags).save(folder)
    tested = {f"island/{family}/regret_mean": regret * 2 for family, regret in regrets.items()}
    tested["island/formula/regret_mean"] = 0.3
    RunRecord("evaluation", 1e9, 1e9 + 1, {}, tested).save(SIZING.evaluation_folder(workspace))


def register(workspace, packaged=0.05, formula=0.1):
    """The register stage, where a model has the regret of its run on every meter."""

    def score(_workspace, versions, _new_loads):
        rows = [
            (one.label, one.version, float(one.tags.get("regret", packaged))) for one in versions
        ]
        return [
            VersionScores(name, version, ValidationScore(x, {}, dict.fromkeys(METERS, x)))
            for name, version, x in [*rows, ("formula", None, formula)]
        ]

    register_and_choose(workspace, SIZING, score)


if __name__ == "__main__":  # As two stages of DVC's, whose `seed` changes the models.
    here = Workspace(Path.cwd())
    if sys.argv[1] == "register":
        regret = 0.05 / (1 + seed_of(here))
        train(here, dict.fromkeys(SIZING.trained_folders(here), regret), marker=str(regret))
        register(here)
    else:
        headlines.PIPELINES = (SIZING,)
        metrics.main(here)
