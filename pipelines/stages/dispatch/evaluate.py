"""Run every policy in closed loop on the test loads, beside the other strategies."""

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.evaluation.dispatch.held_out import evaluate_dispatch
from gridwright.pipelines.runtime.model_pipelines import DISPATCH
from gridwright.pipelines.runtime.stage import run_stage


def main(workspace: Workspace) -> None:
    evaluate_dispatch(workspace).save(DISPATCH.evaluation_folder(workspace))


if __name__ == "__main__":
    run_stage(main)
