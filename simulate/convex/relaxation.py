"""Solve a convex problem: its sizes, caps and constraint prices, and the plan for them."""

from dataclasses import dataclass, replace
from functools import partial
from math import inf

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.convex.bill_prices import BillSearch, Linear
from gridwright.simulate.convex.figures import Figures
from gridwright.simulate.convex.lagrangian import Priced, balance, totals_of, with_prices
from gridwright.simulate.convex.peaks import step_caps
from gridwright.simulate.convex.planes import Choices, PlanesOptimum, Stop, minimise
from gridwright.simulate.convex.plant import Plant, two_way_steps
from gridwright.simulate.convex.problem import Problem
from gridwright.simulate.convex.settle import no_caps, settle, settle_around
from gridwright.simulate.convex.simplex import Program
from gridwright.simulate.convex.storage import Caps, plan_storage
from gridwright.simulate.economics.billing import Metered
from gridwright.simulate.effort import Deadline
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.size_vector import PLACE, BySize, Ratings

EXACT = Stop(tolerance=1e-8, rounds=400)

_ROUGH_TOLERANCE = 1e-7
_NATURAL_HOURS = 24
# Over many bills, the last digits take extra rounds, as the slowest of hundreds of caps settles.
# Sizing then stops at a tenth of the gap that counts as optimal.
_MANY_BILLS, _MANY_BILLS_TOLERANCE = 36, 1e-5


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A convex problem's optimum.

    Attributes:
        plant: The problem's plant, at the constraints' prices.
        design: The vector of sizes.
        convex: False if some step was replaced by its hull. The plan may then cost more than
            `annual_cost`.
        lower_bound: A proven lower bound on the problem's optimum, or minus infinity.
        blended, prices: Under constraints, the schedule that keeps them, and their prices.
        cut_short: Whether it stopped for lack of time.
        proving_prices: The prices on the constraints at which the lower bound was found.
        cuts: The cutting planes that found it, where they were asked for.
        tangent: Under a curved tariff, the problem with terms that touch it here.
    """

    plant: Plant
    design: Floats
    cap_kw: Floats
    caps: Caps
    usable_kwh: Floats
    annual_cost: float
    lower_bound: float
    convex: bool
    blended: Schedule | None = None
    prices: Floats | None = None
    cut_short: bool = False
    proving_prices: Floats | None = None
    cuts: Program | None = None
    tangent: Problem | None = None

    @property
    def sizes(self) -> Ratings:
        return Ratings.of(self.design)

    def schedule(self) -> Schedule:
        return self.blended or settle(self.plant, self.sizes, self.usable_kwh, self.caps)


def relax(
    problem: Problem,
    low: Floats,
    high: Floats,
    stop: Stop = EXACT,
    near: Relaxed | None = None,
    deadline: Deadline = Deadline(),
) -> Relaxed:
    """The optimum with sizes between `low` and `high`. A `near` answer saves rounds."""
    plant, storage = problem.plant, problem.plant.storage
    if (storage.surplus_charging or storage.surplus_export) and BySize(low < high).renewables.any():
        # The surplus is not concave in the renewables' sizes, so only the looser ban is kept.
        storage = storage._replace(surplus_charging=False, surplus_export=False)
        looser = replace(problem, plant=plant._replace(storage=storage))
        return replace(relax(looser, low, high, stop, near, deadline), convex=False)
    if not problem.constraints:
        return _relax_billed(problem, low, high, stop, near, deadline)
    least_kwh, most_kwh = BySize(low).battery_kwh, BySize(high).battery_kwh
    largest_kwh = max(_NATURAL_HOURS * problem.plant.typical_kw, least_kwh)

    def solve_priced(priced: Problem) -> Priced[tuple[Relaxed, Schedule]]:
        nonlocal largest_kwh, near
        # At some prices on wear a larger battery is all but free. It then grows only in stages.
        reach = high.copy()
        if BySize(priced.capital).battery_kwh < 0.1 * abs(BySize(problem.capital).battery_kwh):
            BySize(reach).battery_kwh = min(most_kwh, 2 * largest_kwh)
        found = _relax_billed(priced, low, reach, stop, near, deadline)
        largest_kwh = max(largest_kwh, found.sizes.battery_kwh)
        if ((reach < high) & (found.design > 0.99 * reach)).any():
            found = replace(found, lower_bound=-inf)  # It leans on that limit, so proves nothing.
        near, schedule = found, found.schedule()
        totals = totals_of(problem, found.sizes, schedule)
        return Priced((found, schedule), totals, found.annual_cost, found.lower_bound)

    outer = Stop(3 * stop.tolerance, min(stop.rounds, 60))
    prices, choosing = near.prices if near else None, bool(least_kwh < most_kwh)
    blend = balance(problem, solve_priced, outer, prices, deadline, choosing)
    found = _blended(with_prices(problem, blend.prices), blend.answers, blend.weights, low, high)
    return replace(
        found,
        annual_cost=blend.annual_cost,
        lower_bound=blend.lower_bound,
        prices=blend.prices,
        proving_prices=blend.proving_prices,
    )


def _blended(
    problem: Problem,
    tried: list[tuple[Relaxed, Schedule]],
    weights: Floats,
    low: Floats,
    high: Floats,
) -> Relaxed:
    """A weighted mean of answers, with no cost yet."""
    used = np.flatnonzero(weights)
    answers = [tried[index] for index in used]
    parts = [
        (r.design, r.cap_kw, r.usable_kwh, s.generator_kw, s.import_kw, s.unserved_kw)
        for r, s in answers
    ]
    design, cap_kw, usable_kwh, output_kw, import_kw, shed_kw = (
        np.average(part, axis=0, weights=weights[used]) for part in zip(*parts, strict=True)
    )
    plant, design = problem.plant, design.clip(low, high)
    sizes = Ratings.of(design)
    running = np.any([schedule.generator_on for _, schedule in answers], axis=0)
    return Relaxed(
        plant=plant,
        design=design,
        cap_kw=cap_kw,
        caps=step_caps(plant, sizes, problem.peaks, cap_kw)[0],
        usable_kwh=usable_kwh,
        annual_cost=inf,
        lower_bound=-inf,
        convex=all(answer.convex for answer, _ in answers),
        blended=settle_around(plant, sizes, usable_kwh, output_kw, running, import_kw, shed_kw),
        cut_short=any(answer.cut_short for answer, _ in tried),
        tangent=tried[int(weights.argmax())][0].tangent,
    )


def _relax_billed(
    problem: Problem,
    low: Floats,
    high: Floats,
    stop: Stop,
    near: Relaxed | None,
    deadline: Deadline,
) -> Relaxed:
    """The optimum under the true tariff. A search's rough look at one design keeps to its terms."""
    tariff = problem.curved
    if tariff is None or (stop.tolerance > _ROUGH_TOLERANCE and (low == high).all()):
        found = _relax_priced(problem, low, high, stop, near, deadline)
        is_under = tariff is None or tariff.is_convex or problem.proving
        return found if is_under else replace(found, lower_bound=-inf)
    box = np.maximum(4 * natural_sizes(problem.plant), 4 * (near.design if near else low))
    if problem.c_rate is not None:
        BySize(box).battery_kw = problem.c_rate * BySize(box).battery_kwh
    reach = np.where(high < inf, high, box)
    if tariff.is_convex:  # Its terms are a lower bound, and most often they are exact.
        near = _relax_priced(problem, low, reach, stop, near, deadline)
        leans = ((near.design > 0.99 * reach) & (reach < high)).any()
        if not leans and is_billed_exactly(problem, near):
            return replace(near, tangent=problem)
    return search_bills(problem, low, high, reach, stop, near, deadline)


def search_bills(
    problem: Problem,
    low: Floats,
    high: Floats,
    reach: Floats,
    stop: Stop,
    near: Relaxed | None,
    deadline: Deadline,
) -> Relaxed:
    """The optimum under a curved tariff, by prices on its figures. `reach` is a finite `high`."""
    tariff = problem.curved
    assert tariff

    def solve(linear: Problem, low: Floats, most: Floats) -> Linear[tuple[Relaxed, Schedule]]:
        nonlocal near
        near = _relax_priced(linear, low, most, stop, near, deadline, high)
        schedule, cuts, near = near.schedule(), near.cuts, replace(near, cuts=None)
        metered = Metered(schedule.import_kw, schedule.export_kw)
        assert cuts
        return Linear((near, schedule), near.design, metered, near.annual_cost, cuts)

    figures, start = Figures(problem, tariff), near.schedule() if near else problem.usage.metered
    search = BillSearch(figures, solve, low, high, reach)
    blend = search.run(Metered(start.import_kw, start.export_kw), stop.tolerance, deadline)
    tangent, terms = figures.priced(blend.prices), figures.terms(blend.prices)
    terms.constant[0] = blend.intercept / problem.per_year
    touching = tariff._replace(terms=terms)
    tangent = replace(tangent, constant=tangent.constant + blend.intercept, curved=touching)
    found = _blended(tangent, blend.answers, blend.weights, low, high)
    return replace(
        found, annual_cost=blend.annual_cost, lower_bound=blend.lower_bound, tangent=tangent
    )


def is_billed_exactly(problem: Problem, found: Relaxed, tolerance: float = 1e-7) -> bool:
    """Whether the problem's terms come to the true bills of a plan that was made under them."""
    assert problem.curved
    (grid, timeline, terms, weight, _), flows = problem.curved, found.schedule()
    billed = weight * np.sum(grid.bills(timeline, Metered(flows.import_kw, flows.export_kw)))
    traded = (terms.buy @ flows.import_kw - terms.sell @ flows.export_kw) * timeline.step_hours
    missed = (billed - traded - terms.constant.sum()) * problem.per_year
    return bool(missed - problem.cap_cost @ found.cap_kw <= tolerance * abs(found.annual_cost))


def relax_at(problem: Problem, sizes: Ratings, stop: Stop, near: Relaxed | None = None) -> Relaxed:
    """The optimum at fixed sizes."""
    design = sizes.vector()
    return relax(problem, design, design, stop, near)


def _relax_priced(
    problem: Problem,
    low: Floats,
    high: Floats,
    stop: Stop,
    near: Relaxed | None,
    deadline: Deadline,
    cut_up_to: Floats | None = None,
) -> Relaxed:
    """With `cut_up_to`, there are always cuts, and they hold for sizes up to there."""
    plant = problem.plant
    if not len(problem.cap_cost) and (low == high).all() and cut_up_to is None:
        sizes, caps = Ratings.of(low), no_caps(len(plant.series.load_kw))
        plan = plan_storage(plant, sizes, caps)
        cost = float(problem.capital @ low) + problem.constant + problem.per_year * plan.cost
        lower_bound = cost - _chord_error(problem, sizes)
        return Relaxed(
            plant, low, np.zeros(0), caps, plan.usable_kwh, cost, lower_bound, plan.convex
        )
    choices, is_built = choices_of(problem, low, high, near), bool((low == high).all())
    if len(problem.block_ends) > _MANY_BILLS and not is_built:
        stop = stop._replace(tolerance=max(stop.tolerance, _MANY_BILLS_TOLERANCE))
    is_late = partial(deadline.is_late, with_grace=is_built)
    limited = _with_reachable_exports(plant, Ratings.of(high if cut_up_to is None else cut_up_to))
    best, cuts = minimise(
        limited, problem.peaks, choices, problem.block_ends, problem.per_year, stop, is_late
    )
    return replace(relaxed_from(problem, best), cuts=None if cut_up_to is None else cuts)


def relaxed_from(problem: Problem, best: PlanesOptimum) -> Relaxed:
    plant, count = problem.plant, len(problem.capital)
    design, cap_kw = best.choices[:count], best.choices[count:]
    caps = (
        step_caps(plant, Ratings.of(design), problem.peaks, cap_kw)[0]
        if len(cap_kw)
        else no_caps(len(plant.series.load_kw))
    )
    cost, lower_bound = best.annual_cost + problem.constant, best.lower_bound + problem.constant
    plan, cut_short = best.plan, not best.finished
    return Relaxed(
        plant,
        design,
        cap_kw,
        caps,
        plan.usable_kwh,
        cost,
        lower_bound,
        plan.convex,
        cut_short=cut_short,
    )


def _with_reachable_exports(plant: Plant, most: Ratings) -> Plant:
    """Limit export to what the largest sizes could send. Cuts on two-way steps are the tighter."""
    series, storage = plant.series, plant.storage
    if not series.export_limit_kw.any() or not (two_way := two_way_steps(plant)).any():
        return plant
    battery_kw = min(most.battery_kw, storage.converter_kw)
    reach_kw = battery_kw - series.load_kw
    reach_kw = (reach_kw if storage.export else reach_kw.clip(max=0)) + most.generator_kw.sum()
    for kw, per_kw in ((most.pv_kw, series.pv_per_kw), (most.wind_kw, series.wind_per_kw)):
        reach_kw += np.where(per_kw > 0, kw, 0.0) * per_kw
    limit_kw = np.where(two_way, reach_kw.clip(0, series.export_limit_kw), series.export_limit_kw)
    return plant._replace(series=series._replace(export_limit_kw=limit_kw))


def _chord_error(problem: Problem, sizes: Ratings) -> float:
    """The most by which straight pieces overstate the quadratic fuel curves in a year."""
    plant = problem.plant
    if not len(plant.fleet.quadratic_cost):
        return 0.0
    per_hour = plant.fleet.quadratic_cost @ (sizes.generator_kw / plant.curve_pieces / 2) ** 2
    return float(per_hour) * len(plant.series.load_kw) * plant.step_hours * problem.per_year


def natural_sizes(plant: Plant) -> Floats:
    """Sizes that are generous for the site's load: a day's storage, and twice its energy."""
    series = plant.series
    peak_kw = max(float(series.load_kw.max()), plant.typical_kw) * (1 + plant.reserve_fraction)
    pv_kw, wind_kw = (
        2 * plant.typical_kw / max(float(per_kw.sum()) / len(per_kw), 0.02)
        for per_kw in (series.pv_per_kw, series.wind_per_kw)
    )
    generator_kw = np.full(len(plant.fleet.min_load), 1.25 * peak_kw)
    kwh = _NATURAL_HOURS * plant.typical_kw
    return Ratings(kwh, 2 * peak_kw, pv_kw, wind_kw, generator_kw).vector()


def choices_of(problem: Problem, low: Floats, high: Floats, near: Relaxed | None) -> Choices:
    plant, count, caps = problem.plant, len(low), len(problem.cap_cost)
    box = np.maximum(natural_sizes(plant), 2 * low)
    start = box / 4
    BySize(start).battery_kw = plant.typical_kw
    BySize(start).generator_kw = BySize(box).generator_kw
    start = (near.design if near else start).clip(low, high)
    peak_kw = float(plant.series.load_kw.max())
    cap_kw = near.cap_kw if near and len(near.cap_kw) == caps else np.full(caps, peak_kw)

    links = [(count + cap, 1.0, count + other, -share) for cap, share, other in problem.cap_links]
    kwh, kw = PLACE.battery_kwh, PLACE.battery_kw
    if problem.c_rate is not None and low[kwh] < high[kwh]:
        links += [(kw, sign, kwh, -sign * problem.c_rate) for sign in (1.0, -1.0)]
        start[kw] = problem.c_rate * start[kwh]
        box[kw] = inf  # It follows the energy rating.
    elif low[kw] == 0 < high[kw]:
        # More power than fills the battery in one step is of no use.
        fill_rate = plant.storage.usable_share / plant.storage.charge_efficiency / plant.step_hours
        links.append((kwh, fill_rate, kw, -1.0))
    rows = np.zeros((len(links), count + caps))
    for row, (first, first_weight, second, second_weight) in zip(rows, links, strict=True):
        row[first], row[second] = first_weight, second_weight

    start = np.concatenate([start, cap_kw])
    box = np.concatenate([box, np.full(caps, 2 * peak_kw + plant.typical_kw)])
    return Choices(
        annual_cost=np.concatenate([problem.capital, problem.cap_cost]),
        low=np.concatenate([low, np.zeros(caps)]),
        high=np.concatenate([high, np.full(caps, inf)]),
        start=start,
        box=np.maximum(box, 2 * start).clip(max=1e8 * plant.typical_kw),
        rows=rows,
    )
