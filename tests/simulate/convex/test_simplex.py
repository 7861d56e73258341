import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from gridwright.simulate.convex.simplex import add_row, new_program, solve


@given(st.integers(0, 10**6), st.sampled_from([1.0, 1e4, 1e7]))
def test_the_simplex_equals_highs_however_large_its_multipliers(seed, scale):
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 9))
    cost, rows = scale * random.normal(size=count), random.normal(size=(30, count))
    bounds = rows @ random.random(count) - random.random(30)
    program = new_program(cost, np.zeros(count), np.ones(count), len(rows))
    for row, bound in zip(rows, bounds, strict=True):
        add_row(program, row, bound)
        corner = solve(program)
    expected = linprog(cost / scale, -rows, -bounds, bounds=(0, 1)).fun
    assert corner.value / scale == pytest.approx(expected, abs=1e-8)
