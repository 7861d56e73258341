"""The runs of the Singh and Rawat study."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridwright.inputs.feeder import read_feeder
from gridwright.simulate.convex.plant import build_plant
from gridwright.simulate.dispatch.rules import critical_loads_kw
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.effort import Effort
from gridwright.simulate.feeder.generators import Siting, place_generators
from gridwright.simulate.feeder.network import Feeder
from gridwright.simulate.feeder.planning import FeederPlan, Goal, Planning, place_site
from gridwright.simulate.feeder.pso import SitingSwarm
from gridwright.simulate.feeder.summary import Injections, Profile, Summary, summarise
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.site import Site
from gridwright.studies.singh.settings import SinghSettings
from gridwright.studies.singh.sites import FEEDER, LOAD_SHAPE, LOSS_PRICE, feeder_day, small_island

COUNTS = (1, 2)
RULES = ("load_following", "cycle_charging", "combined")


class Published(NamedTuple):
    """A placement in the paper's tables II and III: kW by bus, and the loss that it states."""

    method: str
    kw: dict[int, float]
    loss_kw: float


ALONE = {
    1: Published("The paper", {6: 2590}, 110.10),
    2: Published("The paper", {13: 864.79, 30: 1076.8}, 87.36),
}
# At the ratings of table V, with the diesel added in at bus 6 or 30.
WITH_BATTERY = {
    1: Published("The paper, with a battery", {6: 1479.7}, 110.55),
    2: Published("The paper, with a battery", {13: 655.74, 30: 1021.63}, 85.9),
}
RIVALS = (
    Published("GABC", {30: 1543}, 125.15),
    Published("SKHA", {6: 2590.21}, 111.01),
    Published("Dragonfly", {6: 2590.2}, 111.03),
    Published("GA and TOPSIS", {8: 1911}, 118.0),
    Published("WIPSO-GSA", {13: 850, 30: 1140}, 87.17),
    Published("SKHA", {13: 851.63, 30: 1157.58}, 87.16),
    Published("HGWO", {13: 852, 30: 1158}, 87.16),
    Published("GA and TOPSIS", {13: 846, 30: 1150}, 87.17),
)


class Variant(NamedTuple):
    buses: int
    strategy: str
    has_battery: bool


@dataclass(frozen=True)
class FeederCases:
    """Dictionaries are by the number of generator buses, unless their keys say otherwise.

    Attributes:
        sitings: The snapshot's placement on each seed.
        ideal_loss_kwh: The day's loss if generators moved, and changed size, freely every hour.
        least_loss: Cases 1 and 2.
        fronts: Cases 3 and 4.
        critical_kw: The island's critical discharge and charge loads.
    """

    feeder: Feeder
    day: Site
    peak: Summary
    base: Summary
    sitings: dict[int, list[Siting]]
    ideal_loss_kwh: dict[int, float]
    least_loss: dict[Variant, FeederPlan]
    fronts: dict[int, Planning]
    island: dict[str, Outcome]
    critical_kw: tuple[float, float]

    def best_siting(self, count: int) -> Siting:
        return min(self.sitings[count], key=lambda siting: siting.after.loss_kw)

    def case(self, number: int) -> FeederPlan:
        """The paper's case 1 to 4, under its combined strategy."""
        if number > 2:
            return self.fronts[number - 2].plan
        return self.least_loss[Variant(number, "combined", True)]

    def recomputed(self, placement: Published) -> Summary:
        buses = np.array([self.feeder.buses.index(bus) for bus in placement.kw])
        kva = np.array([list(placement.kw.values())], dtype=np.complex128)
        return summarise(self.feeder, added=Injections(buses, kva))


def run_cases(settings: SinghSettings, seed: int) -> FeederCases:
    feeder, day, island = read_feeder(FEEDER), feeder_day(settings), small_island(settings)
    search = SitingSwarm(settings.particles, settings.iterations, seed)
    variants = [
        Variant(count, strategy, has_battery)
        for count in COUNTS
        for strategy in ("combined", "least_loss")
        for has_battery in (False, True)
    ]

    def plan(variant: Variant) -> FeederPlan:
        site = day if variant.has_battery else day.without_battery()
        goal = Goal(variant.buses, "loss", variant.strategy, LOSS_PRICE)
        return place_site(feeder, site, goal, search=search).plan

    def front(count: int) -> Planning:
        goal = Goal(count, "pareto", "combined", LOSS_PRICE, settings.front_points)
        return place_site(feeder, day, goal, search=search)

    def ideal_loss_kwh(count: int) -> float:
        total_kwh = 0.0
        for scale, hours in zip(*np.unique(LOAD_SHAPE, return_counts=True), strict=True):
            scaled = replace(feeder, load_kva=feeder.load_kva * scale)
            total_kwh += (
                hours * place_generators(scaled, count, search=SitingSwarm(seed=seed)).after.loss_kw
            )
        return float(total_kwh)

    searches = [replace(search, seed=seed + shift) for shift in range(settings.seeds)]
    sizes = island.smallest_sizes
    discharge_kw, charge_kw = critical_loads_kw(island, build_plant(island), sizes.ratings())
    return FeederCases(
        feeder=feeder,
        day=day,
        peak=summarise(feeder),
        base=summarise(feeder, Profile(day.timeline, LOAD_SHAPE)),
        sitings={
            count: [place_generators(feeder, count, search=one) for one in searches]
            for count in COUNTS
        },
        ideal_loss_kwh={count: ideal_loss_kwh(count) for count in COUNTS},
        least_loss={variant: plan(variant) for variant in variants},
        fronts={count: front(count) for count in COUNTS},
        island={
            strategy: operate(replace(island, strategy=strategy), sizes, Effort(quick=True)).outcome
            for strategy in (*RULES, "optimal")
        },
        critical_kw=(float(discharge_kw[0]), float(charge_kw[0])),
    )
