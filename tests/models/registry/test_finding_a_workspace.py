import pytest

from gridwright import InputError
from gridwright.models.registry.workspace import NoWorkspaceError, find_workspace
from gridwright.pipelines.runtime.new_workspace import create_workspace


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
