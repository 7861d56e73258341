"""Inline and pandas series, and putting one series on another's timeline."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from gridwright.inputs.series import align, series_from_pandas, series_from_values
from gridwright.simulate.errors import InputError
from gridwright.simulate.timeline import Timeline


def prices(values, start, step=60, **options):
    return series_from_values(values, start, step, quantity="price", source="buy", **options)


def coded(index):
    """A value that spells its month, day and hour."""
    return (index.month * 10000 + index.day * 100 + index.hour).to_numpy(float)


def test_other_steps_are_averaged_or_repeated():
    series = prices([1, 3, 5, 9], "2023-01-01", 30)
    assert align(series, Timeline(datetime(2023, 1, 1), 60, 2))[0].tolist() == [2, 7]
    assert align(series, Timeline(datetime(2023, 1, 1), 15, 4))[0].tolist() == [1, 1, 3, 3]
    assert align(series, Timeline(datetime(2023, 1, 1), 20, 3))[0].tolist() == [1, 2, 3]


@pytest.mark.parametrize(("year", "hours"), [(2015, 8760), (2016, 8784)])
def test_another_year_is_matched_by_date_and_hour(year, hours):
    source = pd.date_range(str(year), periods=hours, freq="h")
    target = pd.date_range("2023-07-01", periods=8784, freq="h")
    values, notes = align(
        prices(coded(source), source[0]), Timeline(datetime(2023, 7, 1), 60, 8784)
    )
    expected = coded(target)
    if hours == 8760:
        expected[expected // 100 == 229] -= 100
    np.testing.assert_array_equal(values, expected)
    assert ("29 February" in notes[0]) == (hours == 8760)


def test_another_zone_is_matched_by_instant():
    source = pd.date_range("2023", periods=8760, freq="h", tz="UTC")
    load = prices(np.ones(8760), "2023-01-01", timezone="America/New_York")
    values, _ = align(prices(coded(source), source[0]), load.timeline)
    np.testing.assert_array_equal(values, np.roll(coded(source), -5))


def test_a_zone_on_the_half_hour_averages_two_hours():
    series = prices([2, 4, 8], "2023-01-01T00:00Z")
    target = Timeline(datetime(2023, 1, 1, 6), 60, 2)
    assert align(series, target, timezone="Asia/Kolkata")[0].tolist() == [3, 6]
    assert "zone is unknown" in align(series, Timeline(datetime(2023, 1, 1), 60, 2))[1][0]


def test_local_clocks_with_no_zone_share_their_repeated_hour():
    series = prices(range(6), "2023-10-29", clock_changes=[(3, -60)])
    target = Timeline(datetime(2023, 10, 29), 30, 12, ((6, -60),))
    np.testing.assert_array_equal(align(series, target)[0], np.arange(6).repeat(2))


def test_a_series_that_does_not_cover_the_load_is_refused():
    with pytest.raises(InputError, match=r"buy runs from.*does not cover.*2023-01-02 00:00"):
        align(prices(np.ones(24), "2023-01-01"), Timeline(datetime(2023, 1, 1), 60, 48))


def test_inline_values_are_converted_and_filled():
    series = series_from_values(
        [500, None, 500, 250], "2023-01-01 08:00", 30, quantity="load", source="load", unit="Wh"
    )
    assert series.values.tolist() == [1, 1, 1, 0.5]
    assert (series.reading.filled_steps, series.reading.end) == (1, "2023-01-01 10:00")


@pytest.mark.parametrize(
    ("values", "start", "step", "message"),
    [
        ([], "2023-01-01", 60, "not empty"),
        (["a"], "2023-01-01", 60, "must all be numbers"),
        ([np.inf], "2023-01-01", 60, "finite"),
        ([1], "yesterday", 60, "`start`"),
        ([1], "2023-01-01", 90, "1 to 60"),
    ],
)
def test_bad_inline_values_are_named(values, start, step, message):
    with pytest.raises(InputError, match=message):
        prices(values, start, step)


def test_pandas_with_a_zone_a_gap_and_a_unit_in_its_name():
    index = pd.date_range("2023-03-25", periods=72, freq="h", tz="Europe/Berlin")
    given = pd.Series(2.0, index, name="load_mw")
    given.iloc[40] = np.nan
    series = series_from_pandas(given, quantity="load", source="load")
    np.testing.assert_array_equal(series.timeline.calendar.clock, index.tz_localize(None))
    assert (series.values == 2000).all()
    assert (series.reading.filled_steps, series.timeline.utc_offset_minutes) == (1, 60)


def test_a_bare_year_follows_a_load_that_starts_in_july():
    source = pd.date_range("2018", periods=8760, freq="h")
    series = series_from_pandas(pd.Series(coded(source)), quantity="price", source="buy")
    values, _ = align(series, Timeline(datetime(2021, 7, 1), 60, 8760))
    np.testing.assert_array_equal(values, coded(pd.date_range("2021-07", periods=8760, freq="h")))
