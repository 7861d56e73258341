import json

import numpy as np
import pandas as pd
import pytest
from pvlib import iotools

from gridwright.inputs.weather import WeatherOptions, bundled_path, read_weather
from gridwright.simulate.errors import InputError
from support.weather_files import plain_table, written


def first_start(weather):
    return str(np.datetime64(weather.first_minute, "m"))


@pytest.mark.parametrize(
    ("name", "rows", "yearly_total", "mean_celsius", "offset"),
    [
        ("delhi_tmyx.epw", 8760, 1903.7, 25.3, 330),
        ("nasa_power_brussels_2025.csv", 8760, 1204.1, 11.4, 0),
        ("nsrdb_phoenix_tmy.csv", 8760, 2115.1, 21.9, -420),
        ("pvgis_tmy_45n_8e.csv", 8760, 1435.9, 13.6, 0),
        ("open_meteo_lisbon_2024.csv", 8784, 1747.6, 17.3, 0),
        ("ninja_pv_nantes_2015.csv", 8760, 1318.3, 13.4, 0),
    ],
)
def test_a_real_file_gives_its_known_reading(
    shared, name, rows, yearly_total, mean_celsius, offset
):
    weather = read_weather(shared / "data/weather" / name)
    columns = weather.columns
    total = columns["ghi"].sum() / 1000 if "ghi" in columns else columns["pv_output"].sum()
    assert (weather.minutes.size, weather.utc_offset_minutes) == (rows, offset)
    assert total == pytest.approx(yearly_total, abs=0.05)
    assert columns["air_celsius"].mean() == pytest.approx(mean_celsius, abs=0.05)


def test_tmy2_and_tmy3_read_as_pvlib_reads_them(tmp_path):
    tmy3, station = iotools.read_tmy3(bundled_path("pvlib:greensboro"))
    ours = read_weather(bundled_path("pvlib:greensboro"))
    assert (ours.latitude, first_start(ours)) == (station["latitude"], "2001-01-01T00:00")
    np.testing.assert_array_equal(ours.columns["dni"], tmy3["dni"])
    np.testing.assert_array_equal(ours.columns["wind@10"], tmy3["wind_speed"])

    tmy2, station = iotools.read_tmy2(bundled_path("pvlib:miami"))
    spaced = bundled_path("pvlib:miami").read_text().replace("MIAMI    ", "KEY WEST ")
    (tmp_path / "town.tm2").write_text(spaced)
    ours = read_weather(tmp_path / "town.tm2")
    assert (ours.latitude, ours.longitude) == (station["latitude"], station["longitude"])
    for quantity, theirs in {"ghi": "GHI", "dni": "DNI", "dhi": "DHI"}.items():
        np.testing.assert_array_equal(ours.columns[quantity], tmy2[theirs])
    np.testing.assert_array_equal(ours.columns["air_celsius"], tmy2["DryBulb"] / 10)
    np.testing.assert_array_equal(ours.columns["wind@10"], tmy2["Wspd"] / 10)


@pytest.mark.parametrize(
    "options",
    [
        {"sep": ";", "decimal": ","},
        {"sep": "\t", "lineterminator": "\r\n"},
        {"date_format": "%d.%m.%Y %H:%M"},
        {"date_format": "%m/%d/%Y %I:%M %p"},
        {"quoting": 1, "date_format": "%Y-%m-%dT%H:%M"},
    ],
)
def test_a_plain_table_may_be_saved_in_many_ways(tmp_path, options):
    table = plain_table()
    weather = read_weather(written(tmp_path, table, "My station\n\n", **options))
    assert first_start(weather) == "2019-01-07T00:00"
    np.testing.assert_array_equal(weather.columns["ghi"], table["ghi"])
    assert set(weather.columns["air_celsius"]) == {12.5}


def test_a_workbook_a_bare_year_and_stamps_with_offsets_are_read(tmp_path):
    table = plain_table("2019-01-01", 8760)
    table[:48].to_excel(tmp_path / "a.xlsx", index=False)
    np.testing.assert_array_equal(
        read_weather(tmp_path / "a.xlsx").columns["ghi"], table["ghi"][:48]
    )
    bare = read_weather(written(tmp_path, table.drop(columns="time")))
    assert first_start(bare) == "2001-01-01T00:00"
    table["time"] = table["time"].dt.tz_localize("Etc/GMT-1").dt.tz_convert("Europe/Paris")
    zoned = read_weather(written(tmp_path, table))
    assert zoned.utc_offset_minutes == 60
    np.testing.assert_array_equal(zoned.columns["ghi"], table["ghi"])


def test_units_in_headings_are_converted(tmp_path):
    table = plain_table().assign(ghi=3.6, temperature=50, wind_speed=36)
    table.columns = ["time", "Global radiation (MJ/m²)", "Temp [°F]", "wind_speed_100m (km/h)"]
    columns = read_weather(written(tmp_path, table)).columns
    firsts = {quantity: values[0] for quantity, values in columns.items()}
    assert firsts == pytest.approx({"ghi": 1000, "air_celsius": 10, "wind@100": 10})


def test_an_unknown_heading_can_be_named(tmp_path):
    path = written(tmp_path, plain_table().assign(ghi=0.5).rename(columns={"ghi": "G0 (kW/m2)"}))
    assert read_weather(path, WeatherOptions({"ghi": "G0"})).columns["ghi"][0] == 500
    with pytest.raises(InputError, match=r"no column 'G1'\. It has: time, G0"):
        read_weather(path, WeatherOptions({"ghi": "G1"}))


def test_missing_marks_are_named_and_filled_from_the_days_around(tmp_path):
    table = plain_table()
    table.loc[[12, 36, 60], "ghi"] = [600, -999, 700]
    values, (note,) = read_weather(written(tmp_path, table.drop(index=100))).filled("ghi")
    assert values[36] == 650
    assert "2 of 168 values of ghi" in note
    assert "(-999), the first on 08 January 12:00" in note
    with pytest.raises(InputError, match="9999"):
        read_weather(written(tmp_path, table.assign(ghi=9999))).filled("ghi")


def test_nasa_power_in_solar_time_and_megajoules(tmp_path):
    above = (
        "-BEGIN HEADER-\nNASA/POWER Hourly Data\nDates: 01/07/2019 through 01/13/2019 in LST\n"
        "Location: Latitude  -12.5   Longitude -76.9\n"
        "ALLSKY_SFC_SW_DWN  All Sky Irradiance (MJ/hr)\n-END HEADER-\n"
    )
    table = pd.DataFrame({"YEAR": 2019, "MO": 1, "DY": 7, "HR": range(24)})
    weather = read_weather(written(tmp_path, table.assign(ALLSKY_SFC_SW_DWN=1.8), above))
    assert (weather.utc_offset_minutes, weather.latitude) == (-300, -12.5)
    assert weather.columns["ghi"][0] == pytest.approx(500)


def test_open_meteo_in_local_time_with_a_daily_table_after_it(tmp_path):
    above = "latitude,longitude,elevation,utc_offset_seconds\n52.5,13.4,38,3600\n\n"
    path = written(tmp_path, plain_table().rename(columns={"ghi": "shortwave_radiation"}), above)
    path.write_text(path.read_text() + "\ntime,temperature_2m_max (°C)\n2019-01-07,3\n", "utf-8")
    weather = read_weather(path)
    assert (weather.utc_offset_minutes, weather.minutes.size) == (60, 168)
    assert (first_start(weather), weather.notes) == ("2019-01-06T23:00", ())


def test_a_pvgis_hourly_series_reads_alike_as_csv_and_json(tmp_path):
    times = pd.date_range("2020-01-01 00:10", periods=48, freq="h").strftime("%Y%m%d:%H%M")
    table = pd.DataFrame({"time": times, "P": 1000.0, "G(i)": 300.0, "T2m": 5.0})
    above = (
        "Latitude (decimal degrees):\t45.000\nLongitude (decimal degrees):\t8.000\n"
        "Slope: 30 deg.\nNominal power of the PV system (c-Si) (kWp):\t4.0\n"
    )
    inputs = {"location": {"latitude": 45, "longitude": 8}, "pv_module": {"peak_power": 4}}
    document = {"inputs": inputs, "outputs": {"hourly": table.to_dict("records")}}
    (tmp_path / "series.json").write_text(json.dumps(document))
    for path in (written(tmp_path, table, above), tmp_path / "series.json"):
        weather = read_weather(path)
        assert (weather.columns["pv_output"][0], weather.columns["in_plane"][0]) == (0.25, 300)
        assert first_start(weather) == "2019-12-31T23:40"


def test_a_ninja_wind_farm_is_divided_by_its_capacity(tmp_path):
    above = (
        "# Renewables.ninja Wind (Point API) - 55.1, -3.2 - Version: 1.1\n"
        '# {"params": {"capacity": "2000", "height": "80"}}\n'
    )
    table = plain_table()[["time", "wind_speed"]].assign(electricity=500)
    columns = read_weather(written(tmp_path, table, above)).columns
    assert (columns["wind_output"][0], columns["wind@80"][0]) == (0.25, 7.5)


def test_an_epw_with_two_records_an_hour(tmp_path):
    rows = [
        f"2019,1,1,{hour},{minute},?,10,0,0,0,0,0,0,{hour * 10 + minute // 60}" + ",0" * 21
        for hour in range(1, 25)
        for minute in (30, 60)
    ]
    header = ["LOCATION,Washington, D.C.,DC,USA,x,1,38.9,-77.0,-5.0,10", *["COMMENTS"] * 7]
    (tmp_path / "a.epw").write_text("\n".join(header + rows))
    weather = read_weather(tmp_path / "a.epw")
    assert (weather.step_minutes, weather.latitude, weather.utc_offset_minutes) == (30, 38.9, -300)
    assert weather.columns["ghi"][:3].tolist() == [10, 11, 20]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        (
            "time,load\n" + "2019-01-01 00:00,1\n2019-01-01 01:00,1\n" * 3,
            "no weather that can be recognised",
        ),
        ("time,ghi\n2019-01-01,1\n2019-01-02,1\n2019-01-03,1\n", "hourly or finer"),
        ("LOCATION,a,b\n", "damaged"),
        ('{"inputs": {}}', "damaged"),
    ],
)
def test_a_file_that_is_not_hourly_weather_is_refused(tmp_path, text, words):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_weather(tmp_path / "a.csv")


def test_a_unit_beside_each_number_is_converted(tmp_path):
    weather = read_weather(written(tmp_path, plain_table().assign(temperature="50 °F")))
    assert set(weather.columns["air_celsius"]) == {10}
