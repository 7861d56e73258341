"""The packaged models as the default, as the first champion, and as `make packaged` writes them."""

import json

import pytest

from gridwright import InputError
from gridwright.inputs.site_file import site_from_json
from gridwright.models.registry import location
from gridwright.models.registry.location import SIZING_MODEL, open_store, packaged_file
from gridwright.models.registry.versions import list_versions, load_sizing_model
from gridwright.pipelines.runtime.logged_models import _signature_and_example
from gridwright.pipelines.runtime.model_pipelines import PIPELINES, SIZING
from gridwright.pipelines.runtime.new_workspace import create_workspace
from gridwright.pipelines.training.packaging import MOST_BYTES, package
from gridwright.service.options import Options
from gridwright.service.trained_models import Models
from support.made_up_models import register, train, write_model

REGRETS = {"forest": 0.03, "network": 0.02, "genetic": 0.2}


@pytest.fixture
def packaged(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(location, "PACKAGED_FOLDER", tmp_path / "packaged")
    write_model(packaged_file(SIZING_MODEL), "shipped")
    return packaged_file(SIZING_MODEL)


def test_every_registered_model_has_its_part_and_all_fit_in_five_megabytes():
    assert {one.name for one in PIPELINES} == set(location.MODEL_NAMES)
    assert {one.part for one in PIPELINES} <= set(MOST_BYTES)
    assert sum(MOST_BYTES.values()) < 5e6
    for file in location.PACKAGED_FOLDER.glob("*.safetensors"):
        assert file.stat().st_size <= MOST_BYTES[file.stem]


def test_the_packaged_model_is_the_default_where_there_is_no_champion(packaged, tmp_path):
    for workspace in (None, create_workspace(tmp_path / "new").root):
        for reference in (None, "packaged"):
            model = Models(Options(model=reference, workspace=workspace)).sizing()
            assert (model.name, model.family) == ("packaged", "shipped")
    packaged.unlink()
    with pytest.raises(InputError, match="is missing"):
        Models(Options(model="packaged")).sizing()


@pytest.mark.slow
def test_it_is_the_champion_through_an_upgrade_until_real_meters_show_a_better(packaged, tmp_path):
    workspace = create_workspace(tmp_path / "ours")

    def aliases():
        return {alias: one.version for one in list_versions(workspace) for alias in one.aliases}

    train(workspace, REGRETS, "synthetic")
    register(workspace)
    assert aliases() == {"packaged": 1, "champion": 1, "forest": 2, "network": 3, "genetic": 4}
    assert load_sizing_model(workspace=workspace).name == "packaged"
    reason = open_store(workspace).get_model_version(SIZING_MODEL, "3").description
    assert "no real meter" in reason

    write_model(packaged, "upgraded")
    register(workspace)
    assert aliases()["champion"] == aliases()["packaged"] == 5

    train(workspace, {"network": 0.02}, marker="real")
    register(workspace)
    assert load_sizing_model(workspace=workspace).name == "gridwright-sizing/6 (network)"
    assert load_sizing_model("packaged", workspace).family == "upgraded"

    train(workspace, {"forest": 0.001}, "synthetic", marker="again")
    register(workspace)
    assert (aliases()["champion"], aliases()["forest"]) == (6, 7)


@pytest.mark.slow
def test_the_best_family_that_beat_its_baseline_and_fits_is_packaged(packaged, tmp_path):
    workspace = create_workspace(tmp_path / "full", {"champion": {"packaged": False}})
    train(workspace, REGRETS)
    file = SIZING.trained_folder(workspace, "network") / "model.safetensors"
    write_model(file, "large" * 100)
    register(workspace, packaged=0.0)
    with pytest.raises(InputError, match=r"(?s)10 are allowed.*genetic\) does not beat"):
        package(workspace, SIZING, 10)
    assert load_sizing_model("packaged").family == "shipped"
    package(workspace, SIZING, file.stat().st_size - 1)
    assert load_sizing_model("packaged").family == "forest"
    package(workspace, SIZING, file.stat().st_size)
    assert packaged.read_bytes() == file.read_bytes()
    figures = json.loads(packaged.with_suffix(".json").read_text())
    assert figures["against_baseline"]["high"] == pytest.approx(0.02 - 0.1)
    assert figures["test"]["island/network/regret_mean"] == 0.04


@pytest.mark.slow
def test_the_logged_example_is_in_the_packaged_model_s_range():
    _, example = _signature_and_example(SIZING_MODEL)
    assert (
        load_sizing_model("packaged").propose(site_from_json(example["site"][0])).in_training_range
    )
