from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rainflow
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.models.registry.workspace import Workspace
from gridwright.service.parallel import Compute
from gridwright.simulate.audit import audit
from gridwright.simulate.dispatch.comparison import comparable_cost
from gridwright.studies.frame import StudyContext, study_settings
from gridwright.studies.riyaz.comparison import daily_figures
from gridwright.studies.riyaz.findings import study, summarised
from gridwright.studies.riyaz.island import island, weighted
from gridwright.studies.riyaz.optimum import least_cost
from gridwright.studies.riyaz.settings import RiyazAssumptions, RiyazSettings

CHECKOUT = Workspace(Path(__file__).parents[2])
ASSUMED = RiyazAssumptions(efficiency=0.95, full_cycles=3000, depth_exponent=1.5, full_weight=1000)


def cost_by_hand(schedule, life_price):
    """Table 2's fuel curves, and wear counted by another library."""
    first, second = schedule.generator_kw
    fuel = (0.03 * first**2 + 0.25 * first + 0.0001 * second**2 + 0.049 * second).sum()
    cycles = rainflow.count_cycles([0.3, *schedule.stored_kwh / 10, schedule.stored_kwh[-1] / 10])
    life = sum(count * depth * max(depth, 0.01) ** 0.5 / 3000 for depth, count in cycles)
    return fuel + life_price * life


def test_the_island_has_the_papers_mean_load_and_evening_peak():
    days = island(ASSUMED, 24 * 200, "any").load_kw.reshape(-1, 24)
    assert days.mean() == pytest.approx(7.2, rel=0.02)
    assert 19 <= days.mean(axis=0).argmax() < 22


def test_a_longer_horizon_begins_with_the_same_day():
    short, long = (island(ASSUMED, hours, 0, "scored", 1) for hours in (24, 48))
    assert long.load_kw[:24] == pytest.approx(short.load_kw)


@settings(max_examples=6)
@given(st.integers(0, 1000), st.sampled_from([0, 4_000, 10_000, 40_000]))
def test_the_lower_bound_is_just_under_the_cost_of_its_own_schedule(seed, life_price):
    site = island(ASSUMED, 24, seed)
    best = least_cost(site, life_price, None)
    assert audit(replace(site, strategy="optimal"), site.smallest_sizes, best.schedule).feasible
    cost = cost_by_hand(best.schedule, life_price)
    assert cost * (1 - 1e-3) < best.lower_bound <= cost + 1e-7


@pytest.mark.parametrize("share", [0, 0.25, 1])
def test_the_policies_are_trained_on_the_objective_that_they_are_scored_on(share):
    site = weighted(island(ASSUMED, 24, 0), share)
    schedule = least_cost(site, 0, None).schedule
    expected = cost_by_hand(schedule, share * 40_000)
    assert daily_figures(site, schedule, share)["objective"] == pytest.approx(expected)
    outcome = audit(site, site.smallest_sizes, schedule)
    assert comparable_cost(site, outcome) / 365 == pytest.approx(expected)


def test_a_run_that_breaks_a_limit_leaves_its_method_no_mean_and_no_worst():
    rows = [("Optimum", 0, 2.0), ("A", 0, 3.0), ("A", 1, 5.0), ("B", 0, 3.0), ("B", 1, np.nan)]
    runs = pd.DataFrame(rows, columns=["method", "run", "objective"]).assign(
        horizon_hours=24,
        weight=0,
        fuel=1.0,
        wear=1.0,
        cycles=1.0,
        unserved_kwh=0.0,
        lower_bound=np.nan,
    )
    summary = summarised(runs).set_index("method")[["best", "mean", "worst", "above_optimum"]]
    assert summary.loc["A"].tolist() == [3, 4, 5, 1]
    assert summary.loc["B"].isna().tolist() == [False, True, True, True]


@pytest.mark.slow
def test_in_a_small_study_no_policy_passes_the_lower_bound():
    changes = (
        *("weights=[0, 1000]", "horizon_hours=[24]", "runs=1", "windows=1", "past_days=2"),
        *("training_days=1", "labelled_days=2", "genetic={population: 4, generations: 2}"),
        *("network.updates=2", "fuzzy.updates=2"),
    )
    small = study_settings(CHECKOUT, "riyaz", RiyazSettings, changes)
    findings = study(StudyContext(CHECKOUT, 0, Compute(1)), small)
    for _, rows in findings.tables["runs"].groupby("weight"):
        assert {"ANN-GA", "Plain network", "Fuzzy network"} < set(rows["method"])
        assert (rows["objective"] >= rows["lower_bound"].iloc[0] - 1e-7).all()
    assert "of its proven lower bound" in findings.page().html()
