"""Bills, lifecycle costs and ageing, against figures worked by hand or by another library."""

from dataclasses import replace
from datetime import datetime
from math import inf

import numpy as np
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st

from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.economics.cash_flow import CashFlow
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.energy_tiers import EnergyTiers
from gridwright.simulate.economics.charges.fixed import FixedCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.finance import ByKind, Finance
from gridwright.simulate.economics.ownership import purchase, unit_cost
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery, Converter, Generator
from gridwright.simulate.rainflow import count_cycles, life_used
from support.reference import yearly_share
from support.small_sites import fixed, floats, hand_site

NEW_YEAR = datetime(2023, 1, 1)


def outcome_of(load_kw, step_minutes=60, start=NEW_YEAR, **parts):
    site = hand_site(load_kw, step_minutes, start, **parts)
    return operate(site, site.smallest_sizes).outcome


def demand_grid(steps, **charge):
    return Grid(
        np.full(steps, 0.1),
        charges=(DemandCharge((Tier(10),), np.ones(steps, bool), **charge),),
    )


@pytest.mark.parametrize("start", [NEW_YEAR, datetime(2022, 7, 15)])
def test_a_flat_year_pays_twelve_demand_charges_wherever_it_starts(start):
    costs = outcome_of(np.full(8760, 10_000 / 8760), start=start, grid=demand_grid(8760)).costs
    assert (costs.energy_bought, costs.demand_charges) == pytest.approx(
        (1000.00, 136.99), abs=0.005
    )


def test_a_part_month_is_prorated_and_scaled_to_a_year():
    grid = demand_grid(168)
    grid = replace(grid, charges=(*grid.charges, FixedCharge(per_month=31, per_day=2)))
    outcome = outcome_of(np.full(168, 5), grid=grid)
    assert outcome.operating_cost == pytest.approx(84 + 50 * 7 / 31 + 7 + 14)
    assert outcome.annual_cost == pytest.approx(outcome.operating_cost * 8760 / 168)


def test_demand_is_averaged_over_clock_intervals():
    start, share = datetime(2023, 1, 1, 0, 15), 1.25 / 744
    costs = outcome_of([1, 2, 8, 6, 2], 15, start, grid=demand_grid(5, averaging_minutes=30)).costs
    assert costs.demand_charges == pytest.approx(10 * 5 * share)  # Half past to the hour.


def test_a_ratchet_remembers_a_peak_for_its_months():
    load_kw = np.ones(8760)
    load_kw[0] = 10
    costs = outcome_of(
        load_kw, grid=demand_grid(8760, ratchet_fraction=0.5, ratchet_months=3)
    ).costs
    assert costs.demand_charges == pytest.approx(10 * (10 + 3 * 5 + 8 * 1))


def test_each_tier_prices_only_its_own_block():
    tiers = EnergyTiers((Tier(0.0, 500), Tier(0.05, 700), Tier(0.2)), np.ones(744, bool))
    costs = outcome_of(np.ones(744), grid=Grid(np.full(744, 0.1), charges=(tiers,))).costs
    assert costs.energy_bought == pytest.approx(74.4 + 200 * 0.05 + 44 * 0.2)


def test_net_present_cost_counts_replacement_salvage_and_upkeep():
    battery = Battery(fixed(10), fixed(5), capex_per_kwh=100, om_per_kwh_year=2, life_years=15)
    link = Converter(kw=4, capex_per_kw=50)
    grid, finance = Grid(np.zeros(8760)), Finance(0.05, 25)
    outcome = outcome_of(np.ones(8760), battery=battery, converter=link, grid=grid, finance=finance)
    upkeep = sum(20 / 1.05**year for year in range(1, 26))
    assert outcome.npc == pytest.approx(1000 + 1000 / 1.05**15 - 1000 / 3 / 1.05**25 + upkeep + 200)


def test_running_hours_set_a_generators_life_and_fuel_its_emissions():
    unit = Generator("unit", fixed(2), fuel_per_kwh=0.25, fuel_per_kw_hour=0.1, fuel_price=1)
    unit = replace(unit, life_running_hours=17_520, life_years=10, emissions_kg_per_fuel=2.5)
    outcome = outcome_of(np.ones(8760), generators=(unit,), strategy="load_following")
    assert outcome.purchases[0].life_years == pytest.approx(2)
    assert outcome.emissions_kg == pytest.approx(8760 * 0.45 * 2.5)


finances = st.builds(Finance, st.sampled_from([0.0, 1e-260, 0.03, 0.12]), st.integers(1, 40))


@given(finances, st.floats(0.2, 60))
def test_the_annuity_equals_purchases_counted_one_by_one(finance, life):
    share = unit_cost(finance, Battery(fixed(1), capex_per_kw=1, life_years=life))
    assert share == pytest.approx(yearly_share(finance, life), rel=1e-7)


def test_the_yearly_table_shows_each_payment_in_its_year():
    finance, battery = Finance(0.1, 4), Battery(fixed(10), capex_per_kwh=100, om_per_kwh_year=2)
    bought = purchase(finance, "battery", battery, kwh=10, worn_out_years=2.5)
    table = CashFlow(finance, (bought,), ByKind(30)).by_year()
    assert table.replacements == pytest.approx([0, 0, 0, 1000, 0])
    assert sum(table) == pytest.approx([1000, 50, 50, 1050, -350])


@given(finances, st.integers(1, 60) | st.just(inf), st.floats(0, 500), st.floats(0, 500))
def test_the_table_the_annual_cost_and_the_engines_coefficients_agree(finance, life, kw, kwh):
    battery = Battery(fixed(1), capex_per_kwh=9, capex_per_kw=4, om_per_kwh_year=1, life_years=life)
    flow = CashFlow(finance, (purchase(finance, "battery", battery, kw, kwh),), ByKind(70.0))
    linear = kw * unit_cost(finance, battery) + kwh * unit_cost(finance, battery, per_kwh=True)
    assert flow.annual_cost == pytest.approx(linear + 70)
    assert sum(flow.by_year()) @ finance.discount == pytest.approx(flow.npc)


def test_a_generator_named_battery_is_not_taken_for_one():
    unit = Generator("battery", fixed(2), capex_per_kw=100)
    outcome = outcome_of(np.ones(4), generators=(unit,), strategy="load_following")
    assert (outcome.investment, outcome.battery_purchase.investment) == (200, 0)


def by_range(ranges, counts):
    return [(size, counts[ranges == size].sum()) for size in np.unique(ranges)]


def test_rainflow_counts_the_standards_example():
    counted = by_range(*count_cycles(floats(-2, 1, -3, 5, -1, 3, -4, 4, -2)))
    assert counted == [(3, 0.5), (4, 1.5), (6, 0.5), (8, 1), (9, 0.5)]


@given(st.lists(st.integers(-9, 9), min_size=3, max_size=60))
def test_rainflow_agrees_with_the_rainflow_package(series):
    expected = [(size, count) for size, count in rainflow.count_cycles(series) if size]
    assert by_range(*count_cycles(floats(*series))) == expected


def test_cycle_life_follows_a_power_law_between_its_points():
    curve = ((0.2, 16_000.0), (0.8, 1000.0))
    assert life_used(floats(0.5, 0.9, 0.5), curve) == pytest.approx(1 / 4000)
    assert life_used(floats(0.5, 0.6, 0.5), curve) == pytest.approx(0.5 / 16_000)
