"""Solve the test scenarios exactly, without a battery, and by PSO: the evaluation's slow half."""

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.evaluation.sizing.baselines import (
    BASELINES_FILE,
    SCHEMA,
    BaselineSettings,
    baseline_answers,
    baseline_tasks,
)
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.shards import compute_table
from gridwright.pipelines.runtime.stage import compute_of, run_stage
from gridwright.service.parallel import Workers


def main(workspace: Workspace) -> None:
    scenarios = Scenarios.of(workspace)
    settings = read_section(workspace.params, "baselines", BaselineSettings)
    with Workers(scenarios, compute_of(workspace)) as workers:
        compute_table(
            workers,
            baseline_answers,
            baseline_tasks(scenarios, settings),
            identity=lambda task: (task, scenarios.identity(task.scenarios[0].load)),
            schema=SCHEMA,
            shards=workspace.shards("baselines"),
            output=workspace.artifacts / BASELINES_FILE,
            title="Exact and PSO answers",
        )


if __name__ == "__main__":
    run_stage(main)
