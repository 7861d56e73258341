"""The registry as it is read without MLflow: quick, and true after any change."""

import json
import shutil
import sys

import pytest

from gridwright import InputError
from gridwright.models.registry import index
from gridwright.models.registry.index import NoModelError
from gridwright.models.registry.location import (
    DISPATCH_MODEL,
    MODEL_NAMES,
    SIZING_MODEL,
    open_store,
)
from gridwright.models.registry.versions import (
    find_model,
    list_versions,
    load_policy,
    load_sizing_model,
    set_champion,
)
from support.commands import gridwright
from support.workspaces import copy_of


@pytest.fixture
def workspace(trained, tmp_path):
    return copy_of(trained, tmp_path / "copy")


@pytest.fixture
def uninstall_mlflow(monkeypatch):
    return lambda: monkeypatch.setitem(sys.modules, "mlflow", None)


def index_file(workspace):
    return workspace.artifacts / "registry" / "index.json"


def losers(workspace, name=SIZING_MODEL):
    return [one for one in list_versions(workspace, name) if "champion" not in one.aliases]


def test_changes_made_in_mlflow_are_seen_and_then_need_it_no_more(
    workspace, uninstall_mlflow, caplog
):
    (chosen, deleted), client = losers(workspace), open_store(workspace)
    client.set_registered_model_alias(SIZING_MODEL, "champion", str(chosen.version))
    assert load_sizing_model(workspace=workspace).name == chosen.label
    client.delete_model_version(SIZING_MODEL, str(deleted.version))
    client.create_registered_model("ours")
    client.create_model_version("ours", chosen.source, tags=chosen.tags)
    assert load_sizing_model("models:/ours/1", workspace).family == chosen.family
    uninstall_mlflow()
    assert {one.version for one in list_versions(workspace)} == {1, 2, 3} - {deleted.version}
    assert not caplog.text


def test_a_workspace_that_cannot_be_written_is_still_read_truly(workspace, monkeypatch):
    def refuse(*_):
        raise PermissionError

    chosen = losers(workspace)[0]
    open_store(workspace).set_registered_model_alias(SIZING_MODEL, "champion", str(chosen.version))
    monkeypatch.setattr(index, "write_text", refuse)
    assert load_sizing_model(workspace=workspace).name == chosen.label


@pytest.mark.parametrize("text", ["", "[]", '{"format_version": 99}', '{"format_version": 1}'])
def test_a_damaged_index_is_made_again(trained, workspace, text):
    index_file(workspace).write_text(text)
    assert list_versions(workspace) == list_versions(trained)
    assert json.loads(index_file(workspace).read_text())["format_version"] == 1


def test_with_no_index_and_no_mlflow_the_ledger_gives_the_same_models(
    workspace, uninstall_mlflow, caplog
):
    def registry():
        versions = [one for name in MODEL_NAMES for one in list_versions(workspace, name)]
        files = [find_model(one.name, str(one.version), workspace).file for one in versions]
        return [(x.label, x.aliases, x.tags) for x in versions], [x.read_bytes() for x in files]

    chosen = set_champion(losers(workspace, DISPATCH_MODEL)[0].version, workspace, DISPATCH_MODEL)
    from_mlflow = registry()
    index_file(workspace).unlink()
    uninstall_mlflow()
    assert registry() == from_mlflow
    assert load_policy(workspace=workspace).name == chosen.label
    assert not caplog.text


def test_a_change_that_cannot_be_read_is_warned_of(workspace, uninstall_mlflow, caplog):
    before = list_versions(workspace)
    open_store(workspace).set_registered_model_alias(SIZING_MODEL, "mine", "1")
    uninstall_mlflow()
    assert list_versions(workspace) == before
    assert "mlflow.db may have changed" in caplog.text and "gridwright[train]" in caplog.text


def test_a_store_that_is_no_database_is_refused_with_the_remedy(workspace):
    workspace.database.write_text("Dear customer")
    with pytest.raises(NoModelError, match=r"mlflow\.db cannot be read.*Delete it"):
        list_versions(workspace)


@pytest.mark.parametrize("name", MODEL_NAMES[:2])  # These have a family that lost.
def test_a_version_that_cannot_be_used_never_becomes_the_champion(workspace, name):
    before, chosen = list_versions(workspace, name), str(losers(workspace, name)[0].version)
    file = find_model(name, chosen, workspace).file
    other_task = min(set(MODEL_NAMES) - {name})
    whole = file.read_bytes()
    for content, cause in (
        (whole[:100], "not a readable model"),
        (find_model(other_task, "1", workspace).file.read_bytes(), r"is not a \w+ model"),
        (whole[:-1] + bytes([whole[-1] ^ 1]), "has changed"),
    ):
        file.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            set_champion(chosen, workspace, name)
    file.unlink()
    shutil.rmtree(workspace.artifacts / "registry" / name)
    task = ["--dispatch"] if name == DISPATCH_MODEL else []
    refusal = gridwright("models", *task, "--use", chosen, "--workspace", workspace.root)
    assert refusal.code == 2 and "missing" in refusal.err
    assert list_versions(workspace, name) == before
