import subprocess
import sys
from datetime import datetime
from math import inf
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gridwright.inputs.site_file import load_site
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.equipment import Converter, Size
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Reliability
from support.site_files import flat_load, noted, refusal, site_with

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def write_load(path, kw):
    times = pd.date_range("2019-01-07", periods=48, freq="h")
    pd.DataFrame({"time": times, "load_kw": kw}).to_csv(path, index=False)


def test_a_load_and_a_price_are_enough_and_hide_nothing():
    site = site_with()
    assert site.grid.sell is None
    assert site.grid.import_limit_kw == inf
    assert (site.reliability, site.converter) == (Reliability(), Converter())
    assert site.finance == Finance(0.06, 20)
    assert noted(site, "discount_rate 0.06, years 20")
    assert noted(site, "168 hours, not one year")


def test_a_fully_stated_year_has_no_note_of_ours():
    site = site_with(
        load=flat_load(steps=8760, unit="kW"), finance={"discount_rate": 0, "years": 5}
    )
    assert not noted(site, "Typical")
    assert not noted(site, "one year")


@pytest.mark.parametrize("name", ["office", "solar", "demand_charge", "island", "built"])
def test_an_example_loads_as_a_year_with_a_battery(name):
    site = load_site(EXAMPLES / f"{name}.yaml")
    assert site.timeline.hours == 8760
    assert site.battery is not None
    assert any(size.is_free for size in site.size_ranges) == (name != "built")


def test_known_cases_are_read_as_written(shared):
    week = load_site(shared / "cases/island_commitment_week.yaml")
    assert (week.timeline.start, week.timeline.steps) == (datetime(2016, 4, 4), 168)
    table = pd.read_csv(shared / "data/load/ouessant_2016.csv", skiprows=1, index_col=0)
    rows = table.loc["2016-04-04":"2016-04-10 23:00:00"]
    np.testing.assert_allclose(week.load_kw, rows["Load"])
    np.testing.assert_allclose(week.pv.profile, rows["Ppv1k"] / 1000)
    assert [unit.start_cost for unit in week.generators] == [45, 15]
    state = load_site(shared / "cases/karnataka_time_of_use.yaml")
    assert state.load_kw.sum() == pytest.approx(72_017_323_447)
    assert load_site(shared / "cases/island_sizing.yaml").wind.kw == Size(0, 8500)


def test_paths_start_from_the_site_file_and_an_overriding_load_from_the_working_folder(
    tmp_path, monkeypatch
):
    (tmp_path / "sites").mkdir()
    write_load(tmp_path / "sites/load.csv", 3)
    write_load(tmp_path / "load.csv", 7)
    (tmp_path / "sites/farm.yaml").write_text("load: load.csv\ngrid: {buy: 0.2}")
    monkeypatch.chdir(tmp_path)
    assert load_site("sites/farm.yaml").name == "farm"
    assert load_site("sites/farm.yaml").load_kw[0] == 3
    assert load_site("sites/farm.yaml", load="load.csv").load_kw[0] == 7
    assert load_site("sites/farm.yaml", load={"file": "load.csv", "scale": 2}).load_kw[0] == 14


def test_a_load_in_steps_of_over_an_hour_is_refused():
    load = pd.Series(1.0, pd.date_range("2020-01-01", periods=40, freq="3h"))
    assert "load: " in refusal(load=load)


def test_a_pandas_series_is_a_load():
    load = pd.Series([1.0, 2, 3, 4], pd.date_range("2020-02-29", periods=4, freq="15min"))
    for site in (load_site({"grid": {"buy": 1}}, load=load), site_with(load=load)):
        assert site.timeline.step_minutes == 15
        assert site.load_kw.tolist() == [1, 2, 3, 4]


def test_a_site_shares_no_memory_with_its_caller():
    load, prices = flat_load(), np.full(168, 0.2)
    site = site_with(load=load, grid={"buy": prices})
    load["values"][:], prices[:] = 0, 0
    assert site.load_kw.min() == 10
    assert site.grid.buy.min() == 0.2


@pytest.mark.parametrize(
    "sections",
    [
        {"load": "load.csv"},
        {"load": {"file": "load.csv"}},
        {"load": Path("load.csv")},
        {"weather": "a.epw", "pv": {"kw": 1}},
        {"weather": {"file": "a.epw"}, "wind": {"kw": 1}},
        {"pv": {"kw": 1, "profile": "pv.csv"}},
        {"grid": {"urdb": "rate.json"}},
        {"grid": {"buy": {"base": "prices.csv"}}},
        {"grid": {"buy": 1, "sell": {"file": "prices.csv"}}},
        {"grid": {"buy": 1, "outages": [{"series": "down.csv"}]}},
        {"flexible_load": {"limit_kw": "cars.csv"}},
    ],
)
def test_without_files_every_path_is_refused_unopened(sections, monkeypatch):
    def touched(path, *args, **kwargs):
        raise AssertionError(f"{path} was touched")

    document = {"load": flat_load(), "grid": {"buy": 0.2}} | sections
    with monkeypatch.context() as patch:
        patch.setattr("os.stat", touched)
        patch.setattr("io.open", touched)
        with pytest.raises(InputError, match="paths are not accepted"):
            load_site(document, allow_files=False)
        with pytest.raises(InputError, match="paths are not accepted"):
            load_site("site.yaml", allow_files=False)


def test_a_period_cuts_every_series_and_excludes_its_end():
    site = site_with(period=["2019-01-08", "2019-01-09 12:00"], grid={"buy": np.arange(168.0)})
    assert site.timeline.start == datetime(2019, 1, 8)
    assert site.grid.buy.tolist() == list(range(24, 60))
    assert noted(site_with(period=["2019-01-01", "2019-01-09"]), "only part of `period`")


def test_a_flexible_load_takes_power_only_in_its_window():
    flexible = {"limit_kw": 22, "hours": [9, 17], "days": "weekdays", "value_per_kwh": 0.1}
    taken = site_with(flexible_load=flexible).flexible_load
    assert (taken.limit_kw.sum(), taken.limit_kw[9], taken.value_per_kwh) == (22 * 40, 22, 0.1)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"batery": {}}, "batery: unknown key. Did you mean `battery`?"),
        ({"finance": {"discount": 0.1}}, "Did you mean `discount_rate`?"),
        ({"finance": {"discount_rate": 5}}, "write 5%"),
        ({"finance": {"years": 2.5}}, "whole number"),
        ({"finance": {"years": True}}, "finite number"),
        ({"finance": {"years": 10**5000}}, "too large"),
        ({"grid": None}, "no source of supply"),
        ({"load": None}, "`load` is missing"),
        ({"load": 5}, "needs a path"),
        ({"load": "absent.csv"}, "load: absent.csv does not exist"),
        ({"load": flat_load(values=[[1, 2], [3, 4]])}, "flat list"),
        ({"load": flat_load(step_minutes=120)}, "at most 60"),
        ({"load": flat_load(column="a")}, "no effect without `file`"),
        ({"strategy": "load_folowing"}, "Did you mean `load_following`?"),
        ({"timezone": "Mars/Olympus"}, "timezone: "),
        ({"period": ["2020-01-01", "2020-02-01"]}, "outside the load"),
        ({"period": ["2019-01-09", "2019-01-08"]}, "end after"),
        ({"period": ["01/08/2019", "2019-01-09"]}, "not a date"),
        ({"converter": {"efficiency": 0.9}}, "no effect without a battery"),
        ({"weather": "pvlib:miami"}, "weather: has no effect"),
        ({"reliability": {"min_renewable_fraction": 0.5}}, "Add `pv` or `wind`"),
        ({"format_version": 2}, "reads version 1"),
    ],
)
def test_bad_input_is_named_with_its_remedy(sections, words):
    assert words in refusal(**sections)


def test_a_site_without_weather_imports_no_heavy_library():
    code = (
        "import sys; from gridwright.inputs.site_file import load_site; load_site(sys.argv[1]);"
        "print(*{'pvlib', 'scipy', 'numba'} & sys.modules.keys())"
    )
    office = EXAMPLES / "office.yaml"
    assert subprocess.check_output([sys.executable, "-c", code, office], text=True).strip() == ""
