from dataclasses import replace

import pytest

from gridwright.models.dispatch.policy import PLAIN_MPC
from gridwright.pipelines.evaluation.dispatch import comparison
from gridwright.pipelines.evaluation.dispatch.comparison import DispatchMethods, DispatchRun
from gridwright.pipelines.evaluation.dispatch.scores import by_source, summarise
from support.controllers import built_site, with_history

# By meter: its source, and what each method saves of an attainable 10.
SAVINGS = {
    "a": ("campus", {"mpc": 5, "peak_shaving": 6, "forest": 8, "forest with history": 9}),
    "b": ("campus", {"mpc": 1, "peak_shaving": 2, "forest": 4}),
    "c": ("synthetic", {"mpc": 9, "peak_shaving": 3, "forest": 8}),
}
RUNS = [
    DispatchRun(x, "peaks", "year", method, 0, 0, saving, 10, *[0.0] * 6, x, source, x != "c")
    for x, (source, savings) in SAVINGS.items()
    for method, saving in savings.items()
]


def test_the_lead_is_paired_and_over_each_samples_own_best_untrained_strategy():
    rows = summarise(RUNS).query("method == 'forest'").set_index("sample")
    assert rows["best_untrained"][:3].to_dict() == {
        "year": "mpc",
        "real": "peak_shaving",
        "synthetic": "mpc",
    }
    assert rows["lead"][:3].tolist() == pytest.approx([5 / 30, 0.2, -0.1])
    ends = rows.loc["real", ["kept_low", "kept_high", "lead_low", "lead_high"]]
    assert ends.tolist() == pytest.approx([0.4, 0.8, 0.2, 0.2])
    sources = by_source(RUNS).query("method == 'forest'").set_index("source")
    assert sources["savings_kept"].to_dict() == {"campus": 0.6, "synthetic": 0.8}


def test_history_is_judged_on_the_same_sites_with_it_and_without():
    rows = summarise(RUNS).set_index(["sample", "method"])["savings_kept"]
    assert rows["history"].to_dict() == {"forest": 0.8, "forest with history": 0.9}
    assert "forest with history" not in rows["year"]


def test_a_years_own_rows_never_see_the_history():
    site = with_history(replace(built_site("demand", days=24), pv=None), 14)
    methods = DispatchMethods({"forest": [PLAIN_MPC]}, "forest")

    def savings(one):
        runs = methods.over_year(comparison.Tested(one, "peaks", "a", "campus", real=True))
        return {run.method: run.saving for run in runs}

    told, untold = savings(site), savings(replace(site, history=None))
    assert untold.items() < told.items()
    assert told["forest with history"] != told["forest"]
