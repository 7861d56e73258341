import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from gridwright.simulate.economics.returns import internal_rate, payback_years


@given(st.floats(-0.5, 3), st.lists(st.floats(1, 1e4), min_size=1, max_size=40))
def test_the_rate_is_the_one_at_which_the_gains_are_worth_the_investment(rate, gains):
    investment = sum(gain / (1 + rate) ** year for year, gain in enumerate(gains, start=1))
    assert internal_rate(np.array([-investment, *gains])) == approx(rate, abs=1e-7)


@pytest.mark.parametrize(
    ("flow", "rate"),
    [
        ([0, -100, 110, 0], 0.1),
        ([-100, 110, -100, 110], 0.1),  # Three changes of sign, and still one rate.
        ([-100, 230, -132], None),  # Both 10% and 20%.
        ([-100, 100, -100], None),
        ([-100, -5], None),
        ([0, 5, 5], None),
        ([0, 0], None),
    ],
)
def test_there_is_a_rate_only_where_there_is_exactly_one(flow, rate):
    assert internal_rate(np.array(flow, dtype=float)) == approx(rate)


@pytest.mark.parametrize(
    ("flow", "years"),
    [
        ([-100, 40, 40, 40], 2.5),
        ([-100, 50, 50], 2),
        ([-100, 200, -300, 400], 0.5),
        ([0, -10, 40], 1.25),
        ([0, 5], 0),
        ([-100, 40, 40], None),
        ([0, 0], None),
    ],
)
def test_payback_is_when_the_running_total_first_returns_to_nothing(flow, years):
    assert payback_years(np.array(flow, dtype=float)) == approx(years)
