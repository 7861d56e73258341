import json

import pytest

from gridwright.models.registry.location import open_store
from support.browser import SLOW_MS, chromium, opened
from support.servers import free_port, running, wait_for_port
from support.workspaces import copy_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def test_the_page_shows_the_stage_s_own_figures(browser, trained):
    folder = trained.artifacts / "evaluation"
    summary = json.loads((folder / "summary.json").read_text())["summary"]
    with opened(browser, folder / "report.html") as page:
        rows = [row.split("\t")[:2] for row in page.locator("tbody tr").all_inner_texts()]
        for row in summary:
            assert (
                row["annual_cost"] is None or [row["method"], f"{row['annual_cost']:,.0f}"] in rows
            )
        plots = page.locator(".plot").all()
        assert len(plots) == 3 * len({row["kind"] for row in summary})
        assert all(plot.locator(".point").count() for plot in plots)


def test_a_bare_mlflow_ui_shows_the_runs_the_page_and_the_champion(browser, trained, tmp_path):
    workspace, port = copy_of(trained, tmp_path / "copy"), free_port()
    store = open_store(workspace)
    experiment = store.get_experiment_by_name("gridwright-sizing").experiment_id
    (run,) = store.search_runs([experiment], "attributes.run_name = 'evaluation'")
    home, page = f"http://127.0.0.1:{port}/", browser.new_page()
    page.set_default_timeout(SLOW_MS)
    page.route(lambda url: not url.startswith(home), lambda route: route.abort())
    arguments = ("mlflow", "ui", "--host", "127.0.0.1", "--port", port, "--workers", 1)
    with running(
        workspace, *arguments, env={"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    ) as server:
        wait_for_port(port, server)
        page.goto(f"{home}#/experiments/{experiment}/runs")
        for name in ("evaluation", "forest", "network", "genetic"):
            page.get_by_role("link", name=name, exact=True).first.wait_for()
        page.goto(f"{home}#/experiments/{experiment}/runs/{run.info.run_id}/artifacts/report.html")
        report = page.frame_locator("iframe")
        report.locator("body.drawn").wait_for()
        assert report.locator("h1").inner_text() == "Sizing on unseen loads"
        page.goto(f"{home}#/models/gridwright-sizing")
        page.get_by_text("champion").first.wait_for()
        page.close()
