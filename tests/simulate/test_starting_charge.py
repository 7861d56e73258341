"""A battery's starting charge earns nothing when a short span is repeated to make a year."""

from dataclasses import replace

import numpy as np
import pytest

import gridwright
from gridwright.simulate.site import RULES
from support.site_files import flat_load, site_with

BUILT = {"kwh": 3000, "kw": 100}
DEAR_MORNING = {"base": 0.1, "periods": [{"hours": [0, 8], "price": 0.9}]}
DIESEL = {"kw": 80, "kind": "diesel", "fuel_price": 1.2, "start_cost": 9, "min_load": 0.3}


def one_day(battery, hours=24, **sections):
    sections = {"grid": {"buy": 0.3}, "strategy": "load_following"} | sections
    return site_with(load=flat_load(steps=hours, kw=50), battery=battery, **sections)


def as_if_chosen(site):
    return replace(site, battery=replace(site.battery, repays_starting_charge=True))


@pytest.mark.parametrize(
    ("strategy", "method", "hours", "leak"),
    [
        *((rule, "exact", 24, 0) for rule in RULES),
        ("load_following", "auto", 6, 0),
        ("load_following", "exact", 72, 0.05),
        pytest.param("load_following", "pso", 24, 0, marks=pytest.mark.slow),
        pytest.param("forecast", "exact", 24, 0, marks=pytest.mark.slow),
    ],
)
def test_no_battery_pays_on_one_flat_price(strategy, method, hours, leak):
    battery = {"kwh": {"max": 3000}, "c_rate": 0.5, "capex_per_kwh": 100}
    site = one_day(battery | {"self_discharge_per_day": leak}, hours, strategy=strategy)
    result = gridwright.size(site, method=method)
    assert result.sizes.battery_kwh == 0
    assert result.annual_cost == pytest.approx(50 * 8760 * 0.3)


@pytest.mark.parametrize("kwh", [500, 5000])
@pytest.mark.parametrize(
    "supply",
    [
        {},
        {"grid": {"buy": DEAR_MORNING}},
        {"grid": {"buy": 0.1, "demand_charges": [{"per_kw_month": 30}]}},
        {"grid": None, "generators": [DIESEL]},
        {
            "grid": {"buy": 0.3, "outages": [{"hours": [0, 2]}]},
            "reliability": {"unserved_cost_per_kwh": 4},
        },
    ],
)
def test_a_battery_that_only_empties_saves_nothing(supply, kwh):
    # 500 kWh at these limits give four whole hours, so no generator runs for part of a step's load.
    site = one_day({"kwh": kwh, "kw": 100, "discharge_efficiency": 1}, **supply)
    result = gridwright.dispatch(as_if_chosen(site))
    assert result.outcome.energy.charged_kwh == 0 < result.outcome.energy.discharged_kwh
    assert result.annual_cost == pytest.approx(result.annual_cost_without_battery)
    assert any("starting charge" in note for note in result.notes)


def test_a_fixed_battery_is_priced_as_it_ran_with_a_warning_of_what_was_free():
    result, free_kwh = gridwright.dispatch(one_day(BUILT)), 3000 * 0.4 * 0.95
    assert result.to_dict()["operating_cost"] == pytest.approx(0.3 * (1200 - free_kwh))
    assert result.annual_cost == pytest.approx(365 * 0.3 * (1200 - free_kwh))
    assert f"worth {365 * 0.3 * free_kwh:,.0f} a year" in " ".join(result.warnings)


def test_energy_that_is_stored_and_used_still_earns():
    # 100 kWh at the start, and 200 kWh of surplus at noon: only the second comes every day.
    pv = {"kw": 250, "profile": {"values": np.eye(24)[12]}}
    battery = {"kwh": 400, "kw": 400, "soc_min": 0, "soc_initial": 0.25}
    battery |= {"charge_efficiency": 1, "discharge_efficiency": 1}
    result = gridwright.dispatch(as_if_chosen(one_day(battery, pv=pv)))
    assert result.savings.annual_saving == pytest.approx(365 * 200 * 0.3)


def test_a_whole_year_is_priced_as_it_ran():
    result = gridwright.dispatch(one_day(BUILT, hours=8760))
    assert result.annual_cost == pytest.approx(0.3 * (50 * 8760 - 3000 * 0.4 * 0.95))


def test_an_island_that_leans_on_its_starting_charge_is_warned():
    site = as_if_chosen(one_day(BUILT, grid=None, generators=[DIESEL]))
    assert "starting charge" in " ".join(gridwright.dispatch(site).warnings)
    empty = replace(site, battery=replace(site.battery, soc_initial=0.1))
    assert "starting charge" not in " ".join(gridwright.dispatch(empty).warnings)
