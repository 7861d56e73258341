"""One known sky, as weather services and loggers write it."""

import json

import numpy as np
import pandas as pd
import pytest

from gridwright.inputs.weather import WeatherOptions, read_weather
from support.site_files import noted, site_with
from support.weather_files import plain_table, written

SKY = plain_table(hours=48)
STARTS, GHI = pd.DatetimeIndex(SKY.time), SKY.ghi.to_numpy()
ENDS = STARTS + pd.Timedelta("1h")
PLACE = {"latitude": 48.1, "longitude": 11.6}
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
    assert "no unit ends 'temperature', so" in weather.notes[0]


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
