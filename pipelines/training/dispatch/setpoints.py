"""Each family's setpoints: tuned and trained on the bill, or learned from the best of those."""

import hashlib
import json
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from pydantic import PositiveInt

from gridwright.models.dispatch.bill_training import descent, evolution
from gridwright.models.dispatch.bill_training.imitation import examples_of, imitate
from gridwright.models.dispatch.bill_training.years import BillTask
from gridwright.models.dispatch.genetic import GeneticSettings
from gridwright.models.learning.family import Arrays, Fit
from gridwright.models.learning.model_file import read_model_file, write_model_file
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.dispatch.years import YEARS_FILE
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.settings import read_section, typed
from gridwright.pipelines.runtime.stage import seed_of
from gridwright.pipelines.training.dispatch.connected import ConnectedYears
from gridwright.pipelines.training.frame.tuning import (
    Report,
    Trial,
    TuningSettings,
    tune_with_pruning,
)
from gridwright.simulate.source_code import code_stamp

SECTION = "dispatch.setpoints"
_ON_THE_BILL: dict[str, tuple[type[Any], Callable[[BillTask, Any], Fit]]] = {
    "network": (descent.BillDescent, descent.fit),
    "genetic": (GeneticSettings, evolution.fit),
}
_IMITATED_YEARS = 300


@dataclass(frozen=True)
class BillTuning(TuningSettings):
    """The best trial is trained again with `final` in place. `years` limits those that are used."""

    final: dict[str, Any] = field(default_factory=dict)
    years: PositiveInt | None = None


@dataclass(frozen=True)
class SetpointSettings:
    """The other families imitate about `imitated_rows` periods of each head."""

    network: BillTuning
    genetic: BillTuning
    imitated_rows: PositiveInt


class Heads(NamedTuple):
    """A family's setpoints. `arrays` takes the family's own settings, which imitation uses."""

    arrays: Callable[[Any], Arrays]
    runs: tuple[RunRecord, ...] = ()


def heads_for(workspace: Workspace, years: ConnectedYears, family: str) -> Heads:
    if not (years.train and years.validation):
        return Heads(lambda _: {})
    settings, seed = read_section(workspace.params, SECTION, SetpointSettings), seed_of(workspace)
    if family in _ON_THE_BILL:
        arrays, run = _on_the_bill(workspace, years, family, getattr(settings, family))
        return Heads(lambda _: arrays, (run,))
    teachers = (_on_the_bill(workspace, years, x, getattr(settings, x)) for x in _ON_THE_BILL)
    teacher = min(teachers, key=lambda found: found[1].metrics["objective"])[0]
    examples = examples_of(years.task(seed, _IMITATED_YEARS), teacher, settings.imitated_rows)
    return Heads(lambda own: imitate(family, examples, own, seed, years.threads))


def _on_the_bill(
    workspace: Workspace, years: ConnectedYears, family: str, tuning: BillTuning
) -> tuple[Arrays, RunRecord]:
    """Kept under a name for all that it depends on, since three families' stages ask for it."""
    stamp = (code_stamp(__name__), seed_of(workspace), tuning, years.scenarios.design)
    labels = (workspace.artifacts / YEARS_FILE).read_bytes()
    digest = hashlib.sha256(repr(stamp).encode() + labels).hexdigest()[:24]
    file = workspace.shards("setpoints") / f"{family}-{digest}.safetensors"
    if not file.exists():
        arrays, run = _trained(years, family, tuning, seed_of(workspace))
        for stale in file.parent.glob(f"{family}-*"):
            stale.unlink()
        write_model_file(file, arrays, {"run": json.dumps(asdict(run), default=float)})
    arrays, header = read_model_file(file)
    return arrays, typed(json.loads(header["run"]), RunRecord, file.name)


def _trained(
    years: ConnectedYears, family: str, tuning: BillTuning, seed: int
) -> tuple[Arrays, RunRecord]:
    (shape, fit), name, started = _ON_THE_BILL[family], f"{SECTION}.{family}", time.time()
    typed(tuning.settings | tuning.final, shape, f"params.yaml: {name}.final")
    task = years.task(seed, tuning.years)

    def attempt(settings: Any, report: Report) -> Trial[Fit]:
        scores = []

        def check(step: int, arrays: Arrays) -> float:
            scores.append(years.lost(arrays))
            report(step, scores[-1])
            return scores[-1]

        found = fit(task._replace(check=check), settings)
        return Trial(found, scores[-1], curves=found.curves)

    tuned = tune_with_pruning(name, tuning, shape, attempt, seed)
    best, settings = tuned.best, tuned.settings
    if tuning.final:
        longer = attempt(typed(settings | tuning.final, shape, name), lambda step, score: None)
        if longer.objective < best.objective:
            best, settings = longer, settings | tuning.final
    metrics, params = {"objective": best.objective}, settings | {"years": len(task.years)}
    run = RunRecord(
        f"{family} setpoints",
        started,
        time.time(),
        params,
        metrics,
        curves=best.curves,
        children=tuned.trials,
    )
    return best.model.arrays, run
