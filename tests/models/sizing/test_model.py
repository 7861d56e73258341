from dataclasses import replace

import numpy as np
import pytest

from gridwright import InputError
from gridwright.models.learning.model_file import read_model_file, write_model_file
from gridwright.models.registry.versions import load_sizing_model
from gridwright.models.sizing.model import SizingModel
from gridwright.models.sizing.training_range import TrainingRange
from gridwright.pipelines.data.scenarios.design import ScenarioId
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.simulate.site import Reliability

SEEN = TrainingRange.of(np.array([[0.0, 5.0], [10.0, 5.0]]), [["island"], ["grid"]])


@pytest.fixture(scope="module")
def sites(trained):
    scenarios = Scenarios.of(trained)
    load = next(load.name for load in scenarios.library.loads.values() if load.split == "train")
    return [scenarios.site(ScenarioId(load, "energy_prices", number)) for number in range(5)]


@pytest.mark.parametrize(
    ("features", "named"),
    [
        ([12, 5], None),
        ([-2, 5], None),
        ([13, 5], "peak is 13"),
        ([1, 6], "price"),
        ([np.nan, 5], "peak"),
    ],
)
def test_only_a_site_well_past_the_training_extremes_is_flagged(features, named):
    notes = SEEN.notes(np.array(features, float), ["peak", "price"], frozenset(["grid"]))
    assert [named in note for note in notes] == ([True] if named else [])


@pytest.mark.parametrize("family", ["forest", "network", "genetic"])
def test_a_batch_gives_what_single_proposals_do(trained, sites, family):
    model = load_sizing_model(family, trained)
    for site, proposal in zip(sites, model.propose_all(sites), strict=True):
        assert proposal.in_training_range
        alone = model.propose(site).sizes.vector()
        assert proposal.sizes.vector() == pytest.approx(alone, rel=1e-4)


def test_an_odd_site_and_an_unseen_feature_each_get_a_note(trained, sites):
    model, site = load_sizing_model(workspace=trained), sites[0]
    lossy = model.propose(replace(site, battery=replace(site.battery, charge_efficiency=0.2)))
    assert not lossy.in_training_range
    assert "round_trip" in lossy.notes[0]
    reserve = model.propose(replace(site, reliability=Reliability(reserve_fraction=0.1)))
    assert not reserve.in_training_range
    assert "operating reserve" in reserve.notes[0]


def test_a_model_of_other_features_is_refused(trained, tmp_path):
    arrays, header = read_model_file(trained.artifacts / "models/forest/model.safetensors")
    write_model_file(tmp_path / "old", arrays, header | {"feature_version": 0})
    with pytest.raises(InputError, match=r"other features \(version 0\)"):
        SizingModel.load(tmp_path / "old")
