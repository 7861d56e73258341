"""A controller resumes from a state that the release saved, and acts as the release did."""

import json

import pytest

import gridwright
from release import questions, stored


def decimals(text):
    found = set()
    json.loads(text, parse_float=lambda number: found.add(float(number)))
    return found


@pytest.mark.parametrize("state", questions.STATES)
def test_a_controller_goes_on_from_a_saved_state(state, workspace):
    today = questions.next_actions(state, stored.text(f"states/{state}.json.gz"), workspace)
    assert stored.differences(stored.record(f"actions/{state}.json.gz"), today, 1e-5) == []


@pytest.mark.parametrize("state", questions.STATES)
def test_a_state_saved_again_has_lost_no_number(state, workspace):
    """Some of what a controller remembers changes no action until weeks later."""
    (site, strategy), released = questions.STATES[state], stored.text(f"states/{state}.json.gz")
    controller = gridwright.Controller(questions.site(site), strategy, state=released)
    assert decimals(released) <= decimals(controller.state())
