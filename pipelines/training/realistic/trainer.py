"""Tuning, training and calibrating the realistic model."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gridwright.models.learning import dense
from gridwright.models.learning.family import Families, Fit, TrainingTask
from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.realistic import network
from gridwright.models.realistic.model import PURPOSE, RealisticModel, calibrated
from gridwright.models.registry.workspace import Workspace
from gridwright.models.sizing.training_range import TrainingRange
from gridwright.pipelines.data.realistic.examples import Sites
from gridwright.pipelines.data.realistic.labels import LABELS_FILE
from gridwright.pipelines.data.sources.randomness import stable_fraction
from gridwright.pipelines.runtime.model_pipelines import REALISTIC
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import seed_of
from gridwright.pipelines.training.frame.family import TrainedFamily, Trainer
from gridwright.pipelines.training.frame.tuning import Trial, TuningSettings, tune
from gridwright.pipelines.training.realistic.calibration import calibrate
from gridwright.pipelines.training.realistic.validation import derating_score, read_sites, score

_SETTINGS = Families(network=network.NetworkSettings)


def _train(workspace: Workspace, name: str, folder: Path) -> TrainedFamily:
    """Trials are judged and calibrated on every meter, each by networks that never saw it."""
    section, seed = f"{REALISTIC.families}.{name}", seed_of(workspace)
    train, validation = read_sites(workspace)
    both = Sites.of(pd.concat([train.table, validation.table]))
    shares = [stable_fraction("fold", meter) for meter in train.table["meter"]]
    folds = (network.FOLDS * np.array(shares)).astype(np.int64)
    task = TrainingTask(train.examples(), validation.examples(), seed)

    def attempt(settings: network.NetworkSettings) -> Trial[Fit]:
        fit, unseen = network.fit(task, folds, settings), validation.described.features
        held_out = dense.predictor(fit.arrays)(unseen.reshape(-1, unseen.shape[-1]))
        outputs = network.out_of_fold(fit.arrays, train.described.features, folds)
        outputs = np.concatenate([outputs, held_out.reshape(-1, *outputs.shape[1:])])
        factors = calibrate(outputs, both)
        found = score(both, calibrated(outputs, both.described, factors).mean)
        fit = replace(fit, arrays={**fit.arrays, "calibration": factors})
        return Trial(fit, found.regret, found.metrics("out_of_meter"), fit.curves)

    tuning = read_section(workspace.params, section, TuningSettings)
    tuned = tune(section, tuning, _SETTINGS[name], attempt, seed)
    features = task.train.features[task.train.weights > 0]
    model = RealisticModel(tuned.best.model.arrays, TrainingRange.of(features, ()), name)
    model.save(folder / MODEL_FILE)
    metrics = score(validation, model.predict(validation.described).mean).metrics("validation")
    metrics |= {**tuned.best.metrics, **derating_score(train, validation).metrics("derating")}
    tags = {"measured_pairs": str(train.table["load"][train.table["measured"]].nunique())}
    return TrainedFamily(
        tuned, [tuned.best.model], (task.train, task.validation), metrics, {}, tags
    )


TRAINER = Trainer(REALISTIC, LABELS_FILE, PURPOSE, _train)
