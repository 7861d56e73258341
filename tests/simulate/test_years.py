"""How the years differ, and a design's price over all of them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.simulate.dispatch import strategies
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.economics.finance import Escalation, Finance
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.effort import Effort
from gridwright.simulate.equipment import Battery, Generator, Renewable
from gridwright.simulate.site import Sizes
from gridwright.simulate.years import share_left, years_differ
from support.clock import fake_clock
from support.project_reference import least_project_cost, left_in_year, project_site
from support.small_sites import fixed, floats, hand_site


def present(payments, rate=0.1):
    return sum(payment / (1 + rate) ** year for year, payment in enumerate(payments, 1))


def operated(site, **more):
    return operate(site, site.smallest_sizes, **more)


def counting(runs):
    def controller(site, sizes):
        runs.append(site)
        return strategies.CONTROLLERS["load_following"](site, sizes)

    return controller


def test_a_replacement_in_the_middle_of_a_year_starts_anew():
    assert share_left(0.5, 2.5, 6) == pytest.approx([1, 0.5, 0.625, 0.75, 0.375, 1])


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.floats(0, 0.3), st.integers(1, 60), st.integers(1, 30))
def test_what_is_left_follows_the_age_through_each_year(loss, quarters, years):
    expected = [left_in_year(loss, quarters / 4, year) for year in range(years)]
    assert share_left(loss, quarters / 4, years) == pytest.approx(expected)


@pytest.mark.parametrize("strategy", ["optimal", "load_following", "forecast"])
def test_load_grows_and_pv_degrades_while_year_one_is_what_is_shown(strategy):
    site = hand_site(
        [10] * 24,
        strategy=strategy,
        finance=Finance(0.1, 4, Escalation(electricity=0.05), load_growth=0.2, tax_rate=0.25),
        pv=Renewable(fixed(8), np.full(24, 0.5), life_years=2, degradation_per_year=0.1),
        grid=Grid(np.full(24, 0.2)),
    )
    outcome = operated(site).outcome
    bought_kw = (10 - 4, 12 - 3.6, 14.4 - 4, 17.28 - 3.6)
    bills = [kw * 8760 * 0.2 * 1.05**year for year, kw in enumerate(bought_kw)]
    assert outcome.npc == pytest.approx(0.75 * present(bills))
    assert outcome.operating_cost == pytest.approx(6 * 24 * 0.2)
    assert outcome.schedule.import_kw == pytest.approx(6)


def test_fade_takes_usable_energy():
    battery = Battery(fixed(10), fixed(10), soc_min=0.2, soc_initial=0.2, fade_per_year=0.25)
    grid = Grid(floats(0.0, 1.0))
    site = hand_site([0, 10], finance=Finance(0.1, 3), grid=grid, battery=battery)
    assert operated(site).outcome.npc == pytest.approx(4380 * present([2, 4, 5.5]))


def test_a_battery_that_cycles_wear_out_fades_only_until_it_is_replaced():
    battery = Battery(fixed(8), fixed(10), fade_per_year=0.25, life_cycles=2 * 4380)
    site = hand_site([0, 10], finance=Finance(0.1, 4), grid=Grid(floats(0, 1)), battery=battery)
    found = operated(site)
    assert found.outcome.npc == pytest.approx(4380 * present([2, 4, 2, 4]))
    assert found.lower_bound <= found.outcome.annual_cost


@pytest.mark.parametrize("strategy", ["optimal", "load_following"])
def test_the_generator_that_runs_changes_when_fuel_outgrows_upkeep(strategy):
    units = (
        Generator("thirsty", fixed(10), fuel_price=1, fuel_per_kwh=0.2),
        Generator("frail", fixed(10), om_per_kwh=0.3),
    )
    finance = Finance(0.1, 4, Escalation(fuel=0.3))
    outcome = operated(
        hand_site([5, 5], finance=finance, generators=units, strategy=strategy)
    ).outcome
    assert outcome.npc == pytest.approx(5 * 8760 * present([0.2, 0.26, 0.3, 0.3]))


def test_a_generator_wears_by_its_hours_in_all_years():
    diesel = Generator("diesel", fixed(50), fuel_price=1, fuel_per_kwh=1, life_running_hours=8760)
    site = hand_site(
        [8, 8],
        strategy="load_following",
        finance=Finance(0.1, 4, load_growth=0.15),
        grid=Grid(floats(0.1, 0.1), import_limit_kw=10),
        generators=(diesel,),
    )
    assert operated(site).outcome.purchases[0].life_years == pytest.approx(2)


def test_a_breach_names_the_first_year_that_has_it():
    grid = Grid(floats(0.1, 0.1), import_limit_kw=13)
    site = hand_site([10, 10], finance=Finance(0.1, 8, load_growth=0.1), grid=grid)
    (breach,) = operated(site).outcome.breaches
    assert breach.startswith("In year 4: ")
    assert "0.31 kW" in breach
    assert "grid.import_limit_kw is 13" in breach


def test_like_years_are_operated_once():
    site = replace(project_site(0), strategy="load_following")
    site = replace(site, pv=replace(site.pv, degradation_per_year=0.0))
    for fade, life, count in ((0.0, 3, 1), (0.05, 3, 3), (0.05, 20, 6)):
        finance, runs = Finance(0.07, 6, Escalation(0.03, 0.01, 0.03), tax_rate=0.3), []
        battery = replace(site.battery, fade_per_year=fade, life_years=life)
        taxed = replace(site, finance=finance, battery=battery)
        operate(taxed, Sizes(100, 40, 50), controller=counting(runs))
        assert (len(runs), years_differ(taxed)) == (count, count > 1)


def test_years_for_which_there_is_no_time_are_interpolated_with_a_note(monkeypatch):
    fake_clock(monkeypatch, tick=1.0)
    finance, runs = Finance(0.1, 5, load_growth=0.1), []
    site = hand_site([10, 10], finance=finance, grid=Grid(floats(1, 1)), strategy="load_following")
    found = operated(site, effort=Effort(0), controller=counting(runs))
    assert (len(runs), found.status, found.lower_bound) == (2, "time_limit", None)
    assert "only years 1, 5" in " ".join(found.notes)
    assert found.outcome.npc == pytest.approx(8760 * present(10 * 1.1 ** np.arange(5)))


@pytest.mark.parametrize("traits", ["", "demand", "diesel demand", "island cap"])
def test_a_design_costs_what_one_program_of_all_years_says(traits):
    site = project_site(3, *traits.split())
    sizes = Sizes(200, 80, 150, 0, (170,) * len(site.generators))
    found = operate(site, sizes)
    assert found.outcome.annual_cost == pytest.approx(least_project_cost(site.with_sizes(sizes)))
    assert found.status == "optimal"
