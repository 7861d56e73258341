"""Tune and train the family of load shapes named on the command line."""

from functools import partial

from gridwright.pipelines.runtime.stage import run_stage
from gridwright.pipelines.training.frame.family import train_family
from gridwright.pipelines.training.shapes.trainer import TRAINER

if __name__ == "__main__":
    run_stage(partial(train_family, TRAINER))
