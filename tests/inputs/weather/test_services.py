"""One known sky, as weather services and loggers write it."""

import json

import numpy as np
import pandas as pd
import pytest

from gridwright.inputs.weather import WeatherOptions, read_weather
from gridwright.simulate.errors import cautions
from support.site_files import noted, site_with
from support.weather_files import plain_table, written

SKY = plain_table(hours=48)
STARTS, GHI = pd.DatetimeIndex(SKY.time), SKY.ghi.to_numpy()
ENDS = STARTS + pd.Timedelta("1h")
PLACE = {"latitude": 48.1, "longitude": 11.6}
AT_GREENWICH = "Latitude: 51.5\nLongitude: 0\n"
OPEN_METEO = "latitude,longitude,utc_offset_seconds\n48.1,11.6,3600\n\n"


def csv(above, columns):
    return above + pd.DataFrame(columns).to_csv(index=False)


def by_hour(values):
    return dict(zip(STARTS.strftime("%Y%m%d%H"), np.broadcast_to(values, 48).tolist(), strict=True))


FILES = {
    "Open-Meteo in Unix time, with direct and diffuse light": csv(
        OPEN_METEO,
        {
            "time": (ENDS - pd.Timestamp(0)) // pd.Timedelta("1s"),
            "temperature_2m (°C)": 12.5,
            "wind_speed_10m (km/h)": 27,
            "direct_radiation (W/m²)": GHI * 0.75,
            "diffuse_radiation (W/m²)": GHI * 0.25,
        },
    ),
    "Open-Meteo JSON": json.dumps(
        PLACE
        | {
            "utc_offset_seconds": 0,
            "hourly_units": {"temperature_2m": "°F", "wind_speed_10m": "km/h"},
            "hourly": {
                "time": list(ENDS.strftime("%Y-%m-%dT%H:%M")),
                "temperature_2m": [54.5] * 48,
                "wind_speed_10m": [27] * 48,
                "shortwave_radiation": GHI.tolist(),
            },
        }
    ),
    "NASA POWER by day of the year": csv(
        "NASA/POWER Hourly Data in UTC\nLocation: Latitude 48.1 Longitude 11.6\n-END HEADER-\n",
        {"YEAR": 2019, "DOY": STARTS.dayofyear, "HR": STARTS.hour}
        | {"ALLSKY_SFC_SW_DWN": GHI, "T2M": 12.5, "WS10M": 7.5},
    ),
    "NASA POWER JSON": json.dumps(
        {
            "type": "Feature",
            "geometry": {"coordinates": [11.6, 48.1, 500]},
            "properties": {
                "parameter": {
                    "ALLSKY_SFC_SW_DWN": by_hour(GHI * 0.0036),
                    "T2M": by_hour(12.5),
                    "WS10M": by_hour(7.5),
                }
            },
            "header": {"title": "NASA/POWER Hourly Data", "time_standard": "UTC"},
            "parameters": {"ALLSKY_SFC_SW_DWN": {"units": "MJ/hr"}},
        }
    ),
    "PVGIS JSON on a level plane": json.dumps(
        {
            "inputs": {"location": PLACE, "mounting_system": {"fixed": {"slope": {"value": 0}}}},
            "outputs": {
                "hourly": [
                    {"time": f"{time:%Y%m%d:%H}30", "G(i)": ghi, "T2m": 12.5, "WS10m": 7.5}
                    for time, ghi in zip(STARTS, GHI.tolist(), strict=True)
                ]
            },
        }
    ),
    "SAM, citing NASA POWER, with short names": csv(
        "Source,lat,lon,tz\nNASA/POWER,48.1,11.6,0\n",
        {"year": 2019, "month": 1, "day": STARTS.day, "hr": STARTS.hour}
        | {"gh": GHI, "ambient": 12.5, "ws10m": 7.5},
    ),
    "SAM for wind, with its place in one row": csv(
        "SiteID,7,Site Timezone,1,Data Timezone,0,Longitude,11.6,Latitude,48.1\n",
        {"Year": 2019, "Month": 1, "Day": STARTS.day, "Hour": STARTS.hour, "Minute": 30}
        | {"ghi": GHI, "temperature": 12.5, "wind speed at 10m (m/s)": 7.5},
    ),
    "a plain table that cites NASA POWER": csv(
        "From NASA/POWER\nLatitude: 48.1\nLongitude: 11.6\n",
        {"time": STARTS.tz_localize("UTC"), "ghi": GHI, "temp": 12.5, "ws10m": 7.5},
    ),
    "ERA5": csv(
        "", {"valid_time": ENDS, "t2m": 285.65, "ssrd": GHI * 3600, "u10": 4.5, "v10": -6} | PLACE
    ),
    "a logger's own words": csv(
        "# Latitude: 48.1\n# Longitude: 11.6\n",
        {
            "Zeit": STARTS.tz_localize("UTC"),
            "Globalstrahlung [W/m²]": GHI,
            "Air Temperature avg [°C]": 12.5,
            "Avg Wind Speed @ 10m [km h-1]": 27,
        },
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_a_download_gives_the_sky_that_was_put_in_it(tmp_path, name):
    (tmp_path / "weather").write_text(FILES[name], encoding="utf-8")
    weather = read_weather(tmp_path / "weather")
    assert np.datetime64(weather.first_minute - weather.utc_offset_minutes, "m") == STARTS[0]
    assert (weather.latitude, weather.longitude) == (48.1, 11.6)
    for quantity, values in {"ghi": GHI, "air_celsius": 12.5, "wind@10": 7.5}.items():
        np.testing.assert_allclose(weather.columns[quantity], values, err_msg=quantity)


def test_a_named_column_brings_its_unit_and_a_missing_unit_is_noted(tmp_path):
    path = written(tmp_path, SKY.rename(columns={"wind_speed": "Mast_kmh"}))
    weather = read_weather(path, WeatherOptions(columns={"wind": "Mast_kmh"}))
    np.testing.assert_allclose(weather.columns["wind"], 7.5 / 3.6)
    site = site_with(weather=written(tmp_path, plain_table(), AT_GREENWICH), pv={"kw": 1})
    assert noted(site, "no unit ends 'temperature', so °C")


def test_a_named_column_that_no_model_reads_is_noted(tmp_path):
    weather = {"file": written(tmp_path, plain_table()), "columns": {"wind_speed": "wind_speed"}}
    site = site_with(weather=weather, pv={"kw": 1, "tilt": 0})
    assert noted(site, "weather.columns.wind_speed is not used")


def test_a_gap_in_the_weather_is_not_taken_for_daylight_saving(tmp_path):
    load = pd.Series(1.0, pd.date_range("2019-03-28", periods=168, freq="h", tz="Europe/Paris"))
    sky = plain_table("2019-03-27", 240)
    whole, gapped = (
        site_with(load=load, weather=written(tmp_path, table), pv={"kw": 1, "tilt": 0}).pv.profile
        for table in (sky, sky.drop(index=36))
    )
    np.testing.assert_allclose(gapped, whole)


@pytest.mark.parametrize("delimiter", [",", ";"])
@pytest.mark.parametrize(
    ("comment", "longitude", "zone", "brightest_row", "utc"),
    [
        ("Irradiance Time Offset (h):-0.8", 9, 1, 12, "11:12"),
        ("Irradiance Time Offset (h):-0.5", -105, -7, 19, "18:30"),
        ("Irradiance Time Offset (h):-0.5", -105, -7, 12, "18:30"),  # moved to local time
        ("A station", 9, 1, 12, "10:30"),
    ],
)
def test_an_epw_is_on_the_clock_of_its_writer(
    tmp_path, delimiter, comment, longitude, zone, brightest_row, utc
):
    rows = [f"LOCATION,x,-,x,x,x,46,{longitude},{zone},100", f"COMMENTS 2,{comment}"]
    for hour in range(1, 25):
        ghi = max(800 - 160 * abs(hour - brightest_row), 0)
        rows.append(f"2018,6,1,{hour},0,?,20.5,1,1,1,1,1,1,{ghi},0,0,1,1,1,1,1,2.5,1")
    text = "\n".join(rows).replace(",", delimiter)
    (tmp_path / "a.epw").write_text(text.replace(".", "," if delimiter == ";" else "."))
    weather = read_weather(tmp_path / "a.epw")
    middle = weather.minutes[weather.columns["ghi"].argmax()] + 30 - weather.utc_offset_minutes
    assert np.datetime64(int(middle), "m") == np.datetime64(f"2018-06-01T{utc}")
    assert (weather.local_offset_minutes, weather.columns["wind@10"][0]) == (60 * zone, 2.5)


def test_a_table_whose_first_heading_is_location_is_no_epw(tmp_path):
    table = SKY.assign(location="roof")[["location", *SKY.columns]]
    np.testing.assert_array_equal(read_weather(written(tmp_path, table)).columns["ghi"], GHI)


@pytest.mark.parametrize(
    ("heading", "parts", "warned"),
    [
        ("wind_speed", {"wind": {"kw": 1}}, ["m/s is assumed", "measured at 10 m"]),
        ("wind_speed_80m (m/s)", {"wind": {"kw": 1}}, []),
        ("wind_speed", {"pv": {"kw": 1}}, []),
        ("wind_speed", {"pv": {"kw": 1}, "grid": {"buy": [0.1, 0.3] * 84}}, ["no time zone"]),
    ],
)
def test_only_a_guess_that_can_change_the_answer_is_a_warning(tmp_path, heading, parts, warned):
    path = written(tmp_path, plain_table().rename(columns={"wind_speed": heading}), AT_GREENWICH)
    load = {"values": [5] * 168, "start": "2019-01-07", "step_minutes": 60}
    warnings = cautions(site_with(load=load, weather=path, **parts).notes)
    assert len(warnings) == len(warned)
    assert all(words in warning for words, warning in zip(warned, warnings, strict=True))


def test_a_year_that_is_too_dim_for_watts_is_a_warning(tmp_path):
    table = plain_table("2019-01-01", 8760)
    path = written(tmp_path, table.assign(ghi=table.ghi * 0.36), AT_GREENWICH)
    assert "W/m2 is assumed" in "".join(cautions(site_with(weather=path, pv={"kw": 1}).notes))
