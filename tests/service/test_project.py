"""Today's site, the bills and the project, on sites that can be worked by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridwright
from gridwright.reporting import summary
from gridwright.service import result as results
from support.commands import island_site, two_price_site

BUILT = {"kwh": 40, "kw": 10}
DIESEL = {"name": "old", "kw": 12, "fuel_price": 1, "fuel_per_kwh": 0.3, "capex_per_kw": 300}


def with_pv(site, **keys):
    """5 kW from 08:00 to 16:00, which takes 4 a day, or 1,460 a year, off the bill."""
    days = len(site["load"]["values"]) // 24
    sun = site["load"] | {"values": ([0] * 8 + [1] * 8 + [0] * 8) * days}
    return site | {"pv": {"kw": 5, "profile": sun, "capex_per_kw": 2000, **keys}}


def island(kw="auto", **keys):
    """Its battery starts with enough for the first night."""
    site = island_site(kw, **keys)
    site["battery"]["soc_initial"] = 0.5
    return site


def shown(result):
    return {label: f"{figure} {detail}" for label, figure, detail in summary.lines(result)}


def test_bills_and_returns_are_those_worked_by_hand():
    record = gridwright.size(two_price_site()).to_dict()
    days = pd.date_range("2023-01", periods=12, freq="MS").days_in_month.to_numpy()
    assert record["bills"] == {"today": approx(40 * days), "after": approx(24 * days)}
    assert record["bill_months"][::11] == ["2023-01", "2023-12"]
    project = record["project"]
    assert project.pop("cash_flow") == approx([-4500] + [5840] * 10)
    assert 5840 * (1 - (1 + (rate := project.pop("irr"))) ** -10) / rate == approx(4500)
    paybacks = dict.fromkeys(("payback_years", "discounted_payback_years"), 4500 / 5840)
    assert project == approx({"investment": 4500, "npv": 53_900} | paybacks)
    assert record["product"] is None


def test_each_payback_stands_beside_its_own_investment():
    result = gridwright.dispatch(with_pv(two_price_site(days=2, battery=BUILT)))
    lines = shown(result)
    assert lines["Bill today"].startswith("14,600") and lines["Bill after"].startswith("7,300")
    assert lines["Investment"].startswith("14,500")
    assert lines["Payback"].startswith("2.0 years against today")
    assert lines["Battery payback"].startswith("0.8 years against no battery: 4,500 more")


def test_an_existing_part_is_in_today_and_cancels():
    owned = {"existing": True, "life_years": 4, "om_per_kw_year": 30}
    result = gridwright.size(with_pv(two_price_site(days=2), **owned))
    assert sum(result.bills["today"]) == approx(2 * 36)
    assert result.project.cash_flow == approx([-4500] + [5840] * 10)
    # It is bought again in years 4 and 8, and has half its life left.
    assert result.outcome.npc == approx(4500 + 15_000 + 10 * (150 + 7300))


def test_a_site_with_nothing_new_has_no_returns():
    site = with_pv(two_price_site(days=2, battery=BUILT | {"existing": True}), existing=True)
    result = gridwright.dispatch(site)
    assert result.project == (0, 0, None, None, None, [0] * 11)
    assert "Payback" not in shown(result)


def test_an_existing_converter_is_maintained_with_or_without_the_battery():
    converter = {"kw": 10, "om_per_kw_year": 7, "existing": True}
    result = gridwright.dispatch(two_price_site(days=2, battery=BUILT, converter=converter))
    assert result.project.cash_flow == approx([-4500] + [5840] * 10)


def test_tax_credit_loan_and_escalation_reach_the_project_and_its_file(tmp_path):
    site = two_price_site(days=2, battery=BUILT | {"tax_credit": 0.2, "depreciation": 2})
    site["finance"] = {"discount_rate": 0.1, "years": 3, "escalation": {"electricity": 0.1}}
    site["finance"] |= {"tax_rate": 0.25, "loan": {"fraction": 0.4, "rate": 0.1, "years": 1}}
    result = gridwright.dispatch(site)
    first = 4380 + 900 + 562.5 - 1800 - 0.75 * 180
    expected = [-2700, first, 4380 * 1.1 + 562.5, 4380 * 1.21]
    assert result.project.cash_flow == approx(expected)
    assert result.project.npv == approx(expected @ 1.1 ** -np.arange(4.0))
    assert result.project.npv == approx(result.today.outcome.npc - result.outcome.npc)
    assert result.to_dict()["operating_cost"] == approx(2 * 24)
    lines = shown(result)
    assert lines["Payback"].startswith("0.7 years on the 2,700 not borrowed")
    assert lines["Payback with no loan"].startswith("0.8 years on all 4,500")  # over 5,842.50
    result.write(tmp_path)
    table = pd.read_csv(tmp_path / "cash_flow.csv", index_col="year")
    assert list(table.sum(axis=1)) == approx(expected)
    assert list(table["tax_credit"]) == [0, 900, 0, 0]


@pytest.mark.parametrize(("kw", "today_kw"), [("auto", 10), (25, 25), (6, 10), ({"max": 6}, 10)])
def test_an_island_with_nothing_is_set_against_generators_that_carry_the_load(kw, today_kw):
    result = gridwright.size(island(kw))
    assert result.today.outcome.sizes.generator_kw == approx((today_kw,))
    assert sum(result.bills["today"]) == approx(480 * 0.3)
    assert result.project.investment == approx(result.outcome.investment - 300 * today_kw)
    assert result.project.npv == approx(300 * today_kw + 262_800 - result.outcome.npc)


def test_several_free_generators_are_chosen_by_their_cost():
    dear = DIESEL | {"name": "dear", "kw": "auto", "fuel_per_kwh": 0.5}
    site = island_site()
    result = gridwright.size(site | {"generators": [dear, *site["generators"]]})
    assert result.today.outcome.sizes.generator_kw == approx((0, 10), abs=0.05)


def test_today_is_free_of_the_projects_renewable_share():
    owned = [DIESEL | {"existing": True}]
    site = island_site(generators=owned, reliability={"min_renewable_fraction": 0.5})
    assert sum(gridwright.size(site).bills["today"]) == approx(480 * 0.3)


def test_a_site_that_cannot_be_served_today_has_no_project(tmp_path):
    result = gridwright.size(island(generators=[DIESEL | {"kw": 6, "existing": True}]))
    record = result.to_dict()
    assert (record["project"], record["bills"]["today"]) == (None, None)
    assert any("cannot serve the load" in note for note in record["notes"])
    assert "cash_flow.csv" not in [path.name for path in result.write(tmp_path)]


def test_today_waits_until_it_is_asked_for(monkeypatch):
    monkeypatch.setattr(results, "find_today", lambda _: 1 / 0)
    assert gridwright.size(two_price_site(days=2)).annual_cost == approx(9210)


def test_today_is_found_even_after_a_search_that_used_all_the_time():
    dear = DIESEL | {"name": "dear", "kw": "auto", "fuel_per_kwh": 0.5}
    site = island_site()
    answer = gridwright.size(site | {"generators": [dear, *site["generators"]]}).answer
    late = results.Result(replace(answer, seconds=answer.options.time_limit_seconds + 1))
    assert late.today.outcome.sizes.generator_kw == approx((5, 5))


def test_a_new_part_with_no_price_is_pointed_out():
    site = with_pv(two_price_site(days=2, battery=BUILT), capex_per_kw=0)
    assert any(note.startswith("pv has no price") for note in gridwright.dispatch(site).notes)
    site["pv"]["existing"] = True
    assert not any("has no price" in note for note in gridwright.dispatch(site).notes)


def test_an_absurd_life_is_a_warning_that_names_its_cap():
    site = island_site(generators=[DIESEL | {"life_running_hours": 125 * 8760}], pv=None)
    del site["battery"]
    (warning,) = gridwright.dispatch(site).warnings
    assert "old gets a life of 125 years" in warning and "`life_years`" in warning
    site["generators"][0]["life_years"] = 25
    assert not gridwright.dispatch(site).warnings


def test_the_product_is_the_one_that_pays_best():
    # A kWh moved saves 146 a year, up to the evening's 40.
    catalogue = [
        {"name": "Small", "kwh": 12, "kw": 3, "price": 1200, "max_count": 5},
        {"name": "Large", "kwh": 40, "kw": 10, "price": 6000},
    ]
    unsized = dict.fromkeys(("kwh", "kw", "capex_per_kwh", "capex_per_kw"))
    site = two_price_site(days=2, battery=unsized | {"catalogue": catalogue, "capex_fixed": 500})
    record = gridwright.size(site).to_dict()
    assert record["product"] == {"name": "Small", "count": 4}
    assert record["project"]["cash_flow"] == approx([-5300] + [5840] * 10)
    assert not any("bound" in note for note in record["notes"])
    site["battery"]["capex_fixed"] = 60_000
    assert gridwright.size(site).product is None
