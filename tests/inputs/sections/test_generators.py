import json

import pytest

from gridwright import InputError, load_site
from gridwright.simulate.equipment import Generator, Size
from support.site_files import noted, refusal, site_with


def generator(**keys):
    return site_with(generators=[{"kw": 100, **keys}]).generators[0]


def test_run_times_and_must_run_survive_the_sites_json_and_appear_only_where_used():
    units = [{"min_run_hours": 2.5, "min_rest_hours": 1}, {"must_run": True}, {}]
    text = site_with(generators=[{"kw": 100, **keys} for keys in units]).to_json()
    again = load_site(json.loads(text)).generators
    times = [(unit.min_run_hours, unit.min_rest_hours, unit.must_run) for unit in again]
    assert times == [(2.5, 1, False), (0, 0, True), (0, 0, False)]
    stored, keys = json.loads(text), {"min_run_hours", "min_rest_hours", "must_run"}
    for site in (stored, stored["whole_year"]):
        assert [keys & set(unit) for unit in site["generators"]] == list(map(set, units))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"must_run": True, "min_run_hours": 2}, "min_run_hours.* no effect with must_run"),
        ({"must_run": True, "min_rest_hours": 2}, "min_rest_hours.* no effect with must_run"),
        ({"min_run_hours": -1}, "min_run_hours"),
        ({"min_rest_hours": 1e30}, "min_rest_hours"),
        ({"must_run": "often"}, "must_run"),
    ],
)
def test_times_that_make_no_sense_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        generator(**keys)


def test_a_name_brings_no_preset():
    assert generator(name="diesel") == Generator("diesel", Size.fixed(100))


def test_a_kind_brings_physical_values_and_no_money():
    site = site_with(generators=[{"kind": "Diesel", "kw": 100, "min_load": 0.25}])
    physical = {"fuel_per_kwh": 0.246, "fuel_per_kw_hour": 0.08145, "emissions_kg_per_fuel": 2.68}
    assert site.generators == (Generator("diesel", Size.fixed(100), "diesel", 0.25, **physical),)
    assert noted(site, "litres of diesel: fuel_per_kwh 0.246, fuel_per_kw_hour 0.08145")
    assert noted(site, "its fuel is free")


def test_fuel_in_the_users_own_unit_is_never_mixed_with_a_presets():
    unit = generator(kind="diesel", fuel_per_kwh=0.07, fuel_price=4)
    assert (unit.fuel_per_kw_hour, unit.emissions_kg_per_fuel, unit.min_load) == (0, 0, 0.3)


def test_a_gas_unit_costs_its_price_over_heating_value_and_efficiency():
    unit = generator(efficiency="25%", heating_value_kwh_per_fuel=10, fuel_price=0.5)
    assert unit.fuel_price * unit.fuel_per_kwh == pytest.approx(0.2)


def test_a_fuel_cells_efficiency_is_its_share_of_the_reversible_voltage():
    unit = generator(cell_volts=0.6145, heating_value_kwh_per_fuel=33.3)
    assert unit.fuel_per_kwh == pytest.approx(2 / 33.3)
    assert generator(kind="fuel cell").fuel_per_kwh == pytest.approx(1.229 / 0.65 / 9.7)


def test_om_can_be_stated_per_kwh_and_per_running_hour():
    unit = generator(
        fuel_price=2,
        fuel_per_kwh=0.25,
        fuel_per_kw_hour=0.03,
        om_per_kwh=0.05,
        om_per_running_hour=4,
    )
    assert (unit.om_per_kwh, unit.om_per_kw_running_hour) == pytest.approx((0.05, 4 / 100))


@pytest.mark.parametrize(
    ("units", "words"),
    [
        ([{"name": "a", "kw": 1}] * 2, "generators[1].name: two generators are called 'a'"),
        ([{"kw": 1}] * 63, "at most 62"),
        ([{"kw": "auto"}], "has no price"),
        ([{"kw": 1, "kind": "deisel"}], "Did you mean `diesel`?"),
        ([{"kw": 1, "gas_price": 1}], "Did you mean `fuel_price`?"),
        ([{"kw": 1, "fuel_price": 1}], "fuel_price: has no effect"),
        ([{"kw": 1, "efficiency": 0.3}], "`heating_value_kwh_per_fuel` is missing"),
        ([{"kw": 1, "efficiency": 0.3, "fuel_per_kwh": 1}], "Keep one"),
        ([{"kw": 1, "kind": "fuel_cell", "cell_volts": 48}], "one cell"),
        ([{"kw": 1, "min_load": 30}], "write 30%"),
    ],
)
def test_an_impossible_generator_is_refused(units, words):
    assert words in refusal(generators=units)
