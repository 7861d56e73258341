"""A controller resumes from a state that the release saved, and acts as the release did."""

import pytest

from release import questions, stored


@pytest.mark.parametrize("state", questions.STATES)
def test_a_controller_goes_on_from_a_saved_state(state, workspace):
    today = questions.next_actions(state, stored.text(f"states/{state}.json.gz"), workspace)
    assert stored.differences(stored.record(f"actions/{state}.json.gz"), today, 1e-5) == []
