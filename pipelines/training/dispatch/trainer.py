"""Tuning and training one family of controllers."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import PositiveInt

from gridwright.models.dispatch.policy import PLAIN_MPC, PURPOSE, Policy
from gridwright.models.dispatch.training import FAMILIES
from gridwright.models.learning.family import Fit
from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.dispatch.months import MONTHS_FILE
from gridwright.pipelines.runtime.model_pipelines import DISPATCH
from gridwright.pipelines.runtime.settings import read_section, typed
from gridwright.pipelines.runtime.stage import compute_of, seed_of
from gridwright.pipelines.training.dispatch.closed_loop import ClosedLoop
from gridwright.pipelines.training.dispatch.connected import ConnectedYears
from gridwright.pipelines.training.dispatch.scores import shares_lost
from gridwright.pipelines.training.dispatch.setpoints import heads_for
from gridwright.pipelines.training.frame.family import TrainedFamily, Trainer
from gridwright.pipelines.training.frame.tuning import Trial, TuningSettings, tune
from gridwright.service.parallel import Workers
from gridwright.simulate.arrays import Floats


@dataclass(frozen=True)
class ControllerTuning(TuningSettings):
    """A family's section of params.yaml.

    Attributes:
        episodes: How many training months are run in closed loop.
        seeds, final: With either, the best trial is trained again from that many seeds, with the
            settings in `final` replaced. The best on validation is kept.
    """

    episodes: PositiveInt = 100
    seeds: PositiveInt = 1
    final: dict[str, Any] = field(default_factory=dict)


def _train(workspace: Workspace, family: str, folder: Path) -> TrainedFamily:
    section, seed = f"{DISPATCH.families}.{family}", seed_of(workspace)
    tuning = read_section(workspace.params, section, ControllerTuning)
    shape = FAMILIES[family].settings
    typed(tuning.settings | tuning.final, shape, f"params.yaml: {section}.final")
    loop, years = ClosedLoop.of(workspace, tuning.episodes), ConnectedYears.of(workspace)
    heads = heads_for(workspace, years, family)

    def whole(settings: Any, corrections: tuple[Fit, Floats]) -> Trial[Fit]:
        fit, in_months = corrections
        policy = Policy(family, {**fit.arrays, **heads.arrays(settings)}, family)
        in_years = years.shares_lost(years.bills(policy))
        kept = loop.kept(in_months) | years.kept(in_years)
        lost = float(shares_lost(in_months, in_years).sum())
        metrics = {DISPATCH.objective: lost} | {f"validation_kept_{x}": kept[x] for x in kept}
        return Trial(replace(fit, arrays=policy.arrays), lost, metrics, fit.curves)

    tuned = tune(section, tuning, shape, lambda x: whole(x, correct(loop, (family, x, seed))), seed)
    trials = [tuned.best]
    if tuning.seeds > 1 or tuning.final:
        chosen = typed(tuned.settings | tuning.final, shape, section)
        attempts = [(family, chosen, seed + n) for n in range(tuning.seeds)]
        with Workers(loop, compute_of(workspace)) as workers:
            found = workers.map(correct, attempts, f"Training {family} from each seed")
            trials = [whole(chosen, corrections) for corrections in found]
    trials.sort(key=lambda trial: trial.objective)
    for number, trial in enumerate(trials):
        file = f"other_seed_{number}.safetensors" if number else MODEL_FILE
        Policy(family, trial.model.arrays, family).save(folder / file)
    plain = shares_lost(loop.shares_lost(PLAIN_MPC), years.shares_lost(years.best_rivals()))
    return TrainedFamily(
        tuned._replace(trials=(*tuned.trials, *heads.runs)),
        [trial.model for trial in trials],
        (loop.train.examples, loop.validation.examples),
        metrics={**trials[0].metrics, "no_learning_savings_lost": float(plain.sum())},
        params=tuning.final | {"seeds": tuning.seeds},
        tags={},
    )


def correct(loop: ClosedLoop, attempt: tuple[str, Any, int]) -> tuple[Fit, Floats]:
    """A family's corrections to the MPC, and what they lose in each validation month."""
    family, settings, seed = attempt
    fit = FAMILIES[family].fit(loop.training_set(seed), settings)
    policy, lost = loop.screened(Policy(family, fit.arrays, family))
    return replace(fit, arrays=policy.arrays), lost


TRAINER = Trainer(DISPATCH, MONTHS_FILE, PURPOSE, _train)
