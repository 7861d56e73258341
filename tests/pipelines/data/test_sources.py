from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from gridwright import InputError
from gridwright.pipelines.data.sources.library import Library, LoadSource, climate_hours
from gridwright.pipelines.data.sources.own_loads import read_own_loads
from gridwright.pipelines.data.sources.randomness import wandering
from gridwright.pipelines.data.sources.splits import SourceSettings, build_library
from gridwright.simulate.timeline import Timeline


@pytest.fixture(scope="module")
def library():
    return build_library(SourceSettings(True, 27, 12, 0.15, 0.15), 0, [])


def write_load(path, days, minutes=60, **columns):
    times = pd.date_range("2021-01-01", periods=days * 1440 // minutes, freq=f"{minutes}min")
    table = pd.DataFrame({"time": times, "load_kw": 10.0 + times.hour + times.day, **columns})
    table.to_csv(path, index=False)


def test_adding_loads_moves_no_other_between_splits(library):
    fewer = build_library(SourceSettings(False, 18, 1, 0.15, 0.15), 0, [])
    for name, load in fewer.loads.items():
        assert (load.split, load.checksum) == (
            library.loads[name].split,
            library.loads[name].checksum,
        )


def test_loads_are_whole_years_from_flat_to_spiky(library):
    loads = library.loads.values()
    assert all(load.timeline.is_year and load.shape.min() >= 0 for load in loads)
    assert [load.shape.mean() for load in loads] == pytest.approx([1] * len(loads), abs=1e-3)
    load_factors = [1 / load.shape.max() for load in loads if load.origin == "synthetic"]
    assert min(load_factors) < 0.15 < 0.55 < max(load_factors)
    assert not any("lv_" in name or "HLS" in name for name in library.loads)


def test_simbench_keeps_the_german_clock(library):
    timeline, _ = library.loads["simbench/G1-A"].at_step(60)
    stamps = pd.date_range("2016-01-01", periods=8784, freq="h", tz="Europe/Berlin")
    assert (timeline.calendar.clock == stamps.tz_localize(None).to_numpy()).all()


def test_the_sun_shines_by_day_with_real_yields(library):
    by_hour = library.sun.profiles.reshape(-1, 365, 24).mean(axis=1)
    assert set(by_hour.argmax(axis=1)) <= {9, 10, 11, 12, 13, 14}
    assert by_hour[:, [23, 0, 1]].max() < 1e-3
    yields = library.sun.profiles.sum(axis=1)
    assert 500 < yields.min() < 900 and 1500 < yields.max() < 2400


def test_synthetic_wind_has_lulls_of_days(library):
    for wind in library.wind.profiles[:12]:
        three_days = np.convolve(wind, np.ones(72) / 72, "valid")
        assert three_days.min() < 0.2 * wind.mean()


def test_noise_has_the_stated_memory():
    series = wandering(np.random.default_rng(0), 200_000, 10)
    assert series.std() == pytest.approx(1, abs=0.03)
    assert np.corrcoef(series[:-10], series[10:])[0, 1] == pytest.approx(1 / np.e, abs=0.03)


def test_weather_follows_a_year_that_starts_in_july():
    hours = climate_hours(Timeline(datetime(2021, 7, 1), 30, 17520))
    assert hours[:3].tolist() == [181 * 24, 181 * 24, 181 * 24 + 1]
    assert hours[184 * 48] == 0


def test_a_library_is_read_back_as_it_was_written(library, tmp_path):
    library.save(tmp_path / "file")
    again = Library.load(tmp_path / "file")
    assert again.climate_checksum == library.climate_checksum
    assert [x.checksum for x in again.loads.values()] == [
        x.checksum for x in library.loads.values()
    ]


def test_a_longer_step_is_the_mean_of_the_shorter_ones():
    timeline = Timeline(datetime(2021, 1, 1), 15, 9)
    load = LoadSource("", "own", "train", timeline, np.arange(9, dtype=np.float32))
    assert load.at_step(60)[1].tolist() == [1.5, 5.5]


def test_own_loads_are_cut_to_a_year_and_used_once(tmp_path):
    write_load(tmp_path / "a.csv", 500)
    write_load(tmp_path / "b.csv", 500)
    write_load(tmp_path / "c.csv", 40, minutes=5)
    (tmp_path / ".gitkeep").touch()
    loads, notes = read_own_loads(tmp_path)
    shapes = [(x.name, x.split, x.timeline.step_minutes, x.timeline.steps) for x in loads.values()]
    assert shapes == [("own/a.csv", "train", 60, 8760), ("own/c.csv", "train", 15, 40 * 96)]
    assert any("last 365 days" in note for note in notes)
    assert any("b.csv holds the same load as a.csv" in note for note in notes)


def test_options_beside_a_file_choose_its_column(tmp_path):
    write_load(tmp_path / "two.csv", 30, pumps_kw=np.tile([1.0, 3.0], 360))
    (tmp_path / "two.csv.yaml").write_text("column: pumps_kw")
    [load] = read_own_loads(tmp_path)[0].values()
    assert load.shape[:2].tolist() == [0.5, 1.5]


def test_a_load_too_short_to_learn_from_is_refused(tmp_path):
    write_load(tmp_path / "week.csv", 7)
    with pytest.raises(InputError, match=r"(?s)week.csv covers 7.0 days.*Correct or remove"):
        read_own_loads(tmp_path)


def test_simbench_s_near_copies_are_one_meter(library):
    first, copy, other = (library.loads[f"simbench/{name}"] for name in ("HS0", "HS11", "G1-A"))
    assert (copy.meter, copy.split) == (first.meter, first.split)
    assert other.meter == other.name


def test_synthetic_sun_varies_from_day_to_day_as_measured_years_do(library):
    days = library.sun.profiles.reshape(-1, 365, 24).sum(axis=2)
    figures = []
    for year in days:
        relative = year[15:-15] / np.convolve(year, np.ones(31) / 31, "valid")
        persistence = np.corrcoef(relative[1:], relative[:-1])[0, 1]
        figures.append([relative.std(), persistence, np.quantile(relative, 0.05)])
    synthetic, pvlib = np.median(figures[:12], axis=0), np.median(figures[-3:], axis=0)
    assert synthetic == pytest.approx(pvlib, abs=0.1)
