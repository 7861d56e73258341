from dataclasses import dataclass

import optuna
import pytest
from pydantic import PositiveInt

from gridwright import InputError
from gridwright.pipelines.training.frame.tuning import Interval, Trial, TuningSettings, tune


@dataclass(frozen=True)
class Knobs:
    level: float
    count: PositiveInt


STUDY = TuningSettings(
    20, {"level": 9, "count": 2}, {"level": Interval(0.0, 5.0), "count": Interval(1, 3)}
)


def attempt(knobs):
    return Trial(knobs, abs(knobs.level - 2))


def test_a_study_starts_from_the_stated_settings_and_keeps_its_best_trial():
    tuned = tune("knobs", STUDY, Knobs, attempt, seed=0)
    assert tuned.trials[0].params == {"level": 9, "count": 2}
    assert tuned.best.objective == min(run.metrics["objective"] for run in tuned.trials) < 0.3
    assert tuned.best.model == Knobs(**tuned.settings)


def test_a_shared_storage_records_every_study_and_changes_no_result(tmp_path, monkeypatch):
    storage, results = f"sqlite:///{tmp_path}/optuna.db", []
    for at in ("", storage, storage):
        monkeypatch.setenv("GRIDWRIGHT_OPTUNA_STORAGE", at)
        study = TuningSettings(4, STUDY.settings, STUDY.search)
        results.append(tune("knobs", study, Knobs, attempt, 0).settings)
    assert results[0] == results[1] == results[2]
    assert [found.n_trials for found in optuna.get_all_study_summaries(storage)] == [4, 4]


@pytest.mark.parametrize(
    ("search", "message"),
    [
        ({"levle": Interval(0, 1)}, "Did you mean level"),
        ({"count": Interval(0, 3)}, "search.count"),
        ({"level": Interval(0.0, 1.0, log=True)}, "above zero"),
    ],
)
def test_a_wrong_search_is_refused_before_any_trial(search, message):
    with pytest.raises(InputError, match=message):
        tune("knobs", TuningSettings(2, STUDY.settings, search), Knobs, pytest.fail, 0)
