import json
import sys
from importlib.metadata import version

import numba
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from gridwright import size
from gridwright.cli import app
from gridwright.reporting import terminal
from gridwright.service import warm_up
from gridwright.service.digits import listed, number
from gridwright.service.escaping import plain
from support.commands import (
    EXAMPLES,
    gridwright,
    island_site,
    python,
    slow_imports,
    two_price_site,
    write_load,
    write_site,
)


@pytest.fixture
def site(tmp_path):
    return write_site(tmp_path / "site.yaml", two_price_site(days=7))


@pytest.mark.parametrize("name", [one.callback.__name__ for one in app.registered_commands])
def test_every_command_has_help(name):
    finished = gridwright(name, "--help")
    assert finished.code == 0 and "--json" in finished.out


def test_the_version_is_the_installed_one():
    assert gridwright("--version").out == f"gridwright {version('gridwright')}\n"


def test_the_table_has_what_an_engineer_acts_on(site):
    finished = gridwright("size", site, "--no-realistic")
    shown = " ".join(finished.out.split())
    for line in (
        "Battery energy 40 kWh",
        "Battery power 10 kW",
        "Investment 4,500 EUR",
        "Yearly saving 5,390 EUR",
        "Payback 0.8 years",
        "Gap <0.01% on the readings alone",
        "That is a ceiling",
    ):
        assert line in shown
    assert "168 hours, not one year" in finished.err


def test_json_is_alone_on_standard_output(site):
    finished = gridwright("size", site, "--json", "--out", "out")
    (record,) = finished.records
    assert record["annual_cost"] == approx(9210)
    assert all(note in finished.err for note in record["notes"])
    assert json.loads((site.parent / "out" / "result.json").read_text()) == record
    assert pd.read_csv("out/schedule.csv")["discharge_kw"].sum() == approx(7 * 40)


@pytest.mark.parametrize(
    ("case", "cost", "without_battery"),
    [
        ("campus_time_of_use", 556_442.87, 580_497.07),
        ("karnataka_time_of_use", 367_412_843_234, 373_360_723_536),
        ("solar_charge_window", 1_455_951.11, 1_644_416.60),
    ],
)
def test_real_sites_match_their_linear_programs(shared, case, cost, without_battery):
    site = shared / "cases" / f"{case}.yaml"
    (record,) = gridwright("size", site, "--method", "exact", "--json", "--no-realistic").records
    assert record["annual_cost"] == approx(cost, rel=1e-5) and record["gap"] <= 1e-4
    assert record["annual_cost_without_battery"] == approx(without_battery, rel=1e-5)


def test_a_load_replaces_the_site_s_own_with_its_options(site, tmp_path):
    stamps = pd.date_range("2023-03-01 01:00", periods=24, freq="h").strftime("%d/%m/%Y %H:%M")
    pd.DataFrame({"time": stamps, "a": 0.02, "b": 0.03}).to_csv("load.csv", index=False)
    options = ("--column", "b", "--unit", "MW", "--day-first", "--stamps", "end", "--json")
    (record,) = gridwright("size", site, "--load", "load.csv", "--no-realistic", *options).records
    assert record["sizes"]["battery_kwh"] == approx(120)
    (reading,) = gridwright("inspect", "load.csv", *options).records
    assert (reading["total_kwh"], reading["peak_kw"]) == approx((720, 30))
    assert reading["start"].startswith("2023-03-01") and "00:00" in reading["start"]
    assert "720 kWh" in gridwright("inspect", "load.csv", *options[:-1]).out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("size", "absent.yaml"), "absent.yaml: the site file does not exist"),
        (("size", "site.yaml", "--load", "absent.csv"), "absent.csv"),
        (("size", "site.yaml", "--unit", "MW"), "Add --load"),
        (("size", "site.yaml", "--method", "guess"), "Choose from"),
        (("size", "site.yaml", "--model", "forest"), "dvc repro"),
        (("size", "site.yaml", "--out", "site.yaml"), "Choose another place"),
        (("size", "site.yaml", "--time-limit", "0"), "above 0"),
        (("size", "meter.csv"), "SITE.yaml --load meter.csv"),
        (("size", "site.yaml", "site.yaml", "--uncertainty"), "alone"),
        (("size", "site.yaml", "--colour"), "No such option"),
        (("dispatch", "site.yaml"), "Write a number for each"),
        (("inspect", "absent.csv"), "absent.csv"),
        (("init", "site.yaml"), "Choose another folder"),
        (("retrain", "--load", "absent.csv"), "gridwright init"),
        (("models", "--use", "3"), "dvc repro"),
        (("models", "--of", "sizes"), "Choose --of from sizing"),
    ],
)
def test_bad_input_exits_2_with_cause_and_remedy(site, arguments, words):
    finished = gridwright(*arguments, "--json")
    assert (finished.code, finished.out) == (2, "")
    assert words in finished.err


@pytest.mark.parametrize("command", ["size", "dispatch"])
def test_an_impossible_site_names_the_time_the_shortfall_and_the_limit(tmp_path, command):
    island = island_site(generator_kw=4)
    del island["battery"], island["pv"]
    finished = gridwright(command, write_site(tmp_path / "island.yaml", island))
    assert finished.code == 2
    assert "6 kW at 2023-01-01 00:00" in finished.err and "rated 4 kW" in finished.err


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr("gridwright.inputs.series.read_series", lambda _: __import__("torch.nn"))
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.setitem(sys.modules, "torch.nn", None)
    finished = gridwright("inspect", "load.csv")
    assert finished.code == 2 and "pip install 'gridwright[train]'" in finished.err


def test_a_fault_of_ours_is_not_passed_off_as_bad_input(monkeypatch):
    monkeypatch.setattr("gridwright.inputs.series.read_series", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        gridwright("inspect", "load.csv")


def test_a_name_is_never_markup(tmp_path):
    site = write_site(tmp_path / "site.yaml", two_price_site(days=1, name="[bold]A[/] {b} %s"))
    assert gridwright("size", site).out.startswith("[bold]A[/] {b} %s\n")
    assert "\x1b" not in gridwright("size", "\x1b[2J.yaml").err


@given(st.text(st.characters(codec=None)))
def test_plain_text_is_one_line_with_no_control_character(text):
    shown = plain(text)
    assert len(shown.splitlines()) <= 1 and not set(shown.encode()) & {*range(32), 127}


def test_json_has_no_nan_or_infinity(capsys):
    terminal.print_json({"a": [float("nan"), float("-inf")], "b": pd.Series([1.5]).to_numpy()})
    assert capsys.readouterr().out == '{"a": [null, null], "b": [1.5]}\n'


@pytest.mark.parametrize(
    ("value", "text"), [(1234567.8, "1,234,568"), (100, "100"), (0.20949, "0.209"), (-1e-9, "0")]
)
def test_numbers_keep_every_whole_digit(value, text):
    assert number(value) == text


def test_a_list_reads_as_a_sentence():
    lists = (["a"], ["a", "b", "c"], ["a and b", "c"])
    assert list(map(listed, lists)) == ["a", "a, b and c", "a and b, and c"]


def test_retraining_shows_both_models_and_the_way_back(tmp_path, monkeypatch):
    from gridwright.pipelines.training import retrain
    from gridwright.pipelines.training.frame.scores import ValidationScore, VersionScores
    from gridwright.pipelines.training.frame.verdict import Decision

    old, new = (
        VersionScores(f"v{n}", n, ValidationScore(0.01, {}), ValidationScore(0.06 / n, {}))
        for n in (2, 3)
    )
    decision = Decision(old, new, ("mine.csv",), True, "Better.")
    done = retrain.Retraining("data/loads/mine.csv", True, 12, "v3", True, "Better.", decision, ())
    monkeypatch.setattr(retrain, "retrain", lambda *_, **__: done)
    arguments = ("retrain", "--load", write_load(tmp_path / "mine.csv", 5))
    shown = " ".join(gridwright(*arguments).out.split())
    assert "Old v2 3% 1% New v3 2% 1% Better. To go back: gridwright models --use 2" in shown
    assert gridwright(*arguments, "--json").records[0]["champion_moved"] is True


@pytest.mark.slow
def test_sizing_imports_no_slow_library():
    assert slow_imports("size", EXAMPLES / "office.yaml") == set()


@pytest.mark.slow
def test_the_packaged_controller_runs_anywhere_with_no_training_library():
    arguments = ("dispatch", EXAMPLES / "built.yaml", "--strategy", "learned", "--no-realistic")
    assert not slow_imports(*arguments) & {"mlflow", "torch", "sklearn"}
    assert gridwright(*arguments, "--json").records[0]["model"] == "packaged"


def test_help_needs_neither_pandas_nor_numba():
    code = "import sys; from gridwright.cli import run; run(['--help']); print(*sys.modules)"
    assert not {"pandas", "numba", "numpy"} & set(python(code).stdout.split())


def test_compiling_is_announced_to_a_python_caller_and_again_as_it_goes_on(capsys, monkeypatch):
    def compile_one(module):
        function = lambda: 1  # noqa: E731
        function.__module__ = module
        numba.njit(function)()
        return capsys.readouterr().err

    monkeypatch.setattr(warm_up, "_REMINDER_SECONDS", float("inf"))
    size(two_price_site(days=1))
    monkeypatch.setattr(warm_up._ANNOUNCER, "last_spoke", None)
    capsys.readouterr()
    assert compile_one("users_own") == ""
    assert compile_one("gridwright.kernel").startswith("Compiling")
    assert compile_one("gridwright.kernel") == ""
    monkeypatch.setattr(warm_up, "_REMINDER_SECONDS", 0)
    assert compile_one("gridwright.kernel") == "Still compiling.\n"
