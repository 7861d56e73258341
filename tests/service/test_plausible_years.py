"""Years drawn by the packaged model of load shapes, and the answers that rest on them."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridwright
from gridwright.inputs.site_file import site_from_json
from gridwright.service.plausible_years import plausible_years
from support import commands
from support.site_files import assert_same, flat_load

BILLS = [
    {"month": f"2019-{n:02}", "kwh": 40000 + 900 * n, "peak_kw": 110 + n} for n in range(1, 13)
]
GRID = {"buy": 0.15, "demand_charges": [{"per_kw_month": 20}]}
BATTERY = {"kwh": "auto", "kw": "auto", "capex_per_kwh": 300, "capex_per_kw": 200}


def site_of(load):
    return gridwright.load_site({"load": load, "grid": GRID, "battery": BATTERY})


def load_of(site):
    return pd.Series(site.load_kw, site.timeline.calendar.clock)


def night_shift(days=92, step_minutes=60):
    times = pd.date_range(
        "2019-06-01", periods=days * 1440 // step_minutes, freq=f"{step_minutes}min"
    )
    noise = np.random.default_rng(0).normal(0, 3, len(times))
    return pd.Series(np.where(times.hour < 6, 100, 30) + noise, times)


@settings(max_examples=15, deadline=None)
@given(
    st.integers(0, 2**31), st.integers(1, 13), st.sampled_from([30, 61]), st.sampled_from([15, 60])
)
def test_every_drawn_year_matches_every_bill(seed, count, usual_days, step_minutes):
    random, start, bills = np.random.default_rng(seed), pd.Timestamp("2023-03-17"), []
    scale = 10 ** random.uniform(-1, 6)
    for days in random.integers(usual_days - 3, usual_days + 1, min(count, 365 // usual_days)):
        mean_kw = scale * random.uniform(0.3, 1)
        peak_kw = mean_kw * random.choice([1, 1.05, 2, 30]) if random.random() < 0.7 else None
        bills.append(
            {"start": start.date(), "days": days, "kwh": 24 * days * mean_kw, "peak_kw": peak_kw}
        )
        start += pd.Timedelta(days=days)
    site = site_of({"bills": bills, "step_minutes": step_minutes})
    for year in (site, *plausible_years(site, 2, seed)):
        load = load_of(year)
        assert year.timeline.is_year and (load >= 0).all()
        for bill in bills:
            billed = load[str(bill["start"]) :].iloc[: bill["days"] * 1440 // step_minutes]
            assert billed.sum() * step_minutes / 60 == pytest.approx(bill["kwh"])
            assert billed.max() == pytest.approx(bill["peak_kw"] or billed.max())


def test_years_follow_their_seed_and_spread_wider_with_less_evidence():
    def peaks(bills, seed=0):
        return [year.load_kw.max() for year in plausible_years(site_of({"bills": bills}), 8, seed)]

    bare = [bill | {"peak_kw": None} for bill in BILLS]
    assert peaks(bare) == peaks(bare) != peaks(bare, seed=1)
    assert np.std(peaks(BILLS)) < 1e-6 < np.std(peaks(BILLS[:6])) < np.std(peaks(bare))


def test_the_building_shapes_the_day_and_the_week():
    def shares(building):
        bare = [bill | {"peak_kw": None} for bill in BILLS]
        load = load_of(site_of({"bills": bare, "building": building}))
        evening = (
            load.between_time("18:00", "21:00").mean() / load.between_time("9:00", "12:00").mean()
        )
        return evening, load[load.index.weekday > 4].mean() / load.mean()

    (home_evening, home_weekend), (office_evening, office_weekend) = (
        shares("home"),
        shares("office"),
    )
    assert (
        home_evening > 1.2 * office_evening
        and office_evening < 0.9
        and home_weekend > 0.95 > office_weekend
    )


@pytest.mark.parametrize("step_minutes", [15, 60])
def test_a_part_year_keeps_its_readings_and_lends_its_habits_to_the_winter(step_minutes):
    readings = night_shift(step_minutes=step_minutes)
    for year in plausible_years(site_of(readings), 3):
        load = load_of(year)
        assert year.evidence == "year" and year.grid.buy.size == load.size
        np.testing.assert_array_equal(load["2019-06":"2019-08"], readings)
        winter = load["2019-01"]
        assert (
            winter.between_time("1:00", "4:00").mean()
            > 2 * winter.between_time("9:00", "20:00").mean()
        )


@pytest.mark.parametrize(
    "load", [flat_load(steps=1), flat_load(steps=30), flat_load(steps=900, kw=0)]
)
def test_the_least_readings_still_give_a_year_of_their_size(load):
    (year,) = plausible_years(site_of(load), 1)
    assert (
        year.load_kw.min() >= 0
        and load["values"][0] / 4 <= year.load_kw.mean() <= 4 * load["values"][0]
    )


def test_a_whole_year_is_its_own_and_a_changed_site_keeps_its_changes():
    site = site_of(flat_load("2019-01-01", 8760))
    assert plausible_years(site, 3) == [site]
    part = site_of(night_shift(7))
    (year,) = plausible_years(replace(part.without_battery(), strategy="combined"), 1)
    assert year.battery is None and year.strategy == "combined"


def test_an_estimate_is_stored_as_it_was_drawn():
    site = site_of({"bills": BILLS, "building": "retail"})
    assert site.known_load.estimated_by == "packaged"
    assert_same(gridwright.load_site(json.loads(site.to_json())), site)
    again = plausible_years(site_from_json(site.to_json()), 1)[0]
    np.testing.assert_array_equal(again.load_kw, plausible_years(site, 1)[0].load_kw)


@pytest.mark.slow
def test_nothing_from_bills_or_a_summer_reads_as_proven(tmp_path):
    site, bills, summer = (tmp_path / name for name in ("site.json", "bills.csv", "summer.csv"))
    site.write_text(json.dumps({"grid": GRID, "battery": BATTERY}))
    pd.DataFrame(BILLS).to_csv(bills, index=False)
    night_shift().rename("kw").rename_axis("time").to_csv(summer)
    for load, warning in ((bills, "estimated from 12 bills"), (summer, "only 92 of a year's days")):
        finished = commands.gridwright("size", site, "--load", load, "--out", tmp_path / load.stem)
        page = (tmp_path / load.stem / "report.html").read_text()
        assert warning in finished.err and "proven optimal" not in finished.out + page
    of_bills, of_summer = (
        json.loads((tmp_path / x / "result.json").read_text()) for x in ("bills", "summer")
    )
    assert [of_bills[key] for key in ("load_estimated", "status", "lower_bound")] == [
        True,
        "feasible",
        None,
    ]
    assert of_bills["energy"]["load_kwh"] == pytest.approx(sum(bill["kwh"] for bill in BILLS))
    assert of_bills["annual_cost"] == pytest.approx(gridwright.size(site_of(bills)).annual_cost)
    assert [of_summer[key] for key in ("load_estimated", "status")] == [False, "optimal"]


def test_inspect_shows_bills(tmp_path):
    pd.DataFrame(BILLS).to_csv(tmp_path / "bills.csv", index=False)
    record = json.loads(commands.gridwright("inspect", tmp_path / "bills.csv", "--json").out)
    assert [record[key] for key in ("readings", "total_kwh", "peak_kw")] == [12, 550200, 122]
    assert "2019-02-01 28 41,800 112" in " ".join(
        commands.gridwright("inspect", tmp_path / "bills.csv").out.split()
    )
