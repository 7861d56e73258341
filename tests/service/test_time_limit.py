import json

import numpy as np
import pytest
from pytest import approx

import gridwright
from gridwright.cli import run
from gridwright.service import answer
from gridwright.service.uncertainty import runs
from gridwright.simulate.dispatch import strategies
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.effort import Deadline, Effort, clock, leave_uncounted, time_limit
from gridwright.simulate.errors import ImpossibleSiteError, OutOfTimeError, cautions
from gridwright.simulate.sizing.exact import size_exact
from gridwright.simulate.sizing.pso import size_by_swarm
from support.clock import fake_clock
from support.commands import island_site, two_price_site, write_site
from support.controllers import random_policy

BUILT = {"kwh": 40, "kw": 10}


def ramping_island():
    """Its diesel cannot follow the load's jump, unless it rises early or the battery helps."""
    site = island_site(100, strategy="optimal")
    del site["pv"]
    site["load"]["values"] = ([10] * 12 + [60] * 12) * 2
    site["generators"][0]["ramp_kw_per_hour"] = 10
    return site


def test_an_inner_limit_never_outlasts_an_outer_one(monkeypatch):
    time = fake_clock(monkeypatch)
    with time_limit(10) as outer:
        time.wait(2)
        with time_limit(100), time_limit(share=0.5):
            assert Effort(quick=True).deadline().seconds_left == approx(4)
        assert not Deadline().passed and not outer.cut_short
        with time_limit(1):
            time.wait(1.1)
            assert Deadline().passed and not Deadline().overdue
        assert outer.cut_short and Deadline().seconds_left == approx(6.9)
    time.wait(1e9)
    assert not Deadline().passed


def test_compiling_is_not_counted():
    before = clock()
    leave_uncounted(1000)
    after = clock()
    leave_uncounted(-1000)
    assert after < before - 900


@pytest.mark.parametrize("strategy", ["optimal", "load_following"])
def test_labelling_gives_the_same_answer_however_slow_the_machine(strategy, monkeypatch):
    site = island_site(strategy=strategy)
    site["generators"][0] |= {"min_load": 0.5, "fuel_per_kw_hour": 0.05}
    site = gridwright.load_site(site)
    usual = size_exact(site, effort=Effort(quick=True))
    fake_clock(monkeypatch, tick=1000)
    slow = size_exact(site, effort=Effort(quick=True))
    assert (slow.outcome.sizes, slow.timed_out) == (usual.outcome.sizes, False)


@pytest.mark.parametrize("strategy", ["forecast", "learned", "pso"])
def test_a_controller_that_runs_out_of_time_is_finished_by_a_rule_and_says_so(
    strategy, monkeypatch
):
    site = gridwright.load_site(two_price_site(days=50, battery=BUILT, strategy=strategy))
    controller = random_policy("genetic") if strategy == "learned" else None
    whole = operate(site, site.smallest_sizes, Effort(quick=True), controller)
    fake_clock(monkeypatch, tick=10)
    cut = operate(site, site.smallest_sizes, Effort(1), controller)
    assert (cut.status, whole.timed_out, whole.notes) == ("time_limit", False, ())
    assert f"Time ran out for the {strategy} strategy at 2023-0" in cautions(cut.notes)[0]
    flows = cut.outcome.schedule
    assert np.array_equal(flows.import_kw[:24], whole.outcome.schedule.import_kw[:24])
    assert not flows.charge_kw[-48:].any() and not flows.unserved_kw.any()


@pytest.mark.parametrize("size", [size_exact, size_by_swarm])
def test_a_slow_controller_is_not_run_again_once_the_time_is_up(size, monkeypatch):
    site, time, calls = gridwright.load_site(island_site(20)), fake_clock(monkeypatch), []

    def controller(site, sizes):
        calls.append(sizes)
        time.wait(10)
        return strategies.CONTROLLERS["load_following"](site, sizes)

    found = size(site, effort=Effort(30), controller=controller)
    assert len(calls) == 3 and found.outcome.sizes in calls and found.timed_out


def test_a_feasible_site_is_never_called_impossible_for_lack_of_time(monkeypatch):
    no_battery = ramping_island() | {"battery": None, "grid": {"buy": 9, "sell": 0}}
    no_battery["grid"]["import_limit_kw"] = 1
    assert gridwright.dispatch(no_battery).outcome.feasible
    fake_clock(monkeypatch, tick=10)
    found = gridwright.size(ramping_island(), time_limit_seconds=1)
    assert found.outcome.feasible and found.status == "time_limit"
    with pytest.raises(OutOfTimeError, match="Raise the time limit"):
        gridwright.dispatch(no_battery, time_limit_seconds=1)


def test_a_rule_that_breaks_a_limit_at_fixed_sizes_needs_no_time_to_prove_it(monkeypatch):
    site = island_site(5, battery=two_price_site(days=1, battery=BUILT)["battery"])
    del site["pv"]
    fake_clock(monkeypatch, tick=10)
    with pytest.raises(ImpossibleSiteError):
        gridwright.dispatch(site, time_limit_seconds=1)


def test_a_baseline_that_is_cut_short_is_not_called_infeasible(monkeypatch):
    monkeypatch.setattr(answer, "_BASELINE_SHARE", 1e-9)
    fake_clock(monkeypatch, tick=1)
    result = gridwright.size(ramping_island(), time_limit_seconds=1e6)
    notes = " ".join(result.notes)
    assert result.annual_cost_without_battery is None
    assert "so the saving is not known" in notes and "No design was found that meets" not in notes


def test_todays_site_is_not_called_unable_to_serve_its_load_for_lack_of_time(monkeypatch):
    site = ramping_island()
    site["generators"][0] |= {"existing": True, "capex_per_kw": 0}
    site["pv"] = island_site()["pv"]
    result = gridwright.size(site)
    fake_clock(monkeypatch, tick=100)
    notes = " ".join(result.notes)
    assert "Time ran out while today's site was priced" in notes and "cannot serve" not in notes


def test_a_comparison_leaves_out_a_controller_that_could_not_finish(monkeypatch):
    time, forecast = fake_clock(monkeypatch), strategies.CONTROLLERS["forecast"]
    slow = {"forecast": lambda *given: (time.wait(11), forecast(*given))[1]}
    monkeypatch.setattr(strategies, "CONTROLLERS", strategies.CONTROLLERS | slow)
    result = gridwright.size(two_price_site(days=50), causal=True, time_limit_seconds=10)
    assert set(dict(result.comparison.runs)) == {
        *("optimal", "load_following", "priority", "peak_shaving", "time_of_use", "learned", "mpc")
    }
    assert "Time ran out for the forecast strategy" in " ".join(result.notes)


@pytest.mark.parametrize(
    "command", [["size", "--uncertainty"], ["dispatch", "--uncertainty"], ["uncertainty"]]
)
def test_the_answer_and_its_sampled_years_share_one_limit(command, monkeypatch, tmp_path, capsys):
    time = fake_clock(monkeypatch)
    for module, seconds in ((answer, 8), (runs, 0.5)):
        monkeypatch.setattr(
            module, "operate", lambda *given, s=seconds: (operate(*given), time.wait(s))[0]
        )
    monkeypatch.setenv("GRIDWRIGHT_WORKERS", "1")
    path = write_site(tmp_path / "site.yaml", two_price_site(days=1, battery=BUILT))
    assert run([*command, str(path), "--time-limit", "19.9", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    # 8 s for the answer, 1 s for two trial runs, and 1 s for each year.
    assert record.get("uncertainty", record)["samples"] == 11
    assert time.seconds == approx(20)


def test_with_no_time_to_commit_units_there_is_still_a_schedule_and_a_sound_bound(
    monkeypatch,
):
    site = island_site(20, strategy="optimal")
    site["generators"][0] |= {"min_load": 0.5, "fuel_per_kw_hour": 0.05, "start_cost": 3}
    site = gridwright.load_site(site)
    sizes = site.smallest_sizes._replace(battery_kwh=40.0, battery_kw=10.0, pv_kw=30.0)
    best = operate(site, sizes)
    fake_clock(monkeypatch, tick=10)
    cut = operate(site, sizes, Effort(1))
    assert cut.status == "time_limit" and cut.lower_bound <= best.outcome.annual_cost
    assert best.outcome.annual_cost <= cut.outcome.annual_cost
