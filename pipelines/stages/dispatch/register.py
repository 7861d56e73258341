"""Register each dispatch family and choose the champion. It also restores a deleted store."""

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.model_pipelines import DISPATCH
from gridwright.pipelines.runtime.stage import run_stage
from gridwright.pipelines.training.champion import register_and_choose
from gridwright.pipelines.training.dispatch.scores import score_versions


def main(workspace: Workspace) -> None:
    register_and_choose(workspace, DISPATCH, score_versions)


if __name__ == "__main__":
    run_stage(main)
