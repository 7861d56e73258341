"""Tuning and training one family of sizing models."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import NonNegativeFloat, PositiveFloat

from gridwright.models.learning.family import Examples, Fit, TrainingTask
from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.workspace import Workspace
from gridwright.models.sizing.model import FAMILIES, PURPOSE, SizingModel, TrainingRange
from gridwright.pipelines.data.scenarios.design import Kind
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing.examples import EXAMPLES_FILE, matrix, read_examples
from gridwright.pipelines.runtime.model_pipelines import SIZING
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import compute_of, seed_of
from gridwright.pipelines.training.frame.family import TrainedFamily, Trainer
from gridwright.pipelines.training.frame.tuning import Trial, TuningSettings, tune
from gridwright.pipelines.training.sizing.validation import ValidationSettings, for_trials, judge
from gridwright.service.parallel import Workers
from gridwright.simulate.errors import InputError


@dataclass(frozen=True)
class Emphasis:
    """Factors on the loss weights of each kind's examples, and of those from the user's loads."""

    kinds: dict[Kind, NonNegativeFloat]
    own_loads: PositiveFloat


def _train(workspace: Workspace, name: str, folder: Path) -> TrainedFamily:
    section, seed, compute = f"{SIZING.families}.{name}", seed_of(workspace), compute_of(workspace)
    tuning, family = read_section(workspace.params, section, TuningSettings), FAMILIES[name]
    emphasis = read_section(workspace.params, "emphasis", Emphasis)
    validation = read_section(workspace.params, "validation", ValidationSettings)
    examples, penalty = read_examples(workspace), validation.infeasible_regret
    seen, unseen = (examples[examples["part"] == part] for part in ("train", "validation"))
    judging = for_trials(unseen, validation)
    if seen.empty or judging.empty:
        raise InputError(
            "params.yaml leaves no scenario to train on, or none to judge a trial. Raise "
            "labels.train, labels.validation and validation.trial_scenarios."
        )
    arrays = _arrays(seen, emphasis), _arrays(unseen, emphasis)
    task = TrainingTask(*arrays, seed, compute.local_cores)
    with Workers(Scenarios.of(workspace), compute) as workers:

        def attempt(settings: Any) -> Trial[Fit]:
            fit = family.fit(task, settings)
            [score] = judge(workers, judging, [family.predictor(fit.arrays)], penalty)
            return Trial(fit, score.regret, score.metrics("trial"), fit.curves)

        tuned = tune(section, tuning, family.settings, attempt, seed)
        fit, seen_range = tuned.best.model, TrainingRange.of(task.train.features, seen["traits"])
        model = SizingModel(name, fit.arrays, seen_range, name)
        [score] = judge(workers, unseen, [model.predict], penalty)
    model.save(folder / MODEL_FILE)
    tags = {"own_loads": str(seen["load"][_is_own(seen)].nunique())}
    return TrainedFamily(tuned, [fit], arrays, score.metrics("validation"), {}, tags)


def _is_own(examples: pd.DataFrame) -> "pd.Series[bool]":
    return examples["load"].str.startswith("own/")


def _arrays(examples: pd.DataFrame, emphasis: Emphasis) -> Examples:
    factor = examples["kind"].map(emphasis.kinds).fillna(1.0).to_numpy(np.float64)
    factor = factor * np.where(_is_own(examples), emphasis.own_loads, 1.0)
    weights = matrix(examples, "weights") * factor[:, np.newaxis]
    return Examples(matrix(examples, "features"), matrix(examples, "targets"), weights)


TRAINER = Trainer(SIZING, EXAMPLES_FILE, PURPOSE, _train)
