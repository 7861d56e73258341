"""Policies that set setpoints: the packaged one, the bill's gradient, and each way to learn."""

from dataclasses import replace
from datetime import datetime
from functools import cache

import numpy as np
import pytest

import gridwright
from gridwright.models.dispatch.bill_training import descent, evolution
from gridwright.models.dispatch.bill_training.imitation import examples_of, imitate
from gridwright.models.dispatch.bill_training.years import BillTask, TrainingYear
from gridwright.models.dispatch.forest import ForestSettings
from gridwright.models.dispatch.fuzzy import FuzzySettings
from gridwright.models.dispatch.genetic import GeneticSettings
from gridwright.models.dispatch.policy import Policy
from gridwright.models.dispatch.setpoints.forms import head_of
from gridwright.models.dispatch.setpoints.heads import HEADS, OUTPUTS
from gridwright.models.dispatch.setpoints.policy import SetpointPolicy
from gridwright.models.registry.versions import load_policy
from gridwright.simulate.audit import audit
from gridwright.simulate.dispatch.setpoints.loop import follow_setpoints
from gridwright.simulate.equipment import Size
from gridwright.simulate.timeline import Timeline
from support.controllers import built_site, with_history, with_other_future

PLAIN = SetpointPolicy.of({})


@cache
def packaged():
    return load_policy("packaged")


def run(site, policy=None):
    return (policy or packaged())(site, site.smallest_sizes)


def over_a_clock_change(site, shift):
    """The clock moves at 02:00 on the ninth day."""
    line = site.timeline
    change = ((8 * 24 + 2) * 60 // line.step_minutes, shift)
    return replace(site, timeline=Timeline(line.start, line.step_minutes, line.steps, (change,)))


@pytest.mark.parametrize("step_minutes", [60, 15, 5])
@pytest.mark.parametrize("past", ["none", "history", "spring", "autumn"])
def test_changing_later_readings_changes_no_earlier_action(step_minutes, past):
    site = built_site("demand", days=19 if past == "history" else 11, step_minutes=step_minutes)
    if past == "history":
        site = with_history(site, 8)
    elif past != "none":
        site = over_a_clock_change(site, 60 if past == "spring" else -60)
    before, per_hour = run(site), 60 // step_minutes
    for first in (1, 30 * per_hour + 1, 171 * per_hour, 194 * per_hour, 195 * per_hour):
        after = run(with_other_future(site, first))
        assert np.array_equal(after.stored_kwh[:first], before.stored_kwh[:first])
        assert not np.array_equal(after.stored_kwh, before.stored_kwh)


def test_the_actions_do_not_depend_on_the_site_s_size_or_currency():
    site = built_site("demand")
    sizes = site.smallest_sizes
    large = replace(site, load_kw=1024 * site.load_kw, grid=site.grid.scaled(64.0, 64.0))
    large = large.with_sizes(sizes._make([*(1024 * x for x in sizes[:4]), ()]))
    assert run(large).stored_kwh / 1024 == pytest.approx(run(site).stored_kwh, abs=0.05)


def test_on_days_that_repeat_the_plain_levels_are_as_good_as_foresight():
    site = built_site("time_of_use", days=1)
    site = replace(site.sample(np.arange(24 * 12) % 24), strategy="optimal")
    sizes, later = site.smallest_sizes, slice(24 * 6, 24 * 10)
    best = gridwright.dispatch(site).schedule
    ours = follow_setpoints(PLAIN, replace(site, strategy="learned"), sizes)

    def bill(import_kw, export_kw):
        return (import_kw * site.grid.buy - export_kw * site.grid.sell)[later].sum()

    expected = bill(best["import_kw"].to_numpy(), best["export_kw"].to_numpy())
    assert bill(ours.import_kw, ours.export_kw) == pytest.approx(expected, rel=1e-4)


def test_energy_is_kept_for_an_import_limit_however_dear_it_is():
    site = replace(built_site("time_of_use", days=20), pv=None)
    load_kw = np.where(site.timeline.window((21, 23)), 150.0, 60.0)  # just after the dear hours
    site = replace(site, load_kw=load_kw, grid=replace(site.grid, import_limit_kw=110.0))
    assert not run(site).unserved_kw[24:].any()
    assert run(site).discharge_kw[site.timeline.window((16, 21))][5:].any()


def test_a_battery_whose_cycles_cost_more_than_they_earn_keeps_to_its_allowance():
    site = replace(built_site("time_of_use", days=30), pv=None)
    frail = replace(site.battery, life_cycles=1000.0, life_years=10.0, capex_per_kwh=900.0)
    cycles = [
        (x.charge_kw + x.discharge_kw).sum() / (2 * 250) * 365 / 30
        for x in (run(site), run(replace(site, battery=frail)))
    ]
    assert cycles[0] > 200
    assert 80 < cycles[1] < 125


def test_last_year_s_load_reaches_the_cap():
    site = replace(built_site("demand", days=430), pv=None)
    quiet = site.load_kw.copy()
    quiet[7 * 24 : 50 * 24] *= 0.5  # a year before the span, and long before its last weeks
    schedules = [run(with_history(replace(site, load_kw=x), 400)) for x in (site.load_kw, quiet)]
    assert not np.array_equal(*(x.import_kw for x in schedules))


@cache
def years():
    sites = [built_site(x, days=24, seed=n) for n in range(3) for x in ("demand", "time_of_use")]
    return [TrainingYear.of(site, 1e-3) for site in sites]


def test_the_bill_that_is_trained_on_is_the_audit_s():
    site = built_site("demand", days=31 + 28)
    site = replace(site, timeline=replace(site.timeline, start=datetime(2023, 1, 1)))
    site = replace(site, battery=replace(site.battery, wear_cost_per_kwh=0.01))
    year, schedule = TrainingYear.of(site), run(site)
    bill = year.loss_of(schedule) + year.left_price * schedule.stored_kwh[-1]
    assert bill == pytest.approx(audit(site, site.smallest_sizes, schedule).operating_cost)


@pytest.mark.parametrize("head", HEADS)
def test_the_gradient_is_that_of_finite_differences(head):
    year, random = years()[0], np.random.default_rng(0)
    outputs = {
        name: [random.normal(0, 0.1, (OUTPUTS[name], len(x))).astype(np.float32) for x in tables]
        for name, tables in year.features.items()
    }
    [gradient] = year.gradient(**outputs)[HEADS.index(head)]
    expected = []
    for row in np.eye(OUTPUTS[head], dtype=np.float32)[:, :, np.newaxis]:
        moved = (outputs | {head: [outputs[head][0] + x * row]} for x in (2e-4, -2e-4))
        higher, lower = (year.loss(**one) for one in moved)
        expected.append((higher - lower) / 4e-4)
    largest = np.abs(expected).max()
    assert largest > 0
    assert gradient.sum(axis=1) == pytest.approx(expected, abs=0.02 * largest)


def test_a_dense_head_is_a_plain_network_whatever_the_number_of_periods():
    random = np.random.default_rng(0)
    shapes = {"layer_0": (10, 20), "layer_1": (21, 6), "mean": (9,), "features": (9, 1100)}
    arrays = {name: random.normal(size=shape).astype(np.float32) for name, shape in shapes.items()}
    features, arrays["deviation"] = arrays.pop("features"), np.full(9, 2, np.float32)
    hidden = (features.T - arrays["mean"]) / 2 @ arrays["layer_0"][:-1] + arrays["layer_0"][-1]
    expected = hidden.clip(min=0) @ arrays["layer_1"][:-1, :4] + arrays["layer_1"][-1, :4]
    head = head_of(arrays, 4)
    assert pytest.approx(expected, abs=1e-4) == head(features).T
    assert np.array_equal(head(features[:, 1037:1038]), head(features)[:, 1037:1038])


def loss(arrays):
    policy = SetpointPolicy.of(arrays)
    return sum(year.loss_under(policy) for year in years())


@pytest.mark.slow
def test_every_way_to_learn_lowers_the_bill(tmp_path):
    task = BillTask(years(), lambda _, arrays: loss(arrays))
    small = descent.BillDescent(updates=40, batch_size=6, peaks_width=16, forecast_updates=20)
    teacher = descent.fit(task, small).arrays
    examples, plain = examples_of(task, teacher, 3000), loss({})
    learned = {
        "network": teacher,
        "genetic": evolution.fit(task, GeneticSettings(12, 15, mutation_scale=0.15)).arrays,
        "forest": imitate("forest", examples, ForestSettings(3, 10, 3), 0, 1),
        "fuzzy": imitate("fuzzy", examples, FuzzySettings(updates=200), 0, 1),
    }
    for family, arrays in learned.items():
        Policy(family, arrays, family).save(tmp_path / family)
        assert loss(Policy.load(tmp_path / family).arrays) < plain, family
    further = descent.fit(task, replace(small, forecast_updates=0, learning_rate=0.001), teacher)
    assert loss(further.arrays) < loss(teacher)


@pytest.mark.slow
def test_every_controller_keeps_most_of_the_saving_on_the_steel_plant(shared):
    battery = {"kwh": 306, "kw": 208, "soc_min": 0.1, "soc_initial": 0.5}
    site = gridwright.load_site(
        {
            "load": {"file": str(shared / "data/load/steel_plant_2018.csv"), "column": "Usage_kWh"},
            "grid": {"buy": 0.12, "demand_charges": [{"per_kw_month": 18}]},
            "battery": battery,
        }
    )
    idle = replace(site, battery=replace(site.battery, kw=Size.fixed(0.0)))
    before = gridwright.dispatch(idle).annual_cost
    saved = {
        strategy: before - gridwright.dispatch(site, strategy).annual_cost
        for strategy in ("optimal", "learned", "forecast", "peak_shaving")
    }
    assert min(saved.values()) > 0.65 * saved["optimal"]
