import pytest

from gridwright.pipelines.training.champion import decide
from gridwright.pipelines.training.frame.scores import ValidationScore, VersionScores


def standing(name, validation, same_meter):
    return VersionScores(
        name, 1, ValidationScore(validation, {}), same_meter and ValidationScore(same_meter, {})
    )


@pytest.mark.parametrize(
    ("validation", "same_meter", "moved", "words"),
    [
        (0.0109, 0.019, True, "less regret on further scenarios of the new load (1.900% against"),
        (0.0111, 0.019, False, "but is beyond the 10% tolerance"),
        (0.0050, 0.020, False, "no less regret on further scenarios"),
        (0.0099, None, True, "less regret on validation"),
        (0.0100, None, False, "no less regret on validation"),
    ],
)
def test_the_champion_moves_only_for_a_better_model_and_says_why(
    validation, same_meter, moved, words
):
    old = standing("old", 0.01, same_meter and 0.02)
    decision = decide(old, standing("new", validation, same_meter), (), tolerance=0.1)
    assert decision.moved == moved
    assert words in decision.reason
    assert decision.reason.startswith("new replaces old" if moved else "old stays")
