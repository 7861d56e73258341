import json

import pandas as pd
import pytest

from gridwright.pipelines.evaluation.dispatch.comparison import DispatchRun
from gridwright.pipelines.evaluation.dispatch.held_out import dispatch_outputs
from gridwright.pipelines.runtime.runs import RunRecord
from support.browser import chromium, opened


def run(kind, span, method, saving, attainable, seed=0):
    """Each attainable saving is a site and a meter of its own."""
    figures, site = (9 - saving, saving, attainable, *[0.0] * 6), str(attainable)
    return DispatchRun(site, kind, span, method, seed, *figures, site, "synthetic")


RUNS = [
    run("island", "days", "pso", 1, 2),
    run("island", "days", "pso", 2, 2, seed=1),
    run("island", "year", "forest", 1, 2),
    run("island", "year", "forest", 5, 8),
    run("island", "year", "mpc", -1, 2),
    run("island", "year", "mpc", 3, 8),
    run("gas_units", "year", "forest", 0, 0),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("evaluation")
    dispatch_outputs(RUNS, "forest", 0.0, {}).save(folder)
    return folder


def test_every_file_has_the_pooled_savings_and_none_where_nothing_can_be_saved(folder):
    assert json.loads((folder / "metrics.json").read_text())["savings_kept"] == {
        "island_year": {"forest": 0.6, "mpc": 0.2},
        "island_days": {"pso_best": 1.0, "pso_mean": 0.75, "pso_worst": 0.5},
    }
    assert RunRecord.load(folder).metrics["kept/island_year/mpc"] == 0.2
    kept = pd.read_csv(folder / "summary.csv")["savings_kept"].fillna(-1)
    assert kept.tolist() == [0.6, 0.2, 1.0, 0.75, 0.5, -1]
    labels = pd.read_csv(folder / "summary.csv")["label"]
    assert labels.is_unique and labels[0] == "island, year: forest"
    lines = (folder / "table.md").read_text().partition("## By source")[0].splitlines()
    rows = [[cell.strip() for cell in line.split("|")] for line in lines if line.startswith("| ")]
    assert [(row[1], row[2], row[3]) for row in rows] == [
        ("Sites", "Method", "Kept"),
        ("years: 2", "forest", "60.0%"),
        ("", "mpc", "20.0%"),
        ("days: 1", "pso (best seed)", "100.0%"),
        ("", "pso (mean seed)", "75.0%"),
        ("", "pso (worst seed)", "50.0%"),
        ("Sites", "Method", "Kept"),
        ("years: 1", "forest", "-"),
    ]


@pytest.mark.slow
def test_the_page_leads_with_the_best_family_and_draws_each_kind(folder):
    with chromium() as browser, opened(browser, folder / "report.html") as page:
        headlines = page.locator(".facts dd:not(.detail)").all_inner_texts()
        assert headlines == ["60.0% kept", "None to keep"]
        drawn = page.locator(".plot").evaluate_all("plots => plots.map(p => p.data[0].x)")
        assert drawn == [[60, 20], [None]]
