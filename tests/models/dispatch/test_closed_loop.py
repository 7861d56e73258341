"""What holds for every causal controller, whatever its model says."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.models.dispatch.policy import PLAIN_MPC, Policy
from gridwright.simulate.audit import audit
from gridwright.simulate.dispatch.comparison import comparable_cost, with_idle_battery
from gridwright.simulate.dispatch.mpc.loop import follow_mpc
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.effort import Effort
from gridwright.simulate.equipment import Battery, Generator
from gridwright.simulate.site import RULES, Reliability
from support.controllers import KINDS, TRAITS, built_site, fixed, random_policy, with_other_future
from support.small_sites import hand_site, random_site

FAMILIES = ("forest", "network", "genetic", "fuzzy")
follow_forecast = partial(follow_mpc, "forecast")
CONTROLLERS = {name: random_policy(name) for name in FAMILIES}


def asking(request):
    return Policy("look_ahead", {"offset": np.array(request, dtype=float)}, "fixed request")


def run(site, controller):
    return audit(site, site.smallest_sizes, controller(site, site.smallest_sizes))


def cost_under(site, strategy):
    found = operate(replace(site, strategy=strategy), site.smallest_sizes, Effort(quick=True))
    return comparable_cost(site, found.outcome)


@pytest.mark.parametrize("name", CONTROLLERS)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("step_minutes", "first"), [(60, 1), (60, 29), (60, 219), (15, 803)])
def test_later_readings_change_nothing_before_them(name, kind, step_minutes, first):
    site = built_site(kind, step_minutes=step_minutes)
    schedule = CONTROLLERS[name](site, site.smallest_sizes)
    other = CONTROLLERS[name](with_other_future(site, first), site.smallest_sizes)
    for flow, other_flow in zip(schedule, other, strict=True):
        assert np.array_equal(flow[..., :first], other_flow[..., :first])
    assert not np.array_equal(schedule.stored_kwh, other.stored_kwh)


@settings(max_examples=400)
@given(
    st.integers(0, 10**6),
    st.sets(st.sampled_from(TRAITS), max_size=6),
    st.lists(st.floats() | st.floats(-3, 3), min_size=7, max_size=7),
)
def test_any_request_on_any_site_passes_the_audit(seed, traits, request):
    site = replace(random_site(seed, *traits, steps=60), strategy="learned")
    for controller in (asking(request), follow_forecast):
        outcome = run(site, controller)
        assert np.isfinite(outcome.annual_cost)


@settings(max_examples=200)
@given(
    st.integers(0, 10**6),
    st.sets(st.sampled_from(["island", "switching", "demand", "cap", "outage", "feed_in"])),
    st.lists(st.floats(-3, 3), min_size=7, max_size=7),
)
def test_load_is_shed_only_when_every_source_gives_all_it_can(seed, traits, request):
    site = replace(random_site(seed, *traits, steps=60), strategy="learned")
    sizes, battery = site.smallest_sizes, site.battery
    schedule = run(site, asking(request)).schedule
    before_kwh = np.append(battery.soc_initial * sizes.battery_kwh, schedule.stored_kwh[:-1])
    hours = site.timeline.step_hours
    usable_kwh = before_kwh - battery.soc_min * sizes.battery_kwh
    usable_kwh *= (1 - battery.self_discharge_per_day) ** (hours / 24)
    lasting_kw = usable_kwh * battery.discharge_efficiency * site.converter.efficiency / hours
    supply_kw = lasting_kw.clip(max=min(sizes.battery_kw, site.converter.kw or np.inf))
    supply_kw += sum(site.production_kw(sizes)) + sum(sizes.generator_kw)
    if site.grid:
        down = False if site.grid.outage is None else site.grid.outage
        supply_kw += np.where(down, 0.0, site.grid.import_limit_kw)
    lack_kw = (site.demand_kw - supply_kw).clip(min=0)
    assert schedule.unserved_kw == pytest.approx(lack_kw, abs=1e-7 * site.load_kw.max())


@pytest.mark.parametrize("family", FAMILIES)
def test_a_model_of_nothing_but_nan_asks_for_nothing(family):
    site = built_site("everything", days=3)
    broken = run(site, random_policy(family, np.nan)).schedule
    assert np.array_equal(broken.stored_kwh, run(site, PLAIN_MPC).schedule.stored_kwh)


@pytest.mark.parametrize("controller", [PLAIN_MPC, follow_forecast])
def test_a_repeating_day_is_run_as_worked_by_hand(controller):
    """40 kWh bought at 0.1 and used at 0.5, where 10 kW of load has six dear hours."""
    buy = np.tile([0.1] * 18 + [0.5] * 6, 5)
    battery = Battery(fixed(40.0), fixed(10.0))
    site = hand_site([10] * 120, strategy="learned", grid=Grid(buy), battery=battery)
    idle_cost = 10 * buy.sum()
    assert run(site, controller).operating_cost == pytest.approx(idle_cost - 5 * 40 * 0.4)


def test_a_peak_that_outlasts_the_battery_is_shaved_evenly():
    """Four hours at 100 kW against 80 kWh: no cap under 80 kW can hold."""
    day = [20] * 10 + [100] * 4 + [20] * 10
    site = hand_site(day * 59, strategy="learned", battery=Battery(fixed(80.0), fixed(60.0)))
    charge = DemandCharge((Tier(20.0),), site.timeline.window())
    site = replace(site, grid=Grid(np.full(59 * 24, 0.1), charges=(charge,)))
    february = site.timeline.calendar.month == 2
    assert run(site, PLAIN_MPC).schedule.import_kw[february].max() == pytest.approx(80, abs=0.2)


def test_energy_is_kept_for_a_dear_hour_on_the_day_after_tomorrow():
    """10 kWh bought at 0.1 wait through 35 hours at 0.3, for one at 0.5."""
    buy = np.array([0.1] + [0.3] * 35 + [0.5] + [0.2] * 11)
    battery = Battery(fixed(10.0), fixed(10.0), charge_window=buy == 0.1)
    site = hand_site([10] * 48, strategy="learned", grid=Grid(buy), battery=battery)
    assert run(site, PLAIN_MPC).schedule.discharge_kw[:37] == pytest.approx([0] * 36 + [10])


def test_a_reserve_is_kept_for_a_peak_never_seen_unless_it_costs_too_much():
    """Mornings set a cap of 45 kW, and dear evenings could empty the battery. One night is high."""
    load_kw = np.tile([30.0] * 8 + [60] * 2 + [30] * 10 + [44] * 4, 50)
    load_kw[45 * 24 + 22] = 52.0
    site = hand_site(load_kw, strategy="learned", battery=Battery(fixed(30.0), fixed(15.0)))
    charge = DemandCharge((Tier(20.0),), site.timeline.window())

    def peak_kw(dear_price):
        buy = np.where(site.timeline.window((18, 22)), dear_price, 0.1)
        schedule = run(replace(site, grid=Grid(buy, charges=(charge,))), PLAIN_MPC).schedule
        return schedule.import_kw[45 * 24 + 22]

    assert peak_kw(0.102) < 49
    assert peak_kw(0.9) == pytest.approx(52)


def test_a_unit_starts_for_the_reserve_and_keeps_its_ramp():
    unit = Generator("diesel", fixed(100.0), None, 0.2, 1.0, 0.3, ramp_kw_per_hour=30.0)
    reliability = Reliability(unserved_cost_per_kwh=9.0, reserve_fraction=0.1)
    site = hand_site([90, 90, 90, 5, 5], generators=(unit,), reliability=reliability)
    schedule = run(replace(site, strategy="learned"), PLAIN_MPC).schedule
    assert schedule.generator_kw[0] == pytest.approx([30, 60, 90, 60, 30])
    assert schedule.unserved_kw == pytest.approx([60, 30, 0, 0, 0])


@pytest.mark.parametrize("kind", ["time_of_use", "demand", "island"])
@pytest.mark.parametrize("step_minutes", [60, 15])
def test_the_mpc_lies_between_the_optimum_and_the_rules(kind, step_minutes):
    site = built_site(kind, days=66, step_minutes=step_minutes)
    cost = comparable_cost(site, run(site, PLAIN_MPC))
    assert cost_under(site, "optimal") < cost < min(cost_under(site, rule) for rule in RULES)


def test_shorter_steps_keep_as_much_of_the_savings():
    kept = []
    for step_minutes in (60, 5):
        site = built_site("time_of_use", days=30, step_minutes=step_minutes)
        idle_cost = with_idle_battery(site, site.smallest_sizes)
        saving = idle_cost - comparable_cost(site, run(site, PLAIN_MPC))
        assert saving > idle_cost - cost_under(site, "load_following") > 0
        kept.append(saving / (idle_cost - cost_under(site, "optimal")))
    assert kept[1] == pytest.approx(kept[0], abs=0.01)
