"""`forecast` and `mpc` on sites whose best operation can be worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from gridwright.simulate.dispatch.mpc.loop import follow_mpc
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery, Renewable
from support.controllers import fixed, with_history
from support.small_sites import hand_site

pytestmark = pytest.mark.parametrize("strategy", ["forecast", "mpc"])


def run(strategy, site):
    return follow_mpc(strategy, site, site.smallest_sizes)


def under_demand_charge(load_kw, kwh, kw, price=0.1):
    battery = Battery(fixed(kwh), fixed(kw), charge_efficiency=0.9, soc_initial=1.0)
    site = hand_site(load_kw, battery=battery)
    charge = DemandCharge((Tier(18.0),), site.timeline.window())
    return replace(site, grid=Grid(np.full(len(load_kw), price), charges=(charge,)))


def solar_home(sun_by_day):
    """1 kW all day, and 4 kW of PV that is sold nowhere. Nights cost half as much."""
    shape = np.sin(np.pi * (np.arange(24) - 6) / 12).clip(min=0)
    sun = np.concatenate([share * shape for share in sun_by_day])
    battery = Battery(fixed(12.0), fixed(12.0), soc_initial=0.0)
    site = hand_site(np.ones(len(sun)), battery=battery, pv=Renewable(fixed(4.0), sun))
    return replace(site, grid=Grid(np.where(site.timeline.window((0, 6)), 0.1, 0.2)))


@pytest.mark.parametrize("price", [0.1, 2.0])
def test_energy_is_held_for_a_peak_that_no_mean_forecast_shows(strategy, price):
    """One hour in every few days is 40 kW higher, never at the same time."""
    load_kw = np.full(24 * 58, 50.0)
    load_kw[np.arange(30, len(load_kw), 77)] = 90.0
    schedule = run(strategy, under_demand_charge(load_kw, 60.0, 30.0, price))
    assert schedule.import_kw[24 * 30 :].max() == pytest.approx(60, abs=1)  # in February


@pytest.mark.parametrize("gap_steps", [0, 5, 24 * 7 + 30])
def test_history_gives_the_first_days_cap(strategy, gap_steps):
    """Four hours at 80 kW empty 80 kWh at a cap of 60. With no past, the peak seems endless."""
    site = under_demand_charge(np.tile([40.0] * 10 + [80] * 4 + [40] * 10, 23), 80.0, 40.0)
    told = with_history(site, 21, gap_steps)
    assert run(strategy, told).import_kw.max() == pytest.approx(60, abs=0.5)
    assert run(strategy, replace(told, history=None)).import_kw.max() > 70


def test_a_cheap_nights_energy_is_bought_at_its_end(strategy):
    """With no sun to speak of, the day takes all that the battery holds."""
    charge_kw = run(strategy, solar_home([0.1] * 5)).charge_kw[48:].reshape(-1, 24)
    assert charge_kw[:, 5] == pytest.approx(12, abs=0.01)


def test_the_first_night_leaves_room_for_sun_that_was_never_seen(strategy):
    home = solar_home([1.0] * 9)
    for site in (home, with_history(home, 7)):
        assert run(strategy, site).stored_kwh[5] < 6


def test_a_flicker_at_dawn_does_not_pass_for_a_dark_day(strategy):
    site = solar_home([1.0] * 12)
    sun = site.pv.profile.copy()
    sun[3 : 24 * 11 : 24] = sun[4 : 24 * 11 : 24] = 0.002
    steady = run(strategy, site).stored_kwh[24 * 11 + 5]
    flickering = run(strategy, replace(site, pv=replace(site.pv, profile=sun))).stored_kwh
    assert flickering[24 * 11 + 5] == pytest.approx(steady, abs=0.05)
