"""Solve the test scenarios exactly, without a battery, and by PSO: the evaluation's slow half."""

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.evaluation.sizing import baselines
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.shards import compute_table
from gridwright.pipelines.runtime.stage import run_stage


def main(workspace: Workspace) -> None:
    scenarios = Scenarios.of(workspace)
    settings = read_section(workspace.params, "baselines", baselines.BaselineSettings)
    tasks = [(task.scenarios[0].load, task) for task in baselines.tasks(scenarios, settings)]
    file, title = baselines.BASELINES_FILE, "Exact and PSO answers"
    compute_table(workspace, file, baselines.SCHEMA, baselines.solve, scenarios, tasks, title)


if __name__ == "__main__":
    run_stage(main)
