"""Real years whose answers were computed with HiGHS, PyPSA and Microgrids.py."""

from dataclasses import replace

import numpy as np
import pytest

from gridwright.inputs.site_file import load_site
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.effort import Effort
from gridwright.simulate.equipment import Battery, Size
from gridwright.simulate.site import Reliability, Sizes
from gridwright.simulate.size_vector import BySize
from gridwright.simulate.sizing.exact import size_exact, size_without_battery
from gridwright.simulate.sizing.pso import Swarm, size_by_swarm


@pytest.fixture
def case(shared):
    return lambda name: load_site(shared / "cases" / f"{name}.yaml")


@pytest.mark.parametrize(
    ("name", "annual_cost", "kwh", "kw", "without"),
    [
        ("campus_time_of_use", 556_442.87, 1523.96, 437.20, 580_497.07),
        ("karnataka_time_of_use", 367_412_843_234, 35_959_801, 6_762_400, 373_360_723_536),
        ("solar_charge_window", 1_455_951.11, 6968.07, 2054.28, 1_644_416.60),
        ("campus_demand_charge", 314_866.09, 196.44, 31.20, 318_396.78),
    ],
)
def test_convex_years_are_sized_exactly(case, name, annual_cost, kwh, kw, without):
    found = size_exact(case(name))
    assert found.outcome.annual_cost == pytest.approx(annual_cost, rel=1e-7)
    assert BySize(found.outcome.sizes.vector()).battery == pytest.approx((kwh, kw), rel=2e-3)
    assert found.gap < 1e-7
    assert size_without_battery(case(name)).outcome.annual_cost == pytest.approx(without, rel=1e-7)


def test_load_following_matches_microgrids_py(case):
    site = case("island_load_following")
    outcome = operate(site, site.smallest_sizes).outcome
    assert outcome.npc == pytest.approx(21_890_027.73, rel=1e-9)
    assert outcome.lcoe == pytest.approx(0.229248, abs=1e-6)
    assert outcome.generators[0][:2] == pytest.approx((1_672_884.36, 3310), rel=1e-8)
    assert outcome.battery_cycles == pytest.approx(188.654, abs=1e-3)
    assert outcome.energy.curtailed_kwh == pytest.approx(1_041_263.90, rel=1e-8)
    assert outcome.energy.unserved_kwh == 0


def test_a_week_of_commitment_reaches_the_proven_optimum(case):
    found = size_exact(case("island_commitment_week"))
    assert found.outcome.operating_cost == pytest.approx(40_136.81, rel=1e-4)
    assert found.lower_bound <= 40_136.81 * 8760 / 168


def test_an_island_is_sized_as_well_as_the_best_known(case):
    outcome = size_exact(case("island_sizing")).outcome
    assert outcome.annual_cost == pytest.approx(1_278_576, rel=5e-4)
    assert outcome.energy.unserved_kwh <= 0.01 * outcome.energy.load_kwh * (1 + 1e-6)


def test_a_search_out_of_time_returns_its_best_answer_and_gap(case):
    found = size_exact(case("island_sizing"), effort=Effort(time_limit_seconds=0))
    assert found.status == "time_limit"
    assert found.lower_bound <= 1_278_576 <= found.outcome.annual_cost * (1 + 1e-4)


def test_a_warm_search_recovers_from_a_rough_start(case):
    start = Sizes(2500, 2500, 1200, 1600, (1000,))
    assert size_exact(case("island_sizing"), start).outcome.annual_cost < 1_278_576 * 1.001


def test_the_swarm_comes_close_and_repeats_with_its_seed(case):
    site, swarm = case("campus_time_of_use"), Swarm(particles=15, iterations=30, seed=3)
    first, second = size_by_swarm(site, swarm), size_by_swarm(site, swarm)
    assert 556_442.86 < first.outcome.annual_cost < 556_442.87 * 1.001
    assert first.outcome.sizes == second.outcome.sizes
    assert (first.lower_bound, first.status) == (None, "feasible")


@pytest.mark.parametrize(
    ("name", "minutes"), [("campus_demand_charge", 15), ("campus_time_of_use", 5)]
)
def test_a_finer_step_costs_the_same(case, name, minutes):
    site, times = case(name), 60 // minutes
    charges = [replace(c, window=np.repeat(c.window, times)) for c in site.grid.charges]
    fine = replace(
        site,
        timeline=replace(site.timeline, step_minutes=minutes, steps=site.timeline.steps * times),
        load_kw=np.repeat(site.load_kw, times),
        grid=replace(site.grid, buy=np.repeat(site.grid.buy, times), charges=tuple(charges)),
    )
    hourly = size_exact(site).outcome.annual_cost
    assert size_exact(fine).outcome.annual_cost == pytest.approx(hourly, rel=1e-7)


@pytest.mark.parametrize("c_rate", [None, 0.3])
def test_a_cycle_limit_is_sized_with_a_proof(case, c_rate):
    site = case("campus_time_of_use")
    site = replace(site, battery=replace(site.battery, life_cycles=4000.0, c_rate=c_rate))
    found = size_exact(site)
    assert found.status == "optimal"
    assert 556_442.87 < found.outcome.annual_cost < 580_497.07  # Unlimited cycles, and no battery.
    assert found.outcome.battery_purchase.life_years == pytest.approx(
        min(15, 4000 / found.outcome.battery_cycles)
    )


def test_an_island_with_no_generator_is_sized_with_a_proof(case):
    # Designs that shed load cost a million times more, which strains the cutting planes.
    site = case("island_sizing")
    site = replace(
        site,
        strategy="optimal",
        reliability=Reliability(),
        generators=(),
        wind=None,
        pv=replace(site.pv, kw=Size()),
        battery=Battery(Size(), capex_per_kwh=200, capex_per_kw=100, soc_initial=0.5),
    )
    found = size_exact(site)
    assert found.status == "optimal"
    assert found.outcome.energy.unserved_kwh == pytest.approx(0, abs=1e-3)
