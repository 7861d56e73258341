from datetime import datetime

import numpy as np
import pytest
from scipy import stats

from gridwright.pipelines.data.sources.library import LoadSource
from gridwright.pipelines.training.frame.scores import (
    ValidationScore,
    VersionScores,
    mean_by,
    pooled_by,
)
from gridwright.pipelines.training.frame.verdict import ChampionRule, compare
from gridwright.simulate.timeline import Timeline

SPREAD = np.array([0.02, 0.3, 0.05, 0.2, 0.11, 0.4, 0.08, 0.15])  # Far wider than any difference.


def loads(origin, count=8, meter=""):
    day = Timeline(datetime(2024, 1, 1), 60, 24)
    names = (f"{origin}/{n}" for n in range(count))
    return {name: LoadSource.of(name, origin, day, np.ones(24), meter) for name in names}


def scores(name, library, losses, same_meter=None):
    def score(keys, values):
        return ValidationScore(float(np.mean(values)), {}, dict(zip(keys, values, strict=True)))

    further = None if same_meter is None else score("abcdefgh", same_meter)
    return VersionScores(name, 1, score(library, losses), further)


def decide(library, new, old=SPREAD, baselines=(SPREAD + 0.1,), **rule):
    rivals = [scores(f"rule {n}", library, losses) for n, losses in enumerate(baselines)]
    old = None if old is None else scores("old", library, old)
    return ChampionRule(library, **rule).decide(old, scores("new", library, new), rivals)


def test_a_small_gain_on_every_meter_moves_the_champion():
    decision = decide(loads("folder"), SPREAD - 0.01)
    assert decision.moved and decision.reason.startswith("new replaces old")
    assert "15.4% against 16.4% for old (95% interval of the difference -1 to -1 " in (
        decision.reason
    )


@pytest.mark.parametrize("change", [[0] * 8, [-0.1, 0.01, 0.01, 0, 0, 0.01, 0, 0], [0.01] * 8])
def test_a_tie_or_a_gain_on_one_meter_does_not(change):
    decision = decide(loads("folder"), SPREAD + change)
    assert not decision.moved and "new is not shown better than old" in decision.reason


def test_the_best_method_that_learns_nothing_must_be_beaten_too():
    decision = decide(loads("folder"), SPREAD - 0.01, baselines=(SPREAD + 0.1, SPREAD - 0.02))
    assert not decision.moved and "not shown better than rule 1." in decision.reason


def test_the_years_of_one_meter_count_once():
    decision = decide(loads("folder", meter="one"), SPREAD - 0.01)
    assert not decision.moved and "on 1 scores" in decision.reason


@pytest.mark.parametrize("origin", ["synthetic", "simbench"])
def test_only_real_meters_count_against_a_model_that_learned_from_them(origin):
    assert decide(loads(origin), SPREAD / 2).moved
    alone = decide(loads(origin), SPREAD / 2, real_only=True)
    assert not alone.moved and "no real meter" in alone.reason
    both, twice = loads(origin) | loads("folder"), np.tile(SPREAD, 2)
    for on_real, moved in ((0.001, False), (-0.001, True)):
        new = [*SPREAD / 2, *SPREAD + on_real]
        assert decide(both, new, twice, [twice + 0.1], real_only=True).moved == moved


def test_with_no_champion_a_model_takes_the_place_and_a_failure_is_stated():
    decision = decide(loads("folder"), SPREAD + 0.2, old=None)
    assert decision.moved and "though it is not shown better than rule 0" in decision.reason


@pytest.mark.parametrize(
    ("validation", "same_meter", "words"),
    [(1.09, 0.9, "new replaces"), (1.11, 0.9, "beyond the 10% tol"), (0.5, 1, "better than old")],
)
def test_after_a_new_load_it_must_win_there_and_hold_on_validation(validation, same_meter, words):
    library = loads("synthetic")
    old, rule = scores("old", library, SPREAD, SPREAD), scores("rule", library, SPREAD, SPREAD * 2)
    new = scores("new", library, SPREAD * validation, SPREAD * same_meter)
    decision = ChampionRule(library, real_only=True, tolerance=0.1).decide(old, new, [rule])
    assert words in decision.reason and decision.moved == (words == "new replaces")


def test_the_interval_is_student_s_on_many_normal_differences():
    ours, theirs = np.random.default_rng(1).normal(size=(2, 300))
    found = compare("rival", dict(enumerate(ours)), dict(enumerate(theirs)))
    expected = stats.ttest_rel(ours, theirs).confidence_interval()
    assert (found.low, found.high) == pytest.approx(tuple(expected), abs=0.01)


def test_scenarios_are_gathered_by_load():
    assert mean_by("aab", [1, 3, 5]) == {"a": 2, "b": 5}
    assert pooled_by("aab", [1, 3, 5]) == {"a": 8, "b": 10}
