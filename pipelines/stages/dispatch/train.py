"""Tune and train the dispatch family named on the command line."""

import hashlib
import os
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import PositiveInt

from gridwright.features.dispatch import FEATURE_VERSION, SUMMARY_NAMES
from gridwright.models.dispatch.policy import PLAIN_MPC, Policy
from gridwright.models.dispatch.training import family_named
from gridwright.models.family import Examples, Fit
from gridwright.models.model_file import MODEL_FILE
from gridwright.models.registry.location import DISPATCH_MODEL
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.dispatch.months import MONTHS_FILE
from gridwright.pipelines.runtime.model_pipelines import DISPATCH
from gridwright.pipelines.runtime.runs import DataSet, RunRecord
from gridwright.pipelines.runtime.settings import read_section, typed
from gridwright.pipelines.runtime.stage import compute_of, run_stage, seed_of
from gridwright.pipelines.runtime.tracking import publish
from gridwright.pipelines.training import charts
from gridwright.pipelines.training.dispatch import Attempt, Course, train_once
from gridwright.pipelines.training.tuning import STORAGE_VARIABLE, Study, Trial, tune
from gridwright.service.parallel import Workers

_AXES = {
    "forest": ("Trees", "Weighted Huber loss"),
    "genetic": ("Generations", "Change in the share of savings lost"),
}


@dataclass(frozen=True)
class DispatchStudy(Study):
    """A family's section of params.yaml.

    Attributes:
        episodes: How many training months are run in closed loop.
        seeds, final: With either, the best trial is trained again from that many seeds, with the
            settings in `final` replaced. The best on validation is kept.
    """

    episodes: PositiveInt = 100
    seeds: PositiveInt = 1
    final: dict[str, Any] = field(default_factory=dict)


def main(workspace: Workspace, family: str) -> None:
    started, section, seed = time.time(), f"dispatch.families.{family}", seed_of(workspace)
    study = read_section(workspace.params, section, DispatchStudy)
    shape = family_named(family).settings
    typed(study.settings | study.final, shape, f"params.yaml: {section}.final")
    course = Course.of(workspace, study.episodes)

    def attempt(settings: Any) -> Trial[Fit]:
        return train_once(course, Attempt(family, settings, seed))

    tuned = tune(section, study, shape, attempt, seed, os.environ.get(STORAGE_VARIABLE) or None)
    settings, runs = tuned.settings | study.final, [tuned.best]
    if study.seeds > 1 or study.final:
        chosen = typed(settings, shape, section)
        attempts = [Attempt(family, chosen, seed + n) for n in range(study.seeds)]
        with Workers(course, compute_of(workspace)) as workers:
            runs = list(workers.map(train_once, attempts, f"Training {family} from each seed"))
    best, *others = sorted(runs, key=lambda run: run.objective)

    folder = DISPATCH.trained_folder(workspace, family)
    Policy(family, best.model.arrays, family).save(folder / MODEL_FILE)
    for number, other in enumerate(others, start=1):
        Policy(family, other.model.arrays, family).save(folder / f"other_seed_{number}.safetensors")
    _save_charts(family, best, others, folder)
    RunRecord(
        name=family,
        started=started,
        ended=time.time(),
        params={**settings, "trials": len(tuned.trials), "seed": seed, "seeds": study.seeds},
        metrics={**best.metrics, "look_ahead_savings_lost": course.judge(PLAIN_MPC).lost},
        tags={
            "family": family,
            "feature_version": str(FEATURE_VERSION),
            "validation_savings_lost": f"{best.objective:.5f}",
        },
        curves=best.curves,
        data=(
            _data_set(course.train.examples, "training"),
            _data_set(course.validation.examples, "validation"),
        ),
        children=tuned.trials,
    ).save(folder)
    publish(workspace, DISPATCH_MODEL, folder)


def _data_set(examples: Examples, context: str) -> DataSet:
    digest = hashlib.sha256(b"".join(table.tobytes() for table in examples)).hexdigest()[:12]
    path = f"artifacts/{MONTHS_FILE}"
    return DataSet(f"dispatch {context}", path, digest, len(examples.features), context)


def _save_charts(family: str, best: Trial[Fit], others: list[Trial[Fit]], folder: Path) -> None:
    curves = dict(best.curves)
    for number, other in enumerate(others, start=1):
        curves |= {f"{name}, other seed {number}": curve for name, curve in other.curves.items()}
    figure = charts.learning_curves(curves, f"Dispatch: {family}")
    across, up = _AXES.get(family, ("Updates", "Weighted squared error"))
    figure.axes[0].set(xlabel=across, ylabel=up)
    charts.save_chart(figure, folder / "learning.png")
    if (importances := best.model.importances) is not None:
        figure = charts.feature_importances(SUMMARY_NAMES, importances)
        charts.save_chart(figure, folder / "importances.png")


if __name__ == "__main__":
    run_stage(main)
