"""Tuning and training one family of sizing models."""

import hashlib
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import NonNegativeFloat, PositiveFloat

from gridwright.features.sizing.encoding import FEATURE_NAMES, FEATURE_VERSION
from gridwright.inputs.atomic import write_text
from gridwright.models.family import Examples, Fit, TrainingTask
from gridwright.models.model_file import MODEL_FILE
from gridwright.models.sizing.families import family_named
from gridwright.models.sizing.model import SizingModel
from gridwright.models.sizing.training_range import TrainingRange
from gridwright.pipelines.data.scenarios.design import Kind
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing.examples import EXAMPLES_FILE, matrix
from gridwright.pipelines.runtime.runs import DataSet, RunRecord
from gridwright.pipelines.training import charts
from gridwright.pipelines.training.tuning import Study, Trial, tune
from gridwright.pipelines.training.validation import ValidationSettings, for_trials, judge
from gridwright.service.parallel import Workers
from gridwright.simulate.errors import InputError


@dataclass(frozen=True)
class Emphasis:
    """Factors on the loss weights of each kind's examples, and of those from the user's loads."""

    kinds: dict[Kind, NonNegativeFloat]
    own_loads: PositiveFloat


@dataclass(frozen=True)
class Training:
    family: str
    study: Study
    emphasis: Emphasis
    validation: ValidationSettings
    seed: int
    cores: int
    storage: str | None


def train(
    training: Training, examples: pd.DataFrame, workers: Workers[Scenarios], folder: Path
) -> None:
    """Write the best trial's model, its run's record and its charts into the folder."""
    started, family = time.time(), family_named(training.family)
    seen, unseen = (examples[examples["part"] == part] for part in ("train", "validation"))
    judging, penalty = (
        for_trials(unseen, training.validation),
        training.validation.infeasible_regret,
    )
    if seen.empty or judging.empty:
        raise InputError(
            "params.yaml leaves no scenario to train on, or none to judge a trial. Raise "
            "labels.train, labels.validation and validation.trial_scenarios."
        )
    arrays = (_arrays(rows, training.emphasis) for rows in (seen, unseen))
    task = TrainingTask(next(arrays), next(arrays), training.seed, training.cores)

    def attempt(settings: Any) -> Trial[Fit]:
        fit = family.fit(task, settings)
        [score] = judge(workers, judging, [family.predictor(fit.arrays)], penalty)
        return Trial(fit, score.regret, score.metrics("trial"), fit.curves)

    section = f"families.{training.family}"
    tuned = tune(section, training.study, family.settings, attempt, training.seed, training.storage)
    fit = tuned.best.model
    seen_range = TrainingRange.of(task.train.features, seen["traits"])
    model = SizingModel(training.family, fit.arrays, seen_range, training.family)
    [score] = judge(workers, unseen, [model.predict], penalty)
    model.save(folder / MODEL_FILE)
    _save_charts(fit, training.family, folder)
    ended = time.time()
    RunRecord(
        name=training.family,
        started=started,
        ended=ended,
        params={**tuned.settings, "trials": len(tuned.trials), "seed": training.seed},
        metrics=score.metrics("validation") | {"core_seconds": (ended - started) * training.cores},
        tags={
            "family": training.family,
            "feature_version": str(FEATURE_VERSION),
            "validation_regret": f"{score.regret:.5f}",
            "own_loads": str(seen["load"][_is_own(seen)].nunique()),
        },
        curves=fit.curves,
        data=(_data_set(task.train, "training"), _data_set(task.validation, "validation")),
        children=tuned.trials,
    ).save(folder)


def _is_own(examples: pd.DataFrame) -> "pd.Series[bool]":
    return examples["load"].str.startswith("own/")


def _arrays(examples: pd.DataFrame, emphasis: Emphasis) -> Examples:
    factor = examples["kind"].map(emphasis.kinds).fillna(1.0).to_numpy(np.float64)
    factor = factor * np.where(_is_own(examples), emphasis.own_loads, 1.0)
    weights = matrix(examples, "weights") * factor[:, np.newaxis]
    return Examples(matrix(examples, "features"), matrix(examples, "targets"), weights)


def _data_set(examples: Examples, context: str) -> DataSet:
    digest = hashlib.sha256(b"".join(array.tobytes() for array in examples)).hexdigest()[:12]
    path = f"artifacts/{EXAMPLES_FILE}"
    return DataSet(f"sizing {context}", path, digest, len(examples.features), context)


def _save_charts(fit: Fit, family: str, folder: Path) -> None:
    if fit.curves:
        charts.save_chart(charts.learning_curves(fit.curves, family), folder / "learning.png")
    if fit.importances is not None:
        figure = charts.feature_importances(FEATURE_NAMES, fit.importances)
        charts.save_chart(figure, folder / "importances.png")
        table = pd.DataFrame({"feature": FEATURE_NAMES, "importance": fit.importances})
        ranked = table.sort_values("importance", ascending=False)
        write_text(folder / "importances.csv", ranked.to_csv(index=False))
