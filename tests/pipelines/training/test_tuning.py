from dataclasses import dataclass
from statistics import median

import optuna
import pytest
from pydantic import PositiveInt

from gridwright import InputError
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.training.frame.tuning import (
    Interval,
    Trial,
    TuningSettings,
    journal_for,
    tune,
    tune_with_pruning,
)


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


class Training:
    """Five epochs towards the score, which can be killed after so many attempts."""

    def __init__(self, killed_after=None):
        self.killed_after, self.attempts, self.epochs = killed_after, 0, 0

    def __call__(self, knobs, report):
        if self.attempts == self.killed_after:
            raise KeyboardInterrupt
        self.attempts += 1
        for epoch in range(5):
            self.epochs += 1
            report(epoch, abs(knobs.level - 2) + 4 - epoch)
        return attempt(knobs)


def test_a_hopeless_trial_is_stopped_early_and_recorded():
    training = Training()
    tuned = tune_with_pruning("knobs", STUDY, Knobs, training, 0)
    pruned = [run for run in tuned.trials if run.tags["state"] == "pruned"]
    assert len(tuned.trials) == 20 and pruned
    finished = []
    for run in tuned.trials:
        score = abs(run.params["level"] - 2)
        assert (run in pruned) == (len(finished) >= 3 and score > median(finished))
        finished += [] if run in pruned else [score]
    assert training.epochs == 5 * (20 - len(pruned)) + len(pruned)
    for run in pruned:
        assert run.curves["intermediate_objective"] == [(0, abs(run.params["level"] - 2) + 4)]
    assert tuned.best.objective == min(abs(run.params["level"] - 2) for run in tuned.trials)


def test_a_killed_study_resumes_and_ends_as_it_would_have(tmp_path):
    whole, journal = tune_with_pruning("knobs", STUDY, Knobs, Training(), 0), tmp_path / "journal"
    for killed_after in (8, 19):
        with pytest.raises(KeyboardInterrupt):
            tune_with_pruning("knobs", STUDY, Knobs, Training(killed_after), 0, journal)
        rest = Training()
        resumed = tune_with_pruning("knobs", STUDY, Knobs, rest, 0, journal)
        assert rest.attempts <= 20 - killed_after + 1
        assert [(x.params, x.tags) for x in resumed.trials] == [
            (x.params, x.tags) for x in whole.trials
        ]
        assert resumed.best.model == whole.best.model
        assert not journal.exists()


def test_other_data_or_settings_get_another_journal(tmp_path):
    workspace, data, journals = Workspace(tmp_path), tmp_path / "data", []
    for params, rows in (("a", "1"), ("a", "2"), ("b", "1"), ("a", "1")):
        workspace.params.write_text(params)
        data.write_text(rows)
        journals.append(journal_for(workspace, "knobs", "gridwright.simulate.errors", data))
    assert len(set(journals)) == 3 and journals[0] == journals[3]
