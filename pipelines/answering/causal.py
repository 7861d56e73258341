"""A design's cost under each controller that a real site could run, and with perfect foresight."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from gridwright.pipelines.answering.allowance import Allowance
from gridwright.pipelines.answering.sizing import Answer, has_battery
from gridwright.pipelines.answering.trained_models import Models
from gridwright.pipelines.store.registry import NoModelError
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import RULES, Site

# The strategies that know only the past, quickest first.
CAUSAL = (*RULES, "learned", "forecast")


class Run(NamedTuple):
    """`annual_cost` is None where the strategy breaks one of the site's limits."""

    strategy: str
    annual_cost: float | None


@dataclass(frozen=True)
class Comparison:
    runs: tuple[Run, ...]
    notes: tuple[str, ...]

    @property
    def foresight(self) -> Run:
        return self.runs[0]

    @property
    def best_causal(self) -> Run | None:
        feasible = [run for run in self.runs[1:] if run.annual_cost is not None]
        return min(feasible, key=lambda run: run.annual_cost or 0.0, default=None)


def compare_strategies(answer: Answer, models: Models, allowance: Allowance) -> Comparison | None:
    """Run the answer's sizes under each strategy. None if it has no battery or breaks a limit."""
    outcome = answer.solution.outcome
    if not (outcome.feasible and has_battery(outcome)):
        return None
    runs, notes = [], []
    for strategy in ("optimal", *_distinct(answer.site)):
        if strategy == answer.site.strategy:
            runs.append(Run(strategy, outcome.annual_cost))
        elif strategy not in ("optimal", *RULES) and not allowance.covers_another:
            notes.append(f"There was no time left to try the {strategy} strategy.")
        else:
            try:
                with allowance.spending():
                    runs.append(_run(answer, strategy, models, allowance))
            except NoModelError:
                notes.append("The learned strategy was not tried: no controller is trained here.")
            except InputError as error:
                notes.append(f"The {strategy} strategy was not tried. {error}")
    return Comparison(tuple(runs), tuple(notes))


def _distinct(site: Site) -> list[str]:
    """Two of the rules differ from load following only in how they run a generator."""
    idle = () if site.generators else ("cycle_charging", "combined")
    return [strategy for strategy in CAUSAL if strategy not in idle or strategy == site.strategy]


def _run(answer: Answer, strategy: str, models: Models, allowance: Allowance) -> Run:
    controller = models.learned().controller if strategy == "learned" else None
    site, sizes = replace(answer.site, strategy=strategy), answer.solution.outcome.sizes
    outcome = operate(site, sizes, allowance.effort(site), controller).outcome
    return Run(strategy, outcome.annual_cost if outcome.feasible else None)
