"""Tuning and training one family of sizing models."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import NonNegativeFloat, PositiveFloat

from gridwright.features.sizing.use_cases import ENCODINGS
from gridwright.models.learning.family import Curve, Examples, Fit, TrainingTask
from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.workspace import Workspace
from gridwright.models.sizing.model import PURPOSE, Part, SizingModel, family_for
from gridwright.models.sizing.training_range import TrainingRange
from gridwright.pipelines.data.scenarios.design import Kind
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing.examples import EXAMPLES_FILE, current_examples, rows_of
from gridwright.pipelines.runtime.model_pipelines import SIZING
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import compute_of, seed_of
from gridwright.pipelines.training.frame.family import TrainedFamily, Trainer
from gridwright.pipelines.training.frame.tuning import (
    Report,
    Trial,
    Tuned,
    TuningSettings,
    journal_for,
    tune_with_pruning,
)
from gridwright.pipelines.training.sizing.validation import ValidationSettings, for_trials, judge
from gridwright.service.parallel import Workers
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import InputError


@dataclass(frozen=True)
class Emphasis:
    """Factors on the loss weights of each kind's examples, and of those from the user's loads."""

    kinds: dict[Kind, NonNegativeFloat]
    own_loads: PositiveFloat


@dataclass(frozen=True)
class FamilySettings(TuningSettings):
    """Each use case is tuned on its own. `fleet` gives that one other settings."""

    fleet: TuningSettings | None = None


class _TrainedPart(NamedTuple):
    part: Part
    tuned: Tuned[Fit]
    task: TrainingTask


def _train(workspace: Workspace, name: str, folder: Path) -> TrainedFamily:
    validation = read_section(workspace.params, "validation", ValidationSettings)
    examples = current_examples(workspace)
    seen, unseen = (examples[examples["part"] == part] for part in ("train", "validation"))
    judged = set(for_trials(unseen, validation)["use_case"])
    cases = [case for case in ENCODINGS if case in judged and (seen["use_case"] == case).any()]
    if not cases:
        raise InputError(
            "params.yaml leaves no scenario to train on, or none to judge a trial. Raise "
            "labels.train, labels.validation and validation.trial_scenarios."
        )
    with Workers(Scenarios.of(workspace), compute_of(workspace)) as workers:
        trained = {case: _train_part(workspace, workers, name, case, examples) for case in cases}
        model = SizingModel(name, {case: one.part for case, one in trained.items()}, name)
        [score] = judge(workers, unseen, [model], validation.infeasible_regret)
    model.save(folder / MODEL_FILE)
    tags = {"own_loads": str(seen["load"][_is_own(seen)].nunique())}
    tuned, tasks = _joined(trained), [one.task for one in trained.values()]
    data = _row_sums(task.train for task in tasks), _row_sums(task.validation for task in tasks)
    return TrainedFamily(tuned, [tuned.best.model], data, score.metrics("validation"), {}, tags)


def _train_part(
    workspace: Workspace, workers: Workers[Scenarios], name: str, case: str, examples: pd.DataFrame
) -> _TrainedPart:
    section, seed = f"{SIZING.families}.{name}", seed_of(workspace)
    family = family_for(ENCODINGS[case], name)
    tuning: TuningSettings = read_section(workspace.params, section, FamilySettings)
    if own := getattr(tuning, case, None):
        section, tuning = f"{section}.{case}", own
    validation = read_section(workspace.params, "validation", ValidationSettings)
    examples = examples[examples["use_case"] == case]
    seen, unseen = (examples[examples["part"] == part] for part in ("train", "validation"))
    task = training_task(workspace, examples, case)
    seen_range = TrainingRange.of(task.train.features, seen["traits"])
    judging = for_trials(unseen, validation)

    def attempt(settings: Any, report: Report) -> Trial[Fit]:
        fit = family.fit(task._replace(report=report), settings)
        model = SizingModel(name, {case: Part(ENCODINGS[case], name, fit.arrays, seen_range)}, name)
        [score] = judge(workers, judging, [model], validation.infeasible_regret)
        return Trial(fit, score.regret, score.metrics("trial"), fit.curves)

    journal = journal_for(
        workspace, f"{name}-{case}", __name__, workspace.artifacts / EXAMPLES_FILE
    )
    tuned = tune_with_pruning(section, tuning, family.settings, attempt, seed, journal)
    part = Part(ENCODINGS[case], name, tuned.best.model.arrays, seen_range)
    return _TrainedPart(part, tuned, task)


def training_task(workspace: Workspace, examples: pd.DataFrame, case: str) -> TrainingTask:
    emphasis = read_section(workspace.params, "emphasis", Emphasis)
    examples = examples[examples["use_case"] == case]
    parts = (examples[examples["part"] == part] for part in ("train", "validation"))
    seen, unseen = (rows_of(part, case, _factors(part, emphasis)) for part in parts)
    return TrainingTask(seen, unseen, seed_of(workspace), compute_of(workspace).local_cores)


def _joined(trained: Mapping[str, _TrainedPart]) -> Tuned[Fit]:
    """One record of all. The names of every use case but the first start with its own."""
    curves, settings, shares = dict[str, Curve](), dict[str, Any](), dict[str, float]()
    trials = []
    for number, (case, (_, tuned, _)) in enumerate(trained.items()):
        prefix, fit = f"{case}_" if number else "", tuned.best.model
        curves |= {prefix + key: curve for key, curve in fit.curves.items()}
        settings |= {prefix + key: value for key, value in tuned.settings.items()}
        trials += [replace(run, name=f"{run.name} ({case})") for run in tuned.trials]
        if fit.importances is not None:
            shares |= dict(zip(_feature_names(case), fit.importances / len(trained), strict=True))
    importances = np.array([shares.get(x, 0.0) for x in _feature_names(*ENCODINGS)])
    whole = Fit({}, curves, importances if shares else None)
    first = next(iter(trained.values())).tuned.best
    return Tuned(replace(first, model=whole), settings, tuple(trials))


def _feature_names(*cases: str) -> list[str]:
    return [f"{case}/{name}" for case in cases for name in ENCODINGS[case].feature_names]


def _row_sums(parts: Iterable[Examples]) -> Examples:
    """Enough to count and fingerprint rows of different widths."""
    return Examples.joined(Examples._make(table.sum(axis=1) for table in one) for one in parts)


def _is_own(examples: pd.DataFrame) -> "pd.Series[bool]":
    return examples["load"].str.startswith("own/")


def _factors(examples: pd.DataFrame, emphasis: Emphasis) -> Floats:
    factor = examples["kind"].map(emphasis.kinds).fillna(1.0).to_numpy(np.float64)
    return np.asarray(factor * np.where(_is_own(examples), emphasis.own_loads, 1.0))


_PURPOSE = PURPOSE._replace(feature_names=_feature_names(*ENCODINGS))
TRAINER = Trainer(SIZING, EXAMPLES_FILE, _PURPOSE, _train)
