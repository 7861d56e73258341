"""Every engine is held to an independent program solved by HiGHS, on random small sites."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.simulate.effort import Effort
from gridwright.simulate.errors import ImpossibleSiteError
from gridwright.simulate.site import RULES
from gridwright.simulate.sizing.exact import size_exact
from support.reference import least_annual_cost
from support.small_sites import random_site

seeds = st.integers(0, 10**6)

# A quick effort never calls on HiGHS to close a gap, so it shows the kernels alone.
KERNELS_ALONE = Effort(quick=True)


def solve_both(site, effort):
    """Our solution and HiGHS's cost, once the bound is checked; None if both say impossible."""
    least = least_annual_cost(site)
    if least is None:
        with pytest.raises(ImpossibleSiteError):
            size_exact(site, effort=effort)
        return None
    found = size_exact(site, effort=effort)
    # A cost can be near zero by chance, so the tolerance also knows the size of its terms.
    terms = sum(map(abs, found.outcome.costs)) * site.timeline.per_year
    slack = 1e-7 * max(abs(least), terms) + 1e-9
    assert found.outcome.annual_cost >= least - slack
    assert found.lower_bound is None or found.lower_bound <= least + slack
    return found, least, slack


@pytest.mark.parametrize(
    "traits",
    [
        "plain",
        "free",
        "units outage",
        "free units",
        "free island",
        "demand ratchet",
        "free demand",
        "cap island",
        "free cap island",
        "renewable units",
        "surplus",
        "surplus demand outage",
    ],
)
@settings(max_examples=20)
@given(seed=seeds)
def test_the_kernels_equal_highs_on_convex_sites(traits, seed):
    if both := solve_both(random_site(seed, *traits.split()), KERNELS_ALONE):
        found, least, slack = both
        assert found.outcome.annual_cost <= least + slack
        assert found.status == "optimal"


@pytest.mark.parametrize(
    "traits",
    [
        "negative",
        "feed_in",
        "flexible",
        "switching",
        "switching island",
        "run_times switching island",
        "run_times must_run switching",
        "surplus units",
        "surplus negative feed_in",
    ],
)
@settings(max_examples=20)
@given(seed=seeds)
def test_the_commitment_engine_is_within_half_a_percent_of_highs(traits, seed):
    if both := solve_both(random_site(seed, *traits.split()), KERNELS_ALONE):
        found, least, slack = both
        assert found.outcome.annual_cost <= least + slack * 5e4


@pytest.mark.slow
@pytest.mark.parametrize(
    "traits",
    [
        "reserve switching island",
        "cap switching island",
        "demand switching",
        "ramps switching island",
        "run_times must_run switching island",
        "run_times reserve ramps switching",
        "must_run ramps switching island",
        "free must_run run_times switching island",
        "free ramps",
        "free averaged demand",
        "tiers demand ratchet",
        "falling demand",
        "free negative",
        "free feed_in flexible",
        "free reserve island",
        "free renewable cap units",
        "free surplus",
        "free surplus units flexible",
        "surplus switching reserve negative",
        "surplus ramps cap",
    ],
)
@settings(max_examples=8)
@given(seed=seeds)
def test_any_short_site_is_solved_to_optimality(traits, seed):
    if both := solve_both(random_site(seed, *traits.split()), Effort()):
        found, least, slack = both
        assert found.outcome.annual_cost <= least + 10 * slack


@settings(max_examples=15)
@given(seed=seeds)
def test_whole_units_equal_highs(seed):
    site = random_site(seed, "free")
    kwh = site.battery.kwh
    whole = replace(kwh, low=0.0, unit=kwh.high / 5) if kwh.is_free else kwh
    if both := solve_both(replace(site, battery=replace(site.battery, kwh=whole)), KERNELS_ALONE):
        found, least, slack = both
        assert found.outcome.annual_cost <= least + slack
        count = found.outcome.sizes.battery_kwh / (whole.unit or whole.low or 1)
        assert count == pytest.approx(round(count), abs=1e-9)


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=10)
@given(seed=seeds)
def test_no_rule_beats_foresight_with_a_free_end(rule, seed):
    site = replace(random_site(seed, "switching", "flexible"), strategy=rule)
    site = replace(site, reliability=replace(site.reliability, unserved_cost_per_kwh=1e4))
    found, least = size_exact(site), least_annual_cost(site, end_full=False)
    slack = 1e-7 * sum(map(abs, found.outcome.costs)) * site.timeline.per_year + 1e-7 * abs(least)
    assert found.lower_bound - slack <= least <= found.outcome.annual_cost + slack
