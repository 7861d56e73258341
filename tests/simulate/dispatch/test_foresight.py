"""Optimal dispatch and sizing, on cases small enough to solve by hand."""

from dataclasses import replace

import numpy as np
import pytest

from gridwright.simulate.dispatch import commitment
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.effort import Effort
from gridwright.simulate.equipment import Battery, Generator, Renewable, Size
from gridwright.simulate.errors import ImpossibleSiteError, InputError
from gridwright.simulate.resilience import survival
from gridwright.simulate.site import Reliability
from gridwright.simulate.size_vector import BySize
from gridwright.simulate.sizing.exact import size_exact, size_without_battery
from gridwright.simulate.sizing.pso import Swarm, size_by_swarm
from support.small_sites import fixed, floats, hand_site, random_site

BATTERY = Battery(fixed(10), fixed(5))
DAY = np.tile(np.repeat([0.1, 0.3], 12), 365)


def best(site, quick=False):
    return operate(site, site.smallest_sizes, Effort(quick=quick))


def test_the_battery_buys_low_and_serves_the_dear_hour():
    battery = replace(BATTERY, charge_efficiency=0.8)
    found = best(hand_site([1, 4], battery=battery, grid=Grid(floats(0.1, 0.5))))
    assert found.outcome.schedule.import_kw == pytest.approx([6, 0])
    assert found.status == "optimal"


def test_a_battery_with_nothing_to_gain_stays_idle():
    site = hand_site([3] * 6, battery=replace(BATTERY, soc_initial=0.5), grid=Grid(np.full(6, 0.2)))
    assert best(site).outcome.energy.charged_kwh == 0


def test_a_negative_price_curtails_and_charges_but_burns_nothing():
    battery = Battery(fixed(2), fixed(5), charge_efficiency=0.5)
    site = hand_site([1], battery=battery, grid=Grid(floats(-1)), pv=Renewable(fixed(3), floats(1)))
    schedule = best(site).outcome.schedule
    assert (
        schedule.import_kw[0],
        schedule.curtailed_kw[0],
        schedule.discharge_kw[0],
    ) == pytest.approx((5, 3, 0))


@pytest.mark.parametrize(
    ("permissions", "charged_kwh", "export_kwh"),
    [({}, 5, 4), ({"grid_charging": False}, 2, 1), ({"export": False}, 1, 1)],
)
def test_the_two_permissions_are_separate(permissions, charged_kwh, export_kwh):
    grid, pv = Grid(floats(0.1, 1), floats(0.01, 0.9)), Renewable(fixed(2), floats(1, 0))
    site = hand_site([0, 1], battery=replace(BATTERY, **permissions), grid=grid, pv=pv)
    energy = best(site).outcome.energy
    assert (energy.charged_kwh, energy.export_kwh) == pytest.approx((charged_kwh, export_kwh))


def test_a_start_cost_keeps_a_unit_on_through_a_lull():
    unit = Generator("unit", fixed(10), min_load=0.2, fuel_price=1, fuel_per_kwh=1, start_cost=5)
    outcome = best(hand_site([4, 0, 4], generators=(unit,)), quick=True).outcome
    assert outcome.schedule.generator_kw.tolist() == [[4, 2, 4]]
    assert outcome.operating_cost == pytest.approx(15)


def test_quadratic_units_run_at_equal_marginal_cost():
    # 0.1 + 0.04 a = 0.1 + 0.02 b with a + b = 9 gives 3 and 6.
    units = tuple(
        Generator(name, fixed(10), fuel_price=1, fuel_per_kwh=0.1, quadratic_cost=cost)
        for name, cost in (("a", 0.02), ("b", 0.01))
    )
    found, least = best(hand_site([9] * 3, generators=units), quick=True), 3 * (0.9 + 0.18 + 0.36)
    assert found.outcome.operating_cost == pytest.approx(least, rel=1e-4)
    assert found.lower_bound <= least * 8760 / 3


def test_a_slow_unit_ramps_up_ahead_of_the_load():
    unit = Generator("unit", fixed(10), fuel_price=1, fuel_per_kwh=1, ramp_kw_per_hour=4)
    schedule = best(hand_site([0, 1, 9], generators=(unit,))).outcome.schedule
    assert schedule.generator_kw[0] == pytest.approx([1, 5, 9])


def test_a_large_fleet_is_committed_near_its_lower_bound():
    units = tuple(
        Generator(
            f"u{n}",
            fixed(2 + n / 7),
            min_load=0.4,
            fuel_price=1,
            fuel_per_kwh=0.2 + n / 100,
            start_cost=0.05,
        )
        for n in range(9)
    )
    found = best(
        hand_site(10 + 8 * np.sin(np.arange(72) / 4), generators=units, battery=BATTERY), quick=True
    )
    assert found.gap < 0.01


def test_commitment_in_blocks_equals_commitment_in_one_table(monkeypatch):
    site = random_site(4, "switching", "island", steps=2500)
    site = replace(
        site, battery=replace(site.battery, kwh=fixed(site.load_kw.max()), c_rate=0.5, kw=Size())
    )
    whole = best(site, quick=True).outcome.schedule
    monkeypatch.setattr(commitment, "MOST_TABLE_CELLS", 1)
    assert np.array_equal(best(site, quick=True).outcome.schedule.generator_kw, whole.generator_kw)


def test_a_weight_on_wear_trades_fuel_for_battery_life():
    battery = replace(BATTERY, capex_per_kwh=100, cycle_life=((0.1, 50_000.0), (1.0, 2000.0)))
    unit = Generator("unit", fixed(10), fuel_price=1, quadratic_cost=0.03)
    site = hand_site(np.tile([2, 2, 8, 8], 6), generators=(unit,))
    light, heavy = (
        best(replace(site, battery=replace(battery, wear_weight=w))).outcome for w in (0, 5)
    )
    assert light.costs.fuel == pytest.approx(24 * 0.03 * 25, rel=1e-3)
    assert heavy.costs.fuel > light.costs.fuel
    assert heavy.battery_life_used < light.battery_life_used / 2


@pytest.mark.parametrize(("capex_per_kwh", "kwh"), [(700, 12), (760, 0)])
def test_a_battery_is_built_only_below_its_break_even_price(capex_per_kwh, kwh):
    # A kWh earns 0.2 a day, or 730 in its ten years; its twelfth of a kW costs 1.
    battery = Battery(Size(), capex_per_kwh=capex_per_kwh, capex_per_kw=12)
    found = size_exact(
        hand_site(np.ones(8760), battery=battery, grid=Grid(DAY), finance=Finance(0, 10))
    )
    assert BySize(found.outcome.sizes.vector()).battery == pytest.approx((kwh, kwh / 12), rel=1e-4)
    assert found.status == "optimal"


def test_a_size_that_pays_without_limit_is_refused():
    battery = Battery(Size(), capex_per_kwh=100, capex_per_kw=12)
    with pytest.raises(InputError, match=r"battery\.kwh.*Give it a max"):
        size_exact(hand_site(np.ones(8760), battery=battery, grid=Grid(DAY, DAY)))


@pytest.mark.parametrize("strategy", ["optimal", "load_following"])
def test_an_impossible_site_gets_the_time_the_shortfall_and_the_limit(strategy):
    battery = Battery(fixed(3), fixed(5), soc_initial=1)
    site = hand_site(
        [4, 7, 8, 1], battery=battery, grid=Grid(np.ones(4), import_limit_kw=5), strategy=strategy
    )
    short = "2 kW at 2023-01-02 02:00" if strategy == "optimal" else "2 kW at 2023-01-02 01:00"
    with pytest.raises(
        ImpossibleSiteError, match=f"{short}.*import_limit_kw is 5; the battery is empty"
    ):
        size_exact(site)


def test_a_site_that_needs_its_battery_has_no_cost_without_one():
    site = hand_site([1, 7], battery=BATTERY, grid=Grid(np.ones(2), import_limit_kw=5))
    assert size_exact(site).status == "optimal"
    assert size_without_battery(site) is None


def test_a_cap_sheds_the_dearest_energy_and_no_more():
    site = hand_site(
        [5, 5], grid=Grid(floats(0.1, 0.4)), reliability=Reliability(max_unserved_fraction=0.2)
    )
    assert best(site, quick=True).outcome.schedule.unserved_kw == pytest.approx([0, 2])


def test_the_battery_rides_out_an_outage_and_its_hours_are_counted():
    outage = np.array([False, False, True, True, False, False])
    grid = Grid(floats(1, 2, 2, 2, 2, 2), outage=outage, critical_load_fraction=0.5)
    site = hand_site([4] * 6, battery=replace(BATTERY, wear_cost_per_kwh=5), grid=grid)
    outcome = best(site).outcome
    assert outcome.schedule.stored_kwh == pytest.approx([4, 4, 2, 0, 0, 0])
    assert survival(site, outcome) == (0, 0, 5 / 6, (2.0,))


def test_the_swarm_is_not_held_back_by_its_first_box():
    # Two cheap days, then two dear ones: the best battery holds 48 hours of the load.
    grid, battery = Grid(np.repeat([0.1, 1.0], 48)), Battery(Size(), c_rate=1, capex_per_kwh=100)
    found = size_by_swarm(hand_site(np.ones(96), battery=battery, grid=grid), Swarm(10, 30))
    assert found.outcome.sizes.battery_kwh == pytest.approx(48, rel=0.02)


@pytest.mark.parametrize("strategy", ["optimal", "load_following"])
def test_a_shortfall_within_rounding_does_not_raise_the_bound(strategy):
    unit = Generator("diesel", fixed(10 - 2e-7), fuel_price=1.0, fuel_per_kwh=0.25)
    found = best(hand_site([5, 10], generators=(unit,), strategy=strategy), quick=False)
    assert found.outcome.energy.unserved_kwh > 0
    assert found.lower_bound == pytest.approx(7.5 * 0.25 * 8760, rel=1e-6)
