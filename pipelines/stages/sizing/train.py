"""Tune and train the sizing family named on the command line."""

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.stage import run_stage
from gridwright.pipelines.training.frame.family import train_family
from gridwright.pipelines.training.sizing.trainer import TRAINER


def main(workspace: Workspace, family: str) -> None:
    train_family(workspace, TRAINER, family)


if __name__ == "__main__":
    run_stage(main)
