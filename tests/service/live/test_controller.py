import json
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import groupby

import numpy as np
import pytest

from gridwright import Controller, InputError
from gridwright.models.registry.versions import load_policy
from gridwright.service.live.readings import ReadingWarning
from gridwright.simulate.dispatch.strategies import CONTROLLERS
from gridwright.simulate.equipment import Size
from support.commands import two_price_site, write_site
from support.controllers import built_site, random_policy, with_history

POLICY = random_policy("network")


def feed(controller, site, steps):
    pv_kw, wind_kw = site.production_kw(site.smallest_sizes)
    outage, flexible = site.grid and site.grid.outage, site.flexible_load
    return [
        controller.step(
            site.demand_kw[t],
            pv_kw[t],
            wind_kw[t],
            grid_available=outage is None or not outage[t],
            flexible_limit_kw=flexible and flexible.limit_kw[t],
        )
        for t in steps
    ]


@pytest.mark.parametrize(
    ("name", "kind", "days", "step_minutes", "past_days"),
    [
        ("network", "demand", 42, 60, 0),  # longer than the past that it keeps
        ("forest", "island", 9, 60, 4),
        ("fuzzy", "time_of_use", 3, 15, 0),
        ("genetic", "everything", 9, 30, 0),
        ("forecast", "everything", 9, 60, 0),
        ("forecast", "no_pv", 12, 30, 9),
        ("mpc", "demand", 55, 60, 30),
        ("peak_shaving", "no_pv", 45, 60, 40),
        ("peak_shaving", "demand", 2, 5, 0),
        ("time_of_use", "demand", 14, 30, 10),
        ("packaged", "demand", 48, 60, 42),
        ("packaged", "no_pv", 2, 15, 0),
        ("packaged", "time_of_use", 4, 60, 0),
    ],
)
def test_stepping_with_a_restart_gives_the_batch_schedule(
    name, kind, days, step_minutes, past_days, tmp_path
):
    site = built_site("demand" if kind == "no_pv" else kind, days, step_minutes)
    site = replace(site, pv=None) if kind == "no_pv" else site
    site = with_history(site, past_days, gap_steps=5) if past_days else site
    if name in CONTROLLERS:
        options, run, site = {"strategy": name}, CONTROLLERS[name], replace(site, strategy=name)
    else:
        run = load_policy(name) if name == "packaged" else random_policy(name)
        options = {"model": run}
    batch = run(site, site.smallest_sizes)
    steps, restart = site.timeline.steps, 2 * site.timeline.steps // 3 + 1
    controller = Controller(site, **options)
    actions = feed(controller, site, range(restart))
    controller.save(tmp_path / "state.json")
    resumed = Controller(site, state=(tmp_path / "state.json").read_text(), **options)
    actions += feed(resumed, site, range(restart, steps))
    for column, flow in batch._asdict().items():
        values = [getattr(action, column) for action in actions]
        if flow.ndim == 2:
            values = np.array([list(by_name.values()) for by_name in values]).T
        assert np.array_equal(values, flow), column
    assert not any(action.warnings for action in actions)


def test_a_units_wait_outlives_a_restart_at_every_step():
    site = built_site("island", days=3)
    unit = replace(site.generators[0], min_run_hours=5, min_rest_hours=2)
    site, state, running = replace(site, generators=(unit,)), None, []
    for t in range(site.timeline.steps):
        controller = Controller(site, model=POLICY, state=state)
        running.append(feed(controller, site, [t])[0].generator_on["diesel"])
        state = controller.state()
    assert running == POLICY(site, site.smallest_sizes).generator_on[0].tolist()
    runs = [len(list(steps)) for on, steps in groupby(running) if on]
    assert len(runs) > 1
    assert min(runs[:-1]) >= 5


@pytest.mark.parametrize("bad", [None, float("nan"), float("inf"), -50, 1e9, "n/a", [], 10**400])
def test_a_bad_reading_rests_the_battery_warns_and_is_soon_forgotten(bad):
    site = built_site("demand")
    controller = Controller(site, model=POLICY)
    before = feed(controller, site, range(41))[-1]
    with pytest.warns(ReadingWarning, match="load_kw"):
        action = controller.step(bad, 0.0)
    assert (action.charge_kw, action.discharge_kw, action.unserved_kw) == (0, 0, 0)
    assert action.stored_kwh == before.stored_kwh
    assert 0 < action.import_kw <= site.load_kw.max()
    assert any(later.discharge_kw for later in feed(controller, site, range(42, 70)))


@pytest.mark.parametrize("strategy", ["mpc", "peak_shaving"])
def test_a_controller_that_starts_later_than_its_site_file_still_uses_the_history(strategy):
    site = with_history(replace(built_site("demand", days=20), pv=None), 14)
    later = replace(site.part(48, 144), strategy=strategy)
    controller = Controller(site, strategy, state=Controller(site, strategy).state())
    first = controller.step(later.load_kw[0], time=later.timeline.start)
    stored_kwh = [action.stored_kwh for action in (first, *feed(controller, later, range(1, 96)))]
    assert stored_kwh == CONTROLLERS[strategy](later, site.smallest_sizes).stored_kwh.tolist()


def test_setpoints_outlast_bad_readings_and_a_gap_with_a_state_that_is_plain_json():
    site = with_history(built_site("demand"), 3, gap_steps=30)
    controller = Controller(site, "peak_shaving")
    with pytest.warns(ReadingWarning):
        action = controller.step(None, None)
        later = controller.step(50, 0, time=site.timeline.start + timedelta(days=2))
    assert (action.charge_kw, action.discharge_kw) == (0, 0)
    assert action.import_kw == pytest.approx(site.load_kw.max())
    assert later.import_kw - later.charge_kw + later.discharge_kw == pytest.approx(50)
    assert "NaN" not in controller.state()


def test_a_state_of_the_mpc_gives_a_model_with_setpoints_its_readings_battery_and_peak():
    site = with_history(built_site("demand"), 3)
    old = Controller(site, model=POLICY)
    actions = feed(old, site, range(39))
    new = Controller(site, model="packaged", state=old.state())
    state = json.loads(new.state())
    assert state["history"][0][-39:] == site.load_kw[:39].tolist()
    assert state["memory"]["peak_kw"][0][0] == max(action.import_kw for action in actions)
    action = feed(new, site, [39])[0]
    moved_kwh = 0.95 * action.charge_kw - action.discharge_kw / 0.95
    assert action.stored_kwh == pytest.approx(actions[-1].stored_kwh + moved_kwh)


def test_an_island_with_no_readings_is_still_supplied():
    site = built_site("island")
    controller = Controller(site, model=POLICY)
    with pytest.warns(ReadingWarning):
        actions = [controller.step(None, None, stored_kwh=-1e3) for _ in range(12)]
    for action in actions:
        assert len(action.warnings) == 3
        supply_kw = action.generator_kw["diesel"] + action.discharge_kw - action.charge_kw
        assert supply_kw - action.curtailed_kw == pytest.approx(site.load_kw.max())


def test_the_batterys_own_measure_replaces_the_count():
    controller = Controller(built_site("time_of_use"), "forecast")
    action = controller.step(80, 0, stored_kwh=25.0, time=datetime(2023, 1, 25, 18))
    assert (action.discharge_kw, action.import_kw, action.stored_kwh) == (0, 80, 25)


def test_the_tariff_repeats_in_later_years_and_a_gap_is_named():
    site = replace(built_site("time_of_use", days=14), pv=None)
    controller, start = Controller(site, "forecast"), datetime(2031, 7, 7)
    actions = [controller.step(60, time=start + timedelta(hours=n)) for n in range(48)]
    assert actions[-1].time == datetime(2031, 7, 8, 23)
    assert {a.time.hour for a in actions if a.discharge_kw > 1} <= set(range(16, 21))
    assert sum(action.discharge_kw for action in actions) == pytest.approx(2 * 225 * 0.95)
    with pytest.warns(ReadingWarning, match="2031-07-09T00:00 was due"):
        late = controller.step(60, time=datetime(2031, 7, 12, 3, 0, 20))
    assert (late.time, late.charge_kw) == (datetime(2031, 7, 12, 3), 70)


def test_a_wrong_state_site_or_strategy_is_refused():
    site = built_site("demand")
    controller = Controller(site, model=POLICY)
    feed(controller, site, range(5))
    good = json.loads(controller.state())
    for text, message in (
        ("{", "damaged"),
        (json.dumps(good | {"format_version": 0}), "another release"),
        (json.dumps(good | {"memory": good["memory"] | {"counts": [5, 99, 0, 0, 1]}}), "damaged"),
        (Controller(site, "forecast").state(), "another strategy"),
        (Controller(built_site("time_of_use"), model=POLICY).state(), "another site"),
    ):
        with pytest.raises(InputError, match=message):
            Controller(site, model=POLICY, state=text)
    with pytest.raises(InputError, match=r"Fix battery\.kwh"):
        Controller(replace(site, battery=replace(site.battery, kwh=Size())), model=POLICY)
    with pytest.raises(InputError, match="A live controller is"):
        Controller(site, "optimal")
    with pytest.raises(InputError, match="no generator"):
        Controller(built_site("island"), "peak_shaving")


def test_a_site_may_be_a_path_or_a_dict(tmp_path):
    site = two_price_site(days=2, battery={"kwh": 40, "kw": 10})
    path = write_site(tmp_path / "site.yaml", site)
    for source in (site, path, str(path)):
        action = Controller(source, "forecast").step(
            10, stored_kwh=40, time=datetime(2023, 1, 1, 20)
        )
        assert (action.discharge_kw, action.import_kw) == pytest.approx((10, 0))
    with pytest.raises(InputError, match="absent"):
        Controller(tmp_path / "absent.yaml", "forecast")
