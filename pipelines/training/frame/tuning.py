"""An Optuna study over any family's settings, recorded as a run with a nested run per trial."""

import hashlib
import json
import os
import sys
import time
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from math import inf, isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from pydantic import PositiveInt

from gridwright.inputs.atomic import write_text
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.settings import typed
from gridwright.simulate.errors import InputError
from gridwright.simulate.source_code import code_stamp

if TYPE_CHECKING:
    import optuna

STORAGE_VARIABLE = "GRIDWRIGHT_OPTUNA_STORAGE"  # a database URL for Optuna's records

Settings = TypeVar("Settings")
Model = TypeVar("Model")
# Takes a step, such as an epoch, and the validation score there. It may end the attempt.
Report = Callable[[int, float], None]

_TRIALS_BEFORE_PRUNING = 3
_REPORTS = "intermediate_objective"


@dataclass(frozen=True)
class Interval:
    """Where to search for one setting. Two whole numbers give whole numbers."""

    low: int | float
    high: int | float
    log: bool = False


@dataclass(frozen=True)
class TuningSettings:
    """A family's section of params.yaml. The first trial is `settings` as they stand."""

    trials: PositiveInt
    settings: dict[str, Any]
    search: dict[str, Interval] = field(default_factory=dict)


@dataclass(frozen=True)
class Trial(Generic[Model]):
    """A trained model and its `objective`, of which less is better."""

    model: Model
    objective: float
    metrics: Mapping[str, float] = field(default_factory=dict)
    curves: Mapping[str, list[tuple[int, float]]] = field(default_factory=dict)


class Tuned(NamedTuple, Generic[Model]):
    best: Trial[Model]
    settings: dict[str, Any]
    trials: tuple[RunRecord, ...]


class _PrunedError(Exception):
    """Ends an attempt from inside its training loop."""


def tune(
    name: str,
    tuning: TuningSettings,
    shape: type[Settings],
    attempt: Callable[[Settings], Trial[Model]],
    seed: int,
    journal: Path | None = None,
) -> Tuned[Model]:
    """Try settings and keep the best model, for a family that has no scores along the way."""
    return tune_with_pruning(name, tuning, shape, lambda x, _: attempt(x), seed, journal)


def tune_with_pruning(
    name: str,
    tuning: TuningSettings,
    shape: type[Settings],
    attempt: Callable[[Settings, Report], Trial[Model]],
    seed: int,
    journal: Path | None = None,
) -> Tuned[Model]:
    """Try settings and keep the best model.

    An attempt reports validation scores, of which less is better, at steps that mean the same in
    every trial. It is pruned where its best so far is worse than the finished trials' median there.

    With a `journal` from `journal_for`, a killed study trains only the best of its finished trials
    again, and ends as it would have.
    """
    from optuna.trial import TrialState

    for end in ({}, *({key: x} for key, at in tuning.search.items() for x in (at.low, at.high))):
        typed(
            tuning.settings | end, shape, f"params.yaml: {name}.{'search' if end else 'settings'}"
        )
    space = {key: _distribution(name, key, at, tuning) for key, at in tuning.search.items()}
    search, runs = _study(name, tuning, seed), _journalled(journal)
    models: dict[int, Trial[Model] | None] = {}
    for number in range(tuning.trials if space else 1):
        asked = search.ask(space)
        if number < len(runs):
            for step, score in runs[number].curves.get(_REPORTS, ()):
                asked.report(score, step)
        else:
            settings = tuning.settings | asked.params
            run, models[number] = _run(name, asked, settings, shape, attempt)
            runs.append(run)
            if journal:
                write_text(journal, json.dumps([asdict(run) for run in runs], default=float))
        run = runs[number]
        if "objective" in run.metrics:
            search.tell(asked, run.metrics["objective"])
        else:
            search.tell(asked, state=TrialState.PRUNED)
        best = min(range(number + 1), key=lambda n: _rank(runs[n]))
        models = {best: models[best]} if best in models else {}
        outcome = "is pruned" if "objective" not in run.metrics else f"scores {_rank(run):.4g}"
        print(
            f"{name}: trial {number + 1} of {tuning.trials} {outcome} "
            f"in {run.ended - run.started:.0f} s (best {_rank(runs[best]):.4g})",
            file=sys.stderr,
        )
    settings = dict(runs[best].params)
    trial = models.get(best) or attempt(typed(settings, shape, name), lambda step, score: None)
    if journal:
        journal.unlink(missing_ok=True)
    return Tuned(trial, settings, tuple(runs))


def journal_for(workspace: Workspace, name: str, module: str, *data_files: Path) -> Path:
    """Named for the settings, the data and the code that `module` needs, so it is never stale."""
    digest = hashlib.sha256(repr(code_stamp(module)).encode())
    for path in (workspace.params, *data_files):
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return workspace.shards("tuning") / f"{name}-{digest.hexdigest()[:24]}.json"


def _journalled(journal: Path | None) -> list[RunRecord]:
    with suppress(OSError, ValueError, InputError):
        if journal:
            return typed(json.loads(journal.read_bytes()), list[RunRecord], journal.name)
    return []


def _rank(run: RunRecord) -> float:
    """A trial that was pruned, or that diverged, comes last."""
    objective = run.metrics.get("objective", inf)
    return objective if isfinite(objective) else inf


def _study(name: str, tuning: TuningSettings, seed: int) -> "optuna.Study":
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    search = optuna.create_study(
        storage=os.environ.get(STORAGE_VARIABLE) or None,
        # A study of its own each time: scores from other data must not steer this search.
        study_name=f"{name}-{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:6]}",
        sampler=optuna.samplers.TPESampler(seed=seed, n_startup_trials=max(tuning.trials // 3, 2)),
        pruner=optuna.pruners.MedianPruner(n_startup_trials=_TRIALS_BEFORE_PRUNING),
    )
    search.enqueue_trial({key: tuning.settings[key] for key in tuning.search})
    return search


def _run(
    name: str,
    asked: "optuna.Trial",
    settings: dict[str, Any],
    shape: type[Settings],
    attempt: Callable[[Settings, Report], Trial[Model]],
) -> tuple[RunRecord, Trial[Model] | None]:
    """A pruned trial has a record with no objective, and no model."""
    started, trial, reports = time.time(), None, list[tuple[int, float]]()

    def report(step: int, score: float) -> None:
        reports.append((int(step), float(score)))
        asked.report(score, step)
        if asked.should_prune():
            raise _PrunedError

    with suppress(_PrunedError):
        trial = attempt(typed(settings, shape, name), report)
    metrics = {"objective": trial.objective, **trial.metrics} if trial else {}
    record = RunRecord(
        f"{name.split('.')[-1]} trial {asked.number}",
        started,
        time.time(),
        settings,
        {key: float(value) for key, value in metrics.items()},
        {"state": "complete" if trial else "pruned"},
        {**(trial.curves if trial else {}), **({_REPORTS: reports} if reports else {})},
    )
    return record, trial


def _distribution(
    name: str, key: str, interval: Interval, tuning: TuningSettings
) -> "optuna.distributions.BaseDistribution":
    """The interval, widened if need be to hold the value that the first trial uses."""
    from optuna.distributions import FloatDistribution, IntDistribution

    first = tuning.settings[key]
    low, high = min(interval.low, first), max(interval.high, first)
    if interval.low > interval.high or (interval.log and low <= 0):
        raise InputError(
            f"params.yaml: {name}.search.{key} needs `low` at most `high`, and with `log`, "
            "values above zero."
        )
    if isinstance(low, int) and isinstance(high, int):
        return IntDistribution(low, high, log=interval.log)
    return FloatDistribution(low, high, log=interval.log)
