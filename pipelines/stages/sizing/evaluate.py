"""Put every family's proposals for the test scenarios through the simulator, and compare."""

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.evaluation.sizing.held_out import evaluate_sizing
from gridwright.pipelines.runtime.model_pipelines import SIZING
from gridwright.pipelines.runtime.stage import run_stage
from gridwright.pipelines.runtime.tracking import publish


def main(workspace: Workspace) -> None:
    folder = SIZING.evaluation_folder(workspace)
    evaluate_sizing(workspace).save(folder)
    publish(workspace, SIZING.name, folder)


if __name__ == "__main__":
    run_stage(main)
