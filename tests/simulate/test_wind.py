import numpy as np
import pytest

from gridwright.simulate import wind

SPEEDS = np.array([0, 2.9, 3, 7.5, 12, 25, 25.1])


def test_speed_doubles_over_128_times_the_height_at_one_seventh():
    assert wind.speed_at_height(np.array([4.0]), 1, 128, 1 / 7) == pytest.approx([8])


def test_the_cubic_curve_by_hand():
    expected = [0, 0, 0, 394.875 / 1701, 1, 1, 0]
    assert wind.cubic_per_kw(SPEEDS, 3, 12, 25) == pytest.approx(expected)


def test_the_quadratic_curve_gives_a_quarter_halfway_and_nothing_below_cut_in():
    assert wind.quadratic_per_kw(SPEEDS, 3, 12, 25) == pytest.approx([0, 0, 0, 0.25, 1, 1, 0])


def test_wind_at_ten_metres_a_second_carries_612_watts_a_square_metre():
    assert wind.swept_area_kw(np.array([10.0]), 1000, 0.4, 1.225) == pytest.approx([0.4 * 612.5])


def test_a_table_is_linear_inside_and_zero_outside():
    points = [(3, 10), (12, 100), (25, 100)]
    assert wind.tabulated_kw(SPEEDS, points) == pytest.approx([0, 0, 10, 55, 100, 100, 0])
