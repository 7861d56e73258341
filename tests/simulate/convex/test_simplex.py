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


@pytest.mark.parametrize("seed", range(3))
def test_a_large_sparse_program_that_keeps_its_edges_equals_highs(seed):
    """Like the cuts of many months: each row names two shared variables and three neighbours."""
    random, count = np.random.default_rng(seed), 150
    cost, rows = random.normal(size=count), np.zeros((900, count))
    for row, first in zip(rows, random.integers(2, count - 2, len(rows)), strict=True):
        row[[0, 1, first, first + 1, first + 2]] = random.normal(size=5)
    bounds = rows @ random.random(count) - 0.2 * random.random(len(rows))
    program = new_program(cost, np.zeros(count), np.ones(count), len(rows))
    for end in range(100, len(rows) + 1, 100):
        for row, bound in zip(rows[end - 100 : end], bounds[end - 100 : end], strict=True):
            add_row(program, row, bound)
        expected = linprog(cost, -rows[:end], -bounds[:end], bounds=(0, 1)).fun
        assert solve(program).value == pytest.approx(expected, abs=1e-7)
