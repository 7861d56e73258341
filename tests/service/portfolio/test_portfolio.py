import csv
import json
import signal
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx

import gridwright as api
from gridwright.service.parallel import Workers
from gridwright.service.portfolio import batch
from gridwright.service.portfolio.journal import open_journal
from gridwright.service.portfolio.members import journal_of
from support import commands
from support.commands import two_price_site, write_load, write_site
from support.servers import free_port, running, wait_for_port

LOADS_KW = {"a": 5, "b": 20, "c": 10}


def gridwright(*arguments):
    return commands.gridwright(*arguments, "--no-realistic")


@pytest.fixture
def sites(tmp_path):
    """Each kW of load is worth 4 kWh of battery, which saves 539 a year."""
    for name, kw in LOADS_KW.items():
        write_load(tmp_path / "loads" / f"{name}.csv", kw)
        site = two_price_site(name=name, load=f"../loads/{name}.csv")
        write_site(tmp_path / "sites" / f"{name}.yaml", site)
    return tmp_path / "sites"


@pytest.fixture
def sized(monkeypatch):
    """The names of the sites that this process has sized."""
    names, size = [], batch.size
    monkeypatch.setattr(batch, "size", lambda s, *a: names.append(s.name) or size(s, *a))
    return names


@pytest.mark.parametrize("out", ["out/portfolio.csv", "ranked.parquet"])
def test_the_table_is_ranked_and_a_bad_site_has_its_own_row(sites, out):
    write_site(sites / "ab.yaml", two_price_site(days=1, batery={}))
    finished = gridwright("size", sites, "--out", out.removesuffix("/portfolio.csv"), "--json")
    assert finished.code == 2 and "1 of 4 sites" in finished.err
    assert [record["name"] for record in finished.records] == ["a", "ab", "b", "c"]
    table = pd.read_csv(out) if out.endswith("csv") else pd.read_parquet(out)
    assert list(table["name"]) == ["b", "c", "a", "ab"]
    assert list(table["rank"][:3]) == [1, 2, 3]
    assert list(table["annual_saving"][:3]) == approx([539 * 20, 539 * 10, 539 * 5])
    assert table["status"][3] == "error" and "batery" in table["error"][3]


def test_one_site_takes_a_folder_of_loads(sites, tmp_path):
    arguments = ("size", sites / "a.yaml", "--load", "loads", "--unit", "kW")
    for _ in range(2):  # The table is not taken for a load the second time.
        assert gridwright(*arguments, "--out", "loads/ranked.csv").code == 0
        table = pd.read_csv("loads/ranked.csv")
        assert list(table["load"]) == ["loads/b.csv", "loads/c.csv", "loads/a.csv"]
        assert list(table["battery_kwh"]) == approx([80, 40, 20])
    assert "is one of the loads" in gridwright(*arguments, "--out", "loads/a.csv").err
    shown = gridwright(*arguments[:-2]).out
    assert shown.index("b.csv") < shown.index("c.csv") < shown.index("a.csv")


def test_ranking_by_payback_puts_the_shortest_first(sites):
    write_site(sites / "d.yaml", two_price_site(1, 1, {"capex_per_kwh": 10}, name="d"))
    write_site(sites / "0.yaml", two_price_site(1, 1, {"capex_per_kwh": 9000}, name="never"))
    gridwright("size", sites, "--out", "t.csv", "--rank-by", "payback_years")
    assert list(pd.read_csv("t.csv")["name"][[0, 4]]) == ["d", "never"]


def test_only_what_has_changed_is_sized_again(sites, sized, tmp_path):
    def again(*options):
        sized.clear()
        assert len(gridwright("size", sites, "--out", "t.csv", "--json", *options).records) > 1
        return sized

    assert again() == ["a", "b", "c"]
    assert again() == []
    write_load(tmp_path / "loads" / "c.csv", 30)
    assert again() == ["c"]
    assert pd.read_csv("t.csv")["battery_kwh"][0] == approx(120)
    (sites / "a.yaml").write_text((sites / "a.yaml").read_text().replace("0.5", "0.6"))
    assert again() == ["a"]
    (sites / "b.yaml").unlink()
    assert again() == []
    assert list(pd.read_csv("t.csv")["name"]) == ["c", "a"]
    assert again("--strategy", "priority") == ["a", "c"]


def test_a_fault_on_one_site_spares_the_rest_and_is_tried_again(sites, monkeypatch):
    size = batch.size
    with monkeypatch.context() as patch:
        patch.setattr(batch, "size", lambda s, *a: 1 / 0 if s.name == "b" else size(s, *a))
        first = gridwright("size", sites, "--out", "t.csv", "--json")
    assert [record["status"] for record in first.records] == ["optimal", "error", "optimal"]
    second = gridwright("size", sites, "--out", "t.csv")
    assert second.code == 0 and "2 of 3 sites are done" in second.err


def test_an_interrupted_run_says_how_to_go_on(sites, monkeypatch):
    def interrupted_at_c(site, *rest, size=batch.size):
        if site.name == "c":
            raise KeyboardInterrupt
        return size(site, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(batch, "size", interrupted_at_c)
        first = gridwright("size", sites, "--out", "t.csv", "--workers", 1)
    assert first.code == 130 and "run the same command" in first.err
    assert "2 of 3 sites are done" in gridwright("size", sites, "--out", "t.csv").err


@pytest.mark.slow
def test_a_killed_run_resumes(sites, sized, tmp_path):
    # More output than a pipe holds, so the run cannot finish before it is killed.
    for number in range(100):
        write_site(sites / f"more{number}.yaml", two_price_site(number + 1, days=1))
    arguments = ("size", str(sites), "--out", "t.csv", "--json", "--workers", "1")
    command = [sys.executable, "-m", "gridwright", *arguments, "--no-realistic"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        seen = [json.loads(process.stdout.readline()) for _ in range(3)]
        process.send_signal(signal.SIGKILL)
    assert not (tmp_path / "t.csv").exists()
    assert gridwright(*arguments).records[:3] == seen
    assert 0 < len(sized) <= 100
    table = pd.read_csv("t.csv")
    assert len(table) == table["site"].nunique() == 103


def test_two_runs_cannot_share_a_table(sites, tmp_path):
    with open_journal(journal_of(tmp_path / "t.csv")):
        assert "Another run" in gridwright("size", sites, "--out", "t.csv").err


def test_no_text_becomes_a_formula(sites):
    write_site(sites / "d.yaml", two_price_site(99, days=1, name="=SUM(A1);@b", currency="+1"))
    gridwright("size", sites, "--out", "t.csv")
    with (sites.parent / "t.csv").open() as file:
        row = next(csv.DictReader(file))
    assert (row["name"], row["currency"]) == ("'=SUM(A1);'@b", "'+1")


def test_a_handful_of_sites_starts_no_process(sites, monkeypatch):
    gridwright("size", sites / "a.yaml")
    monkeypatch.delattr(Workers, "_start_processes")
    assert gridwright("size", sites).code == 0


def answers(finished):
    return [record | {"seconds": 0} for record in finished.records]


@pytest.mark.slow
def test_long_work_moves_to_processes_with_the_same_answers(sites, sized, monkeypatch):
    alone = gridwright("size", sites, "--json", "--workers", "1")
    sized.clear()
    monkeypatch.setattr(batch, "START_SECONDS", 0)
    monkeypatch.setattr("joblib.cpu_count", lambda: 2)
    assert answers(gridwright("size", sites, "--json")) == answers(alone)
    assert sized == ["a"]


@pytest.mark.slow
def test_a_cluster_needs_none_of_the_files(sites, sized, tmp_path_factory):
    pytest.importorskip("distributed")
    alone, port = gridwright("size", "sites", "--json", "--workers", "1"), free_port()
    sized.clear()
    address, elsewhere = f"tcp://127.0.0.1:{port}", tmp_path_factory.mktemp("cluster")
    quiet = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with running(elsewhere, "dask", "scheduler", "--port", port, *quiet) as scheduler:
        wait_for_port(port, scheduler)
        with running(elsewhere, "dask", "worker", address, "--nthreads", 1, "--no-nanny", *quiet):
            remote = gridwright("size", "sites", "--json", "--scheduler", address)
            (result,) = api.size_many(["sites/a.yaml"], scheduler=address)
    assert answers(remote) == answers(alone) and not sized
    assert result.schedule["stored_kwh"].max() == approx(20)
