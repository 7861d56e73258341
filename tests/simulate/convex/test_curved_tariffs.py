"""Sizing under tariffs that are not linear, in both engines, against a reference."""

from dataclasses import replace

import numpy as np
import pytest

from gridwright.inputs.site_file import load_site
from gridwright.simulate.convex.usage import usage_of
from gridwright.simulate.dispatch.program import solve_program
from gridwright.simulate.dispatch.program_columns import ProgramTask
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.effort import Effort
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Sizes
from gridwright.simulate.sizing.exact import size_exact
from support.reference import least_annual_cost

HOUR = np.arange(36)
FALLING = [{"up_to_kwh": 6000, "extra_per_kwh": 0.1}, {"extra_per_kwh": 0}]
RISING = [{"up_to_kwh": 4000, "extra_per_kwh": 0}, {"extra_per_kwh": 0.15}]
PER_KW = [{"up_to_kwh_per_kw": 300, "extra_per_kwh": 0.15}, {"extra_per_kwh": 0}]
DEMAND_TIERS = [{"up_to_kw": 12, "per_kw_month": 30}, {"per_kw_month": 10}]
SEASONAL = {"per_kw_month": 20, "ratchet_fraction": 0.9, "ratchet_source_months": [7]}
SURPLUS = {"true_up_month": 6, "surplus_per_kwh": 0.06}
TARIFFS = {
    "minimum": {"minimum_per_month": 1300, "fixed_per_month": 50, "sell": 0.03},
    "yearly minimum": {"minimum_per_year": 15_000, "demand_charges": [{"per_kw_year": 200}]},
    "seasonal ratchet": {"demand_charges": [SEASONAL | {"months": [6]}, SEASONAL]},
    "net metering": {"net_metering": {}, "demand_charges": [{"per_kw_month": 10}]},
    "surplus": {"net_metering": SURPLUS},
    "net metering with a minimum": {"net_metering": {}, "minimum_per_month": 400},
    "net tiers": {"net_metering": {"true_up_month": 6}, "energy_tiers": RISING},
    "falling tiers": {"energy_tiers": FALLING, "demand_charges": [{"tiers": DEMAND_TIERS}]},
    "tiers per kw": {"energy_tiers": PER_KW},
}


def two_months(tariff, seed, money=1.0, **more):
    """A day and a half that starts on 30 June."""
    random = np.random.default_rng(seed)
    sun = np.sin((HOUR % 24 - 3) / 14 * np.pi).round(6).clip(min=0) * random.uniform(0.3, 0.9, 36)
    buy = {"base": 0.15 * money, "periods": [{"hours": [17, 22], "price": 0.4 * money}]}
    battery = {"capex_per_kwh": money * random.uniform(200, 700), "capex_per_kw": 150 * money}
    pv = {"profile": {"values": sun}, "capex_per_kw": money * random.uniform(1000, 3000)}
    load = {"values": random.uniform(5, 20, 36), "start": "2019-06-30 03:00", "step_minutes": 60}
    return load_site(
        {
            "load": load,
            "grid": {"buy": buy, **tariff},
            "battery": battery | {"kwh": {"max": 200}, "kw": {"max": 50}},
            "pv": pv | {"kw": {"max": 150}},
        }
        | more
    )


def assert_least(found, least):
    assert found.outcome.annual_cost == pytest.approx(least, rel=3e-5)
    assert found.lower_bound <= least * (1 + 1e-7)
    assert found.status == "optimal"


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", TARIFFS)
def test_both_engines_find_and_prove_the_least_cost(name, seed):
    site = two_months(TARIFFS[name], seed)
    least = least_annual_cost(site)
    fast = size_exact(site, effort=Effort(quick=True))  # which never turns to HiGHS's whole program
    assert_least(fast, least)
    low, high = np.array([(size.low, size.high) for size in site.size_ranges]).T
    whole = solve_program(site, ProgramTask(low, high, high / 2, usage_of(site), None), 30)
    assert whole.lower_bound == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize("name", TARIFFS)
def test_a_built_site_is_operated_at_the_least_cost(name):
    sizes = Sizes(40, 10, 45)
    site = two_months(TARIFFS[name], 5).with_sizes(sizes)
    found, least = operate(site, sizes, Effort(quick=True)), least_annual_cost(site)
    assert_least(found, least)


@pytest.mark.parametrize("money", [1e-3, 2e4])
def test_the_currency_changes_nothing(money):
    def cost(money):
        terms = {
            "net_metering": {"surplus_per_kwh": 0.05 * money},
            "minimum_per_month": 400 * money,
        }
        found = size_exact(two_months(terms, 3, money), effort=Effort(quick=True))
        assert found.status == "optimal"
        return found.outcome.annual_cost / money

    assert cost(money) == pytest.approx(cost(1.0), rel=1e-5)


def test_shared_tiers_have_a_true_lower_bound():
    tiers = [{"tiers": RISING, "hours": [17, 22], "shared": True}]
    site = two_months({"energy_tiers": tiers}, 1)
    found = size_exact(site)
    for factor in (0.8, 0.95, 1.05, 1.2):
        sizes = Sizes.from_vector(factor * found.outcome.sizes.vector())
        cost = operate(site, sizes).outcome.annual_cost
        assert found.lower_bound <= found.outcome.annual_cost <= cost * (1 + 1e-4)


def steady_sun(grid, capex_per_kw, start="2018-01-01", **more):
    """10 kW all year at 0.2, and PV that makes 2,190 kWh per kW and lasts 10 undiscounted years."""
    hour = np.arange(8760)
    pv = {
        "kw": "auto",
        "profile": {"values": 0.5 * (hour % 24 // 12)},
        "capex_per_kw": capex_per_kw,
    }
    load = {"values": np.full(8760, 10.0), "start": start, "step_minutes": 60}
    finance = {"discount_rate": 0, "years": 10}
    site = {"load": load, "grid": {"buy": 0.2, **grid}, "pv": pv, "finance": finance}
    return load_site(site | {key: site[key] | value for key, value in more.items()})


@pytest.mark.parametrize("start", ["2018-01-01", "2018-08-17"])
def test_net_metered_pv_with_no_limit_stops_at_the_years_load(start):
    found = size_exact(steady_sun({"net_metering": {"surplus_per_kwh": 0.04}}, 2000, start))
    assert (found.outcome.sizes.pv_kw, found.status) == (pytest.approx(40), "optimal")
    assert found.outcome.annual_cost == pytest.approx(40 * 200)


def test_a_surplus_that_always_pays_has_no_best_size():
    with pytest.raises(InputError, match=r"a larger pv\.kw always earns more"):
        size_exact(steady_sun({"net_metering": {"surplus_per_kwh": 0.1}}, 2000))


def test_pv_stops_where_the_minimum_bill_starts():
    found = size_exact(steady_sun({"minimum_per_day": 36}, 2000))
    assert found.outcome.sizes.pv_kw == pytest.approx((240 - 36 / 0.2) / 6)
    assert found.status == "optimal"


@pytest.mark.slow
def test_net_metered_pv_that_degrades_is_sized_over_its_years():
    # A kW costs 2,000 and saves 438 x 0.9^n in each year n that is not yet covered. Years 2 to 9
    # save 2,021 and years 3 to 9 save 1,666, so the best size just covers year 2.
    found = size_exact(steady_sun({"net_metering": {}}, 2000, pv={"degradation_per_year": 0.1}))
    assert found.outcome.sizes.pv_kw == pytest.approx(40 / 0.9**2, rel=1e-3)
    assert found.status == "optimal"


@pytest.mark.slow
def test_the_size_under_a_ratchet_does_not_depend_on_the_first_month():
    year_kw = np.random.default_rng(0).uniform(40, 60, 8760)
    year_kw[[4500, 4501, 8000]] = 200, 180, 130
    charges = [{"per_kw_month": 12, "ratchet_fraction": 0.8}]
    battery = {"kwh": "auto", "c_rate": 1, "capex_per_kwh": 500, "soc_initial": 0.1}
    found = []
    for start, hours in (("2018-01-01", 0), ("2018-08-01", 5088), ("2018-07-20", 4800)):
        load = {"values": np.roll(year_kw, -hours), "start": start, "step_minutes": 60}
        grid = {"buy": 0.1, "demand_charges": charges}
        outcome = size_exact(load_site({"load": load, "grid": grid, "battery": battery})).outcome
        found.append((outcome.sizes.battery_kwh, outcome.annual_cost))
    assert found[0][0] > 50
    # The battery starts empty on another day, which moves a flat optimum a little.
    assert np.ptp(found, axis=0) / found[0] == pytest.approx([0, 0], abs=0.01)
    assert [cost for _, cost in found] == pytest.approx([found[0][1]] * 3, rel=1e-4)


def test_falling_tiers_are_proven_with_no_limit_on_the_battery():
    site = two_months({"energy_tiers": FALLING}, 0, pv=None)
    free = replace(site.battery.kwh, high=np.inf)
    found = size_exact(replace(site, battery=replace(site.battery, kwh=free, kw=free)))
    assert_least(found, least_annual_cost(site))


def test_there_is_a_design_even_with_no_time():
    found = size_exact(two_months(TARIFFS["falling tiers"], 0), effort=Effort(1e-4))
    assert found.outcome.feasible
