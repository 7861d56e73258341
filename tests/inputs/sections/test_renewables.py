import numpy as np
import pandas as pd
import pytest
from pvlib import iotools, irradiance, pvsystem, solarposition, temperature

from gridwright.inputs.weather import bundled_path
from support.site_files import flat_load, noted, refusal, site_with
from support.weather_files import plain_table, written

MODULES = {
    "open_circuit_volts": 32.9,
    "short_circuit_amps": 8.21,
    "max_power_volts": 26.3,
    "max_power_amps": 7.61,
}


@pytest.fixture
def weather(tmp_path):
    return written(tmp_path, plain_table())


def year_of(**pv):
    return site_with(load=flat_load("2019-01-01", 8760), weather="pvlib:greensboro", pv=pv)


def test_pv_agrees_with_a_chain_built_from_pvlib_alone():
    rows, place = iotools.read_tmy3(bundled_path("pvlib:greensboro"), coerce_year=2001)
    rows.index -= pd.Timedelta("30min")
    sun = solarposition.get_solarposition(rows.index, place["latitude"], place["longitude"])
    light = irradiance.get_total_irradiance(
        *(30, 200, sun["apparent_zenith"], sun["azimuth"], rows["dni"], rows["ghi"], rows["dhi"]),
        dni_extra=irradiance.get_extra_radiation(rows.index),
        albedo=0.2,
        model="haydavies",
    )["poa_global"]
    dc = pvsystem.pvwatts_dc(light, temperature.ross(light, rows["temp_air"], 45), 1, -0.0037)
    expected = np.minimum(dc * 0.86 * 0.96, 1 / 1.2)
    site = year_of(kw=1, tilt=30, azimuth=200)
    assert site.pv.profile.sum() == pytest.approx(expected.sum(), rel=0.003)
    is_day = sun["apparent_zenith"].to_numpy() < 80
    np.testing.assert_allclose(site.pv.profile[is_day], expected[is_day], atol=0.002)
    assert noted(site, "PV: albedo 0.2, noct_celsius 45, temperature_coefficient -0.0037, losses")


def test_strings_of_single_diode_modules_set_the_size_and_yield_as_a_linear_array_does():
    site = year_of(modules=MODULES | {"in_series": 10, "in_parallel": 3})
    assert site.smallest_sizes.pv_kw == pytest.approx(30 * 26.3 * 7.61 / 1000)
    assert site.pv.profile.sum() == pytest.approx(year_of(kw=1).pv.profile.sum(), rel=0.03)


def test_panels_make_irradiance_times_area_times_efficiency(weather):
    panels = {"area_m2": 2, "efficiency": "15%", "count": 10}
    site = site_with(weather=weather, pv={"tilt": 0, "panels": panels})
    made_kw = site.pv.profile * site.smallest_sizes.pv_kw
    np.testing.assert_allclose(made_kw, plain_table()["ghi"] / 1000 * 2 * 0.15 * 10)


def test_south_of_the_equator_panels_face_north(weather):
    site = site_with(weather={"file": weather, "latitude": -34, "longitude": 150}, pv={"kw": 1})
    assert noted(site, "tilt 34, azimuth 0")
    assert noted(site, "is on UTC+10:00")


@pytest.mark.parametrize(
    ("turbine", "expected_kw"),
    [
        ({"kw": 100, "curve": "quadratic", "losses": "10%"}, 22.5),
        ({"kw": 100, "hub_height_m": 40, "shear_exponent": 0.5}, 100),
        ({"curve": [[5, 0], [10, 80], [25, 80]], "turbines": 3}, 120),
        ({"swept_area_m2": 100, "turbine_kw": 50, "turbines": 2}, 2 * 0.0245 * 7.5**3),
    ],
)
def test_a_turbine_in_a_steady_wind(weather, turbine, expected_kw):
    site = site_with(weather=weather, wind={"hub_height_m": 10} | turbine)
    np.testing.assert_allclose(site.wind.profile * site.smallest_sizes.wind_kw, expected_kw)


def test_om_per_kwh_is_paid_on_a_years_output():
    site = site_with(pv={"kw": "auto", "profile": [0.25] * 168, "om_per_kwh": 0.01})
    assert site.pv.om_per_kw_year == pytest.approx(0.25 * 8760 * 0.01)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"pv": {"kw": 1, "profile": [1] * 168, "tilt": 9}}, "pv.tilt: has no effect"),
        ({"pv": {"kw": 1, "profile": [800] * 168}}, "Add `scale`"),
        ({"pv": {"kw": 1, "profile": [-1] * 168}}, "at least 0"),
        ({"pv": {"kw": 1}}, "does not say where it is from"),
        ({"pv": {"kw": 1}, "weather": None}, "has no output"),
        ({"pv": {"kw": 1}, "weather": "pvlib:maimi"}, "Did you mean `pvlib:miami`?"),
        ({"pv": {"kw": 1}, "weather": {"file": "pvlib:miami", "latitude": 3}}, "is from 25.8"),
        ({"pv": {"kw": "auto", "tilt": 0}}, "has no price"),
        ({"pv": {"kw": 1, "tilt": 0, "temperature_coefficient": -0.4}}, "write -0.4%"),
        ({"pv": {"tilt": 0, "modules": MODULES | {"max_power_volts": 50}}}, "datasheet"),
        ({"pv": {"kw": 1}, "weather": {"file": "pvlib:miami", "wind_height_m": 3}}, "no effect"),
        ({"wind": {"kw": 1, "rated_m_s": 2}}, "must rise"),
        ({"wind": {"kw": 1, "rotor_diameter_m": 9}}, "`turbine_kw` is missing"),
        ({"wind": {"kw": 1, "curve": [[3, 0], [9, 5]], "cut_in_m_s": 3}}, "has no effect"),
    ],
)
def test_an_impossible_plant_is_refused(weather, sections, words):
    assert words in refusal(**{"weather": weather} | sections)
