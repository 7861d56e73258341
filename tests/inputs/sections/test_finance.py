import json

import pytest

from gridwright.inputs.site_file import site_from_json
from gridwright.inputs.site_json import site_to_json
from gridwright.simulate.economics.finance import Escalation, Finance, Loan
from gridwright.simulate.site import Sizes
from support.site_files import assert_same, noted, refusal, site_with

PV = {"kw": 5, "profile": [0.5] * 168, "capex_per_kw": 1000}
WALL = {"name": "Wall", "kwh": 5, "kw": 2, "price": 3000, "max_count": 3}
TAXED = {"finance": {"tax_rate": 0.2}}


def test_every_term_is_read_as_a_number_or_a_percentage():
    terms = {"discount_rate": "8%", "years": 25, "escalation": {"electricity": "3%", "om": -0.01}}
    terms |= {"load_growth": "1%", "tax_rate": "21%", "budget": 4000}
    site = site_with(
        finance=terms | {"loan": {"fraction": "60%", "rate": 0.06, "years": 25}},
        pv=PV | {"depreciation": "MACRS-7", "tax_credit": "30%", "kw": "auto"},
    )
    rising, loan = Escalation(0.03, 0, -0.01), Loan(0.6, 0.06, 25)
    assert site.finance == Finance(0.08, 25, rising, 0.01, 0.21, loan, 4000)
    assert (site.pv.depreciation, site.pv.tax_credit) == ("macrs_7", 0.3)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"pv": PV | {"tax_credit": 30}}, "pv.tax_credit: must be at least 0 and at most 1"),
        ({"finance": {"tax_rate": 21}}, "write 21%"),
        ({"finance": {"escalation": 0.03}}, "such as electricity, fuel, om"),
        ({"finance": {"loan": {"fraction": 0.5, "rate": 0.05, "years": 21}}}, "longer than the"),
        ({"finance": {"loan": {"fraction": 0.5, "years": 5}}}, "`rate` is missing"),
        ({"pv": PV | {"rebate_per_kw": 1001}}, "pv.rebate_per_kw: makes a rebate of 1,001"),
        ({"pv": PV | {"depreciation": 10}}, "Give finance.tax_rate"),
        ({"pv": PV | {"depreciation": "macrs_9"}, **TAXED}, "Write macrs_5, macrs_7, or"),
        ({"pv": PV | {"depreciation": 7.5}, **TAXED}, "whole number"),
        ({"pv": PV | {"degradation_per_year": 0.5}}, "write 0.5%"),
        ({"pv": PV | {"existing": True, "kw": "auto"}}, "pv.existing: says that the part is owned"),
        ({"pv": PV | {"existing": True, "tax_credit": 0.3}}, "not bought at year 0"),
        ({"pv": PV | {"capex_per_kw": 0, "tax_credit": 0.3}}, "no purchase price"),
        ({"pv": PV | {"capex_per_kw": 0, "replacement_cost_fraction": 0.5}}, "with no price"),
        ({"pv": PV | {"kw": "auto", "rebate_per_kw": 1000}}, "costs nothing after its incentives"),
        ({"battery": {"kwh": 5, "capex_per_kw": 9, "existing": True}}, "its size is free"),
        ({"battery": {"catalogue": [WALL], "kwh": 5}}, "battery.kwh: has no effect beside a"),
        ({"battery": {"catalogue": [WALL], "existing": True}}, "battery.catalogue: has no effect"),
        ({"battery": {"catalogue": [WALL, WALL]}}, "two products are called 'Wall'"),
        ({"battery": {"catalogue": []}}, "is empty"),
        ({"battery": {"catalogue": [WALL | {"max_count": 0}]}}, "must be at least 1"),
        ({"battery": {"catalogue": [WALL], "rebate_per_kwh": 700}}, "3,500 on 5 kWh and 2 kW"),
        (
            {"battery": {"catalogue": [WALL]}, "converter": {"existing": True}},
            "converter.existing: says",
        ),
        (
            {"pv": PV, "generators": [{"kw": 3}, {"kw": 3, "rebate_per_kw": 1}]},
            "generators[1].rebate_per_kw",
        ),
    ],
)
def test_terms_that_make_no_sense_are_refused(sections, words):
    assert words in refusal(**sections)


def test_a_part_that_would_earn_by_standing_idle_is_refused():
    # Unused, it comes back whole as salvage, worth 75% today, on top of a credit of 30%.
    battery = {"c_rate": 1, "capex_per_kwh": 300, "life_cycles": 5000, "tax_credit": 0.3}
    finance = {"discount_rate": 0.03, "years": 10}
    assert "`life_years`" in refusal(battery=battery, finance=finance)
    assert site_with(battery=battery | {"life_years": 15}, finance=finance).battery


def test_a_rebate_on_power_may_be_set_against_a_price_on_energy():
    battery = {"kwh": "auto", "c_rate": 0.5, "capex_per_kwh": 300, "rebate_per_kw": 500}
    assert site_with(battery=battery).battery.rebate_per_kw == 500
    assert "rebate of 350 on 1 kWh and 0.5 kW" in refusal(battery=battery | {"rebate_per_kw": 700})


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"pv": PV | {"replacement_cost_fraction": 0.5}}, "lasts the whole project"),
        ({"pv": PV, **TAXED}, "pv has no `depreciation`"),
        ({"pv": PV | {"depreciation": 30}, **TAXED}, "outlasts the project"),
        ({"pv": PV | {"depreciation": 5, "existing": True}, **TAXED}, "never replaced"),
        ({"finance": {"escalation": {"fuel": 0.02}}}, "has no generator"),
        ({"finance": {"budget": 5}}, "finance.budget does not apply"),
        ({"finance": {"loan": {"fraction": 1, "rate": 0, "years": 2}}}, "finance.loan does not"),
    ],
)
def test_a_term_that_is_idle_gets_a_note(sections, words):
    assert noted(site_with(**sections), words)
    assert not noted(site_with(pv=PV), words)


def test_a_catalogue_and_existing_parts_come_back_from_json():
    battery = {"catalogue": [WALL, {"name": "Any", "kwh": 9, "kw": 9, "price": 8000}]}
    site = site_with(battery=battery | {"rebate_per_kw": 50}, pv=PV | {"existing": True})
    built = site.with_sizes(Sizes(10, 4, 5))
    assert built.battery.capex_per_kwh == 600
    for one in (site, built):
        assert_same(one, site_from_json(site_to_json(one)))


def test_a_site_without_these_terms_is_stored_without_them():
    stored = json.loads(site_with(pv=PV).to_json())
    assert set(stored["finance"]) == {"discount_rate", "years"}
    assert set(stored["pv"]) == {"kw", "profile", "capex_per_kw", "om_per_kw_year"}
