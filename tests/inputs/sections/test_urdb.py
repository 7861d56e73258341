import json
from collections import defaultdict
from datetime import datetime, timedelta
from math import inf

import numpy as np
import pytest

from gridwright.simulate.economics.charges.demand import DemandCharge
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
MIXED_UNITS = [
    {"rate": 1, "max": 9, "unit": "kWh"},
    {"rate": 2, "max": 200, "unit": "kWh/kW"},
    {"rate": 3},
]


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
    grid, month, kw = site.grid, site.timeline.calendar.month, site.load_kw
    total = kw @ grid.buy
    for one in grid.charges:
        if isinstance(one, FixedCharge):
            total += 12 * one.per_month + 365 * one.per_day
            continue
        amount = np.max if isinstance(one, DemandCharge) else np.sum
        for number in range(1, 13):
            total += through_tiers(amount(kw * (one.window & (month == number))), one.tiers)
    return total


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
        ("entergy_large_power_tou", "usenetmetering"),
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
        ({"mincharge": 50}, "mincharge"),
        ({"coincidentratestructure": [[{"rate": 3}]]}, "coincidentratestructure"),
        ({"demandreactivepowercharge": 0.5}, "demandreactivepowercharge"),
        ({"a_field_of_the_future": 1}, "a_field_of_the_future"),
        (DEMAND | {"lookbackpercent": 0.8, "lookbackmonths": [True] + [False] * 11}, "lookback"),
        (DEMAND | {"flatdemandunit": "kVA"}, "power factor is taken as 1"),
        (DEMAND | {"flatdemandunit": "therms"}, "flatdemandunit 'therms'"),
        (DEMAND | {"lookbackpercent": 0.8}, "ratchets: 11 months"),
        ({"annualmincharge": 600}, "savings that take a bill below it are overstated"),
        ({"coincidentRateStrux": [{"tiers": [{"rate": 3}]}]}, "the bill is understated"),
        ({"energyratestructure": [[{"rate": None, "adj": 0.02}]]}, "has no `rate`"),
        ({"dgrules": "Net Metering"}, "Export is paid only by `grid.sell`"),
        ({"fixedmonthlycharge": 9, "fixedchargefirstmeter": 5}, "fixedmonthlycharge"),
        ({"energyratestructure": [MIXED_UNITS]}, "tiers in several units"),
        ({"energyratestructure": [[{"rate": 0.1, "sell": 0.05}]]}, "energyratestructure sell"),
        (
            {"energyratestructure": [[{"rate": 1, "max": 9, "unit": "kWh/kW"}, {"rate": 2}]]},
            "tiers by kwh/kw",
        ),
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
