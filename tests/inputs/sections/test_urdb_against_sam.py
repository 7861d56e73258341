"""Seeded random URDB rates, billed here and by SAM's Utilityrate5."""

from copy import deepcopy

import numpy as np
import pytest

from gridwright.inputs.site_file import site_from_json
from gridwright.simulate.economics.billing import Metered, by_bill
from support.site_files import assert_same, flat_load, noted, site_with

HOUR = np.arange(8760)
UNITS = {"kWh": 25_000, "kWh daily": 800, "kWh/kW": 150, "kWh/kW daily": 5}
# Georgia Power's form: a block in kWh per kW, divided by steps in kWh.
NESTED = [(200, "kWh/kW"), (3000, "kWh"), (20_000, "kWh"), (1e38, "kWh"), (400, "kWh/kW")]


def schedule(random, periods):
    seasons = random.integers(periods, size=(3, 6)).repeat(4, axis=1)
    return seasons[random.integers(3, size=12)].tolist()


def tiers(random, price, ends):
    return [{"rate": random.uniform(0.3, 1) * price, "adj": 0.1 * price, **end} for end in ends]


def energy(random, most_periods=4, most_tiers=3):
    unit, count = random.choice([*UNITS, "nested"]), random.integers(most_tiers)
    if unit == "nested":
        ends = [{"max": end, "unit": own} for end, own in (*NESTED, (1e38, "kWh/kW"))]
        ends = ends if count else [{}]
    else:
        ends = [{"max": UNITS[unit] * (1 + n), "unit": str(unit)} for n in range(count)]
        ends.append({"unit": str(unit)})
    periods = random.integers(1, most_periods + 1)
    return {
        "energyratestructure": [tiers(random, 0.2, ends) for _ in range(periods)],
        "energyweekdayschedule": schedule(random, periods),
        "energyweekendschedule": schedule(random, periods),
    }


def other_charges(random):
    ends = [{"max": 80}, {"max": 160}, {}][random.integers(3) :]
    rate = {
        "fixedchargefirstmeter": random.uniform(0, 300),
        "fixedchargeunits": str(random.choice(["$/month", "$/year"])),
        "flatdemandstructure": [tiers(random, 15, ends) for _ in range(2)],
        "flatdemandmonths": random.integers(2, size=12).tolist(),
    }
    if random.random() < 0.5:
        rate |= {"lookbackpercent": random.uniform(0.6, 1), "lookbackrange": 11}
        rate["lookbackmonths"] = [True, *(random.random(11) < random.choice([0.3, 1])).tolist()]
    else:
        rate["demandratestructure"] = [tiers(random, 8, ends) for _ in range(3)]
        rate |= {f"demand{days}schedule": schedule(random, 3) for days in ("weekday", "weekend")}
    if random.random() < 0.6:
        units, months = (("$/month", 1), ("$/year", 12))[random.integers(2)]
        rate |= {"mincharge": months * random.uniform(2000, 12_000), "minchargeunits": units}
    return rate


def sam_bills(rate, load_kw, made_kw, peaks_kw, **settings):
    from PySAM import Utilityrate5
    from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

    rates = URDBv8_to_ElectricityRates(deepcopy(rate)) | settings
    if "lookbackmonths" in rate:  # Its converter gives every month the same share.
        shares = [[100 * rate["lookbackpercent"] * on, 1] for on in rate["lookbackmonths"]]
        rates |= {
            "ur_billing_demand_lookback_percentages": shares,
            "ur_yearzero_usage_peaks": peaks_kw,
        }
    model = Utilityrate5.new()
    model.ElectricityRates.assign(rates | {"rate_escalation": [0]})
    model.Lifetime.assign(
        {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0}
    )
    model.SystemOutput.assign({"gen": made_kw.tolist(), "degradation": [0]})
    model.Load.assign({"load": load_kw.tolist()})
    model.execute()
    bills = np.array(model.Outputs.year1_monthly_utility_bill_w_sys)
    # SAM pays out the credit that is left at the true-up. Here it is lost.
    is_paid_out = rates["ur_metering_option"] == 1
    return bills + is_paid_out * np.array(model.Outputs.year1_true_up_credits)


def assert_agree(random, rate, pv_kw, grid=(), **settings):
    month = np.minimum(HOUR // 730, 11)
    load_kw = random.uniform(30, 100, 8760) * random.uniform(0.6, 1.8, 12)[month]
    load_kw[random.integers(8760, size=8)] *= 2
    sun = np.sin((HOUR % 24 - 6) / 12 * np.pi).clip(min=0) * (
        1.2 - np.cos(HOUR / 8760 * 2 * np.pi) / 2
    )
    net_kw = load_kw - pv_kw * sun
    # SAM's year starts on a Monday, as 2018 does.
    site = site_with(load=flat_load("2018-01-01", 8760), grid={"urdb": rate, **dict(grid)})
    assert not noted(site, "Not applied")
    metered = Metered(net_kw.clip(min=0), (-net_kw).clip(min=0))
    ours = np.sum(site.grid.bills(site.timeline, metered), axis=0)
    peaks_kw = by_bill(site.timeline, metered.import_kw, np.maximum).tolist()
    theirs = sam_bills(rate, load_kw, pv_kw * sun, peaks_kw, **settings)
    assert ours == pytest.approx(theirs, rel=1e-6, abs=0.01)
    return site


@pytest.mark.parametrize("seed", range(30))
def test_bills_with_no_export(seed):
    random = np.random.default_rng([1, seed])
    site = assert_agree(random, energy(random) | other_charges(random), 0)
    if seed < 6:
        assert_same(site_from_json(site.to_json()), site)


@pytest.mark.parametrize("seed", range(15))
def test_bills_under_net_billing(seed):
    random = np.random.default_rng([2, seed])
    rate = energy(random, most_tiers=1) | other_charges(random)
    for period in rate["energyratestructure"]:
        period[0]["sell"] = random.uniform(0.01, 0.06)
    # Where export earns more than a month's energy costs, SAM pays that on top of a minimum bill.
    pv_kw = random.uniform(50, 150 if "mincharge" in rate else 600)
    assert_agree(random, rate | {"dgrules": "Net Billing Instantaneous"}, pv_kw)


@pytest.mark.parametrize("seed", range(15))
def test_bills_under_net_metering_with_credits_in_money(seed):
    random = np.random.default_rng([3, seed])
    rate = energy(random, most_tiers=1) | other_charges(random) | {"dgrules": "Net Metering"}
    settings = {"ur_metering_option": 1, "ur_sell_eq_buy": 1, "ur_nm_credit_month": 11}
    site = site_with(grid={"urdb": rate})
    assert (site.grid.sell == site.grid.buy).all()
    assert_agree(random, rate, random.uniform(100, 300), **settings)


@pytest.mark.parametrize("seed", range(10))
def test_bills_under_net_metering_at_one_price_with_a_surplus(seed):
    random = np.random.default_rng([4, seed])
    rate = energy(random, most_periods=1, most_tiers=1) | other_charges(random)
    rate["energyratestructure"][0][0].pop("unit", None)
    grid = {"net_metering": {"true_up_month": 12, "surplus_per_kwh": 0.04}}
    assert_agree(
        random,
        rate,
        random.uniform(600, 900),
        grid,
        ur_nm_yearend_sell_rate=0.04,
        ur_nm_credit_month=11,
    )
