"""Run every stage of the working folder's dvc.yaml, then have DVC record the results.

On small settings, importing MLflow and PyTorch anew for each stage takes longer than the work.
"""

import runpy
import shlex
from contextlib import chdir
from unittest.mock import patch

from dvc.repo import Repo


def run_stage(stage):
    words = shlex.split(stage.cmd)
    arguments = words[words.index("-m") + 1 :]
    with patch("sys.argv", arguments):
        runpy.run_module(arguments[0], run_name="__main__")


def repro_here(workspace):
    """`dvc repro`, with the stages in this process. Gives the names of those that DVC ran."""
    names = []

    def run(stage, **_):
        names.append(stage.addressing)
        run_stage(stage)

    with chdir(workspace.root), patch("dvc.stage.run.cmd_run", run), Repo() as repo:
        repo.reproduce()
    return names


if __name__ == "__main__":
    with Repo() as repo:
        for stage in repo.index.stages:
            if stage.relpath == "dvc.yaml":
                run_stage(stage)
        repo.commit("dvc.yaml", force=True)
