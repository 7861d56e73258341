"""The answers that need no model, for the test scenarios: exact, no battery, and PSO."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import pyarrow as pa
from pydantic import NonNegativeFloat, PositiveFloat

from gridwright.pipelines.data.scenarios.design import Kind, ScenarioId
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sources.randomness import stable_hash
from gridwright.pipelines.evaluation.pso import SwarmSettings
from gridwright.pipelines.evaluation.sizing.answers import SizingAnswer, exact_answers, swarm_answer
from gridwright.simulate.effort import Effort
from gridwright.simulate.sizing.pso import Swarm

BASELINES_FILE = "baselines.parquet"

_TYPES = dict.fromkeys(("site", "kind", "method", "error"), pa.string()) | {"seed": pa.int64()}
SCHEMA = pa.schema([(name, _TYPES.get(name, pa.float64())) for name in SizingAnswer._fields])


@dataclass(frozen=True)
class BaselineSettings:
    per_load: dict[Kind, NonNegativeFloat]
    time_limit_seconds: PositiveFloat
    swarm: SwarmSettings


class BaselineTask(NamedTuple):
    """One swarm on one scenario; or with no swarm, the exact answers for several of one load."""

    scenarios: tuple[ScenarioId, ...]
    effort: Effort
    swarm: Swarm | None = None


def held_out_scenarios(scenarios: Scenarios, settings: BaselineSettings) -> list[list[ScenarioId]]:
    """The scenarios of each load in the test split."""
    by_load = groupby(scenarios.ids("test", settings.per_load), lambda one: one.load)
    return [list(of_load) for _, of_load in by_load]


def tasks(scenarios: Scenarios, settings: BaselineSettings) -> list[BaselineTask]:
    """The long swarms come first, so that no worker is left with one at the end."""
    by_load, effort = held_out_scenarios(scenarios, settings), Effort(settings.time_limit_seconds)
    swarm = settings.swarm
    shuffled = sorted((one for of_load in by_load for one in of_load), key=stable_hash)
    swarms = [
        BaselineTask((scenario,), effort, Swarm(swarm.particles, swarm.iterations, seed))
        for scenario in swarm.chosen(shuffled)
        for seed in range(scenarios.seed, scenarios.seed + swarm.seeds)
    ]
    return swarms + [BaselineTask(tuple(of_load), effort) for of_load in by_load]


def solve(scenarios: Scenarios, task: BaselineTask) -> Sequence[dict[str, Any]]:
    answers, swarm = [], task.swarm
    for site in map(scenarios.site, task.scenarios):
        answers += [swarm_answer(site, swarm)] if swarm else exact_answers(site, task.effort)
    return [answer._asdict() for answer in answers]
