"""Sizing by cutting planes, where time or a cycle life limits it."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.effort import Effort
from gridwright.simulate.equipment import Battery, Size
from gridwright.simulate.site import Sizes
from gridwright.simulate.sizing.exact import size_exact
from support.small_sites import hand_site

FREE = Size(0.0, np.inf)


def evening_peak(days, step_minutes=60, **battery):
    hours = np.arange(days * 1440 // step_minutes) * step_minutes / 60
    load_kw = 100 + 60 * np.sin(hours / 7) + 20 * np.sin(hours / 50)
    buy = np.where(hours % 24 >= 18, 0.40, 0.10)
    battery = Battery(FREE, FREE, capex_per_kwh=250, capex_per_kw=400, life_years=15, **battery)
    return hand_site(load_kw, step_minutes, grid=Grid(buy), battery=battery)


def test_cutting_planes_stop_at_the_time_limit_with_an_audited_answer():
    site = evening_peak(365, step_minutes=15)
    hurried, best = size_exact(site, effort=Effort(time_limit_seconds=0)), size_exact(site)
    assert (hurried.status, best.status) == ("time_limit", "optimal")
    assert hurried.outcome.annual_cost > best.outcome.annual_cost
    assert (hurried.lower_bound or 0) <= best.outcome.annual_cost


@pytest.mark.parametrize("self_discharge_per_day", [0, 0.004])
def test_no_nearby_battery_is_cheaper_where_cycles_end_its_life(self_discharge_per_day):
    site = evening_peak(30, life_cycles=2500, self_discharge_per_day=self_discharge_per_day)
    best = size_exact(site, effort=Effort(quick=True)).outcome
    assert best.battery_purchase.life_years < 15
    kwh, kw = best.sizes.battery_kwh, best.sizes.battery_kw
    for more_kwh, more_kw in product((0.9, 0.98, 1, 1.02, 1.1), repeat=2):
        nearby = operate(site, Sizes(more_kwh * kwh, more_kw * kw)).outcome
        assert nearby.annual_cost >= best.annual_cost * (1 - 1e-5)
    calendar = size_exact(replace(site, battery=replace(site.battery, life_cycles=None))).outcome
    assert calendar.annual_cost < best.annual_cost
