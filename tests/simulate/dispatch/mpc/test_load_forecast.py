import numpy as np
import pytest
from scipy.signal import lfilter

from gridwright.simulate.dispatch.mpc.loop import mpc_installation, prepared, run_mpc
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery
from gridwright.simulate.schedule import Schedule
from support.controllers import fixed
from support.small_sites import hand_site


def forecast_after(load_kw):
    """The next 48 hours, from the last reading on."""
    grid, battery = Grid(np.full(len(load_kw), 0.1)), Battery(fixed(1.0), fixed(1.0))
    site = hand_site(load_kw, strategy="forecast", grid=grid, battery=battery)
    sizes = site.smallest_sizes
    knowledge, memory = prepared(mpc_installation("forecast", site, sizes), site, sizes)
    run_mpc(knowledge, memory, 0, Schedule.blank(len(load_kw), 0))
    return memory.net_kw


@pytest.mark.parametrize("lasting", [0.0, 0.5, 0.8])
def test_each_site_learns_how_long_its_surprises_last(lasting):
    """In a first-order autoregression, a surprise shrinks by the same factor every hour.

    The fit is drawn a little towards a typical site's, hence the tolerance.
    """
    noise_kw = np.random.default_rng(0).normal(size=120 * 24)
    load_kw = 100 + lfilter([1], [1, -lasting], noise_kw)
    surprised_kw = np.append(load_kw[:-1], load_kw[-1] + 5)
    carried = (forecast_after(surprised_kw) - forecast_after(load_kw)) / 5
    assert carried[:5] == pytest.approx(lasting ** np.arange(5), abs=0.15)


def test_working_days_and_weekends_are_forecast_apart():
    steps = 70 * 24
    calendar = hand_site(np.ones(steps), grid=Grid(np.ones(steps))).timeline.calendar
    load_kw = np.where(calendar.weekday < 5, 50 + calendar.hour, 20.0)
    friday_noon = np.flatnonzero((calendar.weekday == 4) & (calendar.hour == 12))[-2]
    expected_kw = load_kw[friday_noon : friday_noon + 48]
    assert forecast_after(load_kw[: friday_noon + 1]) == pytest.approx(expected_kw)


def test_a_site_with_no_load_is_forecast_to_have_none():
    assert not forecast_after(np.append(1.0, np.zeros(40 * 24))).round(9).any()
