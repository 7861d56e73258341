"""A training stage: one family of one registered model is tuned, trained and recorded."""

import hashlib
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from gridwright.inputs.atomic import write_text
from gridwright.models.learning.family import Examples, Fit
from gridwright.models.learning.model_file import Purpose
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.model_pipelines import ModelPipeline
from gridwright.pipelines.runtime.runs import DataSet, RunRecord
from gridwright.pipelines.runtime.stage import compute_of, seed_of
from gridwright.pipelines.runtime.tracking import publish
from gridwright.pipelines.training.frame.tuning import Tuned


class TrainedFamily(NamedTuple):
    """What a training run has to record, besides the model's file.

    Attributes:
        fits: The one that was kept, then those from other seeds.
        examples: Those of training, and those of validation.
        params, tags: Those beyond the best trial's settings and the family's name.
    """

    tuned: Tuned[Fit]
    fits: Sequence[Fit]
    examples: tuple[Examples, Examples]
    metrics: Mapping[str, float]
    params: Mapping[str, Any]
    tags: Mapping[str, str]


class Trainer(NamedTuple):
    """How a registered model is trained.

    Attributes:
        data_file: Its examples, under `artifacts/`.
        train: Trains the family named, and writes the model into the folder given.
    """

    pipeline: ModelPipeline
    data_file: str
    purpose: Purpose
    train: Callable[[Workspace, str, Path], TrainedFamily]


def train_family(trainer: Trainer, workspace: Workspace, family: str) -> None:
    """Write the model, its curves and its run's record into the family's folder, and log them."""
    started, pipeline = time.time(), trainer.pipeline
    folder = pipeline.trained_folder(workspace, family)
    tuned, fits, examples, metrics, params, tags = trainer.train(workspace, family, folder)
    curves, names = dict(fits[0].curves), trainer.purpose.feature_names
    for number, other in enumerate(fits[1:], start=1):
        curves |= {f"{name}_other_seed_{number}": curve for name, curve in other.curves.items()}
    losses = pd.DataFrame({name: dict(curve) for name, curve in curves.items()}).sort_index()
    write_text(folder / "learning.csv", losses.to_csv(index_label="step"))
    importances: dict[str, float] = {}
    if fits[0].importances is not None:
        importances = dict(zip(names, fits[0].importances.tolist(), strict=True))
        ranked = pd.Series(importances, name="importance").sort_values(ascending=False)
        write_text(folder / "importances.csv", ranked.to_csv(index_label="feature"))
    ended = time.time()
    RunRecord(
        name=family,
        started=started,
        ended=ended,
        params={
            **tuned.settings,
            "trials": len(tuned.trials),
            "seed": seed_of(workspace),
            **params,
        },
        metrics={
            **metrics,
            "core_seconds": (ended - started) * compute_of(workspace).local_cores,
            **{f"importance/{name}": share for name, share in importances.items()},
        },
        tags={
            "family": family,
            "feature_version": str(trainer.purpose.feature_version),
            pipeline.objective: f"{metrics[pipeline.objective]:.5f}",
            **tags,
        },
        curves=curves,
        data=tuple(map(_data_set, (trainer, trainer), examples, ("training", "validation"))),
        children=tuned.trials,
        about=(
            f"The {family} family: the best of {len(tuned.trials)} trials, with "
            f"{metrics[pipeline.objective]:.2%} {pipeline.measure} on validation."
        ),
    ).save(folder)
    publish(workspace, pipeline.name, folder)


def _data_set(trainer: Trainer, examples: Examples, context: str) -> DataSet:
    digest = hashlib.sha256(b"".join(array.tobytes() for array in examples)).hexdigest()[:12]
    name = f"{trainer.purpose.task} {context}"
    return DataSet(name, f"artifacts/{trainer.data_file}", digest, len(examples.features), context)
