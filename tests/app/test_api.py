import gc
import json
import weakref
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridwright
from gridwright.models.registry.index import NoModelError
from gridwright.models.sizing.model import Proposal
from gridwright.reporting import summary
from gridwright.service import answer as sizing
from gridwright.service import questions
from gridwright.service.options import Options
from gridwright.service.trained_models import Models
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.site import Sizes
from support.commands import island_site, two_price_site

BUILT = {"kwh": 40, "kw": 10}


def noted(result, words):
    return any(words in note for note in result.notes)


class Proposing(Models):
    """A sizing model that always says the same. With no sizes, there is no model."""

    name = "constant"

    def __init__(self, sizes, notes=()):
        super().__init__(Options())
        self.proposal = Proposal(sizes, not notes, notes)

    def sizing(self):
        if self.proposal.sizes is None:
            raise NoModelError("None is trained.")
        return self

    def propose(self, site):
        return self.proposal


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_sizing_gives_the_answer_worked_by_hand(method):
    record = gridwright.size(gridwright.load_site(two_price_site()), method=method).to_dict()
    assert record["sizes"].pop("generator_kw") == {}
    assert record["sizes"] == approx(
        {"battery_kwh": 40, "battery_kw": 10, "pv_kw": 0, "wind_kw": 0}
    )
    expected = {
        "annual_cost": 9210,
        "annual_cost_without_battery": 14600,
        "operating_cost": 8760,
        "npc": 92100,
        "lcoe": 9210 / 87600,
        "lower_bound": 9210,
        "investment": 4500,
        "annual_saving": 5390,
        "running_saving_per_year": 5840,
        "payback_years": 4500 / 5840,
    }
    assert {key: record[key] for key in expected} == approx(expected)
    assert (record["method"], record["status"], record["model"]) == (method, "optimal", None)
    assert record["battery"]["cycles"] == approx(365)
    unused = dict.fromkeys(("export_kwh", "generator_kwh", "curtailed_kwh", "unserved_kwh"), 0)
    assert record["energy"] == approx({"load_kwh": 87600, "import_kwh": 87600} | unused)


def test_size_and_dispatch_give_the_same_keys_in_strict_json():
    sized = gridwright.size(island_site()).to_dict()
    operated = gridwright.dispatch(two_price_site(battery=BUILT)).to_dict()
    assert list(sized) == list(operated)
    assert list(sized)[:16] == [
        *("format_version", "name", "currency", "method", "strategy", "model", "status", "sizes"),
        *("annual_cost", "annual_cost_without_battery", "operating_cost", "npc", "lcoe"),
        *("lower_bound", "gap", "energy"),
    ]
    assert json.loads(json.dumps(sized, allow_nan=False)) == sized


def test_the_schedule_has_the_documented_columns_and_balances():
    result = gridwright.size(island_site())
    rows = result.schedule
    assert list(rows) == [
        *("time", "load_kw", "pv_kw", "wind_kw", "curtailed_kw", "charge_kw", "discharge_kw"),
        *("stored_kwh", "import_kw", "export_kw", "unserved_kw"),
        *("generator_diesel_kw", "generator_diesel_on"),
    ]
    assert rows["time"][25] == pd.Timestamp("2023-01-02 01:00")
    made = rows.pv_kw + rows.generator_diesel_kw + rows.discharge_kw
    assert list(made - rows.charge_kw - rows.curtailed_kw) == approx([10] * 48)
    assert (
        result.to_dict()["generators"]["diesel"]["running_hours"] == rows.generator_diesel_on.sum()
    )
    flexible = gridwright.size(island_site(flexible_load={"limit_kw": 5}))
    assert "flexible_kw" in flexible.schedule


def test_no_battery_pays_is_an_answer():
    result = gridwright.size(two_price_site(battery={"capex_per_kwh": 2000}))
    assert (result.sizes.battery_kwh, result.status) == (0, "optimal")
    assert result.annual_cost == result.annual_cost_without_battery == approx(14600)
    assert result.savings.payback_years is None
    assert noted(result, "No battery pays")


def test_a_battery_with_no_price_has_no_payback():
    unpriced = BUILT | {"capex_per_kwh": 0, "capex_per_kw": 0}
    result = gridwright.dispatch(two_price_site(days=1, battery=unpriced))
    assert (result.savings.annual_saving, result.savings.payback_years) == (approx(5840), None)
    assert ("Yearly saving", "5,840 EUR", "by the battery, which has no price") in summary.lines(
        result
    )


def test_a_site_with_no_battery_is_not_sized_twice(monkeypatch):
    monkeypatch.delattr(sizing, "size_without_battery")
    site = two_price_site()
    del site["battery"]
    result = gridwright.size(site)
    assert result.annual_cost_without_battery == approx(14600)
    assert result.savings.annual_saving is None


def test_no_battery_replaces_a_search_that_missed_it(monkeypatch):
    def poor_search(site, *_):
        return replace(operate(site, Sizes(40, 10)), lower_bound=14000)

    monkeypatch.setattr(sizing, "size_exact", poor_search)
    result = gridwright.size(two_price_site(battery={"capex_per_kwh": 2000}))
    assert (result.sizes.battery_kwh, result.lower_bound) == (0, 14000)
    assert result.annual_cost == approx(14600)
    required = gridwright.size(two_price_site(battery={"capex_per_kwh": 2000, "kwh": {"min": 40}}))
    assert required.sizes.battery_kwh == 40
    assert noted(required, "2,210 EUR a year more than")


@pytest.mark.parametrize(
    ("kwh", "words"), [({"max": 20}, "upper bound of 20"), ({"min": 60}, "lower bound of 60")]
)
def test_a_size_on_a_bound_gets_a_note(kwh, words):
    assert noted(gridwright.size(two_price_site(battery={"kwh": kwh})), words)
    assert not noted(
        gridwright.size(two_price_site(battery={"kwh": {"min": 20, "max": 60}})), "bound"
    )


def test_whole_units_are_counted():
    record = gridwright.size(two_price_site(battery={"kwh": {"unit": 15}})).to_dict()
    assert record["units"] == {"battery.kwh": {"count": 3, "each": 15}}


def test_outage_survival_and_emissions_are_given_where_they_apply():
    site = two_price_site(battery=BUILT)
    assert gridwright.dispatch(site).to_dict()["outage_survival"] is None
    site["grid"] |= {"critical_load_fraction": 0.5, "emissions_kg_per_kwh": 0.2}
    record = gridwright.dispatch(site).to_dict()
    assert record["outage_survival"]["least_hours"] == 0
    assert 0 < record["outage_survival"]["mean_hours"] < 8
    assert record["emissions_kg"] == approx(17520)


def test_a_proposal_is_priced_as_it_is_with_no_bound():
    result = questions.size(
        two_price_site(), Options("surrogate"), Proposing(Sizes(20, 10), ("Odd.",))
    )
    assert result.annual_cost == approx(14600 - 20 * 0.4 * 365 + 250)
    assert (result.status, result.lower_bound, result.gap) == ("feasible", None, None)
    assert "Odd." in result.notes
    assert noted(result, "proves no bound")


def test_a_proposal_that_breaks_a_limit_is_never_priced(tmp_path):
    result = questions.size(
        island_site(), Options("surrogate"), Proposing(Sizes(0, 0, 0, 0, (4.0,)))
    )
    record = result.to_dict()
    assert record["status"] == "infeasible"
    money = ("annual_cost", "operating_cost", "npc", "lcoe", "annual_saving", "operating_costs")
    assert [record[key] for key in money] == [None] * 6
    assert noted(result, "shortfall is 6 kW at 2023-01-01 00:00")
    gridwright.Result.of(result).write(tmp_path)
    page = (tmp_path / "report.html").read_text().partition("<script>")[0]
    assert "Do not build them" in page
    assert "Annual cost" not in page


def test_auto_uses_a_model_only_on_a_slow_site_in_its_range(nothing_packaged):
    guess = Sizes(100, 15, 25, 0, (10.0,))
    cold = questions.size(island_site(), Options(), Proposing(None))
    warm = questions.size(island_site(), Options(), Proposing(guess))
    strange = questions.size(island_site(), Options(), Proposing(guess, ("Never seen.",)))
    quick = questions.size(two_price_site(), Options(), Proposing(Sizes()))
    assert [r.to_dict()["model"] for r in (cold, warm, strange, quick)] == [
        None,
        "constant",
        None,
        None,
    ]
    assert noted(cold, "no trained model") and noted(warm, "started from the proposal")
    assert "Never seen." in strange.notes
    assert strange.annual_cost == cold.annual_cost == approx(warm.annual_cost, rel=0.01)


def test_the_swarm_repeats_with_its_seed_and_proves_nothing():
    first, again, other = (
        gridwright.size(two_price_site(days=1), "pso", seed=n) for n in (1, 1, 2)
    )
    assert first.sizes == again.sizes != other.sizes
    assert first.annual_cost == approx(9210, rel=0.01)
    assert first.lower_bound is None


def test_a_search_out_of_time_gives_its_best_answer():
    site = island_site()
    site["generators"][0] |= {"start_cost": 5, "fuel_per_kw_hour": 0.05}
    result = gridwright.size(site, time_limit_seconds=1e-9)
    assert result.status == "time_limit"
    assert result.lower_bound < result.annual_cost
    assert noted(result, "stopped at the time limit") and noted(result, "not proven best")


def test_the_causal_saving_stands_beside_the_one_with_foresight():
    site = two_price_site(days=28)
    assert gridwright.size(site).to_dict()["causal"] is None
    causal = gridwright.size(site, causal=True).to_dict()["causal"]
    assert causal["annual_saving_with_foresight"] == approx(5390)
    # A rule never charges from the grid. A flat load is easy to forecast.
    assert causal["annual_cost_by_strategy"]["load_following"] == approx(14600 + 450)
    costs = causal["annual_cost_by_strategy"]
    assert costs[causal["strategy"]] == min(costs[name] for name in costs if name != "optimal")
    assert max(costs["forecast"], costs["mpc"]) < 14600 - 0.9 * 5390
    assert 0.9 * 5390 < causal["annual_saving"] <= 5390.001


def test_dispatch_takes_another_strategy_and_refuses_free_sizes():
    result = gridwright.dispatch(two_price_site(battery=BUILT), strategy="load_following")
    assert (result.to_dict()["strategy"], result.annual_cost) == ("load_following", approx(15050))
    with pytest.raises(gridwright.InputError, match=r"battery\.kwh, battery\.kw are free.*size"):
        gridwright.dispatch(two_price_site())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "best"}, "Choose from: auto, exact"),
        ({"strategy": "greedy"}, "Choose from: optimal"),
        ({"time_limit_seconds": float("nan")}, "above 0"),
        ({"seed": -1}, "whole number"),
        ({"workspace": "nowhere"}, "gridwright init"),
        ({"model": "forest"}, "dvc repro"),
        ({"strategy": "learned", "dispatch_model": "forest"}, "gridwright-dispatch"),
    ],
)
def test_a_bad_option_is_refused_with_its_remedy(options, words):
    with pytest.raises(gridwright.InputError, match=words):
        gridwright.size(two_price_site(days=1), **options)


def test_a_batch_keeps_its_order_and_goes_on_after_a_bad_site():
    sites = [
        two_price_site(5, days=1),
        "missing.yaml",
        gridwright.load_site(two_price_site(7, days=1)),
    ]
    first, bad, last = gridwright.size_many(iter(sites), "exact")
    assert (first.sizes.battery_kwh, last.sizes.battery_kwh) == approx((20, 28))
    assert isinstance(bad, gridwright.InputError) and "missing.yaml" in str(bad)


def test_replacements_and_salvage_fall_in_their_years():
    result = gridwright.dispatch(two_price_site(days=1, battery=BUILT | {"life_years": 4}))
    bought = -np.array(result.project.cash_flow) + np.array([0] + [5840] * 10)
    assert list(bought) == approx(4500 * np.array([1, 0, 0, 0, 1, 0, 0, 0, 1, 0, -0.5]))
    assert result.to_dict()["parts"][0]["replacements"] == 2


def test_a_missing_model_keeps_no_site_alive():
    models, site = Models(Options()), gridwright.load_site(island_site())
    questions.size(island_site(), Options(), models)
    questions.size(site, Options(), models)
    alive = weakref.ref(site)
    del site
    gc.collect()
    assert alive() is None
