import pytest
from pytest import approx

import gridwright as api
from gridwright.service.realistic.backtest import years_of
from support.commands import gridwright, two_price_site, write_load, write_site


@pytest.mark.parametrize(
    ("start", "days", "lengths"),
    [
        ("2019-07-15", 1100, [366, 365, 365]),
        ("2020-01-01", 729, [366, 363]),
        ("2021-01-01", 700, [365]),
    ],
)
def test_a_load_is_cut_at_the_anniversaries_of_its_start(start, days, lengths):
    site = two_price_site(days=days)
    site["load"]["start"] = f"{start} 00:00"
    assert [year.timeline.hours / 24 for year in years_of(api.load_site(site))] == lengths


def test_a_promise_is_made_on_one_year_and_earned_in_the_next(tmp_path):
    """The load halves, so the battery moves 20 kWh a day where 40 were promised."""
    write_load(tmp_path / "load.csv", [10] * 8760 + [5] * 8784, days=731)
    battery = {"kwh": 40, "kw": 10}
    site = two_price_site(load="load.csv", battery=battery, strategy="time_of_use")
    file = write_site(tmp_path / "site.yaml", site)
    (record,) = gridwright("backtest", file, "--json").records
    (year,) = record["years"]
    assert (year["sized_on"], year["run_on"]) == ("2023-01-01", "2024-01-01")
    assert year["promised"]["mean"] == record["promised"] == approx(5390, rel=0.03)
    assert year["earned"] == record["earned"] == approx(8 * 366 - 450, rel=0.01)
    assert (year["inside_range"], record["years_inside_range"]) == (False, 0)
    assert "0 of 1 years fell between P10 and P90" in gridwright("backtest", file).out


@pytest.mark.parametrize(
    ("keys", "remedy"), [({}, "needs two years of readings"), ({"battery": None}, "has no battery")]
)
def test_what_cannot_be_backtested_is_refused(tmp_path, keys, remedy):
    finished = gridwright(
        "backtest", write_site(tmp_path / "a.yaml", two_price_site(days=7) | keys)
    )
    assert finished.code == 2 and remedy in finished.err
