"""The formula for islands and sites with generators, against sites that can be solved by hand."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.features.sizing.fleet.description import describe_fleet
from gridwright.features.sizing.fleet.encoding import ENCODING, search
from gridwright.features.sizing.fleet.estimate import FEATURE_NAMES
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.effort import Effort
from gridwright.simulate.equipment import Battery, Generator, Renewable, Size
from gridwright.simulate.site import RULES, Reliability
from support.small_sites import hand_site, random_site

HOUR = np.arange(8760) % 24
TEN_YEARS = Finance(0.0, 10)
DIESEL = Generator("diesel", Size(), fuel_price=1.0, fuel_per_kwh=0.3, capex_per_kw=500)


def sunny_island(kw=10.0, price=1.0, **changes):
    """Twelve hours of full sun, then twelve of night."""
    parts = {
        "pv": Renewable(Size(), 1.0 * (HOUR < 12), 1000 * price),
        "battery": Battery(Size(), c_rate=0.5, capex_per_kwh=300 * price),
        "generators": (replace(DIESEL, fuel_price=price, capex_per_kw=500 * price),),
        "strategy": "load_following",
    }
    return hand_site(np.full(8760, kw), finance=TEN_YEARS, **parts | changes)


def outcome_of(site, sizes):
    return operate(site, sizes, Effort(quick=True)).outcome


@pytest.mark.parametrize(("kw", "price"), [(10.0, 1.0), (3e6, 170.0)])
def test_cheap_storage_carries_the_night_at_any_scale(kw, price):
    site = sunny_island(kw, price)
    sizes, saving = ENCODING.formula(site)
    # For each kW: 2 kW of PV and 12 kWh, against 1 kW each of PV and diesel, and the night's fuel.
    best, without = 200 + 360, 100 + 50 + 0.3 * 4380
    assert outcome_of(site, sizes).annual_cost == pytest.approx(best * kw * price, rel=0.03)
    assert saving == pytest.approx((without - best) * kw * price, rel=0.03)


def test_dear_storage_is_left_out():
    site = sunny_island(battery=Battery(Size(), c_rate=0.5, capex_per_kwh=3000))
    sizes, saving = ENCODING.formula(site)
    assert (sizes.battery_kwh, saving) == (0, 0)
    assert (sizes.pv_kw, *sizes.generator_kw) == pytest.approx((10, 10), rel=0.02)


def test_a_generator_sheds_just_what_the_cap_allows():
    # The load is 10 kW, and 30 for an hour a day. So 2% of a day is 5.2 kWh, all lost in that hour.
    limits = Reliability(max_unserved_fraction=0.02)
    site = hand_site(10 + 20 * (HOUR == 18), generators=(DIESEL,), reliability=limits)
    for strategy in ("optimal", "load_following"):
        [rating_kw] = ENCODING.formula(replace(site, strategy=strategy)).sizes.generator_kw
        assert 24.8 <= rating_kw < 25.0


def test_a_gas_unit_serves_the_dear_hours_unless_a_battery_does_it_for_less():
    grid = Grid(np.where((HOUR >= 16) & (HOUR < 20), 0.6, 0.1))
    site = hand_site(np.full(8760, 10.0), finance=TEN_YEARS, grid=grid, generators=(DIESEL,))
    # A kW of dear hours costs 876 bought, 488 from the unit, and 146 + 0.4 x a kWh's price stored.
    for capex_per_kwh, kwh, unit_kw in ((1200, 0, 10), (400, 40, 0)):
        battery = Battery(Size(), c_rate=1.0, capex_per_kwh=capex_per_kwh)
        sizes = ENCODING.formula(replace(site, battery=battery)).sizes
        assert sizes.battery_kwh == pytest.approx(kwh, abs=3)
        assert sizes.generator_kw[0] == pytest.approx(unit_kw, abs=0.7)


def test_an_island_with_no_generator_is_made_feasible_and_promises_no_saving():
    battery = Battery(Size(), c_rate=0.5, capex_per_kwh=300, charge_efficiency=0.8)
    site = sunny_island(generators=(), battery=battery)
    sizes, saving = ENCODING.formula(site)
    outcome = outcome_of(site, sizes)
    assert outcome.feasible
    assert outcome.annual_cost == pytest.approx(2250 + 3600, rel=0.05)
    assert np.isnan(saving)


def test_the_formula_prices_running_hours_and_the_life_that_they_use():
    unit = replace(DIESEL, kw=Size.fixed(16.0), fuel_per_kw_hour=0.05, life_running_hours=21_900)
    pv = Renewable(Size.fixed(12.0), 1.0 * (HOUR < 12))
    fleet = describe_fleet(sunny_island(pv=pv, battery=None, generators=(unit,)))
    # It runs 4,380 hours a year, so it is bought twice in ten years.
    expected = 4380 * (0.3 * 10 + 0.05 * 16) + 2 * 500 * 16 / 10
    assert fleet.lowest(None)[1] * fleet.scale == pytest.approx([expected] * 2, rel=1e-4)


def test_a_model_that_finds_batteries_dearer_changes_the_decision():
    column = FEATURE_NAMES.index("battery_share")
    assert search(sunny_island(), lambda rows: 9 * rows[:, [column]])[0].sizes.battery_kwh == 0


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10_000),
    strategy=st.sampled_from(("optimal", *RULES)),
    cap=st.sampled_from((None, 0.02)),
    traits=st.sets(st.sampled_from(("island", "switching", "cycles", "outage", "negative"))),
)
def test_a_proposal_keeps_every_range_and_limit(seed, strategy, cap, traits):
    site = random_site(seed, "free", "units", *traits, steps=60)
    spare = replace(DIESEL, name="spare", min_load=0.3)
    site = replace(
        site,
        strategy=strategy,
        battery=site.battery and replace(site.battery, self_discharge_per_day=0.0),
        generators=(*site.generators[:1], spare),
        reliability=Reliability(max_unserved_fraction=cap),
    )
    decision, features = search(site, None)
    assert np.isfinite(features).all()
    assert len(features) == len(FEATURE_NAMES)
    for size, allowed in zip(decision.sizes.vector(), site.size_ranges, strict=True):
        assert allowed.low * (1 - 1e-9) <= size <= allowed.high * (1 + 1e-9)
    assert outcome_of(site, decision.sizes).feasible


@pytest.mark.slow
def test_a_demand_charge_beside_a_generator_is_not_ignored():
    site = hand_site(10 + 20 * (HOUR == 18), finance=TEN_YEARS, generators=(DIESEL,))
    charge = DemandCharge((Tier(30.0),), site.timeline.window())
    site = replace(site, grid=Grid(np.full(8760, 0.1), charges=(charge,)))
    # A kW off the daily peak saves 360 a year, for 50 and 73 more in fuel.
    assert ENCODING.formula(site).sizes.generator_kw[0] == pytest.approx(20, rel=0.05)
