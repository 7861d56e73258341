"""Put every family's proposals for the test scenarios through the simulator, and compare."""

import time

import pandas as pd

from gridwright.models.model_file import MODEL_FILE
from gridwright.models.registry.location import SIZING_MODEL
from gridwright.models.registry.workspace import Workspace
from gridwright.models.sizing.model import SizingModel
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing.examples import matrix, read_examples
from gridwright.pipelines.data.sizing.labels import LABELS_FILE
from gridwright.pipelines.evaluation.answers import Answer
from gridwright.pipelines.evaluation.baselines import (
    BASELINES_FILE,
    BaselineSettings,
    held_out_scenarios,
)
from gridwright.pipelines.evaluation.comparison import scored
from gridwright.pipelines.evaluation.evaluation import Evaluation, Investment
from gridwright.pipelines.evaluation.methods import Contenders, answer_scenarios
from gridwright.pipelines.runtime.model_pipelines import SIZING
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import compute_of, run_stage
from gridwright.pipelines.runtime.tracking import publish
from gridwright.service.parallel import Workers
from gridwright.simulate.effort import Effort
from gridwright.simulate.errors import InputError


def contenders_of(workspace: Workspace, effort: Effort = Effort()) -> Contenders:
    """A workspace's latest models and naive predictors, for `comparison.compare` on any sites."""
    folders, examples = SIZING.trained_folders(workspace), read_examples(workspace)
    regrets = {
        name: RunRecord.load(at).metrics["validation_regret"] for name, at in folders.items()
    }
    return Contenders(
        models={name: SizingModel.load(folder / MODEL_FILE) for name, folder in folders.items()},
        polished=min(regrets, key=regrets.__getitem__),
        median_sizes={
            str(kind): pd.DataFrame(matrix(rows, "relative_sizes")).median().to_numpy(float)
            for kind, rows in examples[examples["part"] == "train"].groupby("kind")
        },
        effort=effort,
    )


def main(workspace: Workspace) -> None:
    started, scenarios = time.time(), Scenarios.of(workspace)
    settings = read_section(workspace.params, "baselines", BaselineSettings)
    contenders = contenders_of(workspace, Effort(settings.time_limit_seconds))
    baselines = pd.read_parquet(workspace.artifacts / BASELINES_FILE)
    if baselines.empty:
        raise InputError("params.yaml leaves no test scenario. Raise baselines.per_load.")
    answers = [Answer(*row) for row in baselines.itertuples(index=False)]
    with Workers((scenarios, contenders), compute_of(workspace)) as workers:
        by_load = held_out_scenarios(scenarios, settings)
        for of_load in workers.map(answer_scenarios, by_load, "Pricing proposals"):
            answers += of_load
    labels = pd.read_parquet(workspace.artifacts / LABELS_FILE, columns=["kind", "seconds"])
    by_kind = {str(kind): rows["seconds"] for kind, rows in labels.groupby("kind")}
    investment = Investment(
        {kind: float(seconds.sum()) for kind, seconds in by_kind.items()},
        {kind: len(seconds) for kind, seconds in by_kind.items()},
        sum(
            RunRecord.load(at).metrics["core_seconds"]
            for at in SIZING.trained_folders(workspace).values()
        ),
    )
    best, folder = str(contenders.polished), workspace.artifacts / "evaluation"
    params = {f"pso_{name}": value for name, value in vars(settings.swarm).items()}
    params |= {"seed": scenarios.seed, "time_limit_seconds": settings.time_limit_seconds}
    Evaluation(scored(answers), tuple(contenders.models), best, investment).save(
        folder, started, params
    )
    publish(workspace, SIZING_MODEL, folder)


if __name__ == "__main__":
    run_stage(main)
