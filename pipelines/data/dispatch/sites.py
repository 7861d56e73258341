"""Built sites to learn and judge dispatch on: the sizing scenarios, with their sizes drawn."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gridwright.models.dispatch.episodes import Episode
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.scenarios.design import Kind, ScenarioId, Share, Span
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sources.library import Split
from gridwright.pipelines.data.sources.randomness import generator_for, log_uniform, stable_fraction
from gridwright.pipelines.runtime.settings import read_section
from gridwright.simulate.equipment import Renewable
from gridwright.simulate.site import Reliability, Site, Sizes

# Depths of discharge and cycles to failure, typical of lithium-ion cells.
_CYCLE_LIFE = ((0.1, 70_000.0), (0.4, 12_000.0), (0.8, 4_500.0), (1.0, 3_200.0))
_WARM_UP_DAYS = 28


@dataclass(frozen=True)
class Builds:
    """What is built on a scenario's site. Ranges are drawn evenly in their logarithms.

    Attributes:
        battery_hours: The battery's energy over the mean load, by kind of site.
        renewable_energy: A PV array's or wind farm's output over the load's energy.
        rainflow: The share of batteries that age by rainflow counting.
    """

    battery_hours: dict[Kind, Span]
    c_rate: Span
    renewable_energy: Span
    rainflow: Share


@dataclass(frozen=True, eq=False)
class BuiltSites:
    """All that is needed to build any dispatch scenario's site."""

    scenarios: Scenarios
    builds: Builds

    @classmethod
    def of(cls, workspace: Workspace) -> "BuiltSites":
        builds = read_section(workspace.params, "dispatch.builds", Builds)
        return cls(Scenarios.of(workspace), builds)

    def identity(self, load: str) -> tuple[object, ...]:
        return (self.builds, *self.scenarios.identity(load))

    def ids(self, split: Split, per_load: Mapping[Kind, float]) -> Iterator[ScenarioId]:
        return self.scenarios.ids(split, per_load, "dispatch count")

    def episode(self, scenario: ScenarioId) -> Episode:
        """One calendar month of a scenario, with the weeks before it as its past."""
        site, seed = built_site(self.scenarios, self.builds, scenario), self.scenarios.seed
        edges = [*site.timeline.calendar.bill_starts.tolist(), site.timeline.steps]
        whole = range(1, len(edges) - 2) if len(edges) > 3 else range(len(edges) - 1)
        month = whole[int(len(whole) * stable_fraction(seed, *scenario, "month"))]
        start = max(edges[month] - round(_WARM_UP_DAYS * 24 / site.timeline.step_hours), 0)
        return Episode.of(site.part(start, edges[month + 1]), edges[month] - start)


def built_site(scenarios: Scenarios, builds: Builds, scenario: ScenarioId) -> Site:
    site, random = scenarios.site(scenario), generator_for(scenarios.seed, *scenario, "build")
    mean_kw, peak_kw = float(site.load_kw.mean()), float(site.load_kw.max())
    drawn = partial(log_uniform, random)

    def renewable_kw(part: Renewable | None) -> float:
        if part is None:
            return 0.0
        energy = drawn(*builds.renewable_energy)
        return energy * mean_kw / max(float(part.profile.mean()), 0.02)

    assert site.battery
    kwh = mean_kw * drawn(*builds.battery_hours[scenario.kind])
    fleet_kw = peak_kw * (drawn(1.0, 1.3) if site.grid is None else drawn(0.15, 0.7))
    shares = np.arange(len(site.generators), 0, -1) + random.random()
    units_kw = tuple((fleet_kw * shares / shares.sum()).tolist())
    sizes = Sizes(
        kwh, kwh * drawn(*builds.c_rate), renewable_kw(site.pv), renewable_kw(site.wind), units_kw
    )
    ages = random.random() < builds.rainflow
    return replace(
        site,
        strategy="learned",
        battery=replace(site.battery, cycle_life=_CYCLE_LIFE if ages else ()),
        # No strategy may gain by shedding load, and every site can serve its peak.
        reliability=Reliability(),
    ).with_sizes(sizes)
