import numpy as np
import pandas as pd
import pytest

import gridwright
from gridwright.inputs.site_file import load_site, site_from_json
from gridwright.simulate.uncertainty import Draw, Spread, sampled_site
from gridwright.simulate.years import in_year, list_years
from support.site_files import flat_load, noted, refusal, site_with

LOAD = flat_load("2019-01-07", 48)
NAN = np.nan


def past(start, values, minutes=60, **keys):
    return {"values": list(values), "start": start, "step_minutes": minutes, **keys}


@pytest.mark.parametrize(
    ("history", "last_kw"),
    [
        (past("2019-01-06 21:00", [1, 2, 3]), [NAN, 1, 2, 3]),
        (past("2019-01-06 18:00", [1, 2, 3, 4]), [3, 4, NAN, NAN]),
        (past("2019-01-06 21:30", [9, 1, 2, 3, 4], 30, unit="kWh"), [NAN, NAN, 3, 7]),
        (past("2019-01-06 20:30", [2, 4, 8]), [NAN, 3, 6, NAN]),
        (past("2017-01-06", [1, 2]), [NAN] * 4),
    ],
)
def test_history_is_put_on_the_loads_steps_and_stored_with_the_site(history, last_kw):
    site = site_with(load=LOAD, history=history)
    stored = site_from_json(site.to_json())
    assert stored.notes == site.notes
    assert stored.history.gap_steps == site.history.gap_steps
    for one in (site, stored):
        np.testing.assert_array_equal(one.past_load_kw(4 / 24), last_kw)


@pytest.mark.parametrize(
    ("start", "fault"), [("2019-01-06 23:00", "overlaps"), ("2019-01-09", "lies after")]
)
def test_history_that_does_not_end_by_the_loads_start_is_refused(start, fault):
    assert f"it {fault} the load" in refusal(load=LOAD, history=past(start, [1, 2]))


@pytest.mark.parametrize("split", ["2019-04-02 00:00Z", "2019-10-27 01:00Z", "2019-10-29 00:00Z"])
def test_history_keeps_its_time_of_day_across_a_clock_change(split):
    times = pd.date_range(pd.Timestamp(split) - pd.Timedelta(days=5), periods=168, freq="h")
    times = times.tz_convert("Europe/Paris")
    hours = pd.Series(times.hour + 1.0, times)
    site = site_with(load=hours[120:], history=hours[:120], timezone="Europe/Paris")
    expected = (times[120].hour + np.arange(96)) % 24 + 1
    assert (site.past_load_kw(4) != expected).sum() <= 1  # The hour that spring skips.


def test_history_in_another_zone_is_moved_to_the_loads_clock():
    history = past("2019-01-06 21:00+00:00", [1, 2])
    site = site_with(load=past("2019-01-07 00:00+01:00", [5] * 24), history=history)
    np.testing.assert_array_equal(site.past_load_kw(3 / 24), [NAN, 1, 2])


def test_a_year_with_no_dates_ends_where_the_load_starts():
    site = site_with(load=LOAD, history=pd.Series(np.tile([7.0, 3, 60], 2920)))
    assert site.past_load_kw(1)[-1] == 60
    assert noted(site, "taken to end where the load starts")


def test_load_that_is_cut_off_does_not_become_history():
    history = past("2019-01-06 22:00", [1, 2])
    cut = site_with(load=LOAD, history=history, period=["2019-01-07 02:00", "2019-01-08"])
    for site in (cut, site_with(load=LOAD, history=history).part(2, 24)):
        np.testing.assert_array_equal(site.past_load_kw(4 / 24), [1, 2, NAN, NAN])
    assert np.isnan(site_with(load=LOAD).part(24, 48).past_load_kw(1)).all()


def test_history_grows_and_is_sampled_with_the_load():
    finance = {"load_growth": 0.1, "years": 3}
    site = site_with(load=LOAD, history=flat_load("2019-01-06", 24), finance=finance)
    grown = in_year(site, list_years(site)[-1])
    sampled = sampled_site(site, {"load": Spread(0.2)}, Draw(0, 1))
    for other in (grown, sampled):
        assert other.past_load_kw(1)[0] == pytest.approx(other.load_kw[0])
        assert other.load_kw[0] != pytest.approx(site.load_kw[0])


def test_history_is_never_billed_and_a_strategy_that_ignores_it_says_so():
    keys = {"load": LOAD, "grid": {"buy": 0.2, "demand_charges": [{"per_kw_month": 9}]}}
    told = gridwright.dispatch(load_site(keys | {"history": past("2019-01-06", [900] * 24)}))
    assert told.annual_cost == gridwright.dispatch(keys).annual_cost
    assert "The optimal strategy makes no use of `history`." in told.notes
