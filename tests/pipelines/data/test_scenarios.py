from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.features.kinds import site_kind, traits
from gridwright.inputs.site_file import site_from_json
from gridwright.inputs.site_json import site_to_json
from gridwright.pipelines.data.scenarios.design import (
    KINDS,
    ScenarioCounts,
    ScenarioId,
    ScenarioSettings,
)
from gridwright.pipelines.data.scenarios.draws import Draws
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sizing import labels
from gridwright.pipelines.data.sources.splits import SourceSettings, build_library
from gridwright.pipelines.runtime.settings import read_section
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.effort import Effort
from gridwright.simulate.site import Sizes

DESIGN = read_section(Path(__file__).parents[3] / "params.yaml", "scenarios", ScenarioSettings)
SCENARIOS = Scenarios(build_library(SourceSettings(False, 18, 6, 0.2, 0.2), 0, []), DESIGN, 0)
LOADS = list(SCENARIOS.library.loads)
IDS = st.builds(ScenarioId, st.sampled_from(LOADS), st.sampled_from(KINDS), st.integers(0, 5000))


def sites(kind, count=20):
    return [SCENARIOS.site(ScenarioId(load, kind, n)) for load in LOADS for n in range(count)]


@given(IDS)
@settings(max_examples=25)
def test_a_scenario_is_a_site_that_a_user_could_state_and_that_can_be_served(scenario):
    site = SCENARIOS.site(scenario)
    assert site_kind(site) == scenario.kind
    assert site_to_json(SCENARIOS.site(scenario)) == site_to_json(site)
    assert site_from_json(site_to_json(site)).size_ranges == site.size_ranges
    full_fleet = Sizes(*site.smallest_sizes[:4], tuple(unit.kw.high for unit in site.generators))
    assert operate(site, full_fleet, Effort(quick=True)).outcome.feasible


def test_one_load_s_scenarios_spread_evenly():
    points = [Draws(0, ScenarioId("any", "island", n)).between(0, 1) for n in range(64)]
    assert set(np.histogram(points, bins=8, range=(0, 1))[0]) <= {7, 8, 9}


def test_connected_sites_cover_the_tariffs_that_users_bring():
    drawn = sites("energy_prices")
    peaks = [site.load_kw.max() for site in drawn]
    assert min(peaks) < 5 and max(peaks) > 1e7
    ratios = [s.grid.buy.max() / s.grid.buy.min() for s in drawn if len(set(s.grid.buy)) <= 4]
    assert min(ratios) == 1 and max(ratios) > 5
    assert any(site.grid.buy.min() < 0 for site in drawn)
    sold = [s.grid.sell.mean() / s.grid.buy.mean() for s in drawn if s.grid.sell is not None]
    assert min(sold) < 0.05 and max(sold) == 1
    capex = [site.battery.capex_per_kwh / site.grid.buy.mean() for site in drawn]
    assert min(capex) < 400 and max(capex) > 4000
    assert {site.pv and site.pv.kw.is_free for site in drawn} == {None, True, False}


def test_demand_charges_and_islands_come_in_every_form():
    charged, islands = sites("demand_charges", 5), sites("island", 8)
    assert {site.timeline.step_minutes for site in charged} == {15, 30, 60}
    assert {len(site.grid.charges) for site in charged} >= {1, 2, 3}
    assert len({(site.strategy, len(site.generators)) for site in islands}) == 8
    limits = (site.reliability for site in islands)
    assert len({(not x.unserved_cost_per_kwh, not x.max_unserved_fraction) for x in limits}) == 4


def test_no_test_load_is_labelled_and_further_scenarios_are_never_trained_on():
    counts = {"island": 3}
    plan, first = ScenarioCounts(counts, counts, counts, counts), SCENARIOS.library.loads[LOADS[0]]
    assert list(plan.scenarios_of(replace(first, split="test"), 1)) == []
    planned = list(plan.scenarios_of(replace(first, origin="own", split="train"), 1))
    assert [part for part, _ in planned] == ["train"] * 3 + ["same_meter"] * 3
    assert len({scenario for _, scenario in planned}) == 6


def test_a_scenario_that_fails_is_recorded(monkeypatch):
    def fail(site, effort):
        raise ZeroDivisionError("no answer")

    monkeypatch.setattr(labels, "size_exact", fail)
    [row] = labels.label_batch(
        SCENARIOS, labels.Batch((("train", ScenarioId(LOADS[0], "island", 0)),))
    )
    assert (row["error"], row["load"], "sizes" in row) == (
        "ZeroDivisionError: no answer",
        LOADS[0],
        False,
    )


@pytest.mark.parametrize("kind", ["energy_prices", "demand_charges"])
def test_a_label_is_cheaper_than_the_sizes_around_it(kind):
    batch = tuple(("validation", ScenarioId(LOADS[0], kind, n)) for n in range(3))
    for (_, scenario), row in zip(
        batch, labels.label_batch(SCENARIOS, labels.Batch(batch)), strict=True
    ):
        site, best = SCENARIOS.site(scenario), Sizes.from_vector(np.array(row["sizes"]))
        least = site.smallest_sizes
        smaller = Sizes.from_vector((best.vector() + least.vector()) / 2)
        others = [operate(site, smaller).outcome.annual_cost]
        if not (least.battery_kwh or least.battery_kw):
            others.append(row["annual_cost_without_battery"])
        assert row["annual_cost"] <= min(others) + 1e-4 * abs(row["annual_cost"])


def test_published_rates_and_bounds_occur_while_plain_sites_are_the_commonest():
    charged = sites("demand_charges", 16)
    assert frozenset().union(*map(traits, charged)) == {
        "kind demand_charges under strategy optimal",
        "a demand ratchet",
        "a yearly demand charge",
        "net metering",
        "more than two demand charges",
    }
    assert any(site.timeline.holidays for site in charged)
    assert any(site.finance.tax_rate for site in charged)
    free = [(x.battery.kwh.is_free, x.battery.kw.is_free) for x in charged]
    assert set(free) == {(True, True), (True, False), (False, True)}
    plain = [
        np.ptp(x.grid.buy) == 0 and len(x.grid.charges) == 1 and x.peak_prices[0].window.all()
        for x in charged
    ]
    assert 0.35 < np.mean(plain) < 0.5


def test_a_scenario_s_weather_is_from_the_split_of_its_load():
    library, seen = SCENARIOS.library, set()
    for load in library.loads.values():
        site = SCENARIOS.site(ScenarioId(load.name, "island", 0))
        for part, climates in ((site.pv, library.sun), (site.wind, library.wind)):
            if part:
                values = set(part.profile.astype(np.float32))
                rows = zip(climates.profiles, climates.splits, strict=True)
                seen |= {(load.split, split) for row, split in rows if values <= set(row)}
    assert seen == {("train", "train"), ("validation", "validation"), ("test", "test")}
