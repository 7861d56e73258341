"""An island that runs on its inverters alone is warned of."""

import pytest

import gridwright

UNIT = {"kw": 10, "min_load": 0.2, "fuel_price": 1, "fuel_per_kwh": 1}
ISLAND = {
    "load": {"values": [2, 2, 2, 0, 2, 2], "start": "2025-01-01", "step_minutes": 30},
    "battery": {"kwh": 3, "kw": 5, "soc_min": 0, "soc_max": 1, "soc_initial": 1}
    | {"charge_efficiency": 1, "discharge_efficiency": 1},
    "generators": [UNIT],
    "strategy": "load_following",
}


def warnings_of(**changes):
    result = gridwright.dispatch(gridwright.load_site(ISLAND | changes))
    return [warning for warning in result.warnings if "form the grid" in warning]


def test_the_warning_counts_the_hours_with_load_and_no_unit_and_names_the_keys():
    (warning,) = warnings_of()
    for words in ("1.5 of its 3 hours", "battery's inverter", "must_run", "reserve_fraction"):
        assert words in warning


@pytest.mark.parametrize(
    "changes",
    [
        {"generators": [UNIT | {"must_run": True}]},
        {"reliability": {"reserve_fraction": 0.1}},
        {"grid": {"buy": 0.1}},
    ],
)
def test_a_running_unit_a_reserve_or_a_grid_needs_no_warning(changes):
    assert not warnings_of(**changes)
