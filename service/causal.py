"""A design's cost under each controller that a real site could run, and with perfect foresight."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isclose
from typing import NamedTuple

from gridwright.models.registry.index import NoModelError
from gridwright.service.allowance import Allowance, quick_effort
from gridwright.service.answer import Answer, has_battery
from gridwright.service.trained_models import Models
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.errors import InputError, cautions
from gridwright.simulate.outcome import Outcome, Solution
from gridwright.simulate.site import MODES, RULES, Site, Sizes

# The strategies that know only the past, quickest first.
CAUSAL = (*RULES, *MODES, "learned", "mpc", "forecast")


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
        """It has no cost if the time ran out."""
        return next((run for run in self.runs if run.strategy == "optimal"), Run("optimal", None))

    @property
    def best_causal(self) -> Run | None:
        feasible = [r for r in self.runs if r.strategy != "optimal" and r.annual_cost is not None]
        return min(feasible, key=lambda run: run.annual_cost or 0.0, default=None)


def compare_strategies(answer: Answer, models: Models, allowance: Allowance) -> Comparison | None:
    """Run the answer's sizes under each strategy. None if it has no battery or breaks a limit."""
    outcome = answer.solution.outcome
    if not (outcome.feasible and has_battery(outcome)):
        return None
    outcomes, notes = dict[str, Outcome](), list[str]()
    for strategy in ("optimal", *distinct_strategies(answer.site)):
        if strategy == answer.site.strategy:
            outcomes[strategy] = outcome
        elif strategy not in ("optimal", *RULES) and not allowance.covers_another:
            notes.append(f"There was no time left to try the {strategy} strategy.")
        else:
            try:
                with allowance.spending():
                    found = replay(answer.site, strategy, outcome.sizes, models)
            except NoModelError:
                notes.append("The learned strategy was not tried: no controller is trained here.")
            except InputError as error:
                notes.append(f"The {strategy} strategy was not tried. {error}")
            else:
                is_cut = found.timed_out and strategy not in RULES
                if is_cut and not (strategy == "optimal" and found.outcome.feasible):
                    notes.append(f"Time ran out for the {strategy} strategy, so it is left out.")
                    continue
                notes += ["Time ran out for the optimal strategy, which may cost less."] * is_cut
                outcomes[strategy] = found.outcome
    runs = (Run(name, one.annual_cost if one.feasible else None) for name, one in outcomes.items())
    return Comparison(tuple(runs), (*_on_beating_foresight(outcomes), *notes))


def _on_beating_foresight(outcomes: dict[str, Outcome]) -> Iterator[str]:
    """Why a controller that knows less can cost less."""
    foresight = outcomes.get("optimal")
    feasible = [strategy for strategy, outcome in outcomes.items() if outcome.feasible]
    if foresight is None or not foresight.feasible:
        return
    cheapest = min(feasible, key=lambda strategy: outcomes[strategy].annual_cost)
    if isclose(outcomes[cheapest].annual_cost, foresight.annual_cost):
        return
    spent_kwh = foresight.schedule.stored_kwh[-1] - outcomes[cheapest].schedule.stored_kwh[-1]
    reason = (
        f"It ends with {spent_kwh / foresight.sizes.battery_kwh:.0%} of the battery's capacity "
        "less in store, while optimal must end as full as it began."
        if spent_kwh > 0.005 * foresight.sizes.battery_kwh
        else "On this site, the schedule found with foresight is not the best possible."
    )
    yield f"The {cheapest} strategy costs less than optimal. {reason}"


def distinct_strategies(site: Site) -> list[str]:
    """Two rules differ from load following only with a generator, and the modes with none."""
    idle = {*MODES} if site.generators or site.grid is None else set()
    idle |= set() if site.generators else {"cycle_charging", "combined"}
    return [strategy for strategy in CAUSAL if strategy not in idle or strategy == site.strategy]


def replay(site: Site, strategy: str, sizes: Sizes, models: Models) -> Solution:
    """The audited run of these sizes under a strategy, with no bound."""
    controller = models.learned().controller if strategy == "learned" else None
    return operate(replace(site, strategy=strategy), sizes, quick_effort(site), controller)


def was_cut(run: Solution) -> bool:
    """Whether time ran out for a controller, so that a rule had to finish its run."""
    return run.timed_out and bool(cautions(run.notes))
