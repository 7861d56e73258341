import numpy as np
import pytest

from gridwright.simulate import pv

# The Kyocera KC200GT's datasheet.
KC200GT = pv.Datasheet(32.9, 8.21, 26.3, 7.61, -0.123 / 32.9, 0.00318 / 8.21)


def sun_at(zenith, azimuth):
    return pv.Sun(*(np.array([value], dtype=float) for value in (zenith, azimuth, 100, 1361)))


def test_the_sun_stands_where_nrels_worked_example_puts_it():
    # Reda and Andreas (2004): Golden, 17 October 2003, 12:30:30 at UTC-7.
    start = np.array(["2003-10-17T19:00:30"], dtype="datetime64[s]")
    sun = pv.sun_over(start, 60, 39.742476, -105.1786)
    assert (sun.zenith[0], sun.azimuth[0]) == pytest.approx((50.11162, 194.34024), abs=0.02)


def test_an_hour_whose_middle_is_dark_has_the_sun_of_its_lit_part():
    # At the equinox the sun rises on the equator at Greenwich at about 06:04.
    sun = pv.sun_over(np.array(["2019-03-21T05:28"], dtype="datetime64[m]"), 60, 0, 0)
    assert 87 < sun.zenith[0] < 90


def test_a_wall_sees_the_beam_by_its_cosine_and_half_the_ground():
    ghi, dni, dhi = np.array([400.0]), np.array([800.0]), np.array([0.0])
    facing = pv.in_plane_irradiance(sun_at(60, 180), ghi, dni, dhi, 90, 180, 0.2)
    turned_away = pv.in_plane_irradiance(sun_at(60, 180), ghi, dni, dhi, 90, 0, 0.2)
    assert facing == pytest.approx([800 * 3**0.5 / 2 + 40])
    assert turned_away == pytest.approx([40])


def test_global_irradiance_splits_by_erbs_and_adds_up_again():
    sun, ghi = sun_at(60, 180), np.array([50.0])
    dni, dhi = pv.split_global(sun, ghi)
    assert dhi == pytest.approx(50 * (1 - 0.09 * 50 / 681), abs=0.01)
    assert dni / 2 + dhi == pytest.approx(ghi)
    assert pv.direct_normal(sun, ghi, dhi) == pytest.approx(dni)


def test_temperature_losses_and_the_inverter_limit_by_hand():
    irradiance = np.array([0.0, 800.0, 1200.0])
    cells = pv.cell_celsius(irradiance, np.array([20.0, 20.0, -12.5]), 45)
    assert cells == pytest.approx([20, 45, 25])
    dc = pv.linear_dc_per_kw(irradiance, cells, -0.004)
    assert dc == pytest.approx([0, 0.736, 1.2])
    assert pv.ac_per_kw(dc, 0.1, 0.95, 1.25) == pytest.approx([0, 0.62928, 0.8])


def test_the_single_diode_model_meets_the_datasheet_at_noct():
    # The datasheet gives 142 W at 800 W/m2 and 47 degrees, and 200 W at standard conditions.
    output = pv.single_diode_dc_per_kw(np.array([0, 800, 1000.0]), np.array([5, 47, 25.0]), KC200GT)
    assert output * 200 == pytest.approx([0, 142, 200], rel=0.02)


def test_a_datasheet_that_no_diode_has_is_refused():
    with pytest.raises(ValueError, match="No single-diode"):
        pv.single_diode_dc_per_kw(np.ones(1), np.ones(1), KC200GT._replace(max_power_volts=40))
