"""The realistic answer: by replays, and by a model whose predictions are known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import gridwright as api
from gridwright.features.realistic.encoding import FEATURE_NAMES
from gridwright.models.realistic.model import GROUPS, RealisticModel
from gridwright.models.registry.location import DISPATCH_MODEL, REALISTIC_MODEL
from gridwright.models.sizing.training_range import TrainingRange
from gridwright.service import questions
from gridwright.service.options import Options
from gridwright.service.realistic.outlook import Saving
from gridwright.service.trained_models import Models
from gridwright.simulate.dispatch.strategies import CONTROLLERS
from support.clock import fake_clock
from support.commands import gridwright, island_site, two_price_site, write_site


class TimeOfUse:
    """Stands in for the learned controller. On the two-price site it keeps the whole saving."""

    name = "time of use"

    def __call__(self, site, sizes):
        return CONTROLLERS["time_of_use"](replace(site, strategy="time_of_use"), sizes)


def predicted(site, shares=(0.8, 0.9, 1.0, 0.9), most=1e9, replays=True):
    """The result under a model that gives these shares of the saving with foresight."""
    ones, options = np.ones(len(FEATURE_NAMES)), Options(realistic=True, in_portfolio=not replays)
    arrays = {"mean": 0 * ones, "deviation": ones, "calibration": np.ones((GROUPS, 3))}
    arrays |= {"weight_0": np.zeros((1, len(ones), 5)), "bias_0": np.array([[[*shares, 1.0]]])}
    models = Models(options)
    models.use(
        REALISTIC_MODEL,
        RealisticModel(arrays, TrainingRange(-most * ones, most * ones, frozenset()), "known"),
    )
    models.use(DISPATCH_MODEL, TimeOfUse())
    return questions.size(site, options, models).to_dict()


def test_the_model_gives_the_operating_saving_and_the_cash_flow_the_rest():
    record = predicted(two_price_site())
    found = record["realistic"]
    assert (found["controller"], found["model"], found["evidence"]) == ("learned", "known", "year")
    assert (found["sizes"]["battery_kwh"], found["sizes"]["battery_kw"]) == approx((40, 10))
    shares = {"p10": 0.8, "p50": 0.9, "p90": 1.0, "mean": 0.9}
    assert found["annual_saving"] == approx({key: x * 5840 - 450 for key, x in shares.items()})
    assert found["replayed_annual_saving"] == approx(5390, rel=0.01)
    assert found["project"]["cash_flow"] == approx([-4500] + [0.9 * 5840] * 10)
    assert sum(found["bills"]["after"]) == approx(14600 - 0.9 * 5840)
    assert record["annual_saving"] == approx(5390)


def test_tax_fixed_prices_and_wear_go_through_the_cash_flow():
    site = two_price_site(battery={"capex_fixed": 1000, "wear_cost_per_kwh": 0.1})
    site["finance"] |= {"tax_rate": 0.25}
    found, operating = predicted(site)["realistic"], 0.9 * 0.3 * 40 * 365
    assert found["annual_saving"]["mean"] == approx(0.75 * operating - 550)
    assert found["project"]["npv"] == approx(10 * found["annual_saving"]["mean"])
    assert sum(found["bills"]["after"]) == approx(14600 - operating - 0.1 * 40 * 365)


def test_a_battery_that_pays_only_with_foresight_is_not_built():
    record = predicted(two_price_site(battery={"capex_per_kwh": 1400}))
    found = record["realistic"]
    assert record["sizes"]["battery_kwh"] == approx(40) and found["sizes"]["battery_kwh"] == 0
    assert (set(found["annual_saving"].values()), found["chance_of_loss"]) == ({0}, 0)
    assert found["bills"]["after"] == found["bills"]["today"]


def test_a_fixed_battery_that_does_not_pay_is_kept_and_its_loss_is_told():
    site = two_price_site(battery={"kwh": 40, "kw": 10, "capex_per_kwh": 1400})
    found = predicted(site)["realistic"]
    assert found["annual_saving"]["mean"] == approx(0.9 * 5840 - 5650)
    assert found["sizes"]["battery_kwh"] == 40 and found["chance_of_loss"] > 0.5


def test_the_choice_is_from_the_catalogue_and_within_the_budget():
    """Foresight buys the large one: 5,840 - 4,000 against 2,920 - 1,500 a year."""
    site = two_price_site()
    for key in ("kwh", "kw", "capex_per_kwh", "capex_per_kw"):
        del site["battery"][key]
    site["battery"]["catalogue"] = [
        {"name": "Large", "kwh": 40, "kw": 10, "price": 40_000, "max_count": 1},
        {"name": "Small", "kwh": 20, "kw": 5, "price": 15_000, "max_count": 1},
    ]
    record = predicted(site, (0.6, 0.8, 1.0, 0.8))
    assert (record["product"]["name"], record["realistic"]["product"]["name"]) == ("Large", "Small")
    site["finance"]["budget"] = 20_000
    assert predicted(site, (1, 1, 1, 1))["realistic"]["product"]["name"] == "Small"


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        ({"most": 0.01}, "outside the model's training range"),
        ({"shares": (0.3, 0.31, 0.32, 0.31)}, "far from"),
    ],
)
def test_replays_take_over_from_a_model_that_is_out_of_range_or_belied(model, reason):
    record = predicted(two_price_site(), **model)
    found = record["realistic"]
    assert (found["model"], found["in_training_range"]) == (None, False)
    assert found["replayed_annual_saving"] == approx(5390, rel=0.01)
    assert any(reason in note and "replays under" in note for note in record["notes"])


def test_without_the_replay_all_else_is_the_same():
    alone, batched = (predicted(two_price_site(), replays=x)["realistic"] for x in (True, False))
    assert batched == alone | {"replayed_annual_saving": None}


def test_a_part_year_is_completed_with_the_tariff_of_the_other_seasons():
    """The dear evenings last from January to March, which is all that was read."""
    site = two_price_site(days=90)
    site["grid"]["buy"]["periods"][0]["months"] = [1, 2, 3]
    record = predicted(site)
    assert (
        record["annual_saving"] == approx(5390) and record["realistic"]["evidence"] == "part_year"
    )
    assert record["realistic"]["annual_saving"]["mean"] == approx(0.9 * 16 * 90 - 450, rel=0.1)
    assert len(record["realistic"]["bills"]["after"]) == 12


def test_an_island_is_sized_by_replays_that_dispatch_repeats():
    site = api.load_site(island_site(strategy="optimal"))
    result = api.size(site, realistic=True)
    found = result.realistic
    again = api.dispatch(site.with_sizes(found.sizes), found.controller)
    assert found.controller != "optimal" and found.has_battery and found.model is None
    saved = result.annual_cost_without_battery - again.annual_cost
    assert found.replayed_annual_saving == approx(saved) == found.annual_saving.mean
    assert api.size(site).to_dict()["realistic"] is None


def test_an_island_that_needs_its_battery_has_sizes_and_no_saving():
    site = island_site()
    del site["generators"]
    site["battery"]["soc_initial"] = 1
    found = api.size(site, realistic=True).to_dict()["realistic"]
    assert found["sizes"]["battery_kwh"] > 0 and found["annual_saving"] is None


def test_a_controller_that_does_better_than_the_realistic_one_is_named():
    site = two_price_site(days=7, battery={"kwh": 40, "kw": 10}, strategy="load_following")
    named = [x for x in api.dispatch(site, causal=True, realistic=True).notes if "saves more" in x]
    assert len(named) == 1 and "realistic answer's load_following" in named[0]


def test_with_no_time_left_a_rule_still_answers(monkeypatch):
    fake_clock(monkeypatch, tick=10)
    site = two_price_site(days=7, battery={"kwh": 40, "kw": 10})
    found = api.dispatch(site, realistic=True, time_limit_seconds=1).realistic
    assert (found.controller, found.replayed_annual_saving) == ("load_following", approx(-450))


@given(st.lists(st.floats(-1e6, 1e6).map(round), min_size=3, max_size=3, unique=True).map(sorted))
def test_the_chance_of_a_loss_agrees_with_the_percentiles(ends):
    chance = Saving(*ends).chance_of_loss
    for end, share in zip(ends, (0.1, 0.5, 0.9), strict=True):
        assert chance == approx(share) if end == 0 else (chance < share) == (end > 0)


def test_the_terminal_and_the_report_lead_with_the_realistic_answer(tmp_path):
    """Load following never charges here, so it keeps none of the 5,390."""
    file = write_site(tmp_path / "site.yaml", two_price_site(days=7))
    shown = gridwright("size", file, "--out", "out").out
    for text in (shown, (tmp_path / "out" / "report.html").read_text()):
        assert text.index("can be expected to save") < text.index("5,390 EUR a year: a ceiling")
    assert shown.count("Build") == shown.count("Net present value") == 1
    assert (
        "No battery pays in practice"
        in gridwright("size", file, "--strategy", "load_following").out
    )
    assert gridwright("size", file, "--no-realistic", "--json").records[0]["realistic"] is None


def test_a_portfolio_ranks_by_the_realistic_saving_and_has_no_replay(tmp_path):
    for name, kw in (("small", 5), ("large", 20)):
        write_site(
            tmp_path / "sites" / f"{name}.yaml",
            two_price_site(kw, 7, name=name, strategy="time_of_use"),
        )
    ranked = ("size", "sites", "--workers", 1, "--rank-by", "realistic_annual_saving")
    records = gridwright(*ranked, "--json").records
    assert [one["realistic"]["replayed_annual_saving"] for one in records] == [None, None]
    shown = gridwright(*ranked).out
    assert shown.index("Expected saving") < shown.index("large") < shown.index("small")
    assert "leave out --no-realistic" in gridwright(*ranked, "--no-realistic").err


@pytest.mark.parametrize("strategy", ["forecast", "time_of_use"])
def test_sizing_under_a_controller_finds_the_battery_in_few_runs(strategy, monkeypatch):
    runs, controller = [], CONTROLLERS[strategy]
    monkeypatch.setitem(CONTROLLERS, strategy, lambda *x: runs.append(1) or controller(*x))
    found = api.size(two_price_site(days=28), strategy=strategy)
    assert found.savings.annual_saving > 0.9 * 5390 and len(runs) < 60
