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


def examples_to_run():
    today = [block for page in manual.pages() for block in manual.blocks(page, "python")]
    return [
        (page, number)
        for page, blocks in RELEASED["python"].items()
        for number, block in enumerate(blocks)
        if page == ON_STORED_DATA or block not in today
    ]


@pytest.mark.parametrize(("page", "number"), examples_to_run())
def test_a_python_example_runs(page, number, tracking_uri):
    blocks, names = RELEASED["python"][page], {}
    if number and "import gridwright" not in blocks[number]:  # It goes on from the one before.
        exec(blocks[number - 1], names)
    exec(blocks[number], names)


def test_the_make_targets_remain():
    assert set(RELEASED["make"]) <= manual.make_targets()
