"""Placing a site's PV, wind, generators and battery on a feeder, over the site's load profile."""

from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.errors import InputError
from gridwright.simulate.feeder import least_loss
from gridwright.simulate.feeder.appraisal import LEAST_LOSS, Appraisal, Appraiser
from gridwright.simulate.feeder.generators import best_injections, check_count
from gridwright.simulate.feeder.layout import Coordinates
from gridwright.simulate.feeder.layout_search import Aim, Candidate, LayoutSearch
from gridwright.simulate.feeder.limits import Limits
from gridwright.simulate.feeder.network import BusName, Feeder
from gridwright.simulate.feeder.pso import SitingSwarm
from gridwright.simulate.feeder.summary import Injections, Summary, summarise
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.site import RULES, Site, Sizes
from gridwright.simulate.size_vector import BySize

OBJECTIVES = ("loss", "cost", "pareto")
STRATEGIES = (LEAST_LOSS, *RULES, "optimal")

_MOST_BUS_STEPS = 10_000_000
_LOSS_TIE = 1e-3


@dataclass(frozen=True)
class Goal:
    """What a plan is for.

    Attributes:
        buses: How many buses take equipment. Each part may be split among them.
        strategy: If None, the site's own rule; else `least_loss` for the loss objective on a grid,
            and `combined` otherwise.
        loss_price: Per kWh lost. If None, the grid's buying price in each step.
        front_points: How many plans are tried along a Pareto front, both ends included.
    """

    buses: int = 1
    objective: str = "loss"
    strategy: str | None = None
    loss_price: float | None = None
    front_points: int = 7

    def __post_init__(self) -> None:
        if self.objective not in OBJECTIVES:
            raise InputError(f"{self.objective!r} is no objective. Use {', '.join(OBJECTIVES)}.")
        if self.strategy not in (None, *STRATEGIES):
            raise InputError(f"{self.strategy!r} cannot run here. Use {', '.join(STRATEGIES)}.")
        if self.loss_price is not None and not 0 <= self.loss_price < inf:
            raise InputError(f"The price of loss is {self.loss_price:g}. Give one of 0 or more.")

    def strategy_for(self, site: Site) -> str:
        if self.strategy or site.strategy in RULES:
            return self.strategy or site.strategy
        return LEAST_LOSS if self.objective == "loss" and site.grid else "combined"


class Piece(NamedTuple):
    """What one bus has of one part. `kvar` is supplied at the rated kW; `kwh` is a battery's."""

    bus: BusName
    part: str
    kw: float
    kvar: float
    kwh: float | None


@dataclass(frozen=True, eq=False)
class FeederPlan:
    """An audited design on the feeder. `output_kw` is what each part delivers in each step."""

    pieces: tuple[Piece, ...]
    outcome: Outcome
    output_kw: dict[str, Floats]
    after: Summary
    loss_cost: float
    notes: tuple[str, ...]

    @property
    def annual_cost(self) -> float:
        return self.outcome.annual_cost + self.loss_cost


@dataclass(frozen=True, eq=False)
class Planning:
    """The chosen plan. For a Pareto front, it is the one nearest to the best of both ends."""

    plan: FeederPlan
    front: tuple[FeederPlan, ...]
    strategy: str
    before: Summary
    annual_cost_before: float | None
    notes: tuple[str, ...]


def place_site(
    feeder: Feeder,
    site: Site,
    goal: Goal | None = None,
    limits: Limits | None = None,
    search: SitingSwarm | None = None,
) -> Planning:
    """The best plan that the search finds. The site's load is the whole feeder's."""
    goal, limits, search = goal or Goal(), limits or Limits(), search or SitingSwarm()
    strategy = goal.strategy_for(site)
    coordinates = Coordinates(site, goal.buses, limits.kvar_per_kw)
    _check(feeder, site, goal, limits, coordinates)
    appraiser = Appraiser(feeder, site, limits, strategy, goal.loss_price)
    before = summarise(feeder, appraiser.profile)
    nothing = Sizes(generator_kw=(0.0,) * len(site.generators))
    unbuilt = operate(replace(site, strategy="load_following"), nothing).outcome
    cost_before = unbuilt.annual_cost + appraiser.loss_cost(before.step_loss_kw, unbuilt)

    hint = best_injections(feeder, goal.buses, Limits(0.0, 2.0), search).buses
    bare = appraiser.anchor(Injections(hint, np.zeros((site.timeline.steps, hint.size), complex)))
    modest = appraiser.appraise(coordinates.layout(hint, coordinates.modest(0.3)), bare)
    cost_scale = abs(cost_before if unbuilt.feasible else modest.annual_cost) or 1.0
    aim = Aim(True, before.loss_kwh or 1.0, cost_scale)

    def best_for(aim: Aim, starts: list[Candidate] | None = None) -> Candidate:
        finder = LayoutSearch(appraiser, coordinates, aim)
        return finder.improve(min(starts or finder.explore(bare, hint, search), key=finder.rank))

    def cheapest_within(most_kwh: float) -> Aim:
        return replace(aim, by_loss=False, most_loss_kwh=most_kwh)

    found = []
    if goal.objective != "cost":
        # The loss is flat near its least, where a part that saves nothing could have any size.
        least = best_for(aim)
        tied = cheapest_within(least.found.loss_kwh * (1 + _LOSS_TIE))
        found.append(LayoutSearch(appraiser, coordinates, tied).improve(least, rival_count=0))
    if goal.objective != "loss":
        found.append(best_for(replace(aim, by_loss=False)))
    if goal.objective == "pareto" and found[0].found.loss_kwh < found[1].found.loss_kwh:
        ends_kwh = (found[0].found.loss_kwh, found[1].found.loss_kwh)
        for most_kwh in np.linspace(*ends_kwh, goal.front_points)[1:-1]:
            found.append(best_for(cheapest_within(most_kwh), found))
    plans = [_plan(appraiser, coordinates, candidate.found) for candidate in found]
    front = _front(plans, limits, goal)
    return Planning(
        plan=_knee(front),
        front=front if goal.objective == "pareto" else (),
        strategy=strategy,
        before=before,
        annual_cost_before=cost_before if unbuilt.feasible else None,
        notes=tuple(_notes(feeder, site, goal, strategy)),
    )


def _check(
    feeder: Feeder, site: Site, goal: Goal, limits: Limits, coordinates: Coordinates
) -> None:
    check_count(feeder, goal.buses)
    if not coordinates.parts.size:
        raise InputError(
            f"{site.name} has nothing to place. Add pv, wind, a battery or a generator."
        )
    if site.flexible_load:
        raise InputError(f"{site.name} has a flexible load, which has no bus. Remove it.")
    if keys := _beyond_a_plan(site):
        raise InputError(
            f"{site.name} has {', '.join(keys)}, which placement cannot follow: it buys and places "
            "every part in any size, for years that are all alike. Remove that, or use "
            "`gridwright size`."
        )
    if limits.max_kw < inf:
        raise InputError("--max-kw is for plain generators. Limit a site's sizes in its own file.")
    if site.timeline.steps * len(feeder.buses) > _MOST_BUS_STEPS:
        raise InputError(
            f"{site.timeline.steps:,} steps on {len(feeder.buses):,} buses are too many to search: "
            f"the limit on their product is {_MOST_BUS_STEPS:,}. Give the site a shorter `period`."
        )
    if goal.strategy_for(site) == LEAST_LOSS:
        least_loss.check_site(site)


def _beyond_a_plan(site: Site) -> list[str]:
    used = {
        "finance.load_growth": site.finance.load_growth,
        "finance.budget": site.finance.budget < inf,
    }
    for name, part in site.parts.items():
        for key in ("existing", "degradation_per_year", "fade_per_year", "catalogue"):
            used[f"{name}.{key}"] = bool(getattr(part, key, None))
    return [key for key, value in used.items() if value]


def _plan(appraiser: Appraiser, coordinates: Coordinates, found: Appraisal) -> FeederPlan:
    feeder, layout, (outcome, output_kw) = appraiser.feeder, found.layout, found.operation
    names = ("battery", "pv", "wind", *(unit.name for unit in appraiser.site.generators))
    kwh, ratings_kw = layout.sizes.battery_kwh, BySize(layout.sizes.vector()).powers.tolist()
    pieces = []
    for column in np.argsort(layout.buses):
        for part in coordinates.parts:
            share = float(layout.shares[part, column])
            kw = share * ratings_kw[part]
            held_kwh = share * kwh if part == least_loss.BATTERY else None
            if kw or held_kwh:
                bus, kvar = feeder.buses[layout.buses[column]], kw * float(layout.kvar_per_kw[part])
                pieces.append(Piece(bus, names[part], kw, kvar, held_kwh))
    after = summarise(feeder, appraiser.profile, found.injections)
    notes = coordinates.notes(layout)
    if outcome.energy.unserved_kwh > 0 and outcome.feasible:
        notes.append("The power flow takes the unserved load as supplied through the source bus.")
    return FeederPlan(
        pieces=tuple(pieces),
        outcome=outcome,
        output_kw={
            names[part]: output_kw[:, part] for part in coordinates.parts if ratings_kw[part]
        },
        after=after,
        loss_cost=appraiser.loss_cost(after.step_loss_kw, outcome),
        notes=tuple(notes),
    )


def _front(plans: list[FeederPlan], limits: Limits, goal: Goal) -> tuple[FeederPlan, ...]:
    """The plans that keep every limit and that no other beats on both counts, by rising loss."""
    breaches = [(*limits.breaches(plan.after), *plan.outcome.breaches) for plan in plans]
    allowed = [plan for plan, broken in zip(plans, breaches, strict=True) if not broken]
    if not allowed:
        raise InputError(
            f"No plan on {goal.buses} bus(es) that keeps the limits was found. The nearest misses "
            f"as follows. {' '.join(breaches[0])} Allow larger sizes, more buses or wider limits, "
            "or choose another strategy."
        )
    front: list[FeederPlan] = []
    for plan in sorted(allowed, key=lambda plan: (plan.after.loss_kw, plan.annual_cost)):
        if not front or plan.annual_cost < front[-1].annual_cost:
            front.append(plan)
    return tuple(front)


def _knee(front: tuple[FeederPlan, ...]) -> FeederPlan:
    figures = np.array([(plan.after.loss_kw, plan.annual_cost) for plan in front])
    scaled = (figures - figures.min(axis=0)) / np.maximum(np.ptp(figures, axis=0), 1e-12)
    return front[int(np.hypot(*scaled.T).argmin())]


def _notes(feeder: Feeder, site: Site, goal: Goal, strategy: str) -> list[str]:
    peak_kw = float(site.load_kw.max())
    notes = [
        f"The site's load is shared among the buses in proportion to their loads. Its peak of "
        f"{peak_kw:,.6g} kW is {peak_kw / feeder.load_kw:.1%} of the feeder's own "
        f"{feeder.load_kw:,.6g} kW."
    ]
    if goal.loss_price is None:
        price = "the grid's buying price" if site.grid else "the site's cost per kWh served"
        notes.append(f"The loss is supplied through the source bus, and priced at {price}.")
    if site.strategy != strategy:
        notes.append(f"The parts run under {strategy}, not {site.strategy}. --strategy chooses.")
    if site.battery and strategy in RULES and not site.timeline.is_year:
        notes.append(
            "The span stands for a year, so the battery starts with a charge that it restores by "
            "the end, in place of battery.soc_initial."
        )
    return notes
