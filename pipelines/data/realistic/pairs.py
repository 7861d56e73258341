"""Scenarios over two adjoining years of one meter, under one tariff."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Generic, TypeVar

import numpy as np
from pydantic import NonNegativeFloat

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.scenarios.design import (
    Kind,
    ScenarioId,
    ScenarioSettings,
    scenarios_of,
)
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sources.library import LoadSource, Split
from gridwright.pipelines.data.sources.randomness import generator_for
from gridwright.pipelines.runtime.settings import read_section, typed
from gridwright.simulate.arrays import Floats
from gridwright.simulate.equipment import Renewable
from gridwright.simulate.site import Site
from gridwright.simulate.timeline import Timeline
from gridwright.simulate.uncertainty import Draw, Spread, Spreads, factors

Model = TypeVar("Model")

_WEEK_MINUTES = 7 * 1440


@dataclass(frozen=True)
class PairSettings:
    """The `realistic.pairs` section of params.yaml.

    Attributes:
        scenarios: For each kind, what replaces the ranges and shares of `scenarios`.
        perturbation: Of the load, to stand for the next year of a meter that has only one.
        emphasis: By source, a factor on the number of scenarios.
    """

    scenarios: dict[Kind, dict[str, dict[str, Any]]]
    perturbation: Spread
    emphasis: dict[str, NonNegativeFloat] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Pairs:
    scenarios: Scenarios
    settings: PairSettings

    @classmethod
    def of(cls, workspace: Workspace) -> "Pairs":
        settings = read_section(workspace.params, "realistic.pairs", PairSettings)
        return cls(Scenarios.of(workspace), settings)

    def identity(self, load: str) -> tuple[object, ...]:
        library, settings = self.scenarios.library, self.settings
        after = library.year_after(library.loads[load])
        growth = after and (after.checksum, after.mean_kw / library.loads[load].mean_kw)
        own = (growth, settings.scenarios, settings.perturbation)
        return (*self.scenarios.identity(load), *own)

    def is_measured(self, load: str) -> bool:
        """Whether its next year is the meter's own, and not a perturbed copy."""
        library = self.scenarios.library
        return library.year_after(library.loads[load]) is not None

    def ids(self, split: Split, per_meter: Mapping[Kind, float]) -> Iterator[ScenarioId]:
        """Only a meter with no two adjoining years is perturbed."""
        library = self.scenarios.library
        paired = {load.meter for load in library.loads.values() if load.follows}
        for name, load in sorted(library.loads.items()):
            has_next = self.is_measured(name) or load.meter not in paired
            if load.split == split and load.timeline.is_year and has_next:
                weight = library.weight(load) * self.settings.emphasis.get(load.source, 1.0)
                yield from scenarios_of(name, per_meter, 0, "realistic", weight)

    def years(self, scenario: ScenarioId) -> tuple[Site, Site]:
        library = self.scenarios.library
        load = library.loads[scenario.load]
        random = generator_for(self.scenarios.seed, *scenario, "next year")
        joined = replace(library, loads={load.name: self._joined(load, random)})
        both = Scenarios(joined, self._design(scenario.kind), self.scenarios.seed).site(scenario)
        steps = load.timeline.steps * load.timeline.step_minutes // both.timeline.step_minutes
        after, usual = both.part(steps, both.timeline.steps), Spreads()
        pv = after.pv and _other_weather(after.pv, after.timeline, usual.sun, random)
        wind = after.wind and _other_weather(after.wind, after.timeline, usual.wind, random)
        return both.part(0, steps), replace(after, pv=pv, wind=wind)

    def _design(self, kind: Kind) -> ScenarioSettings:
        design = asdict(self.scenarios.design)
        for section, changes in self.settings.scenarios.get(kind, {}).items():
            design[section] = design.get(section, {}) | changes
        design["shares"]["free_renewable"] = 0.0  # The labels are of the battery's size alone.
        return typed(design, ScenarioSettings, f"params.yaml: realistic.pairs.scenarios.{kind}")

    def _joined(self, load: LoadSource, random: np.random.Generator) -> LoadSource:
        line, after = load.timeline, self.scenarios.library.year_after(load)
        if after and after.timeline.step_minutes == line.step_minutes:
            following = after.shape * np.float32(after.mean_kw / load.mean_kw)
            changes = after.timeline.clock_changes
        else:
            following, changes = (
                self._perturbed(load, random).astype(np.float32),
                line.clock_changes,
            )
        later = tuple((step + line.steps, minutes) for step, minutes in changes)
        steps, changes = line.steps + len(following), line.clock_changes + later
        timeline = replace(line, steps=steps, clock_changes=changes)
        return replace(load, timeline=timeline, shape=np.concatenate([load.shape, following]))

    def _perturbed(self, load: LoadSource, random: np.random.Generator) -> Floats:
        """Two weeks out of step, so that other days share a month. Weekdays stay weekdays."""
        line, week = load.timeline, _WEEK_MINUTES // load.timeline.step_minutes
        shift = int(random.choice([-2, 2])) * week + line.steps % week
        steps = (np.arange(line.steps) + shift) % (line.steps - line.steps % week)
        draw = Draw(int(random.integers(2**32)), 0)
        return load.shape[steps] * factors(line, "load", self.settings.perturbation, draw)[1]


@dataclass(frozen=True, eq=False)
class PairsWith(Generic[Model]):
    """What a stage's workers share. `digest` is that of the model's file."""

    pairs: Pairs
    model: Model
    digest: str

    def identity(self, load: str) -> object:
        return self.pairs.identity(load), self.digest


def _other_weather(
    plant: Renewable, timeline: Timeline, spread: Spread, random: np.random.Generator
) -> Renewable:
    """The same climate some days apart, in a better or a worse year."""
    days = int(random.choice([-1, 1]) * random.integers(3, 11))
    profile = np.roll(plant.profile, days * 1440 // timeline.step_minutes)
    return replace(plant, profile=profile * random.lognormal(0, spread.year))
