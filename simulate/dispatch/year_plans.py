"""The convex problems of a project's years at fixed sizes, each started from what others proved.

A year with `r` times the load is the same year at sizes `r` times smaller, and degradation and
fade only make a size smaller. So a cut from one year, scaled, holds in another, so long as that
year is no easier in what does not scale: limits in kW, and prices relative to one another. A convex
tariff is nowhere below the linear terms that touch it in any year, so their cuts are lent too.
"""

from dataclasses import replace
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.convex.lagrangian import with_prices
from gridwright.simulate.convex.planes import Stop
from gridwright.simulate.convex.plant import PlantSeries, typical_price
from gridwright.simulate.convex.problem import Problem, build_problem, with_terms
from gridwright.simulate.convex.relaxation import (
    Relaxed,
    choices_of,
    is_billed_exactly,
    relax,
    relaxed_from,
    search_bills,
)
from gridwright.simulate.convex.sides import Sides, convex_sides
from gridwright.simulate.convex.usage import usage_of
from gridwright.simulate.convex.warm_start import settle_caps
from gridwright.simulate.dispatch.optimal import FINE, relaxed_problem
from gridwright.simulate.economics.billing import ConvexTerms, Metered
from gridwright.simulate.effort import Deadline
from gridwright.simulate.equipment import SURPLUS_ONLY
from gridwright.simulate.site import Site
from gridwright.simulate.size_vector import BySize
from gridwright.simulate.years import Year, in_year

# So many steps of problems and plans are kept, over all years. Any more are worked out again.
_KEPT_STEPS = 1_000_000
# A year's demand caps start from the cuts of this many solved years.
_NEIGHBOURS = 3
_USUAL_PRICES = 100
_STOP = Stop(tolerance=3e-7, rounds=200)
# Terms that make a month free still hold this share of its prices, so that it is run sensibly.
_TIE_BREAK, _BILLED_WITHIN = 1e-7, 1e-6


class SizeCut(NamedTuple):
    """A year's operating cost, less its problem's `constant`, is at least this at all sizes.

    `intercept` is a second constant, the tariff's, which does not grow with the load.
    """

    constant: float
    per_size: Floats
    intercept: float = 0.0


class _Solved(NamedTuple):
    """The cuts that settled a year's caps, in units of that year's load."""

    design: Floats
    cap_kw: Floats
    rows: Floats
    terms: ConvexTerms | None


class YearPlans:
    """Solves any year of a site at any sizes.

    Args:
        like: Gives the usage, and whether to prove.
        sizing_from: For sizing, which comes back to each year and so keeps them. Charges that are
            not linear are taken at what each year would meter with these sizes, unless convex.
    """

    def __init__(
        self, site: Site, like: Problem | None = None, sizing_from: Floats | None = None
    ) -> None:
        self.site, self._usage = site, like.usage if like else usage_of(site)
        self._proving = bool(like and like.proving)
        self._room = 1 if sizing_from is None else max(_KEPT_STEPS // site.timeline.steps, 1)
        self.problem = lru_cache(self._room)(self._problem)
        self._metered_at, self._like = sizing_from, like
        self._plans: dict[Year, Relaxed] = {}
        self._solved: dict[Year, _Solved] = {}
        self._touching: dict[Year, tuple[Floats, ConvexTerms]] = {}
        self._own: ConvexTerms | None = None  # A convex tariff's, as every year starts with them.
        self._last: Relaxed | None = None
        self._scaling, self._price = _scaling_of(site), typical_price(site)

    def plan(self, year: Year, design: Floats) -> Relaxed:
        known, problem = self._plans.get(year), self.problem(year)
        if known and np.allclose(known.design, design, 1e-12, 1e-12 * problem.plant.typical_kw):
            return known
        if _takes_terms(problem):
            return self._bill(year, design)[0]
        if len(problem.cap_cost) and not (problem.constraints or problem.curved):
            return self._settle(year, problem, design)[0]
        relaxed = relax(problem, design, design, FINE.stop, self._last)
        # Prices on a limit that is broken, or nearly, are no guide to those of another year.
        is_usual = relaxed.prices is None or relaxed.prices.max() < _USUAL_PRICES * self._price
        self._last = relaxed if is_usual else self._last
        return self._keep(year, relaxed)

    def cut(self, year: Year, design: Floats) -> SizeCut | None:
        """A cut that touches the year's cost at these sizes. None if time ran out before one."""
        problem = priced = self.problem(year)
        if _takes_terms(problem):
            return self._bill(year, design)[1]
        if problem.curved and (problem.curved.is_convex or not self._proving):
            priced = self.plan(year, design).tangent or problem
        elif problem.constraints:  # Any prices on them give a lower bound, and the best touch.
            prices = self.plan(year, design).proving_prices
            assert prices is not None
            priced = with_prices(problem, prices)
        relaxed, per_size = self._settle(year, priced, design)
        if not (problem.constraints or problem.curved):
            self._keep(year, relaxed)
        return _cut_of(problem, relaxed, per_size)

    def lends(self, source: Year, target: Year) -> bool:
        """Whether the cuts of one year hold in another, once scaled."""
        scaling = self._scaling
        if source == target or not scaling.scales:
            return source == target
        if scaling.has_limits and target.load < source.load:
            return False
        if scaling.has_income and target.weights.other != source.weights.other:
            return False
        return all(new >= old for new, old in zip(target.weights, source.weights, strict=True))

    def left(self, year: Year) -> Floats:
        """What is left of each size in a year."""
        left = BySize(BySize.zeros(len(self.site.generators)).vector + 1)
        left.battery_kwh, left.pv_kw, left.wind_kw = year.battery, year.pv, year.wind
        return left.vector

    def _problem(self, year: Year) -> Problem:
        site, usage = in_year(self.site, year), self._usage
        problem = relaxed_problem(build_problem(site, usage, self._proving))
        if (design := self._metered_at) is None:
            return problem
        if problem.curved is None or _takes_terms(problem):
            return _sharing(problem, self._like or problem)
        flows = relax(problem, design, design, Stop(1e-4, 40)).schedule()
        usage = usage._replace(metered=Metered(flows.import_kw, flows.export_kw))
        return relaxed_problem(build_problem(site, usage, self._proving)).local()

    def _bill(self, year: Year, design: Floats) -> tuple[Relaxed, SizeCut | None]:
        """The plan and the cut under a convex tariff. The nearest year's terms are tried first."""
        problem, effective = self.problem(year), design * self.left(year) / year.load
        assert problem.curved
        own = self._own = self._own or problem.curved.terms
        known = self._touching.values()
        terms = min(known, key=lambda one: _apart(one[0], effective), default=(design, own))[1]
        priced = _under(problem, terms)
        relaxed, per_size = self._settle(year, priced, design)
        plan = relaxed
        if not (Deadline().overdue or is_billed_exactly(priced, relaxed, _BILLED_WITHIN)):
            local = problem.local()
            plan = search_bills(local, design, design, design, FINE.stop, relaxed, Deadline())
            assert plan.tangent
            assert plan.tangent.curved
            terms = _tie_broken(plan.tangent.curved.terms, own)
            priced = _under(problem, terms)
            relaxed, per_size = self._settle(year, priced, design)
            plan = replace(plan, lower_bound=relaxed.lower_bound)
        self._touching[year] = effective, terms
        intercept = priced.constant - problem.constant
        return self._keep(year, plan), _cut_of(problem, relaxed, per_size, intercept)

    def _keep(self, year: Year, relaxed: Relaxed) -> Relaxed:
        if year in self._plans or len(self._plans) < self._room:
            self._plans[year] = relaxed
        return relaxed

    def _settle(self, year: Year, problem: Problem, design: Floats) -> tuple[Relaxed, Floats]:
        """The best caps at these sizes, and the slope of the lower bound in each size."""
        choices, count = choices_of(problem, design, design, None), len(design)
        rows, left, terms = [], self.left(year), problem.curved.terms if problem.curved else None
        if len(problem.cap_cost) and self._solved:
            effective = design * left / year.load
            near = sorted(self._solved.items(), key=lambda one: _apart(one[1].design, effective))
            choices.start[count:] = near[0][1].cap_kw * year.load
            # Cuts that were made at other prices on the constraints or the bills do not hold.
            lent = [] if self.problem(year).constraints else near
            lent = [(source, old) for source, old in lent if old.terms is terms]
            rows = [old.rows for source, old in lent if self.lends(source, year)][:_NEIGHBOURS]
        known = np.vstack(rows) if rows else np.zeros((0, count))
        known[:, :count] *= left
        found = settle_caps(problem, choices, self._price, known, _STOP, lambda: Deadline().overdue)
        relaxed = relaxed_from(problem, found.optimum)
        if len(problem.cap_cost):
            found.cuts[:, :count] /= left
            scaled = design * left / year.load, relaxed.cap_kw / year.load
            self._solved[year] = _Solved(*scaled, found.cuts, terms)
        return relaxed, found.per_size


class SidedPlans:
    """The cheaper plan of a tariff's two convex sides."""

    def __init__(
        self, sides: Sides, like: Problem | None = None, sizing_from: Floats | None = None
    ) -> None:
        self.sides, self.unpaid = sides, YearPlans(sides.unpaid, like, sizing_from)
        self.paid = YearPlans(sides.paid, like, sizing_from) if sides.paid else None

    def plan(self, year: Year, design: Floats) -> Relaxed:
        unpaid, (made, used) = self.unpaid.plan(year, design), self.sides.surplus_kwh(year)
        if self.paid is None or made * BySize(design).pv_kw <= used:
            return unpaid
        paid = self.paid.plan(year, design)
        best = min(unpaid, paid, key=lambda one: one.annual_cost)
        return replace(best, lower_bound=min(unpaid.lower_bound, paid.lower_bound))


Plans = YearPlans | SidedPlans


def plans_for(site: Site, like: Problem | None = None) -> Plans:
    sides = convex_sides(site)
    return SidedPlans(sides, like) if sides else YearPlans(site, like)


def _takes_terms(problem: Problem) -> bool:
    return bool(problem.curved and problem.curved.is_convex and not problem.constraints)


def _under(problem: Problem, terms: ConvexTerms) -> Problem:
    tariff = problem.curved
    assert tariff
    priced = with_terms(problem, tariff.timeline, tariff.terms, terms)
    return replace(priced, curved=tariff._replace(terms=terms))


def _tie_broken(terms: ConvexTerms, own: ConvexTerms) -> ConvexTerms:
    """A mean of two lower bounds on the bills is one too, and so is leaving out some caps."""
    most, rest = terms.times(1 - _TIE_BREAK), own.times(_TIE_BREAK)
    buy, sell, constant = most.buy + rest.buy, most.sell + rest.sell, most.constant + rest.constant
    return ConvexTerms(buy, sell, constant, most.caps)


def _cut_of(
    problem: Problem, relaxed: Relaxed, per_size: Floats, intercept: float = 0.0
) -> SizeCut | None:
    if relaxed.lower_bound == -inf:
        return None
    constant = relaxed.lower_bound - float(per_size @ relaxed.design) - problem.constant
    return SizeCut(constant - intercept, per_size - problem.capital, intercept)


def _sharing(problem: Problem, other: Problem) -> Problem:
    """The problem with the other's arrays wherever they are equal, as most are in every year."""
    pairs = zip(other.plant.series, problem.plant.series, strict=True)
    series = PlantSeries._make(old if np.array_equal(old, new) else new for old, new in pairs)
    alike = all(
        np.array_equal(a, b) for a, b in zip(other.peaks[:3], problem.peaks[:3], strict=True)
    )
    plant = problem.plant._replace(series=series)
    return replace(problem, plant=plant, peaks=other.peaks if alike else problem.peaks)


def _apart(first: Floats, second: Floats) -> float:
    return float((np.abs(first - second) / (first + second + 1e-300)).sum())


class _Scaling(NamedTuple):
    """Attributes:
    scales: Whether the operating cost is in proportion to load, sizes and limits together.
    has_limits: Whether something stated in kW stays as it is while the load grows.
    has_income: Whether a dearer `other` kind of cost can lower the operating cost.
    """

    scales: bool
    has_limits: bool
    has_income: bool


def _scaling_of(site: Site) -> _Scaling:
    grid, battery, flexible = site.grid, site.battery, site.flexible_load is not None
    limits_kw = (grid.import_limit_kw, grid.export_limit_kw) if grid else ()
    has_limits = any(0 < kw < inf for kw in (*limits_kw, site.converter.kw or inf))
    curved = any(unit.quadratic_cost for unit in site.generators)
    limits = site.reliability
    is_constrained = limits.max_unserved_fraction or limits.min_renewable_fraction
    scales = all(
        form.is_linear or (form.is_convex and not is_constrained) for form in site.charge_forms
    )
    if battery and (battery.life_cycles or battery.cycle_life or keeps_to_surplus(site)):
        scales = False
    return _Scaling(scales, has_limits or curved or flexible, flexible)


def keeps_to_surplus(site: Site) -> bool:
    """Whether the battery has a limit whose cuts hold only for one size of PV and wind."""
    battery = site.battery
    return battery is not None and SURPLUS_ONLY in (battery.grid_charging, battery.export)


def without_wear(site: Site) -> Site:
    """The site with no life that use shortens. No design costs more in it than in the site.

    A battery that use wears out is replaced sooner and so fades less. Here it does not fade.
    """
    battery = site.battery
    if battery and (battery.life_cycles or battery.cycle_life):
        life = battery.life_years or inf
        battery = replace(
            battery, life_years=life, life_cycles=None, cycle_life=(), fade_per_year=0.0
        )
    units = (
        replace(unit, life_years=unit.life_years or inf, life_running_hours=None)
        if unit.life_running_hours
        else unit
        for unit in site.generators
    )
    return replace(site, battery=battery, generators=tuple(units))
