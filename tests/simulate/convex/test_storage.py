import numpy as np
import pytest
from scipy.optimize import linprog

from gridwright.simulate.convex.plant import build_plant
from gridwright.simulate.convex.settle import no_caps
from gridwright.simulate.convex.storage import plan_storage
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery, Size
from gridwright.simulate.site import Sizes
from support.small_sites import hand_site


@pytest.mark.parametrize("lost_per_day", [0.0, 0.001, 0.2])
def test_a_battery_that_holds_hundreds_of_steps_equals_a_linear_program(lost_per_day):
    steps, kwh, kw = 300, 2000.0, 10.0
    buy = np.random.default_rng(0).integers(1, 60, steps) / 100
    ideal = {"charge_efficiency": 1.0, "discharge_efficiency": 1.0, "soc_min": 0.0, "soc_max": 1.0}
    ideal |= {"soc_initial": 0.02, "self_discharge_per_day": lost_per_day}
    battery = Battery(Size.fixed(kwh), Size.fixed(kw), **ideal)
    site = hand_site(np.full(steps, 50.0), 60, grid=Grid(buy), battery=battery)
    plan = plan_storage(build_plant(site), Sizes(kwh, kw).ratings(), no_caps(steps))

    kept, hours = (1 - lost_per_day) ** (1 / 24), np.arange(steps)
    stored = np.tril(kept ** (hours[:, None] - hours).astype(float))
    left_kwh, least_kwh = 40 * kept ** (hours + 1.0), np.where(hours == steps - 1, 40.0, 0.0)
    limits = np.concatenate([kwh - left_kwh, left_kwh - least_kwh])
    expected = linprog(buy, np.vstack([stored, -stored]), limits, bounds=(-kw, kw)).fun
    charge_kw = plan.usable_kwh - kept * np.append(40.0, plan.usable_kwh[:-1])
    assert (plan.cost - 50 * buy.sum(), buy @ charge_kw) == pytest.approx((expected, expected))
