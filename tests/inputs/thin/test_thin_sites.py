"""A site known by its bills, or by part of a year."""

import pickle
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.inputs.site_file import load_site, site_from_json
from gridwright.inputs.thin.calendar import like_steps, steps_within, year_around
from gridwright.inputs.thin.load import with_peak
from gridwright.inputs.thin.series import over_whole_year
from gridwright.simulate.errors import cautions
from gridwright.simulate.timeline import Timeline
from support.site_files import assert_same, flat_load, noted, refusal, site_with

BILLS = [{"month": f"2019-{n:02}", "kwh": 7000 + 100 * n, "peak_kw": 20 + n} for n in range(1, 13)]
SUMMER = flat_load("2019-06-01", 92 * 24)
WINTER_PEAK = {"base": 0.1, "periods": [{"months": [12, 1], "days": "weekdays", "price": 0.4}]}


def load_of(site):
    return pd.Series(site.load_kw, site.timeline.calendar.clock)


def test_bills_become_a_year_with_each_bills_kwh_and_peak(tmp_path):
    pd.DataFrame(BILLS).to_csv(tmp_path / "bills.csv", index=False)
    path = tmp_path / "bills.csv"
    for load in (path, {"file": path}, {"bills": path}, {"bills": BILLS}, pd.DataFrame(BILLS)):
        site = site_with(load=load)
        months = load_of(site).resample("MS")
        assert months.sum().tolist() == pytest.approx([bill["kwh"] for bill in BILLS])
        assert months.max().tolist() == pytest.approx([bill["peak_kw"] for bill in BILLS])
        assert site.evidence == "bills" and "from 12 bills" in cautions(site.notes)[0]


def test_a_demand_charge_on_bills_with_no_peaks_is_a_warning():
    grid = {"buy": 0.2, "demand_charges": [{"per_kw_month": 9}]}
    bare = {"bills": [bill | {"peak_kw": None} for bill in BILLS]}
    assert "have no peaks" in cautions(site_with(load=bare, grid=grid).notes)[1]
    assert not noted(site_with(load={"bills": BILLS}, grid=grid), "have no peaks")


def test_of_more_than_a_year_the_latest_is_used_and_an_older_bill_fills_its_gap():
    older = [{"month": f"2018-{n:02}", "kwh": 3100} for n in range(1, 13)]
    load = {"bills": older + BILLS[:2] + BILLS[3:]}
    assert load_of(site_with(load=load))["2019-02":"2019-03"].sum() == pytest.approx(7200 + 3100)
    earlier = site_with(load=load, period=["2018-01-01", "2019-01-01"])
    assert load_of(earlier)["2018"].sum() == pytest.approx(12 * 3100)


def test_readings_stay_in_place_and_bills_give_the_rest():
    site = site_with(load=flat_load("2019-06-11", 30 * 24) | {"bills": BILLS})
    load = load_of(site)
    assert (load["2019-06-11":"2019-07-10"] == 10).all() and site.evidence == "bills"
    assert load.resample("MS").sum().tolist() == pytest.approx([bill["kwh"] for bill in BILLS])
    assert load["2019-07"].max() == pytest.approx(27)


def test_readings_that_contradict_a_bill_are_a_warning():
    site = site_with(load=flat_load("2019-06-01", 720, kw=20) | {"bills": BILLS})
    assert any("7,600 kWh" in note and "14,400 kWh" in note for note in cautions(site.notes))


def test_a_year_of_readings_needs_no_bills_and_says_so():
    site = site_with(load=flat_load("2019-01-01", 8760) | {"bills": BILLS, "building": "shop"})
    assert site.evidence == "year" and noted(site, "nothing is estimated")


def test_the_building_outlasts_a_replaced_load():
    document = {"load": {"building": "Schools"}, "grid": {"buy": 0.2}}
    assert load_site(document, load={"bills": BILLS}).known_load.building == "school"
    assert "Add `bills` or `file`" in refusal(load={"building": "school"})
    assert "Did you mean `retail`" in refusal(load={"bills": BILLS, "building": "retial"})
    assert "has no effect with bills" in refusal(load={"bills": BILLS, "timezone": "UTC"})


@pytest.mark.parametrize(
    "load", [{"bills": BILLS[2:]}, SUMMER | {"bills": BILLS}, SUMMER | {"building": "home"}]
)
def test_thin_data_survive_json_and_a_worker(load):
    site = site_with(load=load, grid={"buy": WINTER_PEAK}, holidays=["2019-12-25"])
    assert_same(site_from_json(site.to_json()), site)
    assert_same(pickle.loads(pickle.dumps(site)), site)


def test_a_summer_keeps_the_winters_tariff_and_holidays():
    site = site_with(load=SUMMER, grid={"buy": WINTER_PEAK}, holidays=["2019-12-25"])
    assert site.evidence == "part_year" and set(site.grid.buy) == {0.1}
    year = over_whole_year(site)
    buy = pd.Series(year.grid.buy, year.timeline.calendar.clock)
    assert buy[["2019-12-24", "2019-12-25", "2019-12-28"]].tolist() == [0.4, 0.1, 0.1]
    assert year.notes == site.notes


def test_a_tariff_for_the_summer_alone_still_loads_and_is_repeated():
    summer = {"periods": [{"months": [6, 7, 8], "price": 0.3}]}
    year = over_whole_year(site_with(load=SUMMER, grid={"buy": summer}))
    assert year.timeline.is_year and set(year.grid.buy) == {0.3}
    assert "known only over the readings" in cautions(year.notes)[0]


@pytest.mark.parametrize("latitude", [48, -34])
def test_pv_that_covers_only_the_readings_follows_the_sun_through_the_year(latitude):
    from pvlib import irradiance, location

    times = pd.date_range("2019-01-01 00:30", periods=8760, freq="h", tz="UTC")
    place = location.Location(latitude, 0)
    sun = place.get_solarposition(times, method="ephemeris")
    sky = place.get_clearsky(times, "simplified_solis", solar_position=sun)
    true = (
        irradiance.get_total_irradiance(
            20, 180 * (latitude > 0), sun.zenith, sun.azimuth, sky.dni, sky.ghi, sky.dhi
        ).poa_global.fillna(0)
        / 1300
    )
    pv = {"kw": 5, "profile": true["2019-06":"2019-08"].tolist()}
    year = over_whole_year(site_with(load=SUMMER, pv=pv))
    assert year.pv.profile[-31 * 24 :].sum() == pytest.approx(true["2019-12"].sum(), rel=0.25)
    assert "pv.profile covers only the readings" in cautions(year.notes)[0]


def test_the_year_around_zoned_readings_has_both_clock_changes():
    site = site_with(load=SUMMER | {"timezone": "Europe/Paris"}, timezone="Europe/Paris")
    year = site.whole_year.timeline
    assert year.start == datetime(2019, 1, 1) and year.utc_offset_minutes == 60
    assert [year.label(at) for at, _ in year.clock_changes] == [
        "2019-03-31 03:00",
        "2019-10-27 02:00",
    ]


@settings(max_examples=25)
@given(
    st.dates(date(2019, 1, 1), date(2020, 12, 31)),
    st.integers(0, 23),
    st.sampled_from([30, 45, 60]),
    st.integers(1, 8000),
)
def test_a_year_holds_its_part_and_borrows_the_same_time_of_the_week(day, hour, minutes, steps):
    part = Timeline(datetime(day.year, day.month, day.day, hour), minutes, steps)
    year = year_around(part)
    assert year.is_year and year.part(*steps_within(part, year)) == part
    like = like_steps(part, year, np.random.default_rng(0))
    if part.hours >= 168:
        assert (part.calendar.weekday[like] == year.calendar.weekday).all()
    if part.hours >= 24:
        assert (part.calendar.hour[like] == year.calendar.hour).all()


@given(st.lists(st.sampled_from([0, 1e-3, 1, 1, 2, 50]), min_size=2, max_size=60), st.floats(0, 1))
def test_any_shape_takes_any_possible_peak_and_keeps_its_energy(values, share):
    values = np.array([*values, 1.0])
    peak_kw = values.mean() + share * (values.sum() - values.mean())
    fitted = with_peak(values, peak_kw)
    assert fitted.min() >= 0
    assert (fitted.sum(), fitted.max()) == pytest.approx((values.sum(), peak_kw), rel=2e-3)
