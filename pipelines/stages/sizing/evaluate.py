"""Put every family's proposals for the test scenarios through the simulator, and compare."""

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.evaluation.sizing.baselines import BaselineSettings
from gridwright.pipelines.evaluation.sizing.held_out import evaluate_sizing
from gridwright.pipelines.runtime.model_pipelines import SIZING
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import run_stage
from gridwright.pipelines.runtime.tracking import publish
from gridwright.pipelines.training.sizing.refits import refit_on_shares


def main(workspace: Workspace) -> None:
    folder = SIZING.evaluation_folder(workspace)
    settings = read_section(workspace.params, "baselines", BaselineSettings)
    refits = refit_on_shares(
        workspace, settings.learning_curve.family, settings.learning_curve.shares
    )
    evaluate_sizing(workspace, settings, refits).save(folder)
    publish(workspace, SIZING.name, folder)


if __name__ == "__main__":
    run_stage(main)
