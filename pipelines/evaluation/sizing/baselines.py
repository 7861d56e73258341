"""The answers that need no model, for the test scenarios: exact, no battery, and PSO."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Annotated, Any, NamedTuple

import pyarrow as pa
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from gridwright.pipelines.data.scenarios.design import Kind, ScenarioId
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sources.randomness import stable_hash
from gridwright.pipelines.evaluation.pso import SwarmSettings
from gridwright.pipelines.evaluation.sizing.answers import (
    WARM_ITERATIONS,
    SizingAnswer,
    exact_answers,
    swarm_answer,
)
from gridwright.simulate.convex.problem import build_problem
from gridwright.simulate.dispatch.optimal import needs_commitment
from gridwright.simulate.effort import Effort
from gridwright.simulate.sizing.pso import Swarm

BASELINES_FILE = "baselines.parquet"

_TYPES = dict.fromkeys(("site", "kind", "method", "error"), pa.string()) | {"seed": pa.int64()}
SCHEMA = pa.schema([(name, _TYPES.get(name, pa.float64())) for name in SizingAnswer._fields])


@dataclass(frozen=True)
class SizingSwarmSettings(SwarmSettings):
    """Attributes:
    fewer_seeds: These take the place of `seeds` on the kinds that are slow to dispatch.
    skip_slowest: Whether sites that `is_slowest` are left out of PSO's sample.
    """

    fewer_seeds: dict[Kind, PositiveInt] = field(default_factory=dict)
    skip_slowest: bool = False
    warm_iterations: PositiveInt = WARM_ITERATIONS


@dataclass(frozen=True)
class LearningCurve:
    """A family, and the shares of the training scenarios that it is fitted to again."""

    family: str = "network"
    shares: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = ()


@dataclass(frozen=True)
class BaselineSettings:
    """`per_load` is for each meter, as in `Scenarios.ids`."""

    per_load: dict[Kind, NonNegativeFloat]
    time_limit_seconds: PositiveFloat
    swarm: SizingSwarmSettings
    learning_curve: LearningCurve = LearningCurve()


class BaselineTask(NamedTuple):
    """One swarm on one scenario; or with no swarm, the exact answers for several of one load."""

    scenarios: tuple[ScenarioId, ...]
    effort: Effort
    swarm: Swarm | None = None


def held_out_scenarios(scenarios: Scenarios, settings: BaselineSettings) -> list[ScenarioId]:
    return list(scenarios.ids("test", settings.per_load))


def swarms_to_run(
    scenarios: Scenarios, settings: BaselineSettings
) -> dict[ScenarioId, list[Swarm]]:
    """On a fixed sample of the test scenarios, taken from real meters as far as those go."""
    loads, swarm = scenarios.library.loads, settings.swarm
    shuffled = sorted(
        held_out_scenarios(scenarios, settings),
        key=lambda one: (not loads[one.load].is_metered, stable_hash(one)),
    )
    wanted = (x for x in shuffled if not (swarm.skip_slowest and is_slowest(scenarios, x)))
    return {
        scenario: [
            Swarm(swarm.particles, swarm.iterations, scenarios.seed + number)
            for number in range(min(swarm.fewer_seeds.get(scenario.kind, swarm.seeds), swarm.seeds))
        ]
        for scenario in swarm.chosen(wanted)
    }


def is_slowest(scenarios: Scenarios, scenario: ScenarioId) -> bool:
    """Whether each design's units are committed again and again, to price a yearly limit.

    The limit is on unserved energy or on the battery's cycles. One swarm then takes minutes.
    """
    if scenario.kind not in ("island", "gas_units"):
        return False
    site = scenarios.site(scenario)
    problem = build_problem(site)
    return (
        site.strategy == "optimal" and needs_commitment(problem.plant) and bool(problem.constraints)
    )


def tasks(scenarios: Scenarios, settings: BaselineSettings) -> list[BaselineTask]:
    """The long swarms come first, so that no worker is left with one at the end."""
    effort, swarms = Effort(settings.time_limit_seconds), swarms_to_run(scenarios, settings)
    by_load = groupby(held_out_scenarios(scenarios, settings), lambda one: one.load)
    return [
        *(BaselineTask((one,), effort, swarm) for one in swarms for swarm in swarms[one]),
        *(BaselineTask(tuple(of_load), effort) for _, of_load in by_load),
    ]


def solve(scenarios: Scenarios, task: BaselineTask) -> Sequence[dict[str, Any]]:
    answers, swarm = [], task.swarm
    for site in map(scenarios.site, task.scenarios):
        answers += [swarm_answer(site, swarm)] if swarm else exact_answers(site, task.effort)
    return [answer._asdict() for answer in answers]
