"""How much PSO an evaluation runs. It is too slow for every site."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from pydantic import NonNegativeInt, PositiveInt

from gridwright.pipelines.data.scenarios.design import Kind, ScenarioId


@dataclass(frozen=True)
class SwarmSettings:
    """PSO runs on the first `sites` test scenarios of each kind, once for each seed."""

    particles: PositiveInt
    iterations: PositiveInt
    seeds: PositiveInt
    sites: dict[Kind, NonNegativeInt]

    def chosen(self, scenarios: Iterable[ScenarioId]) -> list[ScenarioId]:
        seen, chosen = Counter[str](), []
        for scenario in scenarios:
            seen[scenario.kind] += 1
            if seen[scenario.kind] <= self.sites.get(scenario.kind, 0):
                chosen.append(scenario)
        return chosen
