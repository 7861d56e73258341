import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from gridwright import InputError
from gridwright.pipelines.runtime.workspace import (
    NoWorkspaceError,
    create_workspace,
    find_workspace,
)
from support.workspaces import SMALL, run_in, stages_run

CHECKOUT = Path(__file__).parents[3]
PACKAGED = ("app", "simulate", "inputs", "features", "models", "pipelines", "examples")


def test_the_workspace_is_the_one_named_then_the_variable_s_then_the_nearest(tmp_path, monkeypatch):
    named, variable, nearest = (create_workspace(tmp_path / name) for name in "abc")
    monkeypatch.chdir(nearest.loads)
    assert find_workspace() == nearest
    monkeypatch.setenv("GRIDWRIGHT_WORKSPACE", str(variable.root))
    assert find_workspace() == variable
    assert find_workspace(named.root) == named


def test_a_folder_with_no_workspace_is_refused_with_the_remedy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(NoWorkspaceError, match="gridwright init"):
        find_workspace()
    with pytest.raises(InputError, match="is not a workspace"):
        find_workspace(tmp_path)


def test_making_a_workspace_overwrites_nothing_of_the_user_s(tmp_path):
    workspace = create_workspace(tmp_path / "ours")
    edited = (workspace.params, workspace.root / "examples" / "office.yaml")
    for file in edited:
        file.write_text("mine")
    create_workspace(workspace.root)
    assert [file.read_text() for file in edited] == ["mine", "mine"]
    (tmp_path / "dvc.yaml").write_text("stages: {}")
    with pytest.raises(InputError, match=r"already has a dvc\.yaml"):
        create_workspace(tmp_path)
    with pytest.raises(InputError, match="cannot be made"):
        create_workspace(tmp_path / "dvc.yaml" / "inside")


def git(folder, *arguments):
    identity = ("-c", "user.name=Test", "-c", "user.email=test@example.invalid")
    subprocess.run(["git", *identity, *arguments], cwd=folder, check=True, capture_output=True)


def without_code(pipeline):
    stages = [stage.get("do", stage) for stage in yaml.safe_load(pipeline)["stages"].values()]
    for stage in stages:
        stage["cmd"] = stage["cmd"].partition(" -m ")[2]
        stage["deps"] = [path for path in stage["deps"] if path.startswith(("artifacts", "data"))]
    return stages


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_package_makes_a_workspace_with_the_checkout_s_pipeline(tmp_path, origin):
    source, installed, folder = (tmp_path / name for name in ("source", "site packages", "work"))
    for name in PACKAGED:
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(CHECKOUT / name, source / name, symlinks=True, ignore=ignored)
    links = (CHECKOUT / "pipelines" / "template").iterdir()
    linked = [link.resolve().relative_to(CHECKOUT) for link in links]
    for name in ("pyproject.toml", "README.md", "LICENSE", *linked):
        (source / name).parent.mkdir(exist_ok=True)
        shutil.copy(CHECKOUT / name, source / name)
    offline = ("--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir")
    folder.mkdir()
    if origin == "wheel":
        run_in(tmp_path, "pip", "wheel", *offline, str(source))
        [package] = map(str, tmp_path.glob("*.whl"))
    else:
        for arguments in (["init"], ["add", "."], ["commit", "-m", "Source"]):
            git(source, *arguments)
        git(folder, "init")
        package = f"git+{source.as_uri()}"
    run_in(
        tmp_path, "pip", "install", *offline, "--no-compile", "--target", str(installed), package
    )
    shutil.rmtree(source)

    env, workspace = {"PYTHONPATH": str(installed)}, folder / "study"
    script = (
        f"from gridwright.pipelines.runtime.workspace import *; create_workspace('study', {SMALL})"
    )
    subprocess.run([sys.executable, "-c", script], cwd=folder, env=os.environ | env, check=True)
    pipeline = (workspace / "dvc.yaml").read_text()
    assert without_code(pipeline) == without_code((CHECKOUT / "dvc.yaml").read_text())
    assert f"{installed}/gridwright/simulate/audit.py" in pipeline
    assert (workspace / "examples" / "office_load.csv").is_file()
    assert stages_run(run_in(workspace, "dvc", "repro", "sources", env=env).stdout) == ["sources"]
