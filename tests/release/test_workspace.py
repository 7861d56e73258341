"""The stages of a released workspace run on its data and settings, and `init` keeps them."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from safetensors.numpy import load_file

from release import stored
from support.commands import gridwright

SCENARIO = ["load", "kind", "number"]
STAGES = (
    *("sources", "label", "features", "baselines", "evaluate", "register"),
    *(f"train@{family}" for family in ("forest", "network", "genetic")),
    *("dispatch_label", "dispatch_evaluate", "dispatch_register"),
    *(f"dispatch_train@{family}" for family in ("forest", "network", "genetic", "fuzzy")),
)
# A data set stores a scenario's id in place of its site, so an id must keep meaning the same site.
# For each stage: the columns that name a row, those that must come out the same, and how nearly.
SAME_AGAIN = {
    "label": (SCENARIO, ["annual_cost"], 1e-4),
    "features": (SCENARIO, ["annual_cost", "scale"], 1e-9),
    "baselines": (["site", "method", "seed"], ["scale", "mean_load_kw"], 1e-9),
    "dispatch_label": (SCENARIO, ["idle_cost"], 1e-4),
}


def read_yaml(file):
    return yaml.safe_load(Path(file).read_text())


def module_and_arguments(command):
    words = shlex.split(command)
    return words[words.index("-m") + 1 :]


def test_the_stages_above_are_all_that_the_release_ran(workspace):
    assert set(STAGES) == set(read_yaml("dvc.lock")["stages"])


@pytest.mark.parametrize("name", STAGES)
def test_a_stage_runs_on_what_the_release_made(name, workspace, run_module):
    stage = read_yaml("dvc.lock")["stages"][name]
    outputs = [Path(output["path"]) for output in stage["outs"]]
    before = workspace.parent / "before"
    before.mkdir()
    for output in outputs:
        shutil.move(output, before)
    run_module(*module_and_arguments(stage["cmd"]))
    assert [output for output in outputs if not output.exists()] == []
    if name in SAME_AGAIN:
        [table] = [output for output in outputs if output.suffix == ".parquet"]
        key, columns, tolerance = SAME_AGAIN[name]
        released = pd.read_parquet(before / table.name)
        if "coarse" in released:  # These come from a short search, which may improve.
            released = released[~released["coarse"]]
        today = released[key].merge(pd.read_parquet(table), how="left")
        np.testing.assert_allclose(today[columns], released[columns], rtol=tolerance)


def test_an_added_load_is_read_with_the_options_beside_it(workspace, run_module):
    library = workspace / "artifacts" / "sources.safetensors"
    released = load_file(library.rename(workspace.parent / library.name))["load/own/meter.csv"]
    run_module("gridwright.pipelines.stages.sources")
    bakery_wh = pd.read_csv("data/loads/meter.csv")["bakery"]
    np.testing.assert_allclose(released, bakery_wh / bakery_wh.mean(), rtol=1e-6)
    np.testing.assert_allclose(load_file(library)["load/own/meter.csv"], released, rtol=1e-6)


@pytest.mark.parametrize("study", ["vaish", "riyaz", "singh"])
def test_a_study_gets_as_far_as_checking_its_settings(study, workspace, run_module, capsys):
    """A study takes minutes, so one unknown setting stops it once it has read the others."""
    command = read_yaml("studies/dvc.yaml")["stages"][study]["cmd"]
    with pytest.raises(SystemExit, match="2"):
        run_module(*module_and_arguments(command), "apples=1")
    assert "apples" in capsys.readouterr().err


def test_the_makefile_s_own_commands_run(workspace):
    def run(module, *arguments):
        command = [sys.executable, "-P", "-m", f"gridwright.pipelines.{module}", *arguments]
        finished = subprocess.run(command, capture_output=True, text=True, check=False)
        assert finished.returncode == 0, finished.stderr
        return finished.stdout

    assert "gridwright-sizing/1 (forest)" in run("stages.closing")
    Path("params.full.yaml").write_text(stored.record("manual.json")["params.full.yaml"])
    run("runtime.workspace", "build/full", "params.full.yaml")
    assert (
        stored.differences(read_yaml("params.full.yaml"), read_yaml("build/full/params.yaml")) == []
    )


def test_init_keeps_the_data_settings_and_models(workspace):
    pipelines = ("dvc.yaml", "dvc.lock", "params.yaml", "mlflow.db")
    files = [file for file in workspace.rglob("*") if file.is_file() and file.name not in pipelines]
    contents = {file: file.read_bytes() for file in files}
    settings = {name: read_yaml(name) for name in ("params.yaml", "studies/params.yaml")}
    models = gridwright("models", "--json").records

    assert gridwright("init", workspace).code == 0

    assert [file for file, data in contents.items() if file.read_bytes() != data] == []
    assert stored.differences(settings, {name: read_yaml(name) for name in settings}) == []
    assert len(models) == 3
    assert gridwright("models", "--json").records == models


def test_after_init_dvc_finds_all_that_each_stage_needs(workspace):
    from dvc.repo import Repo

    assert gridwright("init", workspace).code == 0
    with Repo() as repo:
        stages = list(repo.index.stages)
        assert len(stages) >= len(STAGES)
        made = tuple(output.fs_path for stage in stages for output in stage.outs)
        for stage in stages:
            for settings in stage.params:
                settings.get_hash()  # It raises if params.yaml lacks one.
            for needed in stage.deps:
                holds_outputs = any(Path(x).parent == Path(needed.fs_path) for x in made)
                assert needed.exists or needed.fs_path.startswith(made) or holds_outputs, needed
