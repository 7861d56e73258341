"""A site stored as JSON opens whole, and gives the result that the release gave."""

import io
import json

import pandas as pd
import pytest

import gridwright
from gridwright.inputs.site_file import site_from_json
from release import questions, stored
from release.stored import differences, result_differences, without


@pytest.mark.parametrize("name", stored.names("sites"))
def test_a_site_is_written_again_with_all_that_it_held(name):
    released, written = stored.record(f"sites/{name}.json"), questions.site(name).to_json()
    today = json.loads(written)
    assert differences(without(released, "format_version", "notes"), today, 1e-12) == []
    assert set(released["notes"]) <= set(today["notes"])
    assert without(json.loads(site_from_json(written).to_json()), "notes") == without(
        today, "notes"
    )


def test_a_stored_site_is_also_a_site_file():
    loaded = gridwright.load_site(stored.FIXTURES / "sites" / "whole_tariff.json")
    assert loaded.to_json() == questions.site("whole_tariff").to_json()


@pytest.mark.parametrize("name", stored.names("results"))
def test_a_result_keeps_its_keys_and_figures(name):
    released = stored.record(f"results/{name}.json")
    today = questions.result(name, questions.site(name)).to_dict()
    # An optimum is flat, so the design that reaches it is less sharply defined than its cost.
    tolerance = 1e-3 if released["strategy"] == "optimal" else 1e-7
    assert result_differences(released, today, tolerance) == []
    assert today["annual_cost"] == pytest.approx(released["annual_cost"], rel=1e-6)


@pytest.mark.parametrize("name", stored.names("schedules"))
def test_a_schedule_keeps_its_columns_and_flows(name):
    released = pd.read_csv(io.StringIO(stored.text(f"schedules/{name}.csv.gz")))
    schedule = gridwright.dispatch(questions.site(name)).schedule
    today = pd.read_csv(io.StringIO(schedule.to_csv(index=False)))
    pd.testing.assert_frame_equal(today[released.columns], released, rtol=1e-7, atol=1e-7)


def test_uncertainty_keeps_its_keys_and_columns():
    def keys(record):
        return set(pd.json_normalize(record))

    released = stored.record("uncertainty.json")
    today = questions.uncertainty(gridwright.dispatch(questions.site("office")))
    assert keys(released["record"]) <= keys(today.to_dict())
    assert set(released["columns"]) <= set(today.samples)
