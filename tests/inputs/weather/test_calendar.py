import numpy as np
import pandas as pd
import pytest
from pvlib import solarposition

from gridwright.inputs.site_file import load_site
from support.site_files import flat_load, noted, refusal, site_with
from support.weather_files import daylight, plain_table, written

FLAT_PANELS = {"kw": {"min": 1, "max": 1}, "tilt": 0, "panels": {"area_m2": 5, "efficiency": 0.2}}
PLACES = {
    "delhi_tmyx.epw": (77.103, "Asia/Kolkata", "Asia/Kolkata"),
    "nasa_power_brussels_2025.csv": (4.352, "Europe/Brussels", "Etc/GMT"),
    "nsrdb_phoenix_tmy.csv": (-111.98, "America/Denver", "Etc/GMT+7"),
    "pvgis_tmy_45n_8e.csv": (8.0, "Europe/Rome", "Etc/GMT-1"),
    "open_meteo_lisbon_2024.csv": (-9.196, "Europe/Lisbon", "Etc/GMT+1"),
    "ninja_pv_nantes_2015.csv": (-1.517, "Europe/Paris", "Etc/GMT-1"),
    "pvlib:greensboro": (-79.95, "America/New_York", "Etc/GMT+5"),
    "pvlib:miami": (-80.267, "America/New_York", "Etc/GMT+5"),
}


def minutes_from_solar_noon(site, zone, longitude, months):
    """How far the middle of the PV output lies from solar noon, on the clock of `zone`."""
    clock = pd.DatetimeIndex(site.timeline.calendar.clock)
    chosen = clock.month.isin(months)
    middles = (clock[chosen] + pd.Timedelta(hours=site.timeline.step_hours / 2)).tz_localize(zone)
    equation = solarposition.equation_of_time_spencer71(middles.dayofyear)
    utc = middles.tz_convert("UTC")
    solar_minutes = (utc.hour * 60 + utc.minute + 4 * longitude + equation) % 1440
    return np.average(solar_minutes - 720, weights=site.pv.profile[chosen])


@pytest.mark.parametrize("name", PLACES)
@pytest.mark.parametrize("clock", ["daylight saving", "standard", "unnamed"])
def test_solar_noon_falls_at_solar_noon(shared, name, clock):
    longitude, civil_zone, standard_zone = PLACES[name]
    zone = civil_zone if clock == "daylight saving" else standard_zone
    times = pd.date_range("2019-07-01", "2020-07-01", freq="30min", tz=zone, inclusive="left")
    document = {
        "load": pd.Series(10.0, times.tz_localize(None) if clock == "unnamed" else times),
        "timezone": None if clock == "unnamed" else zone,
        "weather": name if ":" in name else shared / "data/weather" / name,
        "pv": {"kw": 1},
    }
    site = load_site(document)
    assert noted(site, "has no `timezone`") == (clock == "unnamed")
    for months in ([12, 1, 2], [5, 6, 7, 8]):
        # Mornings and afternoons differ in cloud and heat; a wrong convention is 30 minutes off.
        assert abs(minutes_from_solar_noon(site, zone, longitude, months)) < 18
    assert 1000 < site.pv.profile.sum() / 2 < 1900


@pytest.mark.parametrize("step_minutes", [5, 15, 60])
def test_the_energy_is_the_files_at_any_step_and_offset(shared, step_minutes):
    site = site_with(
        load=flat_load("2019-01-01", 525_600 // step_minutes, step_minutes),
        timezone="UTC+05:00",
        weather=shared / "data/weather/delhi_tmyx.epw",
        pv=FLAT_PANELS,
    )
    assert site.pv.profile.sum() * step_minutes / 60 == pytest.approx(1903.714)


def test_a_leap_day_repeats_the_day_before_and_later_dates_keep_their_place():
    def days(year, count):
        load = flat_load(f"{year}-02-28", 24 * count)
        return site_with(load=load, weather="pvlib:miami", pv=FLAT_PANELS).pv.profile.reshape(
            -1, 24
        )

    np.testing.assert_array_equal(days(2020, 3), days(2019, 2)[[0, 0, 1]])


def test_of_several_years_the_loads_own_is_used(tmp_path):
    table = plain_table("2018-01-01", 3 * 8760)
    table["ghi"] *= np.where(table["time"].dt.year == 2019, 1, 0.5)
    site = site_with(weather=written(tmp_path, table), pv=FLAT_PANELS)
    np.testing.assert_allclose(site.pv.profile, plain_table()["ghi"] / 1000)


def test_finer_weather_is_averaged(tmp_path):
    times = pd.date_range("2019-01-07", periods=168 * 6, freq="10min")
    ghi = daylight(times + pd.Timedelta("5min"))
    path = written(tmp_path, pd.DataFrame({"time": times, "ghi": ghi}))
    site = site_with(weather=path, pv=FLAT_PANELS)
    np.testing.assert_allclose(site.pv.profile, ghi.reshape(-1, 6).mean(axis=1) / 1000)


@pytest.mark.parametrize("follows_daylight_saving", [True, False])
def test_a_plain_file_on_the_sites_clock_or_its_standard_time(tmp_path, follows_daylight_saving):
    table = plain_table("2019-01-01", 8760)
    if follows_daylight_saving:
        utc = table["time"].dt.tz_localize("UTC")
        table["time"] = utc.dt.tz_convert("Europe/London").dt.tz_localize(None)
    site = site_with(
        load=flat_load("2019-07-01"),
        timezone="Europe/London",
        weather={"file": written(tmp_path, table), "latitude": 51.5, "longitude": 0},
        pv=FLAT_PANELS,
    )
    np.testing.assert_allclose(site.pv.profile[1:24], table["ghi"][:23] / 1000)


def test_a_station_on_greenwich_time_keeps_it_whatever_its_longitude(tmp_path):
    above = "Source,Latitude,Longitude,Time Zone\nStation,38.7,-9.2,0\n"
    table = pd.DataFrame({"Year": 2019, "Month": 1, "Day": 7, "Hour": range(24)})
    path = written(tmp_path, table.assign(GHI=plain_table(hours=24)["ghi"]), above)
    assert noted(site_with(load=flat_load(steps=24), weather=path, pv={"kw": 1}), "as UTC+00:00")


def test_weather_from_far_away_stands_in_with_its_noon_at_noon():
    site = site_with(timezone="Asia/Tokyo", weather="pvlib:miami", pv={"kw": 1})
    middle = np.average(site.timeline.calendar.hour + 0.5, weights=site.pv.profile)
    assert middle == pytest.approx(12.5, abs=0.5)
    assert noted(site, "stands in for local weather")


def test_a_plain_file_in_an_unstated_zone_is_caught_by_its_daylight(tmp_path):
    place = {
        "file": written(tmp_path, plain_table(noon_hour=19)),
        "latitude": 35,
        "longitude": -105,
    }
    assert "Check the weather's `timezone`" in refusal(weather=place, pv={"kw": 1})
    load = flat_load(steps=144)
    site = site_with(load=load, weather=place | {"timezone": "UTC"}, pv=FLAT_PANELS)
    np.testing.assert_allclose(site.pv.profile, plain_table(hours=144)["ghi"] / 1000)


def test_weather_that_does_not_cover_the_load_is_refused(tmp_path):
    path = written(tmp_path, plain_table("2019-06-01"))
    assert "no weather for 07 January" in refusal(weather=path, pv=FLAT_PANELS)
