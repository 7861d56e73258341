import json
from collections import defaultdict
from datetime import datetime, timedelta
from math import inf

import numpy as np
import pytest

from gridwright.simulate.economics.billing import Metered
from gridwright.simulate.economics.charges.fixed import FixedCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.errors import cautions
from support.site_files import assert_same, flat_load, noted, refusal, site_with

ALWAYS = [[0] * 24] * 12
FLAT = {
    "energyratestructure": [[{"rate": 0.1, "adj": 0.02}]],
    "energyweekdayschedule": ALWAYS,
    "energyweekendschedule": ALWAYS,
}
DEMAND = {"flatdemandstructure": [[{"rate": 10}]], "flatdemandmonths": [0] * 12}


def year_under(rate, load=None):
    return site_with(load=load or flat_load("2019-01-01", 8760), grid={"urdb": rate})


def through_tiers(amount, tiers):
    cost, below = 0.0, 0.0
    for price, end in tiers:
        cost += price * max(min(amount, end) - below, 0)
        below = end
    return cost


def bill_of(site):
    """What the site's tariff charges for its load."""
    return np.sum(site.grid.bills(site.timeline, Metered(site.load_kw, 0 * site.load_kw)))


def bill_from_the_json(rate, load_kw):
    """The same bill, hour by hour from the rate itself."""
    amounts = defaultdict(float)
    for step, kw in enumerate(load_kw):
        time = datetime(2019, 1, 1) + timedelta(hours=step)
        days, month = "weekday" if time.weekday() < 5 else "weekend", time.month - 1
        amounts["energyrate", month, rate[f"energy{days}schedule"][month][time.hour]] += kw
        peaks = [("demandrate", month, rate[f"demand{days}schedule"][month][time.hour])]
        if "flatdemandmonths" in rate:
            peaks.append(("flatdemand", month, rate["flatdemandmonths"][month]))
        for key in peaks:
            amounts[key] = max(amounts[key], kw)
    total = 12 * rate.get("fixedmonthlycharge", 0) + 365 * rate.get("fixedchargefirstmeter", 0)
    for (kind, _, period), amount in amounts.items():
        tiers = rate[f"{kind}structure"][period]
        total += through_tiers(
            amount, [(tier["rate"] + tier.get("adj", 0), tier.get("max", inf)) for tier in tiers]
        )
    return total


@pytest.mark.parametrize(
    ("name", "left_out"),
    [
        ("sce_gs2_tou_b", "energyattrs, demandattrs"),
        ("entergy_large_power_tou", None),
        ("multi_tier", None),
    ],
)
def test_a_real_rate_bills_as_its_json_says(shared, name, left_out):
    path = shared / f"data/prices/urdb_{name}.json"
    load_kw = np.random.default_rng(1).uniform(100, 400, 8760)
    site = year_under(path, flat_load("2019-01-01", 8760) | {"values": load_kw})
    expected = bill_from_the_json(json.loads(path.read_text()), load_kw)
    assert bill_of(site) == pytest.approx(expected, rel=1e-12)
    named = [note for note in site.notes if note.startswith("Not applied")]
    assert named == ([f"Not applied from the URDB rate: {left_out}."] if left_out else [])


def test_an_api_response_is_unwrapped():
    assert_same(year_under({"items": [FLAT]}), year_under(FLAT))
    assert bill_of(year_under(FLAT)) == pytest.approx(87_600 * 0.12)


def test_a_rate_from_the_downloaded_database_bills_as_the_apis():
    downloaded = {
        "_id": {"$oid": "5a"},
        "demandMax": 500,
        "energyRateStrux": [{"energyRateTiers": [{"rate": 0.1, "adj": 0.02, "unit": "kWh"}]}],
        "energyWeekdaySched": ALWAYS,
        "energyWeekendSched": ALWAYS,
        "flatDemandStrux": [{"flatDemandTiers": [{"rate": 10}]}],
        "flatDemandMonths": [0] * 12,
        "demandRateUnits": "kW",
    }
    assert_same(year_under([downloaded]), year_under(FLAT | DEMAND))


@pytest.mark.parametrize(
    ("unit", "yearly"), [("kW daily", 10 * 10 * 365), ("hp", 10 / 0.7457 * 10 * 12)]
)
def test_demand_priced_by_the_day_or_the_horsepower(unit, yearly):
    site = year_under(FLAT | DEMAND | {"flatdemandunit": unit})
    assert bill_of(site) == pytest.approx(87_600 * 0.12 + yearly)


def test_fields_that_charge_nothing_are_not_named():
    idle = {
        "mincharge": 0,
        "minchargeunits": "$/month",
        "coincidentrateunit": "kW",
        "coincidentratestructure": [[{"rate": 0}]],
        "demandrateunit": "kVA",
        "lookbackrange": 11,
        "fixedmonthlycharge": 5,
        "fixedchargefirstmeter": 0,
    }
    site = year_under(FLAT | idle)
    assert not noted(site, "URDB")
    assert site.grid.charges == (FixedCharge(5),)


def test_daily_tiers_grow_with_the_month():
    tiers = [{"rate": 0.1, "max": 100, "unit": "kWh daily"}, {"rate": 0.3, "unit": "kWh daily"}]
    site = year_under(FLAT | {"energyratestructure": [tiers]})
    assert bill_of(site) == pytest.approx(365 * (100 * 0.1 + 140 * 0.3))


def test_fuel_adjustments_and_a_yearly_charge_are_billed():
    extras = {
        "fueladjustmentsmonthly": [0.01] + [0] * 11,
        "fixedchargefirstmeter": 120,
        "fixedchargeunits": "$/year",
    }
    assert bill_of(year_under(FLAT | extras)) == pytest.approx(87_600 * 0.12 + 74.4 + 120)


@pytest.mark.parametrize(
    ("ratchet", "expected"),
    [
        ({"lookbackpercent": 0.75, "lookbackrange": 6}, (0.75, 6)),
        ({"demandratchetpercentage": [80] * 12}, (0.8, 11)),
    ],
)
def test_a_lookback_becomes_a_ratchet(ratchet, expected):
    site = year_under(FLAT | DEMAND | ratchet | {"demandwindow": 120})
    (charge,) = site.grid.charges
    assert (charge.ratchet_fraction, charge.ratchet_months) == expected
    assert (charge.tiers, charge.averaging_minutes) == ((Tier(10),), 120)
    assert not noted(site, "Not applied")


@pytest.mark.parametrize(
    ("extras", "words"),
    [
        ({"coincidentratestructure": [[{"rate": 3}]]}, "coincidentratestructure"),
        ({"demandreactivepowercharge": 0.5}, "demandreactivepowercharge"),
        ({"a_field_of_the_future": 1}, "a_field_of_the_future"),
        (DEMAND | {"flatdemandunit": "kVA"}, "power factor is taken as 1"),
        (DEMAND | {"flatdemandunit": "therms"}, "flatdemandunit 'therms'"),
        (DEMAND | {"lookbackpercent": 0.8}, "ratchets: 11 months"),
        ({"coincidentRateStrux": [{"tiers": [{"rate": 3}]}]}, "the bill is understated"),
        ({"energyratestructure": [[{"rate": None, "adj": 0.02}]]}, "has no `rate`"),
        ({"fixedmonthlycharge": 9, "fixedchargefirstmeter": 5}, "fixedmonthlycharge"),
        ({"dgrules": "Swap"}, "dgrules"),
        ({"dgrules": "Buy All Sell All"}, "only what is left over is sold"),
        ({"dgrules": "Net Billing Hourly"}, "nothing is exported"),
        ({"lookbackpercent": 0.8}, "Not applied from the URDB rate: lookbackpercent"),
    ],
)
def test_a_field_that_is_not_honoured_is_named(extras, words):
    assert noted(year_under(FLAT | extras), words)


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ({"items": [FLAT, FLAT]}, "holds 2 rates"),
        ({"name": "x"}, "holds no energyratestructure"),
        (FLAT | {"energyweekendschedule": None}, "`energyweekendschedule` is missing"),
        (FLAT | {"energyweekdayschedule": ALWAYS[:11]}, "12 months of 24 hours"),
        (FLAT | {"energyweekdayschedule": [[1] * 24] * 12}, "energyweekdayschedule[0][0]"),
    ],
)
def test_a_damaged_rate_is_refused(rate, words):
    assert words in refusal(grid={"urdb": rate})


@pytest.mark.parametrize(
    ("tiers", "warnings"),
    [
        ([{"rate": 0.1}], 0),
        ([{"rate": None}], 1),
        ([{"rate": 0.1, "max": 5, "unit": "therms"}, {"rate": 0.3}], 1),
    ],
)
def test_an_energy_price_that_is_guessed_is_a_warning(tiers, warnings):
    schedules = {f"energy{days}schedule": [[0] * 24] * 12 for days in ("weekday", "weekend")}
    site = site_with(grid={"urdb": {"energyratestructure": [tiers], **schedules}})
    assert len(cautions(site.notes)) == warnings


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("time_of_use_tiers", 214_880),
        ("kwh_per_kw", 57_448),
        ("ratchet", 117_020),
        ("lookback_months", 117_020),
        ("no_limit", 87_620),
        ("minimum", 108_000),
    ],
)
def test_rates_with_known_bills(shared, name, expected):
    load = flat_load("2018-01-01", 8760, kw=100.0)
    load["values"][195 * 24 + 14] = 300
    site = year_under(shared / f"cases/faults/rate_{name}.json", load)
    assert bill_of(site) == pytest.approx(expected, abs=0.5)
    assert not noted(site, "Not applied")


def test_coincident_demand_is_billed_in_its_scheduled_hours():
    load = flat_load("2019-01-01", 8760)
    load["values"][[3, 17]] = 90, 40
    coincident = {
        "coincidentratestructure": [[{"rate": 0}], [{"rate": 3, "adj": 1}]],
        "coincidentrateschedule": [[0] * 16 + [1] * 4 + [0] * 4] * 12,
    }
    expected = 0.12 * (87_600 + 110) + 4 * (40 + 11 * 10)
    assert bill_of(year_under(FLAT | coincident, load)) == pytest.approx(expected)


def test_a_daily_minimum_follows_the_length_of_the_month():
    site = year_under(FLAT | {"mincharge": 50, "minchargeunits": "$/day"})
    bills = np.sum(site.grid.bills(site.timeline, Metered(site.load_kw, 0 * site.load_kw)), axis=0)
    assert bills[:2] == pytest.approx([31 * 50, 28 * 50])


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"peakkwcapacitymin": 20}, "a peak of at least 20 kW, but this load's is 10 kW"),
        ({"demandMax": 5}, "a peak of at most 5 kW"),
        ({"peakkwhusagemax": 7000}, "at most 7,000 kWh, but this load's is 7,440 kWh"),
        ({"peakkwcapacitymin": 10, "peakkwcapacitymax": 0, "peakkwhusagemin": 7400}, None),
    ],
)
def test_a_load_outside_the_rates_limits_is_a_warning(limits, words):
    warnings = cautions(year_under(FLAT | limits).notes)
    assert [words in warning for warning in warnings] == ([True] if words else [])


def test_the_site_files_own_terms_for_export_replace_the_rates():
    rate = FLAT | {"dgrules": "Net Metering"}
    site = site_with(grid={"urdb": rate, "sell": 0.03})
    assert (site.grid.charges, site.grid.sell.max()) == ((), 0.03)
    assert noted(site, "grid.sell replaces")


def test_holidays_take_the_weekend_schedule():
    rate = FLAT | {"energyratestructure": [[{"rate": 2}], [{"rate": 1}]]}
    rate["energyweekendschedule"] = [[1] * 24] * 12
    site = site_with(grid={"urdb": rate}, holidays=["2019-01-08"])
    assert site.grid.buy[::24].tolist() == [2, 1, 2, 2, 2, 1, 1]
