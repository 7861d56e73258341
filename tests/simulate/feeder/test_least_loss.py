from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from gridwright.simulate.audit import audit
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery, Generator, Renewable
from gridwright.simulate.feeder.least_loss import Quadratic, dispatch
from support.small_sites import fixed, hand_site, random_site


def one_line(site, parts):
    """The loss on a line that carries the load less all output: 1e-4 of that squared, per kW."""
    scale = 1e-2 / site.load_kw.max()
    return Quadratic(
        -2 * scale * np.outer(site.load_kw, np.ones(parts)), np.full((parts, parts), scale)
    )


def test_a_lossless_battery_flattens_the_load():
    battery = Battery(fixed(400), fixed(100), soc_initial=0.5)
    site = hand_site([40, 160, 60, 140], battery=battery, grid=Grid(np.ones(4)))
    schedule, _ = dispatch(site, site.smallest_sizes, one_line(site, 3))
    assert schedule.import_kw == pytest.approx([100] * 4, abs=0.5)


def test_the_loss_is_within_a_thousandth_of_a_general_solver_s():
    hours = np.arange(24)
    load_kw = 600 + 300 * np.sin(hours / 24 * 2 * np.pi - 2.5)
    sun = np.clip(np.sin((hours - 6) / 12 * np.pi), 0, 1)
    site = hand_site(
        load_kw,
        pv=Renewable(fixed(1200), sun),
        battery=Battery(
            fixed(900), fixed(300), charge_efficiency=0.9, discharge_efficiency=0.9, soc_initial=0.3
        ),
        generators=(Generator("diesel", fixed(100)),),
        grid=Grid(np.ones(24), np.zeros(24)),
    )

    # Two lines in series. PV sits between them; the battery, the diesel and the load at the end.
    def loss_kwh(battery_kw, pv_kw, diesel_kw):
        far_kw = load_kw - battery_kw - diesel_kw
        return 5e-5 * (far_kw @ far_kw + (far_kw - pv_kw) @ (far_kw - pv_kw))

    carries = np.array([[1, 0, 0, 1], [1, 1, 0, 1]])
    loss = Quadratic(-1e-4 * np.outer(load_kw, carries.sum(0)), 5e-5 * carries.T @ carries)
    schedule, output_kw = dispatch(site, site.smallest_sizes, loss)

    def stored_kwh(x):
        return 270 + 100 * np.cumsum(0.9 * x[:24] - x[24:48] / 0.9)

    best = minimize(
        lambda x: loss_kwh(*(100 * np.array([x[24:48] - x[:24], x[48:72], x[72:]]))),
        np.zeros(96),
        bounds=[(0, 3)] * 48 + [(0, 12 * share) for share in sun] + [(0, 1)] * 24,
        constraints={
            "type": "ineq",
            "fun": lambda x: np.r_[stored_kwh(x), 900 - stored_kwh(x), stored_kwh(x)[-1] - 270],
        },
        method="SLSQP",
    )
    assert best.success
    assert audit(site, site.smallest_sizes, schedule).feasible
    assert loss_kwh(*output_kw.T[[0, 1, 3]]) == pytest.approx(best.fun, rel=1e-3)


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.sets(st.sampled_from(["units", "switching", "ramps", "outage"])))
def test_every_schedule_passes_the_audit(seed, traits):
    site = random_site(seed, *traits)
    site = replace(site, reliability=replace(site.reliability, reserve_fraction=0.0))
    parts = 3 + len(site.generators)
    spread = np.random.default_rng(seed).uniform(0.2, 2, (3, parts))
    scale = 1e-2 / site.load_kw.max()
    loss = Quadratic(-2 * scale * np.outer(site.load_kw, spread.sum(0)), scale * spread.T @ spread)
    schedule, output_kw = dispatch(site, site.smallest_sizes, loss)
    audit(site, site.smallest_sizes, schedule)
    from_grid_kw = schedule.import_kw + schedule.unserved_kw - schedule.export_kw
    assert output_kw.sum(axis=1) + from_grid_kw == pytest.approx(
        site.demand_kw, abs=1e-6 * site.load_kw.max()
    )
