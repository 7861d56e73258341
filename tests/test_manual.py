"""The manual's commands and Python examples run as shown, and its links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from support.workspaces import copy_of

CHECKOUT = Path(__file__).resolve().parents[1]
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]

# Retraining takes a whole run of the pipeline, which tests of its own already make.
TESTED_ELSEWHERE = ("gridwright retrain",)

# One process runs a page's commands in turn, which saves starting Python for each.
RUN_COMMANDS = """
import shlex, sys
from gridwright.cli import main
for line in sys.stdin:
    sys.argv = shlex.split(line, comments=True)
    try:
        main()
    except SystemExit as stop:
        assert not stop.code, line
"""


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(page, program):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [
        line
        for line in lines
        if line.startswith(f"{program} ") and not line.startswith(TESTED_ELSEWHERE)
    ]


@pytest.fixture(scope="module")
def workspace(trained, tmp_path_factory):
    return copy_of(trained, tmp_path_factory.mktemp("manual") / "workspace")


def run(workspace, script, given=""):
    finished = subprocess.run(
        [sys.executable, "-P", "-c", script],
        input=given,
        cwd=workspace,
        env=os.environ | {"GRIDWRIGHT_WORKERS": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page, "gridwright")], ids=lambda page: page.name
)
def test_the_commands_run(page, workspace):
    assert run(workspace, RUN_COMMANDS, "\n".join(commands(page, "gridwright")))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_python_examples_run(page, workspace):
    run(workspace, "\n".join(blocks(page, "python")))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_make_targets_exist(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
    targets = {shlex.split(line, comments=True)[1] for line in commands(page, "make")}
    assert targets <= set(
        re.findall(r"^([\w-]+):", (CHECKOUT / "Makefile").read_text(), re.MULTILINE)
    )
