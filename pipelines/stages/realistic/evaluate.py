"""Backtest the realistic model and its rivals on the test meters."""

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.evaluation.realistic.held_out import evaluate_realistic
from gridwright.pipelines.runtime.model_pipelines import REALISTIC
from gridwright.pipelines.runtime.stage import run_stage
from gridwright.pipelines.runtime.tracking import publish


def main(workspace: Workspace) -> None:
    folder = REALISTIC.evaluation_folder(workspace)
    evaluate_realistic(workspace).save(folder)
    publish(workspace, REALISTIC.name, folder)


if __name__ == "__main__":
    run_stage(main)
