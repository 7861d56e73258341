"""The rule strategies, on cases small enough to follow by hand."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.simulate.convex.plant import build_plant
from gridwright.simulate.dispatch.rules import critical_loads_kw
from gridwright.simulate.dispatch.strategies import Objective, operate
from gridwright.simulate.dispatch.tally import can_tally
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery, FlexibleLoad, Generator, Renewable
from gridwright.simulate.site import RULES, Reliability
from support.small_sites import TRAITS, fixed, floats, hand_site, random_site

DIESEL = Generator("diesel", fixed(10), fuel_price=1, fuel_per_kwh=0.25, fuel_per_kw_hour=0.1)
BATTERY = Battery(fixed(10), fixed(5), soc_initial=0.4)


def run(load_kw, strategy, **parts):
    site = hand_site(
        load_kw, strategy=strategy, **{"battery": BATTERY, "generators": (DIESEL,)} | parts
    )
    return operate(site, site.smallest_sizes).outcome.schedule


def test_load_following_empties_the_battery_and_makes_only_the_rest():
    schedule = run([3, 3, 3], "load_following")
    assert schedule.discharge_kw.tolist() == [3, 1, 0]
    assert schedule.generator_kw.tolist() == [[0, 2, 3]]


def test_what_a_minimum_load_forces_goes_to_the_battery():
    schedule = run([4, 2], "load_following", generators=(replace(DIESEL, min_load=0.5),))
    assert schedule.generator_kw.tolist() == [[0, 5]]
    assert schedule.stored_kwh.tolist() == [0, 3]


def test_cycle_charging_runs_flat_out_until_the_setpoint():
    schedule = run([4, 2, 2, 2], "cycle_charging")
    assert schedule.generator_kw.tolist() == [[0, 7, 7, 0]]
    assert schedule.stored_kwh.tolist() == [0, 5, 10, 8]


def test_the_critical_loads_equate_the_costs():
    battery = replace(BATTERY, wear_cost_per_kwh=0.45, charge_efficiency=0.8)
    site = hand_site([1], battery=battery, generators=(DIESEL,))
    discharge_kw, charge_kw = critical_loads_kw(
        site, build_plant(site), site.smallest_sizes.ratings()
    )
    assert discharge_kw[0] == pytest.approx(1 / (0.45 - 0.25))
    assert charge_kw[0] == pytest.approx(0.8 * 1 / (0.8 * 0.45 + 0.2 * 0.25))


def test_combined_switches_at_the_critical_loads():
    # The critical discharge load is 5 kW, and the critical charge load 2.2 kW.
    schedule = run([6, 4, 3, 2], "combined", battery=replace(BATTERY, wear_cost_per_kwh=0.45))
    assert schedule.discharge_kw.tolist() == [0, 4, 0, 0]
    assert schedule.generator_kw.tolist() == [[6, 0, 3, 7]]


def test_combined_prefers_a_battery_that_wears_less_than_fuel_costs():
    assert run([4], "combined").discharge_kw.tolist() == [4]


def test_priority_calls_gas_units_before_a_cheaper_grid_and_charges_in_its_window():
    cell = replace(DIESEL, kind="fuel_cell")
    battery = replace(BATTERY, soc_initial=0, charge_window=np.array([False, True, False]))
    grid = Grid(floats(0.1, 0.1, 0.1))
    schedule = run([12, 4, 6], "priority", generators=(cell,), battery=battery, grid=grid)
    assert schedule.generator_kw.tolist() == [[10, 9, 1]]
    assert schedule.import_kw.tolist() == [2, 0, 0]
    assert schedule.stored_kwh.tolist() == [0, 5, 0]


def test_the_grid_and_generators_are_called_cheapest_first():
    schedule = run(
        [12, 12], "load_following", battery=None, grid=Grid(floats(0.3, 0.4), import_limit_kw=5)
    )
    assert schedule.import_kw.tolist() == [5, 2]
    assert schedule.generator_kw.tolist() == [[7, 10]]


def test_surplus_charges_then_feeds_the_flexible_load_then_is_exported_then_curtailed():
    schedule = run(
        [1, 1],
        "priority",
        pv=Renewable(fixed(15), floats(1, 1)),
        flexible_load=FlexibleLoad(floats(3, 3)),
        grid=Grid(floats(0.2, 0.2), floats(0.1, -0.1), export_limit_kw=4),
    )
    assert schedule.charge_kw.tolist() == [5, 1]
    assert schedule.flexible_kw.tolist() == [3, 3]
    assert schedule.export_kw.tolist() == [4, 0]  # Nothing is sold at a negative price.
    assert schedule.curtailed_kw.tolist() == [2, 10]


def test_an_empty_battery_is_no_reserve():
    schedule = run([2, 2], "load_following", reliability=Reliability(reserve_fraction=0.5))
    assert schedule.generator_on.tolist() == [[False, True]]


@pytest.mark.parametrize("strategy", [*RULES, "optimal"])
@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    traits=st.sets(st.sampled_from(TRAITS)),
)
def test_every_strategy_passes_the_audit_and_balances_its_energy(strategy, seed, traits):
    site = replace(
        random_site(seed, *traits, steps=12 if strategy == "optimal" else 60), strategy=strategy
    )
    found = operate(site, site.smallest_sizes)
    energy, made_kwh = found.outcome.energy, 0.0
    for part in filter(None, (site.pv, site.wind)):
        made_kwh += part.kw.low * part.profile.sum() * site.timeline.step_hours
    supplied = (
        made_kwh
        + energy.generator_kwh
        + energy.import_kwh
        + energy.discharged_kwh
        + energy.unserved_kwh
    )
    used = (
        energy.load_kwh
        + energy.charged_kwh
        + energy.export_kwh
        + energy.flexible_kwh
        + energy.curtailed_kwh
    )
    assert supplied == pytest.approx(used, rel=1e-7)


@settings(max_examples=60)
@given(seed=st.integers(0, 10**6), traits=st.sets(st.sampled_from(["switching", "cycles"])))
def test_a_searchs_tally_costs_the_same_as_the_audited_schedule(seed, traits):
    site = replace(
        random_site(seed, "island", *traits, steps=100),
        strategy="load_following",
        reliability=Reliability(unserved_cost_per_kwh=50),
    )
    if not can_tally(site):  # A short span's starting charge is priced from its schedule.
        site = replace(site, battery=replace(site.battery, soc_initial=site.battery.soc_min))
    assert can_tally(site)
    tallied, _ = Objective(site)(site.smallest_sizes.vector())
    assert tallied == pytest.approx(
        operate(site, site.smallest_sizes).outcome.annual_cost, rel=1e-9
    )
