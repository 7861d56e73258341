"""Tune and train the dispatch family named on the command line."""

from functools import partial

from gridwright.pipelines.runtime.stage import run_stage
from gridwright.pipelines.training.dispatch.trainer import TRAINER
from gridwright.pipelines.training.frame.family import train_family

if __name__ == "__main__":
    run_stage(partial(train_family, TRAINER))
