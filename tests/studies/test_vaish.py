from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gridwright.models.registry.workspace import Workspace
from gridwright.service.parallel import Compute
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.errors import InputError
from gridwright.simulate.timeline import Timeline
from gridwright.studies.frame import StudyContext, study_settings
from gridwright.studies.vaish.comparison import daily_figures, scanned_optimum
from gridwright.studies.vaish.findings import claims, study
from gridwright.studies.vaish.settings import VaishSettings
from gridwright.studies.vaish.sites import Year, case_site, scored_year, whole_days
from gridwright.studies.vaish.surrogates import training_year

CHECKOUT = Workspace(Path(__file__).parents[2])


def settings_with(*changes):
    return study_settings(CHECKOUT, "vaish", VaishSettings, changes)


def test_a_hand_worked_day_gives_its_size_and_costs():
    # 100 kW all day. The sun makes 2,400 kWh from 10:00 to 14:00, so 500 kW is spare in each of two
    # hours that allow charging: 800 kWh stored, 640 given back. A stored kWh earns 0.8 x 8 or more,
    # gives up 2.5 of sales and costs 1, so the best battery takes it all.
    sun = np.zeros((1, 24))
    sun[:, 10:14] = 1
    given = settings_with(
        *("assumed.discount_rate=0", "assumed.years=10", "assumed.battery_capex_per_kwh=3650"),
        *("assumed.soc_min=0", "assumed.battery_c_rate=1", "assumed.buy_off_peak=8"),
        *("assumed.buy_evening=8", "assumed.pv={energy_share: 1, capex_per_kw: 0}"),
    ).assumed
    site = case_site(Year(np.array([1]), np.full((1, 24), 100.0), sun, 0 * sun), "I", (1,), given)
    best = scanned_optimum(site)
    assert best.battery_kwh == pytest.approx(800, rel=1e-3)
    outcome, plain = (operate(site, sizes).outcome for sizes in (best, site.smallest_sizes))
    figures = daily_figures(site, outcome, plain)
    assert figures["grid_cost"] == pytest.approx(8 * (2000 - 640) - 2 * 1000, rel=1e-3)
    assert figures["total_cost"] == pytest.approx(figures["grid_cost"] + 800, rel=1e-3)
    assert figures["charging_cost_saved"] == pytest.approx(1000 * (8 - 2), rel=1e-3)


def test_short_steps_are_averaged_and_a_day_that_lacks_an_hour_is_left_out():
    line = Timeline(datetime(2023, 3, 31), 30, 142, clock_changes=((52, 60),))
    values = np.arange(142.0)
    year = whole_days(line.calendar.clock, values, values, values)
    assert year.month.tolist() == [3, 4]
    assert year.load_kw[:, 0].tolist() == [0.5, 94.5]


def test_the_stand_in_is_none_of_the_training_loads():
    scored = scored_year(settings_with(), 0)[0].load_kw[:360].ravel()
    for number in range(4):
        seen = training_year(0, number).load_kw[:360].ravel()
        assert abs(np.corrcoef(np.diff(scored, 4), np.diff(seen, 4))[0, 1]) < 0.5


def test_a_load_that_lacks_a_season_is_refused(tmp_path):
    hours = pd.date_range("2022-01-01", periods=24 * 40, freq="h")
    pd.DataFrame({"time": hours, "load_kw": 5 + hours.hour}).to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(InputError, match="no whole day of load in the season spring"):
        scored_year(replace(settings_with(), load=str(tmp_path / "a.csv")), 0)


@pytest.mark.parametrize(("forest", "holds"), [(10.5, True), (11.0, False), (12.0, False)])
def test_the_verdict_on_the_forest_follows_its_cost(forest, holds):
    costs = {"Optimum": 10.0, "PSO": 11.0, "Network": 13.0, "Paper's forest": forest}
    index = pd.MultiIndex.from_product(
        [["I", "II", "III"], ["winter"], costs], names=["case", "season", "method"]
    )
    others = dict.fromkeys(["battery_kwh", "charging_cost_saved", "import_kwh", "load_kwh"], 1.0)
    means = pd.DataFrame({"total_cost": [*costs.values()] * 3, **others}, index)
    assert next(claims(means, is_real=True)).holds is holds


@pytest.mark.slow
def test_a_small_study_measures_every_method_against_the_best_known():
    settings = settings_with(
        *("seasons={february: [2]}", "swarm={particles: 4, iterations: 2, runs: 2}"),
        *("training.loads=2", "training.scenarios_per_load=6", "training.network.epochs=2"),
        *("training.forest.trees=2", "other_battery_prices=[1000000]"),
    )
    findings = study(StudyContext(CHECKOUT, 0, Compute(1)), settings)
    summary = findings.tables["summary"].set_index("method")
    assert {"PSO", "Network", "Forest", "Paper's forest"} < set(summary.index)
    assert summary["savings_kept"][["Optimum", "No battery"]].tolist() == [1, 0]
    assert (summary["regret_mean"] >= 0).all()
    assert not findings.tables["battery_prices"]["battery_kwh"].any()
    assert "a synthetic stand-in" in findings.page().html()
