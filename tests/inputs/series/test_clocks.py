"""Clock changes and zones, against pandas' own zone arithmetic."""

import numpy as np
import pandas as pd
import pytest

from gridwright.inputs.series import read_series
from support.series_files import known_load, write_lines, write_tidy

ZONES = ["Europe/Paris", "Europe/London", "America/Chicago", "Australia/Adelaide"]


def year_in(zone, minutes=60):
    return pd.date_range("2023-01-01", periods=525600 // minutes, freq=f"{minutes}min", tz=zone)


def assert_on_clock(series, index, load):
    np.testing.assert_array_equal(series.values, load)
    np.testing.assert_array_equal(series.timeline.calendar.clock, index.tz_localize(None))
    assert series.reading.filled_steps == 0


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize(("named", "order"), [(False, 1), (False, -1), (True, 1)])
def test_a_local_clock_loses_no_reading(tmp_path, zone, named, order):
    index, load = year_in(zone), known_load(8760)
    path = write_tidy(tmp_path, index.tz_localize(None).astype(str)[::order], load[::order])
    series = read_series(path, site_timezone=zone if named else None)
    assert_on_clock(series, index, load)
    offset = index[0].utcoffset().total_seconds() / 60
    assert series.timeline.utc_offset_minutes == (offset if named else None)


@pytest.mark.parametrize("on_the_old_clock", [False, True])
def test_interval_ends_across_clock_changes(tmp_path, on_the_old_clock):
    index, load, step = year_in("America/Chicago", 30), known_load(17520), pd.Timedelta("30min")
    ends = index.tz_localize(None) + step if on_the_old_clock else (index + step).tz_localize(None)
    assert_on_clock(read_series(write_tidy(tmp_path, ends.astype(str), load)), index, load)


def test_numbered_periods_run_through_days_of_46_and_50(tmp_path):
    index, load = year_in("Europe/London", 30), known_load(17520)
    period = pd.Series(1, index).groupby(index.date).cumsum()
    rows = map("{},{},{}".format, index.date, period, load)
    path = write_lines(tmp_path, ["SETTLEMENT_DATE,SETTLEMENT_PERIOD,kW", *rows])
    assert_on_clock(read_series(path, site_timezone="Europe/London"), index, load)


@pytest.mark.parametrize("how", ["offsets", "header", "option", "other zone"])
def test_stamps_in_another_zone_are_put_on_the_site_clock(tmp_path, how):
    index, load = year_in("Europe/Paris"), known_load(8760)
    zone = {"option": "UTC", "other zone": "America/Chicago"}.get(how)
    times = index.tz_convert(zone or "UTC")
    times = times if how == "offsets" else times.tz_localize(None)
    header = "Time (UTC),kW" if how == "header" else "Time,kW"
    path = write_tidy(tmp_path, times.astype(str), load, header)
    assert_on_clock(read_series(path, timezone=zone, site_timezone="Europe/Paris"), index, load)


def test_a_column_may_state_the_zone(tmp_path):
    rows = ["Time,Timezone,kW", "2023-07-01 00:00,UTC,1", "2023-07-01 01:00,UTC,2"]
    series = read_series(write_lines(tmp_path, rows), site_timezone="Europe/Paris")
    assert series.timeline.label(0) == "2023-07-01 02:00"


def test_even_stamps_stay_as_they_are_in_a_zone_with_summer_time(tmp_path):
    index, load = year_in(None), known_load(8760)
    series = read_series(
        write_tidy(tmp_path, index.astype(str), load), site_timezone="Europe/Paris"
    )
    assert_on_clock(series, index, load)
    assert "none of the clock changes" in series.notes[0]


def test_a_missing_hour_on_an_ordinary_night_is_a_gap(tmp_path):
    index = year_in(None).drop(pd.Timestamp("2023-03-19 02:00"))
    series = read_series(write_tidy(tmp_path, index.astype(str), known_load(8759)))
    assert (series.timeline.clock_changes, series.reading.filled_steps) == ((), 1)
