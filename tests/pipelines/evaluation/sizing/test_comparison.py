from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from gridwright import InputError
from gridwright.pipelines.evaluation.sizing.answers import SizingAnswer, proposed_answer
from gridwright.pipelines.evaluation.sizing.comparison import (
    Case,
    break_even,
    compare,
    scored,
    summarise,
)
from gridwright.pipelines.evaluation.sizing.methods import SizingMethods
from gridwright.pipelines.evaluation.sizing.report import summary_table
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
    short = proposed_answer(site, "model", lambda site: Sizes(generator_kw=(9.0,)), Effort())
    assert (short.annual_cost, short.generator_kw, short.error) == (None, 9.0, None)


def test_any_site_can_be_compared():
    # Four dear hours a day of a 10 kW load: a 40 kWh battery buys them all at the cheap price.
    site = Site(
        WEEK,
        np.full(168, 10.0),
        finance=Finance(0.0, 10),
        grid=Grid(np.where(WEEK.window((16, 20)), 0.5, 0.1)),
        battery=Battery(Size(), capex_per_kwh=100, capex_per_kw=10),
    )
    table = compare([Case(site, [Swarm(5, 3)])], SizingMethods({}), Compute(1)).set_index("method")
    assert table.loc["exact", "annual_cost"] == pytest.approx(8760 + 400 + 10, rel=1e-4)
    assert table.loc["no battery", "annual_cost"] == pytest.approx(8760 + 365 * 40 * 0.4)
    assert table.loc["pso", "regret"] > 0


def test_a_stored_table_that_says_sketch_is_read_as_representative_days():
    stored = scored([*ANSWERS, answer("small", "sketch", 90)])
    row = summarise(stored).set_index(["sample", "method"]).loc["all", "representative days"]
    assert row["savings_kept"] == pytest.approx(0.5)


def test_a_model_breaks_even_when_the_time_that_it_saves_has_paid_for_it():
    times = [("all", "model", 1.0), ("all", "exact", 0.5), ("pso", "pso mean", 11.0)]
    summary = pd.DataFrame(times, columns=["sample", "method", "seconds"]).assign(kind="island")
    labels = pd.DataFrame({"kind": ["island", "island", "gas_units"], "seconds": [3.0, 5.0, 99.0]})
    [row] = break_even(summary, "model", labels, 40.0).to_dict("records")
    # Two labels take 8 s and their features 2 s. With training that is 50 s, and a site saves 10.
    assert (row["sites_against_pso"], row["sites_against_exact"]) == (5, np.inf)
