"""The examples in a manual, and running them in a workspace."""

import os
import re
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]

# Retraining takes a whole run of the pipeline, which tests of its own already make.
TESTED_ELSEWHERE = ("gridwright retrain",)

# One process runs a page's commands in turn, which saves starting Python for each.
_RUN_COMMANDS = """
import shlex, sys
from gridwright.cli import main
for line in sys.stdin:
    sys.argv = shlex.split(line, comments=True)
    try:
        main()
    except SystemExit as stop:
        assert not stop.code, line
"""


def pages(checkout=CHECKOUT):
    return [checkout / "README.md", *sorted((checkout / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(page, program):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [
        line
        for line in lines
        if line.startswith(f"{program} ") and not line.startswith(TESTED_ELSEWHERE)
    ]


def make_targets():
    return set(re.findall(r"^([\w-]+):", (CHECKOUT / "Makefile").read_text(), re.MULTILINE))


def run_python(workspace, script, given=""):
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


def run_commands(workspace, lines):
    return run_python(workspace, _RUN_COMMANDS, "\n".join(lines))
