"""The examples of the release's manual run, in the release's workspace.

tests/test_manual.py runs those that today's manual still shows, so they are left out here.
"""

import shlex

import pytest

from release import stored
from support import manual

RELEASED = stored.record("manual.json")
# This page's examples read the workspace's models and data sets, so they always run.
ON_STORED_DATA = "pipeline.md"


def words(command):
    return shlex.split(command, comments=True)


def test_the_commands_run(workspace):
    today = [words(line) for page in manual.pages() for line in manual.commands(page, "gridwright")]
    released = [line for lines in RELEASED["commands"].values() for line in lines]
    dropped = [line for line in released if words(line) not in today]
    assert manual.run_commands(workspace, ["gridwright --version", *dropped])


def pages_to_run():
    today = [block for page in manual.pages() for block in manual.blocks(page, "python")]
    return [
        page
        for page, blocks in RELEASED["python"].items()
        if page == ON_STORED_DATA or any(block not in today for block in blocks)
    ]


@pytest.mark.parametrize("page", pages_to_run())
def test_the_python_examples_run(page, workspace):
    manual.run_python(workspace, "\n".join(RELEASED["python"][page]))


def test_the_make_targets_remain():
    assert set(RELEASED["make"]) <= manual.make_targets()
