"""Public exports against the readings that their catalogue states."""

import re

import numpy as np
import pytest

from gridwright.inputs.series import align, read_series

UNITS_NOT_IN_THE_FILE = {"victoria_2014.csv": "MW", "ercot_native_load_2020.xlsx": "MW"}


def catalogue(shared):
    text = (shared / "data" / "SOURCES.md").read_text()
    for folder in ("load", "messy"):
        section = text.split(f"## {folder}/")[1].split("\n## ")[0]
        for line in re.findall(r"(?m)^\| `.*", section):
            cells = [cell.strip() for cell in line.strip("|").split("|")]
            figures = [float(cell.replace(",", "")) for cell in cells[-3:]]
            yield shared / "data" / folder / cells[0].strip("`"), cells[-4], *figures


def test_every_load_file_gives_its_catalogued_reading(shared):
    entries = list(catalogue(shared))
    assert len(entries) >= 28
    for path, column, readings, total_kwh, peak_kw in entries:
        series = read_series(path, unit=UNITS_NOT_IN_THE_FILE.get(path.name))
        found = series.reading
        assert found.readings == readings, path.name
        assert found.total_kwh == pytest.approx(total_kwh, rel=1e-9, abs=0.006), path.name
        assert found.peak_kw == pytest.approx(peak_kw, rel=1e-7, abs=0.0006), path.name
        if re.fullmatch("`[^`]+`", column):
            assert found.column == column.strip("`")
        assert series.timeline.steps == readings + found.filled_steps, path.name
        assert series.dated == (path.stem not in ("single_column_8760", "sam_load_export"))


@pytest.mark.parametrize(
    ("name", "start", "changes"),
    [
        ("load/pjm_duq_2017.csv", "2017-01-01 00:00", ["2017-03-12 03:00", "2017-11-05 01:00"]),
        (
            "load/ucsd_library_2019.csv",
            "2019-01-01 00:00",
            ["2019-03-10 03:00", "2019-11-03 01:00"],
        ),
        ("load/victoria_2014.csv", "2014-01-01 00:00", ["2014-04-06 02:00", "2014-10-05 03:00"]),
        (
            "messy/smard_germany_2022.csv",
            "2022-01-01 00:00",
            ["2022-03-27 03:00", "2022-10-30 02:00"],
        ),
        ("load/steel_plant_2018.csv", "2018-01-01 00:00", []),
        ("load/delhi_2023.csv", "2023-01-01 00:00", []),
    ],
)
def test_a_year_starts_at_midnight_and_keeps_its_clock_changes(shared, name, start, changes):
    timeline = read_series(shared / "data" / name).timeline
    assert timeline.label(0) == start
    assert [timeline.label(step) for step, _ in timeline.clock_changes] == changes


def test_a_closing_midnight_keeps_the_order_of_the_file(shared):
    path = shared / "data/load/steel_plant_2018.csv"
    written = [float(line.split(",")[1]) for line in path.read_text().splitlines()[1:]]
    np.testing.assert_allclose(read_series(path).values, 4 * np.array(written))


@pytest.mark.parametrize(
    ("name", "readings", "steps", "mean", "lowest", "highest"),
    [
        ("entsoe_fr_2022.csv", 8760, 8760, 275.88, -1.44, 2987.78),
        ("entsoe_de_2023_15min.csv", 35044, 35040, 95.03, -149.99, 800.0),
    ],
)
def test_market_prices_come_out_per_kwh(shared, name, readings, steps, mean, lowest, highest):
    series = read_series(shared / "data/prices" / name, quantity="price")
    assert (series.reading.readings, series.timeline.steps) == (readings, steps)
    assert series.reading.filled_steps == 0
    assert series.timeline.utc_offset_minutes == 60
    per_mwh = series.values * 1000
    assert (per_mwh.min(), per_mwh.max()) == pytest.approx((lowest, highest))
    assert per_mwh.mean() == pytest.approx(mean, abs=0.01)


def test_a_profile_in_utc_and_local_time_peaks_at_solar_noon(shared):
    profile = read_series(shared / "data/weather/ninja_pv_nantes_2015.csv", quantity="profile")
    assert profile.reading.total_kwh == pytest.approx(1318.3, abs=0.05)
    assert profile.timeline.label(0) == "2015-01-01 01:00"
    load = read_series(shared / "data/messy/smard_germany_2022.csv", site_timezone="Europe/Paris")
    values, _ = align(profile, load.timeline, timezone="Europe/Paris")
    calendar = load.timeline.calendar
    july = calendar.month == 7
    # Solar noon at 1.5 W in July is at 14:12 summer time.
    assert np.average(calendar.hour[july] + 0.5, weights=values[july]) == pytest.approx(
        14.2, abs=0.5
    )
