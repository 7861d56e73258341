"""An assumption that can change the answer by a factor stands above the answer, everywhere."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import gridwright as package
from gridwright.cli import run
from gridwright.simulate.errors import Caution
from support.commands import gridwright, two_price_site

WARNING, NOTE = "The unit <b>is</b> a guess.", "A gap was filled."


@pytest.fixture(autouse=True)
def site():
    loaded = package.load_site(two_price_site(days=1, battery={"kwh": 40, "kw": 10}))
    Path("plain.json").write_text(loaded.to_json())
    Path("site.json").write_text(replace(loaded, notes=(NOTE, Caution(WARNING))).to_json())


@pytest.mark.parametrize("command", ["size", "dispatch", "uncertainty --samples 2 --workers 1"])
def test_a_warning_comes_once_before_the_answer_and_a_note_after_it(command):
    with redirect_stdout(io.StringIO()) as shown, redirect_stderr(shown):
        assert run([*command.split(), "site.json"]) == 0
    text = shown.getvalue()
    assert text.index(f"Warning: {WARNING}") < text.index("Two prices") < text.index(NOTE)
    assert text.count(WARNING) == 1
    (record,) = gridwright(*command.split(), "site.json", "--json").records
    assert record["warnings"] == [WARNING] and {WARNING, NOTE} <= set(record["notes"])


def test_the_report_opens_with_the_warning_as_text():
    gridwright("dispatch", "site.json", "--out", "out")
    top = Path("out/report.html").read_text().partition("<section")[0]
    assert "The unit &lt;b&gt;is&lt;/b&gt; a guess." in top and NOTE not in top
    assert json.loads(Path("out/result.json").read_text())["warnings"] == [WARNING]


def test_a_portfolio_names_the_site_of_each_warning():
    finished = gridwright("size", "site.json", "plain.json", "--out", "t.csv", "--workers", 1)
    assert f"Warning: site.json: {WARNING}" in finished.err and "plain.json:" not in finished.err
    warnings = pd.read_csv("t.csv").set_index("site")["warnings"].fillna("")
    assert warnings.to_dict() == {"site.json": WARNING, "plain.json": ""}
