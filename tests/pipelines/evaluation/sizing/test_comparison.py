from datetime import datetime

import numpy as np
import pytest

from gridwright import InputError
from gridwright.models.sizing.model import SizingModel
from gridwright.pipelines.evaluation.sizing.answers import (
    SizingAnswer,
    exact_answers,
    priced_answer,
)
from gridwright.pipelines.evaluation.sizing.comparison import (
    Case,
    break_even,
    by_source,
    compare,
    scored,
    summarise,
)
from gridwright.pipelines.evaluation.sizing.methods import SizingMethods
from gridwright.pipelines.evaluation.sizing.report import closing_table, summary_table
from gridwright.service.parallel import Compute
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.effort import Effort
from gridwright.simulate.equipment import Battery, Generator, Size
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.sizing.pso import Swarm
from gridwright.simulate.timeline import Timeline

WEEK = Timeline(datetime(2024, 1, 1), 60, 168)


def answer(site, method, cost, seed=None):
    scale = {"small": 100.0, "large": 10_000.0}[site]
    return SizingAnswer(
        site, "island", method, seed, scale, 1.0, 1.0, annual_cost=cost, battery_kwh=2.0
    )


ANSWERS = [
    answer("small", "exact", 80),
    answer("small", "no battery", 100),
    answer("small", "model", 84),
    answer("small", "reckless", None),
    *(answer("small", "pso", cost, seed) for seed, cost in enumerate([88, 80, 96])),
    answer("large", "exact", 9_500),
    answer("large", "no battery", 10_000),
    answer("large", "model", 10_500),
    answer("large", "reckless", 9_000),
]


@pytest.fixture(scope="module")
def summary():
    return summarise(scored(ANSWERS)).set_index(["sample", "method"])


def test_savings_are_pooled_by_scale_and_a_loss_counts_against_them(summary):
    # The best known answers save 20% and 10% of their scales. The model saves 16% and loses 5%.
    assert summary.loc[("all", "model"), "savings_kept"] == pytest.approx(0.11 / 0.30)
    assert summary.loc[("all", "model"), "regret_worst"] == pytest.approx(1_500 / 9_000)
    assert summary.loc[("all", "exact"), "savings_kept"] == pytest.approx(0.25 / 0.30)


def test_an_infeasible_answer_is_counted_and_saves_nothing(summary):
    row = summary.loc["all", "reckless"]
    assert (row["sites"], row["infeasible"], row["regret_mean"]) == (2, 1, 0)
    assert row["savings_kept"] == pytest.approx(0.10 / 0.30)


def test_pso_is_shown_over_its_seeds_beside_the_others_on_its_own_sites(summary):
    regrets = summary.loc["pso"]["regret_mean"]
    shown = regrets[["pso best", "pso mean", "pso worst", "model"]].tolist()
    assert shown == pytest.approx([0, 0.1, 0.2, 0.05])
    assert set(summary.loc["pso"]["sites"]) == {1}
    assert "| PSO's 1 | exact" in summary_table(summary.reset_index())


def test_sites_of_one_name_are_refused():
    with pytest.raises(InputError, match="same name"):
        scored([answer("small", "exact", 1), answer("small", "exact", 2)])


def test_sizes_that_cannot_serve_an_island_get_no_cost():
    diesel = Generator("diesel", Size(), fuel_price=1, fuel_per_kwh=0.25, capex_per_kw=400)
    site = Site(WEEK, np.full(168, 10.0), generators=(diesel,))
    short = priced_answer(site, "model", Sizes(generator_kw=(9.0,)), 0.0, Effort())
    assert (short.annual_cost, short.generator_kw, short.error) == (None, 9.0, None)


def test_no_answer_is_judged_against_a_design_that_the_site_forbids():
    battery = Battery(Size(50), capex_per_kwh=100, capex_per_kw=10)
    grid = Grid(np.full(168, 0.1))
    site = Site(WEEK, np.full(168, 10.0), finance=Finance(0.0, 10), grid=grid, battery=battery)
    table = scored(exact_answers(site, Effort()))
    assert table["annual_cost"].tolist() == pytest.approx([8760 + 500] * 2)


def test_any_site_can_be_compared():
    # Four dear hours a day of a 10 kW load: a 40 kWh battery buys them all at the cheap price.
    site = Site(
        WEEK,
        np.full(168, 10.0),
        finance=Finance(0.0, 10),
        grid=Grid(np.where(WEEK.window((16, 20)), 0.5, 0.1)),
        battery=Battery(Size(), capex_per_kwh=100, capex_per_kw=10),
    )
    methods = SizingMethods({"model": SizingModel("model", {}, "model")}, "model")
    table = compare([Case(site, [Swarm(5, 3)])], methods, Compute(1)).set_index("method")
    assert table.loc["exact", "annual_cost"] == pytest.approx(8760 + 400 + 10, rel=1e-4)
    assert table.loc["no battery", "annual_cost"] == pytest.approx(8760 + 365 * 40 * 0.4)
    regrets = table["regret"]
    assert regrets["pso cut"] >= regrets["pso"] > 0
    assert regrets["pso from proposal"] <= regrets["model"] == regrets["formula"]


def test_a_stored_table_that_says_sketch_is_read_as_representative_days():
    stored = scored([*ANSWERS, answer("small", "sketch", 90)])
    row = summarise(stored).set_index(["sample", "method"]).loc["all", "representative days"]
    assert row["savings_kept"] == pytest.approx(0.5)


def test_a_model_breaks_even_when_the_time_that_it_saves_has_paid_for_it():
    rows = [
        answer("small", "exact", 80)._replace(seconds=2.0),
        answer("small", "model", 84)._replace(seconds=0.5, pricing_seconds=1.5),
        answer("small", "pso", 80, 0)._replace(seconds=12.0),
    ]
    [row] = break_even(summarise(scored(rows)), "model", {"island": 10.0}, 40.0).to_dict("records")
    # Labels and training take 50 s. A priced proposal saves 10 s of PSO's, and none of exact's.
    assert (row["sites_against_pso"], row["sites_against_exact"]) == (5, np.inf)


@pytest.fixture(scope="module")
def metered():
    """Two real meters with two sites each, and a synthetic one. The best cost is always 100."""
    sites = [("a", 101, 104), ("a", 101, 104), ("b", 103, 104), ("b", 103, None), ("s", 120, 100)]
    rows = [
        answer("small", method, cost)._replace(site=f"{meter}{number}", seconds=seconds)
        for number, (meter, model, formula) in enumerate(sites)
        for method, cost, seconds in (
            ("exact", 100, 2.0),
            ("no battery", 120, 1.0),
            ("model", model, 0.04),
            ("formula", formula, 0.02),
        )
    ]
    table = scored(rows)
    meter = table["site"].str[0]
    return table.assign(meter=meter, real=meter != "s", source=meter.replace({"a": "b"}))


def test_real_meters_are_scored_apart_with_intervals_over_meters(metered):
    rows = summarise(metered).set_index(["sample", "method"])
    real = rows.loc["real", "model"]
    assert (real["sites"], real["meters"], real["times_quicker"]) == (4, 2, pytest.approx(50))
    assert real[
        ["savings_kept", "savings_kept_low", "savings_kept_high"]
    ].tolist() == pytest.approx([0.9, 0.85, 0.95])
    assert real[["regret_mean_low", "regret_mean_high"]].tolist() == pytest.approx([0.01, 0.03])
    assert real["regret_over_formula"] == pytest.approx(5 / 12)
    assert rows.loc[("synthetic", "model"), "savings_kept"] == 0
    kept = by_source(metered).query("method == 'model'").set_index("source")["savings_kept"]
    assert kept.to_dict() == pytest.approx({"b": 0.9, "s": 0})


def test_the_closing_table_shows_real_meters_and_marks_what_was_infeasible(metered):
    title, *lines = closing_table(summarise(metered), ["model"], "model").splitlines()
    assert "real meters" in title and "infeasible" in title
    assert [" ".join(line.split()) for line in lines[2:]] == [
        "| exact | 100.0% 2.0 s |",
        "| model | 90.0% 40.0 ms |",
        "| formula | 60.0% 20.0 ms* |",
    ]
