import json

import pytest

from gridwright.cli import run


def test_a_record_gives_the_figures_worked_by_hand(capsys, tmp_path):
    path = tmp_path / "record.csv"
    path.write_text("time_s,hz\n0,50.5\n1800,49.75\n")
    options = (
        "--kw 100 --kwh 200 --shape step --offset-gain 0 --resistance-ohm 0 --polarisation-ohm 0 "
        "--converter-loss 0.02 --json"
    )
    assert run(["frequency", str(path), *options.split(), "--out", str(tmp_path)]) == 0
    record = json.loads(capsys.readouterr().out)
    figures = [record[key] for key in ("charged_kwh", "discharged_kwh", "loss_kwh", "soc_final")]
    assert figures == pytest.approx([10, 5, 0.3, 0.8 + 4.7 / 200])
    assert "droop 0.05; dead_band_hz 0.015" in record["notes"][0]
    assert json.loads((tmp_path / "result.json").read_text()) == record
    assert "Frequency response" in (tmp_path / "report.html").read_text()


def test_with_no_file_a_record_is_made_and_said_to_be(capsys):
    assert run(["frequency", "--nominal-hz", "60", "--hours", "2"]) == 0
    printed = capsys.readouterr()
    assert "7,200 readings at 60 Hz" in printed.out
    assert "The record is synthetic" in printed.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--nominal-hz 55", "Give 50 or 60"),
        ("--hours 1e9", "6,000,000 steps"),
        ("--soc-setpoint 50", "set point of charge is 50"),
        ("--cycle-life 4000", "DEPTH:CYCLES"),
        ("record.csv --seed 1", "make up a record"),
        ("missing.csv", "does not exist"),
    ],
)
def test_bad_input_exits_2_with_its_cause(capsys, arguments, message):
    assert run(["frequency", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
