"""Run every stage of the working folder's dvc.yaml, then have DVC record the results.

On small settings, importing MLflow and PyTorch anew for each stage takes longer than the work.
"""

import runpy
import shlex
import sys

from dvc.repo import Repo

with Repo() as repo:
    for stage in repo.index.stages:
        if stage.relpath == "dvc.yaml":
            words = shlex.split(stage.cmd)
            sys.argv = words[words.index("-m") + 1 :]
            runpy.run_module(sys.argv[0], run_name="__main__")
    repo.commit("dvc.yaml", force=True)
