"""`--out` never replaces what a command reads, and its folder holds one run after any kill."""

import csv
import os
import sys
from itertools import count
from pathlib import Path

import pytest

import gridwright as package
from gridwright.reporting.run_folder import write_run
from support.commands import gridwright, island_site, two_price_site, write_load, write_site

BRANCHES = "from_bus,to_bus,r_ohm,x_ohm,load_kw,load_kvar\n1,2,0.5,0.3,100,40\n"
SAMPLES, STEPS = '"sample","annual_cost",', '"time","load_kw","loss_kw",'
OLD = {"result.json": "old", "schedule.csv": "old", "samples.csv": SAMPLES + "old"}
NEW = {"result.json": "new", "schedule.csv": "new", "steps.csv": STEPS + "new"}


def write(folder, texts):
    writers = {name: lambda path, text=text: path.write_text(text) for name, text in texts.items()}
    write_run(folder, writers, ())


def contents(folder):
    return {file.name: file.read_text() for file in folder.iterdir() if file.is_file()}


def killed_at(change, work):
    """Run `work` in a child that dies before its nth change on disk. False if it had fewer."""
    if pid := os.fork():
        code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        assert code in (0, 9)
        return code == 9
    changes, events = count(1), ("os.rename", "os.remove", "os.symlink", "os.rmdir", "os.mkdir")
    sys.addaudithook(lambda event, _: event in events and next(changes) == change and os._exit(9))
    try:
        work()
        os._exit(0)
    finally:
        os._exit(1)


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.skipif(not hasattr(os, "fork"), reason="the kill needs fork")
def test_a_kill_at_any_moment_leaves_one_whole_run_and_the_next_leaves_no_litter(tmp_path):
    own, runs = {"notes.txt": "mine"}, []
    for change in count(1):
        folder = tmp_path / str(change)
        write(folder, OLD)
        (folder / "notes.txt").write_text("mine")
        was_killed = killed_at(change, lambda folder=folder: write(folder, NEW))
        runs.append([OLD | own, NEW | own].index(contents(folder)))
        write(folder, {"result.json": "next", "schedule.csv": "next"})
        assert sorted(os.listdir(folder)) == ["notes.txt", "result.json", "schedule.csv"]  # noqa: PTH208
        assert not any(file.is_symlink() for file in folder.iterdir())
        if not was_killed:
            break
    assert runs == sorted(runs) and runs.count(0) > 3 and runs.count(1) > 3


def test_a_disk_with_no_links_still_gets_one_run(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    write(tmp_path, OLD)
    monkeypatch.setattr(Path, "symlink_to", refuse)
    write(tmp_path, NEW)
    assert contents(tmp_path) == NEW and len(list(tmp_path.iterdir())) == 3


def test_another_command_clears_the_earlier_run_but_not_the_users_own_files(tmp_path):
    write_load(tmp_path / "load.csv", 10, days=2)
    assert gridwright("feeder", "flow", "ieee33", "--load", "load.csv", "--out", ".").code == 0
    Path("samples.csv").write_text("my,own\n")
    Path(".partial-0a1b2c3d-report.html").write_text("half")
    assert gridwright("frequency", "--hours", 0.1, "--out", ".").code == 0
    left = {file.name for file in tmp_path.iterdir()}
    assert left == {"load.csv", "samples.csv", "report.html", "result.json"}


@pytest.mark.parametrize(
    "command",
    [
        "size site.yaml --load mine.csv --out mine.csv",
        "size site.yaml --load mine.csv --out link.csv",
        "size site.yaml --load link.csv --out out/../mine.csv",
        "size site.yaml --load mine.csv --out hard.csv",
        "size names_mine.yaml --out mine.csv",
        "size site.yaml names_mine.yaml --out mine.csv",
        "size site.yaml --load out/schedule.csv --out out",
        "size prices_in_out.yaml --out out",
        "size out/result.json --out out",
        "size site.yaml --load out/samples.csv --uncertainty --out out",
        "uncertainty site.yaml --load out/samples.csv --out out",
        "dispatch site.yaml --load out/schedule.csv --out out",
        "feeder flow out/branches.csv --kv 11 --out out",
        "feeder flow ieee33 --load out/steps.csv --out out",
        "feeder place out/branches.csv --kv 11 --out out",
        "feeder place ieee33 --site out/result.json --out out",
        "frequency out/report.html --out out",
    ],
)
def test_no_command_writes_over_a_file_that_it_reads(command, tmp_path):
    site = two_price_site(days=7)
    for name in ("mine.csv", "out/schedule.csv", "out/samples.csv", "out/steps.csv"):
        write_load(tmp_path / name, 10)
    Path("link.csv").symlink_to("mine.csv")
    Path("hard.csv").hardlink_to("mine.csv")
    Path("out/branches.csv").write_text(BRANCHES)
    Path("out/report.html").write_text("hz\n50.0\n50.1\n")
    Path("out/result.json").write_text(package.load_site(site).to_json())
    write_site(tmp_path / "site.yaml", site)
    write_site(tmp_path / "names_mine.yaml", site | {"load": "mine.csv"})
    pv = {"kw": 1, "profile": {"file": "out/schedule.csv", "scale": 0.01}}
    write_site(tmp_path / "prices_in_out.yaml", site | {"pv": pv})
    before = contents(tmp_path), contents(tmp_path / "out")
    finished = gridwright(*command.split())
    assert (finished.code, finished.out) == (2, "") and "which this run reads" in finished.err
    assert (contents(tmp_path), contents(tmp_path / "out")) == before


def test_a_result_in_python_does_not_replace_its_own_load(tmp_path):
    load = write_load(tmp_path / "schedule.csv", 10, days=1)
    text = load.read_text()
    result = package.size(two_price_site() | {"load": str(load)})
    with pytest.raises(package.InputError, match="which this run reads"):
        result.write(tmp_path)
    assert load.read_text() == text


@pytest.mark.parametrize("command", ["size site.yaml", "feeder flow ieee33", "frequency"])
def test_an_output_that_cannot_be_written_is_refused_before_the_answer(command, tmp_path):
    write_site(tmp_path / "site.yaml", two_price_site(days=1))
    Path("out/report.html").mkdir(parents=True)
    for out, cause in (("out", "is a folder"), ("site.yaml/out", "Choose another place")):
        finished = gridwright(*command.split(), "--out", out)
        assert (finished.code, finished.out) == (2, "") and cause in finished.err


@pytest.mark.slow
@pytest.mark.parametrize("separator", ",;\t")
def test_no_heading_of_the_schedule_is_a_formula_under_any_separator(separator, tmp_path):
    package.size(island_site(name='g;=1+1;@x,+2;"-3')).write(tmp_path)
    with (tmp_path / "schedule.csv").open(newline="") as file:
        cells = next(csv.reader(file, delimiter=separator))
    assert "=1+1" in "".join(cells)
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(("=", "+", "-", "@"))]
