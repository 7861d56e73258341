"""Size batteries from the test loads' bills and months, and run them in the year after."""

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.evaluation.shapes.held_out import evaluate_shapes
from gridwright.pipelines.runtime.model_pipelines import SHAPES
from gridwright.pipelines.runtime.stage import run_stage


def main(workspace: Workspace) -> None:
    evaluate_shapes(workspace).save(SHAPES.evaluation_folder(workspace))


if __name__ == "__main__":
    run_stage(main)
