"""`peak_shaving` and `time_of_use`, and the loop that follows setpoints."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridwright
from gridwright.simulate.audit import audit
from gridwright.simulate.dispatch.setpoints.loop import (
    CAP,
    LEVELS,
    PEAK_SETPOINTS,
    RISE,
    Setpoints,
    follow_setpoints,
    site_periods,
)
from gridwright.simulate.dispatch.setpoints.needs import Needs
from gridwright.simulate.dispatch.setpoints.periods import trailing_mean
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery, Size
from gridwright.simulate.site import Site
from gridwright.simulate.timeline import Timeline
from support.controllers import built_site
from support.small_sites import random_site


def repeated_days(day_kw, days, kwh, kw, buy=(0.2,) * 24, per_kw=0.0, soc_initial=1.0):
    line = Timeline(datetime(2023, 1, 2), 60, 24 * days)
    charges = (DemandCharge((Tier(per_kw),), line.window()),) if per_kw else ()
    battery = Battery(Size.fixed(kwh), Size.fixed(kw), soc_initial=soc_initial)
    grid = Grid(np.tile(buy, days).astype(float), charges=charges)
    return Site(line, np.tile(day_kw, days).astype(float), grid=grid, battery=battery)


TWO_HOUR_PEAK = [50] * 10 + [100] * 2 + [50] * 12


@pytest.mark.parametrize(
    ("kwh", "kw", "need_kw"),
    # Limited by its energy, by its power, and by its refill: 4 (100 - cap) - 22 (cap - 50) = 100.
    [(40, 30, 80), (400, 10, 90), (100, 50, 1400 / 26)],
)
def test_a_day_s_need_is_the_least_cap_that_can_be_held(kwh, kw, need_kw):
    site = repeated_days(TWO_HOUR_PEAK, 4, kwh, kw, per_kw=10)
    needs = Needs.of(site_periods(site, site.smallest_sizes), 0)
    assert needs.need_kw[3, 0] == pytest.approx(need_kw, abs=0.02)
    assert needs.peak_kw[3, 0] == 100
    assert np.isnan(needs.need_kw[3, 3:]).all()


def test_peak_shaving_stays_full_and_holds_a_repeated_peak_near_its_need():
    site = repeated_days(TWO_HOUR_PEAK, 40, 40, 30, per_kw=10)
    february = gridwright.dispatch(site, "peak_shaving").schedule.iloc[30 * 24 :]
    assert 80 <= february["import_kw"].max() <= 87
    assert (february["discharge_kw"][february["load_kw"] == 50] == 0).all()
    assert february["stored_kwh"].iloc[9::24].to_numpy() == pytest.approx(40)


def test_time_of_use_moves_one_filling_a_day_from_the_cheap_hours_to_the_dear():
    buy = [0.1] * 6 + [0.2] * 11 + [0.5] * 4 + [0.2] * 3
    site = repeated_days([50] * 24, 5, 80, 40, buy, soc_initial=0.0)
    found = gridwright.dispatch(site, "time_of_use")
    assert found.to_dict()["operating_cost"] == pytest.approx(
        5 * (50 * sum(buy) - 80 * (0.5 - 0.1))
    )


def test_time_of_use_does_not_cycle_for_less_than_it_loses():
    site = repeated_days([50] * 24, 3, 80, 40, [0.2] * 17 + [0.21] * 7, soc_initial=0.0)
    lossy = replace(site, battery=replace(site.battery, charge_efficiency=0.9))
    assert not gridwright.dispatch(lossy, "time_of_use").schedule["charge_kw"].any()


@pytest.mark.parametrize("strategy", ["peak_shaving", "time_of_use"])
def test_on_an_island_a_mode_is_load_following_and_says_so(strategy):
    site = built_site("island", days=3)
    found = gridwright.dispatch(site, strategy)
    assert found.annual_cost == gridwright.dispatch(site, "load_following").annual_cost
    assert any("run by load_following" in note for note in found.notes)


_TRAITS = ("negative", "feed_in", "demand", "averaged", "ratchet", "outage", "cycles", "surplus")


@settings(max_examples=40)
@given(st.integers(0, 10_000), st.sets(st.sampled_from(_TRAITS), max_size=3))
def test_any_setpoints_give_a_schedule_that_passes_the_audit(seed, traits):
    site, random = random_site(seed, *traits), np.random.default_rng(seed)
    peak_kw = float(site.load_kw.max())
    sizes = site.smallest_sizes._replace(battery_kwh=2 * peak_kw, battery_kw=peak_kw / 2)
    site = replace(site.with_sizes(sizes), strategy="learned")

    def setter(periods):
        count, charges = periods.count - periods.first, len(periods.knowledge.charges.price)
        levels = random.uniform(-0.5, 1.5, (2, LEVELS, count))
        peaks = random.uniform(0, peak_kw, (charges, PEAK_SETPOINTS, count))
        return Setpoints(levels.astype(np.float32), peaks.astype(np.float32))

    schedule = follow_setpoints(setter, site, sizes)
    assert np.isfinite(audit(site, sizes, schedule).operating_cost)  # It raises on any fault.


def test_a_trailing_mean_is_pandas_rolling_mean():
    values = np.random.default_rng(0).random((2, 50), dtype=np.float32)
    expected = pd.DataFrame(values.T).rolling(7).mean().to_numpy().T
    assert trailing_mean(values, 7)[:, 6:] == pytest.approx(expected[:, 6:], rel=1e-5)


def test_an_empty_battery_sets_no_peak_by_charging():
    site = repeated_days([50] * 24, 1, 400, 200, per_kw=10, soc_initial=0.0)

    def setter(periods):
        setpoints = Setpoints.staying_full(periods)
        setpoints.peaks[0, CAP], setpoints.peaks[0, RISE] = 70.0, 100.0
        return setpoints

    assert follow_setpoints(setter, site, site.smallest_sizes).import_kw.max() == pytest.approx(70)
