from math import isnan, nan

import numpy as np
import pytest

from gridwright.models.learning.intervals import over_meters


def test_the_interval_of_a_mean_is_two_standard_errors_either_way():
    values = np.random.default_rng(1).normal(3, 2, 400)
    found, error = over_meters(np.arange(400), values), values.std() / 20
    assert found.value == pytest.approx(values.mean())
    assert (found.value - found.low, found.high - found.value) == pytest.approx(
        (1.96 * error, 1.96 * error), rel=0.1
    )


def test_more_sites_of_the_same_meters_do_not_narrow_it():
    values, meters = np.arange(10.0), list("abcdefghij")
    assert over_meters(meters * 50, np.tile(values, 50)) == pytest.approx(
        over_meters(meters, values)
    )


def test_a_share_is_pooled_and_a_missing_saving_is_none():
    assert over_meters(["a", "a", "b"], [1, nan, 8], [2, 2, 8]) == (0.75, 0.25, 1.0)


def test_one_meter_has_no_interval_and_nothing_to_save_has_no_share():
    value, low, high = over_meters(["a", "a"], [1, 3])
    assert value == 2 and isnan(low) and isnan(high)
    assert isnan(over_meters(["a", "b"], [0, 0], [0, 0]).value)
    assert isnan(over_meters([], []).value)
