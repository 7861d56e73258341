"""An Optuna study over any family's settings, recorded as a run with a nested run per trial."""

import os
import sys
import time
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from pydantic import PositiveInt

from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.settings import typed
from gridwright.simulate.errors import InputError

if TYPE_CHECKING:
    import optuna

STORAGE_VARIABLE = "GRIDWRIGHT_OPTUNA_STORAGE"  # a database URL for Optuna's records

Settings = TypeVar("Settings")
Model = TypeVar("Model")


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


def tune(
    name: str,
    tuning: TuningSettings,
    shape: type[Settings],
    attempt: Callable[[Settings], Trial[Model]],
    seed: int,
) -> Tuned[Model]:
    """Try settings and keep the best model."""
    import optuna

    for end in ({}, *({key: x} for key, at in tuning.search.items() for x in (at.low, at.high))):
        typed(
            tuning.settings | end, shape, f"params.yaml: {name}.{'search' if end else 'settings'}"
        )
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    search = optuna.create_study(
        storage=os.environ.get(STORAGE_VARIABLE) or None,
        # A study of its own each time: scores from other data must not steer this search.
        study_name=f"{name}-{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:6]}",
        sampler=optuna.samplers.TPESampler(seed=seed, n_startup_trials=max(tuning.trials // 3, 2)),
    )
    search.enqueue_trial({key: tuning.settings[key] for key in tuning.search})
    space = {key: _distribution(name, key, at, tuning) for key, at in tuning.search.items()}
    best: tuple[Trial[Model], dict[str, Any]] | None = None
    runs = []
    for number in range(tuning.trials if space else 1):
        started, asked = time.time(), search.ask(space)
        settings = tuning.settings | asked.params
        trial = attempt(typed(settings, shape, name))
        search.tell(asked, trial.objective)
        metrics = {"objective": trial.objective, **trial.metrics}
        run_name = f"{name.split('.')[-1]} trial {number}"
        runs.append(
            RunRecord(run_name, started, time.time(), settings, metrics, curves=trial.curves)
        )
        if best is None or trial.objective < best[0].objective:
            best = trial, settings
        print(
            f"{name}: trial {number + 1} of {tuning.trials} scores {trial.objective:.4g} "
            f"in {time.time() - started:.0f} s (best {best[0].objective:.4g})",
            file=sys.stderr,
        )
    assert best is not None
    return Tuned(*best, tuple(runs))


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
