import json
from pathlib import Path

import pandas as pd
import pytest

from gridwright.cli import run
from gridwright.reporting.feeder.figures import voltage_by_bus
from gridwright.simulate.feeder.summary import summarise
from support.feeders import HEADER, feeder_from, table

DAY = Path(__file__).parents[3] / "examples/feeder_day.yaml"


def answer(capsys, *arguments):
    assert run(["feeder", *map(str, arguments), "--json"]) == 0
    (line,) = capsys.readouterr().out.splitlines()
    return json.loads(line)


def test_flow_prints_one_object(capsys):
    record = answer(capsys, "flow", "ieee33", "--kv", 12.66)
    assert record["loss_kw"] == pytest.approx(202.677, abs=1e-3)
    assert record["min_voltage_pu"] == pytest.approx(0.91309, abs=1e-5)
    assert record["min_voltage_bus"] == 18


def test_flow_with_an_added_generator_shows_before_and_after(capsys):
    assert run(["feeder", "flow", "ieee33_211kw", "--add", "6:2590"]) == 0
    assert "Loss (kW) 210.998 111.030" in " ".join(capsys.readouterr().out.split())


def test_flow_follows_a_load_s_shape(capsys, tmp_path):
    (tmp_path / "line.csv").write_text(f"{HEADER}\n1,2,10,0,1600,0\n")
    hours = pd.date_range("2024-05-01", periods=24, freq="h")
    pd.DataFrame({"time": hours, "load_kw": [9, 16] * 12}).to_csv(
        tmp_path / "load.csv", index=False
    )
    record = answer(
        capsys,
        "flow",
        tmp_path / "line.csv",
        "--kv",
        10,
        "--load",
        tmp_path / "load.csv",
        "--out",
        tmp_path,
    )
    assert record["loss_kwh"] == pytest.approx(12 * (100 + 400))
    assert record["min_voltage_time"] == "2024-05-01 01:00"
    assert list(pd.read_csv(tmp_path / "steps.csv").loss_kw[:2]) == pytest.approx([100, 400])


def test_place_writes_its_result_and_report(capsys, tmp_path):
    record = answer(capsys, "place", "ieee33_211kw", "--generators", 2, "--out", tmp_path)
    assert [(one["bus"], one["kvar"]) for one in record["placements"]] == [(13, 0), (30, 0)]
    assert (record["before"]["loss_kw"], record["loss_kw"]) == pytest.approx(
        (210.998, 87.167), abs=1e-3
    )
    assert json.loads((tmp_path / "result.json").read_text()) == record
    assert pd.read_csv(tmp_path / "branches.csv").loss_kw.sum() == pytest.approx(87.167, abs=1e-3)
    assert "Bus 13: 852 kW" in (tmp_path / "report.html").read_text()


def test_a_site_s_steps_balance(capsys, tmp_path):
    record = answer(
        capsys, "place", "ieee33", "--site", DAY, "--objective", "cost", "--out", tmp_path
    )
    steps = pd.read_csv(tmp_path / "steps.csv")
    supplied_kw = steps.filter(like="delivered_").sum(axis=1) + steps.import_kw - steps.export_kw
    assert list(supplied_kw) == pytest.approx(list(steps.load_kw))
    assert steps.loss_kw.sum() == pytest.approx(record["loss_kwh"])
    assert record["annual_cost"] < record["before"]["annual_cost"]


def test_the_report_shows_the_loading_of_each_of_two_parallel_branches(capsys, tmp_path):
    path = tmp_path / "twin.csv"
    path.write_text(f"{HEADER},rating_kva\n1,2,20,0,1600,0,2000\n1,2,20,0,0,0,800\n")
    record = answer(capsys, "flow", path, "--kv", 10, "--out", tmp_path)
    assert record["max_loading"] == pytest.approx(1000 / 800)
    page = (tmp_path / "report.html").read_text()
    assert "Highest loading by branch" in page
    assert "1 to 2 (2)" in page


def test_the_voltage_line_joins_just_the_buses_that_a_branch_joins(tmp_path):
    ring = [(1, 2), (2, 3), (3, 4), (1, 4), (2, 5)]
    feeder = feeder_from(tmp_path, table([(*ends, 1, 1, 10, 0) for ends in ring]))
    (line,) = voltage_by_bus({"Ring": summarise(feeder)}).traces
    assert list(line["x"]) == ["1", "2", "3", "4", None, "5"]


def test_a_voltage_that_may_be_in_volts_gets_a_note(capsys, tmp_path):
    path = tmp_path / "street.csv"
    path.write_text(f"{HEADER}\n1,2,0.05,0.02,40,10\n")
    assert "give --kv 0.4" in answer(capsys, "flow", path, "--kv", 400)["notes"][0]


def test_bus_names_stay_text(capsys, tmp_path):
    path = tmp_path / "named.csv"
    path.write_text(f"{HEADER}\nSub,<img src=x>,1,1,100,0\nSub,=1+1,1,1,50,0\n")
    record = answer(capsys, "place", path, "--kv", 10, "--out", tmp_path)
    assert record["placements"][0]["bus"] == "<img src=x>"
    assert "<img src=x>" not in (tmp_path / "report.html").read_text()
    assert "'=1+1" in list(pd.read_csv(tmp_path / "buses.csv").bus)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("flow missing.csv --kv 11", "does not exist"),
        ("flow ieee33 --kv 11", "is a 12.66 kV feeder"),
        ("flow ieee33 --kv 12660", "give --kv 12.66"),
        ("flow ieee33 --month-first", "Add --load FILE"),
        ("flow ieee33 --add 6", "BUS:KW"),
        ("flow ieee33 --add 1:500", "bus 1 is a source"),
        ("flow ieee33 --add 99:10", "has no bus 99"),
        ("flow ieee33 --add 18:-90000", "does not converge"),
        ("place ieee33 --objective cost", "Give --site"),
        ("place ieee33 --power-factor 0", "power factor is 0"),
        ("place ieee33 --min-voltage 1.2", "voltage limits"),
    ],
)
def test_bad_input_exits_2_with_its_cause(capsys, arguments, message):
    assert run(["feeder", *arguments.split(), "--json"]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert message in printed.err
