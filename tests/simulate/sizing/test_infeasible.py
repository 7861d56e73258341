"""A site is called impossible only with a proof, and is searched to its limits before that."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery, Size
from gridwright.simulate.errors import ImpossibleSiteError
from gridwright.simulate.sizing.exact import size_exact
from gridwright.simulate.sizing.infeasible import is_ruled_out
from support.reference import least_annual_cost
from support.small_sites import fixed, hand_site, random_site


def late_peak(kwh, strategy="load_following"):
    """The rule never charges, so the battery must carry all 40 days to cover the last hour."""
    load_kw = np.append(np.full(959, 10.0), 12.0)
    battery = Battery(kwh, c_rate=1.0, capex_per_kwh=250, soc_initial=0.1)
    grid = Grid(np.full(960, 0.2), import_limit_kw=11.0)
    return hand_site(load_kw, grid=grid, battery=battery, strategy=strategy)


@pytest.mark.parametrize("most_kwh", [inf, 1e5])
def test_a_battery_far_beyond_the_usual_is_found_where_only_that_will_do(most_kwh):
    found = size_exact(late_peak(Size(0.0, most_kwh)))
    assert found.outcome.sizes.battery_kwh == pytest.approx((9590 + 1) / 0.1, rel=1e-3)
    assert found.lower_bound <= found.outcome.annual_cost


@pytest.mark.parametrize(
    ("site", "words"),
    [
        (late_peak(Size(0.0, 9e4)), "no design was found .* under the load_following .* no proof"),
        (late_peak(fixed(9e4)), "cannot meet its limits under the load_following strategy"),
        (late_peak(Size(0.0, 0.5)), r"cannot meet its limits\."),
        (late_peak(fixed(0.5), "optimal"), r"cannot meet its limits\."),
    ],
)
def test_a_refusal_claims_only_what_is_known(site, words):
    with pytest.raises(ImpossibleSiteError, match=words):
        size_exact(site)


@pytest.mark.parametrize("traits", ["island", "free island cap", "free renewable outage"])
@settings(max_examples=15)
@given(seed=st.integers(0, 10**6))
def test_a_convex_site_is_ruled_out_just_where_highs_finds_it_infeasible(traits, seed):
    site = random_site(seed, *traits.split())
    site = replace(site, load_kw=2 * site.load_kw)
    assert is_ruled_out(site) == (least_annual_cost(site) is None)
