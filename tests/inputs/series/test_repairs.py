"""Gaps, markers, spikes, repeats, registers and uneven steps: each is handled and named."""

from datetime import timedelta

import numpy as np
import pytest

from gridwright.inputs.series import read_series
from gridwright.simulate.errors import InputError
from support.series_files import known_load, moments, write_tidy

WEEK = known_load(168)
LOAD, HOURS = np.tile(WEEK, 3), moments(504)


def read_changed(tmp_path, rows, cell, **options):
    cells = LOAD.astype(object)
    cells[rows] = cell
    series = read_series(write_tidy(tmp_path, HOURS, cells), **options)
    return series, " ".join(series.notes)


@pytest.mark.parametrize(
    ("rows", "cell", "note"),
    [
        ([0, 200, 503], "", "Filled 3 missing steps"),
        ([5, 6], "error", "No number in 2 rows, from line 7"),
        ([9], -99999, "-99999 is a sentinel"),
        ([9], 999999.9, "999999.9 is a sentinel"),
        (range(200, 272), "N/A", "Long gaps, filled too: 72 h from 2023-01-19 08:00"),
    ],
)
def test_missing_readings_are_filled_from_the_same_weekday(tmp_path, rows, cell, note):
    series, notes = read_changed(tmp_path, list(rows), cell)
    np.testing.assert_array_equal(series.values, LOAD)
    assert (series.reading.readings, series.reading.filled_steps) == (504 - len(rows), len(rows))
    assert series.reading.total_kwh == pytest.approx(np.delete(LOAD, rows).sum())
    assert note in notes


@pytest.mark.parametrize(
    ("rows", "cell", "kept", "note"),
    [
        ([30], 50_000, 50_000, "Kept 1 spike"),
        (range(24, 48), 0, 0, "24 h from 2023-01-12 00:00"),
        ([12, 13], -2.5, 0, "5.0 kWh of export"),
        ([7], 999, 999, "only part of a year"),
    ],
)
def test_odd_values_are_named_not_filled(tmp_path, rows, cell, kept, note):
    series, notes = read_changed(tmp_path, list(rows), cell)
    assert (series.values[list(rows)] == kept).all()
    assert series.reading.filled_steps == 0
    assert note in notes


def test_a_price_at_the_market_floor_is_kept(tmp_path):
    series = read_series(
        write_tidy(tmp_path, HOURS[:3], [40, -999.99, 50], "time,price"), quantity="price"
    )
    assert series.values.tolist() == [40, -999.99, 50]


def test_consumption_written_as_negative(tmp_path):
    np.testing.assert_array_equal(read_series(write_tidy(tmp_path, HOURS, -LOAD)).values, LOAD)


def test_overlapping_exports_count_once_and_a_correction_wins(tmp_path):
    series = read_series(write_tidy(tmp_path, HOURS + HOURS[:25], [*LOAD, *LOAD[:24], 777]))
    np.testing.assert_array_equal(series.values, np.r_[LOAD[:24], 777, LOAD[25:]])
    assert series.reading.readings == 505
    assert sum("Repeated rows" in note for note in series.notes) == 2


def test_mostly_missing_data_is_refused(tmp_path):
    times = [HOURS[0].replace(year=1970), *HOURS[1:]]
    with pytest.raises(InputError, match=r"only 504 of.*1970-01-11"):
        read_series(write_tidy(tmp_path, times, LOAD))


@pytest.mark.parametrize("header", ["time,kWh", "time,Zählerstand"])
def test_a_register_gives_its_rise(tmp_path, header):
    count = 5e6 + np.r_[0, np.cumsum(LOAD / 4)]
    series = read_series(write_tidy(tmp_path, moments(505, 15), count, header))
    np.testing.assert_allclose(series.values, LOAD)
    assert series.timeline.start == HOURS[0]


def test_a_register_survives_a_dropout_and_a_reset(tmp_path):
    count = 5e6 + np.r_[0, np.cumsum(LOAD)]
    count[300:] -= count[300] - 1
    count[100] = 0
    series = read_series(write_tidy(tmp_path, moments(505), count, "time,kWh"))
    expected = LOAD.copy()
    expected[99:101] = LOAD[99:101].mean()
    np.testing.assert_allclose(series.values, expected)
    assert series.reading.filled_steps == 3


@pytest.mark.parametrize("ending", [False, True])
def test_a_step_that_changes_keeps_every_kwh(tmp_path, ending):
    edges = moments(48) + moments(97, 15, HOURS[48])
    times = edges[1:] if ending else edges[:-1]
    path = write_tidy(tmp_path, times, LOAD[:144], "time,kWh")
    series = read_series(path, stamps="end" if ending else None)
    np.testing.assert_allclose(series.values, np.r_[LOAD[:48].repeat(4), LOAD[48:144] * 4])
    assert series.timeline.start == HOURS[0]


def test_seconds_are_averaged_to_minutes(tmp_path):
    series = read_series(write_tidy(tmp_path, moments(504, 1 / 6), LOAD))
    np.testing.assert_allclose(series.values, LOAD.reshape(-1, 6).mean(axis=1))
    assert (series.timeline.step_minutes, series.reading.peak_kw) == (1, LOAD.max())


def test_stamps_a_few_seconds_off_are_moved_to_the_step(tmp_path):
    times = [time + timedelta(seconds=n % 7 - 3) for n, time in enumerate(HOURS)]
    np.testing.assert_array_equal(read_series(write_tidy(tmp_path, times, LOAD)).values, LOAD)


def test_uneven_readings_are_averaged_over_time(tmp_path):
    minutes = np.r_[0, np.cumsum(np.random.default_rng(0).integers(5, 26, 503))]
    times = [HOURS[0] + timedelta(minutes=int(minute)) for minute in minutes]
    series = read_series(write_tidy(tmp_path, times, LOAD))
    by_minute = LOAD[:-1].repeat(np.diff(minutes))[:6000]
    np.testing.assert_allclose(series.values[:400], by_minute.reshape(-1, 15).mean(axis=1))


def test_daily_values_serve_as_prices_but_not_as_a_load(tmp_path):
    path = write_tidy(tmp_path, [day.date() for day in HOURS[::24]], LOAD[:21], "date,value")
    np.testing.assert_array_equal(read_series(path, quantity="price").values, LOAD[:21].repeat(24))
    with pytest.raises(InputError, match="every 24 hours"):
        read_series(path)


def test_several_years_are_all_kept(tmp_path):
    series = read_series(write_tidy(tmp_path, moments(17520), known_load(17520)))
    assert series.timeline.steps == 17520
    assert "2 years" in series.notes[0]
