from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.simulate.audit import audit
from gridwright.simulate.dispatch.pso import DaySwarm, run_daily_pso
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.effort import Effort
from gridwright.simulate.equipment import Battery, Size
from gridwright.simulate.errors import InputError
from gridwright.simulate.history import History
from gridwright.simulate.sizing.daily_pso import run_pso_with_battery_size
from support.controllers import TRAITS, built_site, fixed
from support.small_sites import hand_site, random_site

BUY = np.array([0.1] * 18 + [0.5] * 6)


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.sets(st.sampled_from(TRAITS), max_size=6))
def test_every_particle_is_a_schedule_that_passes_the_audit(seed, traits):
    site = replace(random_site(seed, *traits, steps=60), strategy="pso")
    found = run_daily_pso(site, site.smallest_sizes, DaySwarm(3, 3, seed))
    assert np.isfinite(audit(site, site.smallest_sizes, found.schedule).annual_cost)


def test_a_history_changes_nothing():
    site = built_site("demand", days=2)
    plain, with_past = (
        run_daily_pso(one, site.smallest_sizes, DaySwarm(3, 3)).schedule
        for one in (site, replace(site, history=History(np.full(72, 7.0))))
    )
    np.testing.assert_equal(with_past._asdict(), plain._asdict())


@pytest.mark.parametrize("kind", ["time_of_use", "demand", "island"])
@pytest.mark.parametrize("window_hours", [24, 48])
def test_each_window_ends_as_full_as_it_began_and_none_beats_the_optimum(kind, window_hours):
    site = replace(built_site(kind, days=4), strategy="pso")
    sizes = site.smallest_sizes
    found = run_daily_pso(site, sizes, DaySwarm(window_hours=window_hours))
    outcome = audit(site, sizes, found.schedule)
    assert outcome.feasible
    assert found.schedule.stored_kwh[window_hours - 1 :: window_hours].min() >= 125 - 1e-6
    best = operate(replace(site, strategy="optimal"), sizes, Effort(quick=True))
    assert outcome.annual_cost >= best.lower_bound
    assert (np.diff(found.costs) <= 1e-9).all()


def test_the_swarm_finds_a_days_arbitrage_and_prices_it_as_the_audit_does():
    battery = Battery(fixed(40.0), fixed(10.0))
    site = hand_site([10] * 24, strategy="pso", grid=Grid(BUY), battery=battery)
    cost = operate(site, site.smallest_sizes).outcome.operating_cost
    assert cost == pytest.approx(48 - 40 * 0.4, rel=0.005)
    assert run_daily_pso(site, site.smallest_sizes).costs[-1] == pytest.approx(cost)


def test_the_swarm_sizes_the_battery_with_the_powers():
    """A kWh costs 0.07 a day and earns 0.4, up to the 60 kWh of the dear hours."""
    battery = Battery(Size(0.0, 200.0), c_rate=0.5, capex_per_kwh=300.0)
    site = hand_site([10] * 24, strategy="pso", grid=Grid(BUY), battery=battery)
    found = run_pso_with_battery_size(site)
    assert (found.sizes.battery_kwh, found.sizes.battery_kw) == pytest.approx((60, 30), rel=0.05)
    assert audit(site, found.sizes, found.schedule).feasible
    with pytest.raises(InputError, match="shorter `period`"):
        run_pso_with_battery_size(site, DaySwarm(window_hours=12))
