"""Columns, date orders and units: what is worked out, what is noted and what is refused."""

from datetime import datetime

import numpy as np
import pytest

from gridwright.inputs.series import read_series
from gridwright.simulate.errors import InputError
from support.series_files import known_load, moments, write_lines, write_tidy

A, B, HOURS = known_load(48, 1), known_load(48, 2), moments(48)


def test_two_likely_columns_are_refused_until_one_is_chosen(tmp_path):
    pairs = map("{},{}".format, A, B)
    path = write_tidy(tmp_path, HOURS, pairs, "time,Hall load (kW),Shop load (kW)")
    with pytest.raises(InputError, match=r"ambiguous.*Hall load.*Shop load.*--column"):
        read_series(path)
    for column in ("Shop load (kW)", "shop", "3"):
        np.testing.assert_array_equal(read_series(path, column=column).values, B)
    with pytest.raises(InputError, match="Did you mean 'Shop load"):
        read_series(path, column="Shop laod (kW)")


def test_two_meters_in_one_column_are_refused_until_one_is_chosen(tmp_path):
    rows = [f"{m},{t},{v}" for m, vs in ((71, A), (72, B)) for t, v in zip(HOURS, vs, strict=True)]
    path = write_lines(tmp_path, ["meter,time,kwh", *rows])
    with pytest.raises(InputError, match=r"'71', '72'.*--column"):
        read_series(path)
    np.testing.assert_array_equal(read_series(path, column="72").values, B)


def test_numbers_cut_in_two_by_their_commas_are_refused(tmp_path):
    path = write_tidy(tmp_path, HOURS, [str(value).replace(".", ",") for value in A])
    with pytest.raises(InputError, match="more cells than the header"):
        read_series(path)


def test_a_file_of_temperatures_is_not_a_load(tmp_path):
    with pytest.raises(InputError, match="no column looks like a load"):
        read_series(write_tidy(tmp_path, HOURS, A, "time,Temperature (°C)"))


def test_an_ambiguous_date_order_is_refused_until_it_is_given(tmp_path):
    path = write_tidy(tmp_path, [f"03/04/2023 {hour}:00" for hour in range(24)], A[:24])
    with pytest.raises(InputError, match=r"03/04.*--day-first or --month-first"):
        read_series(path)
    assert read_series(path, day_first=True).timeline.start == datetime(2023, 4, 3)
    assert read_series(path, day_first=False).timeline.start == datetime(2023, 3, 4)


@pytest.mark.parametrize("pattern", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
def test_days_that_follow_one_another_settle_the_order(tmp_path, pattern):
    times = [time.strftime(pattern) for time in moments(48, 60, datetime(2023, 4, 3))]
    series = read_series(write_tidy(tmp_path, times, A))
    assert series.timeline.start == datetime(2023, 4, 3)
    assert "days follow one another" in series.notes[0]


def test_a_date_order_that_the_file_contradicts_is_refused(tmp_path):
    times = [f"{time:%d/%m/%Y %H:%M}" for time in moments(48, 60, datetime(2023, 4, 12))]
    with pytest.raises(InputError, match=r"cannot be read month first.*13/04"):
        read_series(write_tidy(tmp_path, times, A), day_first=False)


@pytest.mark.parametrize(
    ("quantity", "header", "options", "factor", "note"),
    [
        ("load", "load", {}, 1, "kW is assumed"),
        ("load", "load", {"unit": "mwh"}, 2000, ""),
        ("load", "load_kw", {"unit": "W", "scale": 3}, 0.003, "The file says kW"),
        ("load", "KWH/hh (per half hour)", {}, 2, ""),
        ("load", "Last (kWh/h)", {}, 1, ""),
        ("load", "Electricity [J]", {}, 2 / 3.6e6, ""),
        ("load", "Block W load", {}, 1, "kW is assumed"),
        ("load", "Demand kVA", {}, 1, "power factor of 1"),
        ("price", "Price [EUR/MWh]", {}, 1e-3, "per MWh"),
        ("price", "Price [EUR/MWh]", {"scale": 0.001}, 1e-3, "not applied again"),
        ("price", "Preis ct/kWh", {}, 0.01, "cents"),
        ("price", "rrp", {"unit": "$/MWh"}, 1e-3, ""),
        ("profile", "pv W/kWp", {"scale": 0.5}, 5e-4, "Converted from W"),
    ],
)
def test_units(tmp_path, quantity, header, options, factor, note):
    path = write_tidy(tmp_path, moments(48, 30), A, f"time,{header}")
    series = read_series(path, quantity=quantity, **options)
    np.testing.assert_allclose(series.values, A * factor)
    assert note in " ".join(series.notes)


def test_an_unknown_unit_and_an_unscaled_profile_are_refused(tmp_path):
    path = write_tidy(tmp_path, HOURS, A, "time,pv")
    with pytest.raises(InputError, match="'therms' is unknown"):
        read_series(path, unit="therms")
    with pytest.raises(InputError, match="kW per installed kW"):
        read_series(path, quantity="profile")


@pytest.mark.parametrize(
    ("cells", "delimiter", "values"),
    [
        (["1.234", "2.500", "3.125"], ",", [1.234, 2.5, 3.125]),
        (["1,234", "2,500", "3,125"], ";", [1.234, 2.5, 3.125]),
        (['"1,234"', '"2,500"', '"3,125"'], ",", [1234, 2500, 3125]),
        (['"1,234"', '"0,500"', '"3,125"'], ",", [1.234, 0.5, 3.125]),
        (["987", "1.023", "1.100"], ";", [987, 1023, 1100]),
        (["11.480", "9,5", "1.000.000"], ";", [11480, 9.5, 1e6]),
        (["1E+03", "(2.5)", "\u22123"], ",", [1000, -2.5, -3]),
    ],
)
def test_decimal_and_thousands_marks(tmp_path, cells, delimiter, values):
    rows = [f"{time}{delimiter}{cell}" for time, cell in zip(HOURS, cells, strict=False)]
    series = read_series(write_lines(tmp_path, rows), quantity="price")
    np.testing.assert_allclose(series.values, values)
