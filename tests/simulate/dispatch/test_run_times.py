"""Minimum running and resting times, and units that must run, under every strategy."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.features.kinds import traits
from gridwright.simulate.audit import AuditError, audit
from gridwright.simulate.convex.plant import build_plant
from gridwright.simulate.dispatch import commitment
from gridwright.simulate.dispatch.run_times import lengthen_runs
from gridwright.simulate.dispatch.strategies import Objective, operate
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.effort import Effort
from gridwright.simulate.equipment import Battery, Generator, Renewable, Size
from gridwright.simulate.errors import ImpossibleSiteError, InputError
from gridwright.simulate.feeder.least_loss import check_site
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import RULES, Reliability
from gridwright.simulate.sizing.exact import size_exact
from support.controllers import built_site
from support.reference import least_annual_cost
from support.small_sites import fixed, floats, hand_site, random_site

UNIT = Generator("unit", fixed(10), min_load=0.2, fuel_price=1, fuel_per_kwh=1)
STRATEGIES = ("optimal", "forecast", "pso", *RULES)


def island(load_kw, step_minutes=60, **keys):
    return hand_site(load_kw, step_minutes, generators=(replace(UNIT, **keys),))


def run(site, strategy="optimal"):
    """By the kernels alone: a quick effort never calls on HiGHS to close a gap."""
    return operate(replace(site, strategy=strategy), site.smallest_sizes, Effort(quick=True))


def audit_of(pattern, step_minutes=60, **keys):
    is_on = np.array([[mark == "1" for mark in pattern]])
    site = island(4.0 * is_on[0], step_minutes, **keys)
    flows = Schedule.blank(len(pattern), 1)._replace(generator_kw=4.0 * is_on, generator_on=is_on)
    return audit(site, site.smallest_sizes, flows)


@pytest.mark.parametrize(
    ("pattern", "keys", "message"),
    [
        ("01100", {"min_run_hours": 3}, "03:00.* minimum running time of unit"),
        ("11000", {"min_run_hours": 2.01}, "02:00.* minimum running time"),
        ("11100", {"min_run_hours": 1, "step_minutes": 15}, "00:45.* minimum running time"),
        ("10011", {"min_rest_hours": 3}, "03:00.* minimum resting time of unit"),
        ("11101", {"must_run": True}, "03:00.* unit must run"),
    ],
)
def test_the_audit_names_the_step_that_breaks_a_time(pattern, keys, message):
    with pytest.raises(AuditError, match=message):
        audit_of(pattern, **keys)


@pytest.mark.parametrize("pattern", ["0111000", "1110001", "0000011", "0011110"])
def test_a_unit_begins_rested_and_the_end_may_cut_a_run_or_a_rest(pattern):
    assert audit_of(pattern, min_run_hours=3, min_rest_hours=3).feasible
    assert audit_of(pattern, 2, min_run_hours=0.1, min_rest_hours=0.1).feasible


@pytest.mark.parametrize("strategy", ["optimal", "forecast", *RULES])
@pytest.mark.parametrize(
    ("keys", "output_kw"),
    [
        ({"min_run_hours": 3}, [0, 4, 2, 2, 0, 0, 5]),
        ({"min_run_hours": 1.5}, [0, 4, 2, 0, 0, 0, 5]),
        ({"must_run": True}, [2, 4, 2, 2, 2, 2, 5]),
    ],
)
def test_a_unit_that_is_kept_on_dumps_its_minimum_load(strategy, keys, output_kw):
    load_kw = floats(0, 4, 0, 0, 0, 0, 5)
    schedule = run(island(load_kw, **keys), strategy).outcome.schedule
    assert schedule.generator_kw[0] == pytest.approx(output_kw)
    assert schedule.curtailed_kw == pytest.approx(output_kw - load_kw)


def test_foresight_idles_through_a_lull_that_is_too_short_for_a_rest():
    schedule = run(island([4, 0, 0, 4, 0, 0, 0, 4], min_rest_hours=3)).outcome.schedule
    assert schedule.generator_kw[0] == pytest.approx([4, 2, 2, 4, 0, 0, 0, 4])


def test_a_rule_caught_out_by_a_rest_says_so():
    site = replace(island([4, 0, 4, 4], min_rest_hours=2), strategy="load_following")
    assert run(site, site.strategy).outcome.schedule.unserved_kw.tolist() == [0, 0, 4, 0]
    with pytest.raises(ImpossibleSiteError, match="unit is off, and has min_rest_hours 2"):
        size_exact(site)


def test_a_rule_stops_a_unit_only_once_the_battery_can_last_its_rest():
    # The minimum load puts 3 kWh a step in the battery, and a rest needs 3 x 2 kWh and a fifth.
    site = island([2] * 8, min_load=0.5, min_rest_hours=3)
    outcome = run(replace(site, battery=Battery(fixed(20), fixed(5))), "load_following").outcome
    assert outcome.schedule.generator_kw[0].tolist() == [5, 5, 5, 0, 0, 0, 0, 5]
    assert outcome.feasible


def test_under_a_rule_a_unit_that_must_run_serves_before_a_cheaper_one_starts():
    units = (replace(UNIT, must_run=True), replace(UNIT, name="cheap", fuel_price=0.9))
    schedule = run(hand_site([6, 13], generators=units), "load_following").outcome.schedule
    assert schedule.generator_kw.tolist() == [[6, 10], [0, 3]]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_unit_that_must_run_is_on_even_at_no_output_unless_it_has_no_size(strategy):
    unit = replace(UNIT, min_load=0.0, must_run=True, start_cost=7)
    site = hand_site([0, 0], generators=(unit, replace(unit, name="none", kw=fixed(0))))
    schedule = run(site, strategy).outcome.schedule
    assert schedule.generator_on.tolist() == [[True, True], [False, False]]


def test_the_bound_counts_all_that_a_unit_that_must_run_wastes():
    found = run(island([0, 4, 1], must_run=True, fuel_per_kw_hour=0.1, start_cost=5))
    assert found.lower_bound == pytest.approx((2 + 4 + 2 + 3 * 1 + 5) * 8760 / 3)
    assert found.status == "optimal"


@pytest.mark.parametrize("strategy", ["optimal", "load_following"])
@pytest.mark.parametrize(("keys", "pv_kw"), [({}, 4), ({"must_run": True}, 2)])
def test_no_pv_is_bought_for_what_a_unit_that_must_run_makes_anyway(strategy, keys, pv_kw):
    pv = Renewable(Size(0, 9), floats(1, 1), capex_per_kw=100)
    site = replace(island([4, 4], **keys), pv=pv, finance=Finance(0, 1), strategy=strategy)
    assert size_exact(site).outcome.sizes.pv_kw == pytest.approx(pv_kw, rel=0.01)


def test_a_search_under_a_rule_prices_the_times():
    site = replace(island([4, 0, 0, 0], min_run_hours=3), strategy="load_following")
    assert Objective(site)(site.smallest_sizes.vector())[0] == pytest.approx(8 * 8760 / 4)


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_units_that_switch_in_periods_keep_their_times_and_never_beat_highs(seed):
    site = random_site(seed, "switching", "island", "run_times", steps=10)
    site = replace(site, reliability=Reliability(10 * site.generators[0].fuel_price))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(commitment, "MOST_STATES", 8)
        outcome = run(site).outcome
    if (least := least_annual_cost(site)) is not None:
        assert outcome.feasible
        assert outcome.annual_cost >= least * (1 - 1e-7)


def test_a_finer_choice_for_each_unit_recovers_what_long_periods_lose(monkeypatch):
    # Together these have 16 states, and 4 at periods of three steps. Alone, each has 4.
    units = tuple(replace(UNIT, name=name, min_run_hours=3) for name in "ab")
    monkeypatch.setattr(commitment, "MOST_STATES", 4)
    schedule = run(hand_site([0, 0, 15, 15, 15, 0, 0, 0, 0], generators=units)).outcome.schedule
    assert schedule.generator_on.sum(axis=0).tolist() == [0, 0, 2, 2, 2, 0, 0, 0, 0]


def test_times_longer_than_the_span_leave_every_step_open_to_a_start():
    units = tuple(replace(UNIT, name=name, min_run_hours=900, min_rest_hours=900) for name in "abc")
    schedule = run(hand_site([0, 4, 14, 24], generators=units)).outcome.schedule
    assert schedule.generator_on.sum(axis=0).tolist() == [0, 1, 2, 3]


@given(st.lists(st.integers(0, 1), min_size=1, max_size=30), st.integers(1, 5), st.integers(1, 5))
def test_lengthened_runs_keep_the_times_and_every_step_that_was_asked_for(wanted, least, rest):
    fleet = build_plant(island([1], min_run_hours=least, min_rest_hours=rest)).fleet
    running = lengthen_runs(fleet, np.array(wanted))
    spells = [(on, len(list(steps))) for on, steps in groupby(np.trim_zeros(running, "f"))]
    assert all(steps >= (least if on else rest) for on, steps in spells[:-1])
    assert (running >= wanted).all()
    assert (lengthen_runs(fleet, running) == running).all()


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("step_minutes", [60, 15])
def test_an_island_with_times_is_served_in_full_and_its_unit_still_rests(strategy, step_minutes):
    site = built_site("island", days=4, step_minutes=step_minutes)
    unit = replace(site.generators[0], min_run_hours=3, min_rest_hours=1.5)
    site = replace(site, generators=(unit,), battery=replace(site.battery, kw=fixed(140.0)))
    outcome = run(site, strategy).outcome
    assert outcome.feasible
    assert outcome.generators[0].starts > 1


@pytest.mark.parametrize("keys", [{"must_run": True}, {"min_run_hours": 2}, {"min_rest_hours": 2}])
def test_the_least_loss_dispatch_refuses_them_and_the_models_are_told(keys):
    plain, site = (replace(island([1], **more), grid=Grid(floats(1))) for more in ({}, keys))
    with pytest.raises(InputError, match=r"least-loss dispatch cannot keep .* generator unit"):
        check_site(site)
    assert traits(site) > traits(plain)
