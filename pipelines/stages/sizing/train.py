"""Tune and train the family named on the command line."""

import os

from gridwright.models.registry.location import SIZING_MODEL
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing.examples import read_examples
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import compute_of, run_stage, seed_of
from gridwright.pipelines.runtime.tracking import publish
from gridwright.pipelines.training.sizing import Emphasis, Training, train
from gridwright.pipelines.training.tuning import STORAGE_VARIABLE, Study
from gridwright.pipelines.training.validation import ValidationSettings
from gridwright.service.parallel import Workers


def main(workspace: Workspace, family: str) -> None:
    compute, folder = compute_of(workspace), workspace.artifacts / "models" / family
    training = Training(
        family=family,
        study=read_section(workspace.params, f"families.{family}", Study),
        emphasis=read_section(workspace.params, "emphasis", Emphasis),
        validation=read_section(workspace.params, "validation", ValidationSettings),
        seed=seed_of(workspace),
        cores=compute.local_cores,
        storage=os.environ.get(STORAGE_VARIABLE) or None,
    )
    with Workers(Scenarios.of(workspace), compute) as workers:
        train(training, read_examples(workspace), workers, folder)
    publish(workspace, SIZING_MODEL, folder)


if __name__ == "__main__":
    run_stage(main)
