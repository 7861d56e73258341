import copy
import json
from dataclasses import fields, is_dataclass, replace
from functools import reduce
from operator import getitem

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.inputs.site_file import load_site, site_from_json
from gridwright.inputs.site_json import site_to_json
from gridwright.simulate.errors import Caution, InputError, cautions
from gridwright.simulate.site import Site, Sizes
from support.site_files import assert_same, flat_load
from support.weather_files import plain_table, written

STEPS = 96
SUN = np.maximum(np.sin(np.arange(STEPS) / 3.82), 0).tolist()
MONEY_TERMS = {"capex_fixed": 5, "rebate_per_kw": 1, "tax_credit": 0.1, "depreciation": "macrs_5"}
MONEY_TERMS |= {"replacement_cost_fraction": 0.7}
MONEY = {"capex_per_kw": 9, "om_per_kw_year": 2, "life_years": 12, **MONEY_TERMS}
EVERYTHING = {
    "holidays": ["2019-01-08"],
    "history": flat_load("2019-03-20", 30),
    "name": 'A "site" <b>é</b>',
    "currency": "EUR",
    "load": flat_load("2019-03-30", STEPS, clock_changes=[[26, 60]], utc_offset_minutes=60)
    | {"values": (np.arange(STEPS) / 7 + 3).tolist()},
    "finance": {"discount_rate": 0.03, "years": 9, "load_growth": 0.01, "tax_rate": 0.2}
    | {"escalation": {"electricity": 0.03, "fuel": -0.01, "om": 0.02}, "budget": 1e6}
    | {"loan": {"fraction": 0.5, "rate": 0.05, "years": 4}},
    "strategy": "combined",
    "pv": {"kw": {"min": 0.8, "max": 40, "unit": 0.4}, "profile": SUN, **MONEY}
    | {"degradation_per_year": 0.005},
    "wind": {"kw": "auto", "profile": SUN[::-1], "degradation_per_year": 0.01, **MONEY},
    "converter": {"efficiency": 0.97, "kw": 30, **MONEY},
    "battery": {
        **MONEY_TERMS,
        "rebate_per_kwh": 1,
        "fade_per_year": 0.02,
        "kwh": "auto",
        "kw": 20,
        "capex_per_kwh": 3,
        "capex_per_kw": 2,
        "om_per_kwh_year": 1,
        "life_years": 9,
        "life_cycles": 900,
        "cycle_life": [[0.2, 9000], [0.9, 2000]],
        "wear_cost_per_kwh": 0.01,
        "wear_weight": 2,
        "self_discharge_per_day": 0.001,
        "soc_max": 0.9,
        "soc_setpoint": 0.7,
        "charge_hours": [12, 18],
        "critical_discharge_kw": 4,
        "critical_charge_kw": 2,
        "grid_charging": False,
        "export": False,
    },
    "grid": {
        "buy": {"base": 0.1, "periods": [{"hours": [22, 6], "price": -0.03}]},
        "sell": 0.02,
        "import_limit_kw": 50,
        "export_limit_kw": 5,
        "demand_charges": [
            {
                "tiers": [{"up_to_kw": 5, "per_kw_month": 9}, {"per_kw_month": 4}],
                "days": "weekdays",
                "averaging_minutes": 120,
                "ratchet_fraction": 0.8,
                "ratchet_months": 6,
            }
        ],
        "energy_tiers": [{"up_to_kwh": 50, "extra_per_kwh": 0}, {"extra_per_kwh": 0.1}],
        "fixed_per_month": 7,
        "fixed_per_day": 1,
        "emissions_kg_per_kwh": 0.4,
        "outages": [{"start": "2019-04-01 10:00", "duration_hours": 3}],
        "critical_load_fraction": 0.5,
    },
    "generators": [
        {
            "kind": "diesel",
            "kw": "auto",
            "fuel_price": 1,
            "quadratic_cost": 0.01,
            **MONEY,
            "start_cost": 3,
            "ramp_kw_per_hour": 5,
            "om_per_kw_running_hour": 0.1,
            "om_per_kwh": 0.01,
            "life_running_hours": 9000,
            "min_run_hours": 2,
            "min_rest_hours": 3,
        }
    ],
    "flexible_load": {"limit_kw": 11, "hours": [8, 12], "value_per_kwh": 0.05},
    "reliability": {
        "unserved_cost_per_kwh": 5,
        "max_unserved_fraction": 0.1,
        "reserve_fraction": 0.1,
        "min_renewable_fraction": 0.2,
    },
}


def fields_left_at_default(part):
    for field in fields(part):
        value = getattr(part, field.name)
        if not isinstance(value, np.ndarray) and value == field.default:
            yield f"{type(part).__name__}.{field.name}"
        for inner in value if isinstance(value, tuple) else (value,):
            if is_dataclass(inner) and type(inner).__name__ != "Size":
                yield from fields_left_at_default(inner)


def test_the_site_file_reaches_every_field_of_the_simulator():
    # A C-rate and a catalogue exclude `kw`, `existing` the incentives, and `must_run` a rest.
    left = {name.partition(".")[2] for name in fields_left_at_default(load_site(EVERYTHING))}
    of_other_tariffs = {"source_weights", "billed_months", "yearly"}  # See the tests of bills.
    of_other_tariffs |= {"kwh_per_kw", "demand", "shared", "netted"}
    left.discard("repays_starting_charge")  # It follows from the sizes.
    left -= {"bills", "building", "read_steps", "estimated_by", "whole_year"}  # See thin/.
    left.discard("history")  # See the tests of that section.
    assert left - of_other_tariffs == {
        "c_rate",
        "catalogue",
        "existing",
        "must_run",
        "source_files",
    }


@pytest.mark.parametrize(
    "change",
    [
        lambda site: site,
        lambda site: site.without_battery(),
        lambda site: site.with_sizes(Sizes(10, 5, 4, 3, (2,))),
        lambda site: site.part(20, 40),
        lambda site: replace(site, strategy="cycle_charging", load_kw=site.load_kw * 3),
        lambda site: replace(site, grid=replace(site.grid, sell=None), notes=()),
        lambda site: replace(site, battery=replace(site.battery, soc_setpoint=0.8, soc_max=0.6)),
        lambda site: Site(site.timeline, site.load_kw, generators=site.generators),
    ],
)
def test_a_site_comes_back_from_json_identical(change):
    site = change(load_site(EVERYTHING))
    assert_same(site, site_from_json(site_to_json(site)))


def test_known_cases_come_back_identical(shared):
    for path in sorted((shared / "cases").glob("*.yaml")):
        site = load_site(path)
        assert_same(site, site_from_json(site.to_json()))


@pytest.mark.parametrize("name", ["victoria_2014", "ucsd_library_2019", "cambridge_b5_2018"])
def test_real_loads_with_clock_changes_and_zeros_come_back_identical(shared, name):
    site = load_site({"load": shared / f"data/load/{name}.csv", "grid": {"buy": 0.2}})
    assert_same(site, site_from_json(site.to_json()))


def test_the_json_is_a_versioned_site_file(tmp_path):
    site = load_site(EVERYTHING)
    assert json.loads(site.to_json())["format_version"] == 1
    for name in ("site.json", "site.yaml"):
        (tmp_path / name).write_text(site.to_json())
        assert_same(site, load_site(tmp_path / name))
    with pytest.raises(InputError, match="cannot be replaced"):
        load_site(tmp_path / "site.json", load=flat_load())


def places(value, path=()):
    if isinstance(value, dict) or (isinstance(value, list) and len(value) < 10):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from places(value[key], (*path, key))


ODD_VALUES = [None, "", "x", -1, 0, 1e-300, 1e30, float("nan"), float("inf"), True, [], {}, [[]]]


@settings(max_examples=600)
@given(st.sampled_from(list(places(EVERYTHING))), st.sampled_from(ODD_VALUES))
def test_any_odd_value_is_refused_or_gives_a_site_that_can_be_stored(path, value):
    document = parent = copy.deepcopy(EVERYTHING)
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = value
    try:
        site = load_site(document, allow_files=False)
    except InputError as error:
        assert str(error).startswith("site")
    else:
        assert_same(site, site_from_json(site.to_json()))


ARRAY = {"tilt": 30, "azimuth": 170, "albedo": 0.3, "losses": 0.1, "inverter_efficiency": 0.9}
SPEEDS = {"hub_height_m": 30, "shear_exponent": 0.2, "cut_in_m_s": 3, "cut_out_m_s": 20}
MODELS = [
    {
        "pv": {"kw": 5, "noct_celsius": 44, "temperature_coefficient": -0.004, "dc_ac_ratio": 1.5}
        | ARRAY,
        "wind": {"turbines": 2, "turbine_kw": 9, "rated_m_s": 12, "losses": 0.1} | SPEEDS,
    },
    {
        "pv": {"panels": {"area_m2": 2, "efficiency": 0.2, "count": 9}, "om_per_kwh": 0.1} | ARRAY,
        "wind": {"kw": 9, "turbine_kw": 9, "rotor_diameter_m": 7, "power_coefficient": 0.3}
        | {"efficiency": 0.9, "air_density_kg_m3": 1.1}
        | SPEEDS,
    },
]


@pytest.mark.parametrize("models", [{}, *MODELS])
def test_no_number_or_switch_is_accepted_and_ignored(tmp_path, models):
    document = EVERYTHING
    if models:
        sky = plain_table().assign(wind_speed=np.linspace(0, 25, 168))
        weather = {"file": written(tmp_path, sky), "latitude": 40, "longitude": 0}
        document = {"load": flat_load(), "weather": weather | {"wind_height_m": 12}, **models}

    def reading(document):
        try:
            return replace(load_site(document), notes=()).to_json()
        except InputError:
            return None

    before = reading(document)
    assert before
    for *parents, key in places(document):
        changed = copy.deepcopy(document)
        parent = reduce(getitem, parents, changed)
        if isinstance(value := parent[key], bool):
            parent[key] = not value
        elif isinstance(value, int | float):
            parent[key] += 1 if isinstance(value, int) else value / 50
        else:
            continue
        assert reading(changed) != before, (*parents, key)


def test_warnings_stay_warnings_and_a_file_without_them_has_none():
    load = {"values": [5] * 48, "start": "2019-01-07", "step_minutes": 60}
    site = load_site({"load": load, "grid": {"buy": 0.2}})
    notes = ("First.", Caution("A guess."), *site.notes)
    document = json.loads(replace(site, notes=notes).to_json())
    again = site_from_json(json.dumps(document))
    assert again.notes == notes
    assert "A guess." in cautions(again.notes)
    assert "First." not in cautions(again.notes)
    del document["warnings"]
    assert not cautions(site_from_json(json.dumps(document)).notes)
