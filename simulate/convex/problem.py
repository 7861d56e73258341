"""A site's whole annual cost in convex form.

Some costs depend on a whole year's use: tiers, and lives that use shortens. They enter as straight
lines that touch the true cost at an assumed `Usage`. A *proving* problem keeps every line under the
true cost, so its optimum is a lower bound on the site's.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.convex.peaks import Peaks
from gridwright.simulate.convex.plant import PENALTY_RATIO, Plant, PlantSeries, build_plant
from gridwright.simulate.convex.usage import Usage, usage_of
from gridwright.simulate.economics.billing import ConvexTerms, Metered
from gridwright.simulate.economics.ownership import unit_cost
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.economics.wear_curve import wear_curve
from gridwright.simulate.site import Site
from gridwright.simulate.size_vector import BySize, Ratings
from gridwright.simulate.spending import unavoidable_cost
from gridwright.simulate.timeline import Timeline
from gridwright.simulate.years import at_prices


class Totals(NamedTuple):
    """The yearly totals that constraints limit, or a weight or a price for each of them."""

    unserved_kwh: float = 0.0
    bought_kwh: float = 0.0  # from the grid and generators
    throughput_kwh: float = 0.0  # charged and discharged
    battery_kwh: float = 0.0


class Constraint(NamedTuple):
    """Each kWh by which the weighted totals pass `allowance_kwh` costs `ceiling`.

    A `hard` constraint is a limit of the site's, and its ceiling a penalty.
    """

    weights: Totals
    allowance_kwh: float
    ceiling: float
    hard: bool = False


class CurvedTariff(NamedTuple):
    """A tariff that is not linear, and the `terms` that stand for it in a problem.

    Attributes:
        weight: Of the bills in the annual cost. The terms include it.
        is_local: Prices that no small change improves on will do, and nothing need be proven.
    """

    grid: Grid
    timeline: Timeline
    terms: ConvexTerms
    weight: float
    is_local: bool = False

    @property
    def is_convex(self) -> bool:
        return all(charge.form.is_convex for charge in self.grid.charges)


@dataclass(frozen=True, eq=False)
class Problem:
    """Attributes:
    capital: The yearly cost of one unit of each size.
    cap_cost: The yearly cost of one kW of each demand cap.
    cap_links: Triples of a cap, a share, and another cap of which it is at least that share.
    constant: The yearly cost that no decision changes.
    block_ends: Where each run of steps with its own cut ends.
    curved: The true tariff, for an optimum that is to be exact.
    usage, proving: What it was built with.
    """

    plant: Plant
    capital: Floats
    c_rate: float | None
    peaks: Peaks
    cap_cost: Floats
    cap_links: tuple[tuple[int, float, int], ...]
    constraints: tuple[Constraint, ...]
    constant: float
    per_year: float
    block_ends: Ints
    usage: Usage
    proving: bool
    curved: CurvedTariff | None = None

    def local(self) -> "Problem":
        """The problem, with nothing to be proven of a curved tariff."""
        return replace(self, curved=self.curved and self.curved._replace(is_local=True))

    def sample(self, steps: Ints) -> "Problem":
        """The problem over a few of its steps, which stand for all of them."""
        series = PlantSeries._make(values[steps] for values in self.plant.series)
        cap, interval = (np.ascontiguousarray(table[:, steps]) for table in self.peaks[:2])
        ends = {max(end, 1) for end in steps.searchsorted(self.block_ends).tolist()}
        return replace(
            self,
            plant=self.plant._replace(series=series),
            peaks=self.peaks._replace(cap=cap, interval=interval),
            per_year=self.per_year * len(self.plant.series.load_kw) / len(steps),
            block_ends=np.array(sorted(ends)),
            curved=None,
        )


def most_metered(plant: Plant, most: Ratings) -> Metered:
    """What no step can pass, at sizes up to these."""
    series = plant.series
    made_kw = most.pv_kw * series.pv_per_kw + most.wind_kw * series.wind_per_kw
    return Metered(
        np.minimum(series.load_kw + most.battery_kw, series.import_limit_kw),
        np.minimum(made_kw + most.battery_kw + most.generator_kw.sum(), series.export_limit_kw),
    )


def build_problem(site: Site, usage: Usage | None = None, proving: bool = False) -> Problem:
    """Every operating price is times its weight in the annual cost, after tax and escalation."""
    usage = usage or usage_of(site)
    plant, steps = build_plant(at_prices(site, site.finance.weights)), site.timeline.steps
    no_table = np.zeros((0, steps), dtype=np.int64)
    problem = Problem(
        plant=plant,
        capital=BySize.zeros(len(site.generators)).vector,
        c_rate=site.battery.c_rate if site.battery else None,
        peaks=Peaks(no_table, no_table, np.zeros(0), False),
        cap_cost=np.zeros(0),
        cap_links=(),
        constraints=_reliability_constraints(site, plant),
        constant=unavoidable_cost(site),
        per_year=site.timeline.per_year,
        block_ends=np.array([steps]),
        usage=usage,
        proving=proving,
    )
    for add in (_add_sources, _add_battery, _add_tariff):
        problem = add(problem, site, usage, proving)
    return problem


def _reliability_constraints(site: Site, plant: Plant) -> tuple[Constraint, ...]:
    limits, constraints = site.reliability, []
    load_kwh = float(plant.series.load_kw.sum()) * plant.step_hours * site.timeline.per_year
    ceiling = PENALTY_RATIO * plant.typical_price
    if limits.max_unserved_fraction:
        constraints.append(
            Constraint(
                Totals(unserved_kwh=1), limits.max_unserved_fraction * load_kwh, ceiling, True
            )
        )
    if limits.min_renewable_fraction:
        rest = 1 - limits.min_renewable_fraction
        constraints.append(
            Constraint(Totals(unserved_kwh=rest, bought_kwh=1), rest * load_kwh, ceiling / 10, True)
        )
    return tuple(constraints)


def _add_sources(problem: Problem, site: Site, usage: Usage, proving: bool) -> Problem:
    if not (site.pv or site.wind or site.generators):
        return problem
    capital, fleet = BySize(problem.capital.copy()), problem.plant.fleet
    capital.renewables = [unit_cost(site.finance, p) if p else 0.0 for p in (site.pv, site.wind)]
    hour_cost = fleet.cost_per_kw_hour.copy()
    for index, unit in enumerate(site.generators):
        share = None
        if unit.life_running_hours:
            lives = usage.running_hours_per_year[index] / unit.life_running_hours
            share, per_life = wear_curve(site.finance, unit).tangent(lives)
            hour_cost[index] += unit.capex_per_kw * per_life / unit.life_running_hours
        capital.generator_kw[index] = unit_cost(site.finance, unit, share)
    plant = problem.plant._replace(fleet=fleet._replace(cost_per_kw_hour=hour_cost))
    # A unit that must run starts once, if it is built.
    starts = [unit.must_run and unit.kw.low > 0 for unit in site.generators]
    constant = problem.constant + float(fleet.start_cost @ starts) * problem.per_year
    return replace(problem, plant=plant, capital=capital.vector, constant=constant)


def _add_battery(problem: Problem, site: Site, usage: Usage, proving: bool) -> Problem:
    battery, converter = site.battery, site.converter
    if battery is None:
        return problem
    per_cycle, kw_per_kwh = usage.battery_life_per_cycle, usage.battery_kw_per_kwh
    if proving:
        per_cycle = 1 / battery.life_cycles if battery.life_cycles else 0.0
        kw_per_kwh = battery.c_rate or (
            battery.kw.low / battery.kwh.high if battery.kwh.high else 0
        )
    life_price = (battery.capex_per_kwh + kw_per_kwh * battery.capex_per_kw) * per_cycle / 2

    share, storage, constraints = None, problem.plant.storage, []
    power_wear = 0.0
    if battery.wear_weight != 1 and not proving:
        storage = storage._replace(
            charge_price=battery.wear_weight * life_price,
            discharge_price=battery.wear_weight * (life_price + storage.discharge_price),
        )
    elif battery.life_cycles or battery.cycle_life:
        curve = wear_curve(site.finance, battery)
        share = curve.unused
        if not proving:
            # The constraints wear out `kw_per_kwh` kW with each kWh. Any other power wears as fast.
            intercept, slope = curve.tangent(usage.battery_lives_per_year)
            worn = intercept + slope * usage.battery_lives_per_year - share
            power_wear = battery.capex_per_kw * worn
        constraints = [
            Constraint(
                Totals(throughput_kwh=1, battery_kwh=-2 * knot / per_cycle), 0.0, rise * life_price
            )
            for knot, rise in zip(curve.knots, curve.rises, strict=True)
            if life_price
        ]
    link = unit_cost(site.finance, converter)
    capital = BySize(problem.capital.copy())
    capital.battery_kwh = unit_cost(site.finance, battery, share, per_kwh=True)
    capital.battery_kw = unit_cost(site.finance, battery, share)
    capital.battery_kw += link if converter.kw is None else 0.0
    capital.battery_kwh -= kw_per_kwh * power_wear
    capital.battery_kw += power_wear
    return replace(
        problem,
        plant=problem.plant._replace(storage=storage),
        capital=capital.vector,
        constraints=(*problem.constraints, *constraints),
        constant=problem.constant + link * (converter.kw or 0.0),
    )


def _add_tariff(problem: Problem, site: Site, usage: Usage, proving: bool) -> Problem:
    weight = site.finance.weights.electricity
    if site.grid is None or (weight == 1 and not site.grid.charges):
        return problem
    timeline, calendar, series = site.timeline, site.timeline.calendar, problem.plant.series
    plain = terms = ConvexTerms(series.buy, series.sell, np.zeros(len(calendar.bill_share)))
    for charge in site.grid.charges:
        terms = charge.convex_terms(timeline, usage.metered, terms, proving)
    terms = terms if weight == 1 else terms.times(weight)
    if not all(form.is_linear for form in site.charge_forms):
        problem = replace(problem, curved=CurvedTariff(site.grid, timeline, terms, weight))
    return with_terms(problem, timeline, plain, terms)


def with_terms(
    problem: Problem, timeline: Timeline, old: ConvexTerms, terms: ConvexTerms
) -> Problem:
    """The problem with other terms in place of the `old`. What was added to its prices stays."""
    series, calendar = problem.plant.series, timeline.calendar
    buy, sell = series.buy - old.buy + terms.buy, series.sell - old.sell + terms.sell
    problem = replace(
        problem,
        plant=problem.plant._replace(series=series._replace(buy=buy, sell=sell)),
        constant=problem.constant + float((terms.constant - old.constant).sum()) * problem.per_year,
    )
    if not terms.caps:
        return problem
    # Each charge numbers its caps from 0. Here they follow on from one another.
    first, tables, links = 0, [], []
    for caps in terms.caps:
        tables.append(np.where(caps.cap < 0, -1, first + caps.cap))
        links += [(first + cap, share, first + other) for cap, share, other in caps.links]
        first += len(caps.annual_cost)
    intervals = np.array([caps.interval for caps in terms.caps])
    over_prices = np.array([caps.over_price for caps in terms.caps])
    averaged = bool((intervals[:, -1] + 1 < timeline.steps).any())
    return replace(
        problem,
        peaks=Peaks(np.array(tables), intervals, over_prices, averaged),
        cap_cost=np.concatenate([caps.annual_cost for caps in terms.caps]),
        cap_links=tuple(links),
        block_ends=np.append(calendar.bill_starts[1:], timeline.steps),
    )
