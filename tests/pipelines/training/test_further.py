"""`retrain` from the champions, with no stage of the pipeline."""

import shutil
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from gridwright.features.sizing.use_cases import ENCODINGS
from gridwright.models.registry import location
from gridwright.models.registry.location import (
    DISPATCH_MODEL,
    SIZING_MODEL,
    open_store,
    packaged_file,
)
from gridwright.models.registry.versions import find_model, load_policy, load_sizing_model
from gridwright.models.sizing.model import Part, SizingModel
from gridwright.models.sizing.training_range import TrainingRange
from gridwright.pipelines.data.sources.library import LoadSource
from gridwright.pipelines.runtime.new_workspace import create_workspace
from gridwright.pipelines.training.dispatch import fine_tuning
from gridwright.pipelines.training.retrain import retrain
from gridwright.simulate.timeline import Timeline
from support.workspaces import SMALL


def test_the_controller_is_checked_only_on_months_after_all_that_it_learns_from():
    def months(days):
        hours = Timeline(datetime(2023, 1, 1), 60, 24 * days)
        return fine_tuning._last_months(LoadSource.of("m", "own", hours, np.ones(24 * days)))

    pairs = months(350)  # December is not whole.
    assert [month.timeline.start.month for _, month in pairs] == [6, 7, 8, 9, 10, 11]
    assert pairs[0][0].timeline.hours == 151 * 24
    assert all(month.follows == before.name for before, month in pairs)
    assert months(240) == []


@pytest.fixture
def packaged(tmp_path_factory, monkeypatch):
    """The real controller, and a sizing network that corrects nothing yet."""
    controller, encoding = packaged_file(DISPATCH_MODEL), ENCODINGS["connected"]
    monkeypatch.setattr(location, "PACKAGED_FOLDER", tmp_path_factory.mktemp("packaged"))
    shutil.copy(controller, location.PACKAGED_FOLDER)
    inputs, outputs = len(encoding.feature_names), len(encoding.target_names)
    arrays = {"mean": np.zeros(inputs), "deviation": np.ones(inputs)}
    for n, shape in enumerate([(1, inputs, 2), (1, 2, outputs)]):
        arrays |= {f"weight_{n}": np.zeros(shape), f"bias_{n}": np.zeros((1, 1, shape[2]))}
    seen = TrainingRange(arrays["mean"], arrays["deviation"], frozenset())
    part = Part(encoding, "network", arrays, seen)
    SizingModel("network", {"connected": part}, "").save(packaged_file(SIZING_MODEL))


@pytest.mark.slow
def test_a_new_workspace_learns_a_load_from_the_packaged_models(packaged, tmp_path, monkeypatch):
    workspace = create_workspace(tmp_path, SMALL | {"champion": {"packaged": True}})
    few = {"TAUGHT": {"peaks": 3}, "JUDGED": {"peaks": 2}, "OTHER_YEARS": 2}
    for name, value in (few | {"DESCENT": replace(fine_tuning.DESCENT, updates=3)}).items():
        monkeypatch.setattr(fine_tuning, name, value)
    meter = tmp_path / "examples" / "office_load.csv"
    report = retrain(workspace, meter)
    [controller] = (one.decision for one in report.others if one.name == DISPATCH_MODEL)
    assert report.added and not (tmp_path / "dvc.lock").exists()
    assert controller.evidence == "6 held-out months of the new load"
    for decision, load in ((report.decision, load_sizing_model), (controller, load_policy)):
        name, (_, against) = decision.new.model.partition("/")[0], decision.comparisons
        assert against.rival == f"{name}/1 (packaged)"
        assert against.low <= against.ours - against.theirs <= against.high
        assert not decision.moved or against.high < 0
        champion = find_model(name, "champion", workspace).label
        assert champion == (decision.new.model if decision.moved else "packaged")
        assert decision.reason in open_store(workspace).get_model_version(name, "2").description
        old, new = (load(alias, workspace).arrays for alias in ("packaged", "retrained"))
        assert old.keys() == new.keys()
        same = [np.array_equal(old[key], new[key]) for key in old]
        assert any(same) and not all(same)
    again = retrain(workspace, meter)
    assert (again.added, again.decision, again.scenarios_labelled) == (False, None, 0)
