"""Lower bounds where use shortens a part's life."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.simulate.dispatch.foresight import solution
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.economics.ownership import renewal_share
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.economics.wear_curve import wear_curve
from gridwright.simulate.effort import Effort
from gridwright.simulate.equipment import Battery
from gridwright.simulate.site import Sizes
from gridwright.simulate.sizing.exact import size_exact
from gridwright.simulate.sizing.space import Space
from support.reference import yearly_share
from support.small_sites import fixed, hand_site, random_site


@settings(max_examples=12)
@given(
    st.builds(Finance, st.sampled_from([0, 0.02, 0.06, 0.3]), st.integers(1, 40)),
    st.sampled_from([None, 2.5, 8.0, 15.0]),
    st.sampled_from([None, None, "macrs_5", 10]),
    st.sampled_from([1.0, 0.6]),
)
def test_the_curve_is_under_the_true_cost_at_every_corner_and_between(
    finance, life_years, depreciation, fraction
):
    finance = replace(finance, tax_rate=0.3 if depreciation else 0.0)
    terms = {"depreciation": depreciation, "replacement_cost_fraction": fraction}
    part = Battery(fixed(1), life_years=life_years, **terms)
    curve, corners = wear_curve(finance, part), np.arange(1, 60) / finance.years
    for rate in (*corners, *np.geomspace(1e-3, 300, 200)):
        intercept, slope = curve.tangent(rate)
        true = renewal_share(finance, part, min(life_years or inf, 1 / rate))
        assert intercept + slope * rate <= true + 1e-7 * (true + finance.recovery_factor) + 1e-12


def one_cycle_a_day(life_cycles):
    battery = Battery(
        fixed(40), fixed(10), capex_per_kwh=500, life_years=8, life_cycles=life_cycles
    )
    grid = Grid(np.repeat([0.1, 0.5], [20, 4]))
    return hand_site([10] * 24, finance=Finance(0.06, 25), grid=grid, battery=battery)


@pytest.mark.parametrize("life_cycles", [1520, 1825, 2280, 2281.25])
def test_a_life_that_ends_with_the_project_has_a_bound_just_under_its_cost(life_cycles):
    site = one_cycle_a_day(life_cycles)
    cycling = 365 * 24 + 40 * 500 * yearly_share(site.finance, life_cycles / 365)
    found = operate(site, site.smallest_sizes)
    assert found.outcome.annual_cost == pytest.approx(cycling, rel=1e-9)
    assert cycling * 0.995 < found.lower_bound <= cycling * (1 + 1e-12)


def test_a_bound_above_the_cost_is_left_out_with_a_warning():
    site = one_cycle_a_day(2000)
    outcome = operate(site, site.smallest_sizes).outcome
    with pytest.warns(RuntimeWarning, match="above an audited cost"):
        found = solution(outcome, 1.01 * outcome.annual_cost)
    assert (found.outcome, found.lower_bound, found.status) == (outcome, None, "feasible")


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([0.0, 1.0, 1.0, 3.0]), st.booleans())
def test_no_design_costs_less_than_the_bound_under_any_kind_of_ageing(seed, weight, rainflow):
    site, random = random_site(seed, "free", "cycles", "units"), np.random.default_rng(seed)
    depths = ((0.2, 20000.0), (0.8, 3000.0)) if rainflow else ()
    site = replace(
        site,
        battery=replace(
            site.battery, wear_weight=weight, cycle_life=depths, self_discharge_per_day=0.0
        ),
        generators=(replace(site.generators[0], life_running_hours=random.uniform(3e3, 6e4)),),
        reliability=replace(site.reliability, unserved_cost_per_kwh=20 * site.grid.buy.max()),
    )
    found, space = size_exact(site, effort=Effort(quick=True)), Space.of(site)
    unweighted = replace(site, battery=replace(site.battery, wear_weight=1.0))
    for _ in range(4):
        near = found.outcome.sizes.vector() * random.uniform(0.8, 1.2, len(space.low))
        other = operate(unweighted, Sizes.from_vector(space.allowed(near)), Effort(quick=True))
        if other.outcome.feasible and found.lower_bound is not None:
            cost = other.outcome.annual_cost
            assert found.lower_bound <= cost + 1e-7 * abs(cost)
