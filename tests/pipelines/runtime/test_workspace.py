import shlex
import sys
from pathlib import Path

import pytest
import yaml

from gridwright import InputError
from gridwright.models.registry.workspace import (
    NoWorkspaceError,
    create_workspace,
    find_workspace,
)

CHECKOUT = Path(__file__).parents[3]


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


def without_code(pipeline):
    stages = [stage.get("do", stage) for stage in yaml.safe_load(pipeline)["stages"].values()]
    for stage in stages:
        stage["cmd"] = stage["cmd"].partition(" -m ")[2]
        stage["deps"] = [path for path in stage["deps"] if path.startswith(("artifacts", "data"))]
    return stages


def test_a_new_workspace_has_the_checkout_s_pipeline_and_names_this_installation(tmp_path):
    pipeline = (create_workspace(tmp_path).root / "dvc.yaml").read_text()
    assert without_code(pipeline) == without_code((CHECKOUT / "dvc.yaml").read_text())
    label = yaml.safe_load(pipeline)["stages"]["label"]
    assert label["cmd"].startswith(shlex.quote(sys.executable))
    assert str(CHECKOUT.resolve() / "simulate" / "audit.py") in label["deps"]
