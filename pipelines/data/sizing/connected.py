"""What a model learns from a connected site: how far off the estimated saving is on the stencil."""

from collections.abc import Callable

import numpy as np

from gridwright.features.kinds import site_scale
from gridwright.features.sizing.connected import choice
from gridwright.features.sizing.connected.choice import CENTRE, SIZES
from gridwright.features.sizing.connected.encoding import MOST_CORRECTION, Option, describe
from gridwright.features.sizing.connected.offers import COST, HOURS
from gridwright.features.sizing.connected.savings import (
    FIRST_OFFER,
    LONGER,
    MIDDLE,
    SAVING,
    SHORTER,
)
from gridwright.models.learning.family import Examples
from gridwright.simulate.arrays import Floats
from gridwright.simulate.convex.planes import Stop
from gridwright.simulate.convex.plant import build_plant
from gridwright.simulate.convex.problem import build_problem
from gridwright.simulate.convex.relaxation import Relaxed, relax
from gridwright.simulate.convex.settle import no_caps, settle
from gridwright.simulate.convex.usage import depends_on_usage, wears_out
from gridwright.simulate.dispatch.strategies import Objective
from gridwright.simulate.pricing import price
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.years import design_year

# How much an error in each target counts. The level only decides whether to buy at all.
_EMPHASIS = np.array([0.5, 0.3, 1, 1, 0.3, 0.7, 0.7, 0.7, 0.7, 0.7, 0.7])
# Under a curved tariff, a design is priced on a schedule that may be short of the best.
_CURVED_EMPHASIS = 0.3
# A design's cost is found to within this share of the saving.
_TOLERANCE = 1e-3


def examples(site: Site, best: Sizes | None) -> Examples:
    """The simulator prices the stencil's designs, so the `best` sizes are not needed."""
    description = describe(site)
    targets, weights = np.zeros((2, len(description.features), choice.TARGET_COUNT))
    for row, option in enumerate(description.options[: len(targets)]):
        if not option.is_hopeless:
            targets[row], weights[row] = _corrections(design_year(site), option)
    return Examples(description.features, targets, weights)


def _corrections(site: Site, option: Option) -> tuple[Floats, Floats]:
    """The corrections that would make the table true on the stencil, and their weights."""
    table = option.survey.table
    pv, wind = len(table.pv_kw) // 2, len(table.wind_kw) // 2
    unit = abs(table.parts[pv, wind, CENTRE, MIDDLE, SAVING])
    targets, weights = np.zeros((2, choice.TARGET_COUNT))
    if not unit:
        return targets, weights
    renewables = np.array([table.pv_kw[pv], table.wind_kw[wind]])
    constant = _cost_without_battery(site, renewables) - table.bill[pv, wind]
    constant -= option.offers.renewables[:, 2] @ renewables
    annual_cost = _pricing(site, _TOLERANCE * unit / site_scale(site))

    def missed(pv: int, wind: int, place: int, duration: int = MIDDLE) -> float:
        """The estimated cost of a design less its true cost."""
        renewables = np.array([table.pv_kw[pv], table.wind_kw[wind]])
        kw, battery = table.power_kw[place], table.batteries[duration]
        kwh = kw * battery[HOURS] / option.offers.delivered_share
        owning = kw * battery[COST] + option.offers.renewables[:, 2] @ renewables
        estimate = table.bill[pv, wind] - table.parts[pv, wind, place, duration, SAVING] + owning
        return float((estimate + constant - annual_cost(np.array([kwh, kw, *renewables]))) / unit)

    def add(first: int, values: list[float], steps: Floats | float) -> None:
        slopes = np.diff(values) / steps
        targets[first : first + len(slopes)], weights[first : first + len(slopes)] = slopes, 1.0

    by_size = [missed(pv, wind, place) for place in range(len(SIZES))]
    middle = by_size[CENTRE]
    add(choice.LEVEL, [0.0, middle], 1.0)
    add(choice.SIZE_SLOPES, by_size, np.diff(SIZES))
    if len(table.batteries) > FIRST_OFFER + 1:
        less, more = missed(pv, wind, CENTRE - 1, LONGER), missed(pv, wind, CENTRE + 1, SHORTER)
        add(choice.POWER_SLOPES, [less, middle, more], np.diff(SIZES[CENTRE - 1 : CENTRE + 2]))
    if pv:
        less, more = (missed(one, wind, CENTRE) for one in (0, 2))
        add(choice.PV_SLOPES, [less, middle, more], choice.RENEWABLE_STEP)
    if wind:
        less, more = (missed(pv, one, CENTRE) for one in (0, 2))
        add(choice.WIND_SLOPES, [less, middle, more], choice.RENEWABLE_STEP)
    # Regret grows with the saving that is at stake. A root keeps a few large ones from ruling.
    stake = np.sqrt(unit / site_scale(site)) * min(option.survey.best_return, 1.0) ** 3
    stake *= _CURVED_EMPHASIS if depends_on_usage(site) else 1.0
    return targets.clip(-MOST_CORRECTION, MOST_CORRECTION), stake * _EMPHASIS * weights


def _cost_without_battery(site: Site, renewables: Floats) -> float:
    """With nothing to store, the schedule needs no plan."""
    plant, sizes = build_plant(site), Sizes(0.0, 0.0, *renewables.tolist())
    idle = settle(
        plant, sizes.ratings(), np.zeros(site.timeline.steps), no_caps(site.timeline.steps)
    )
    return price(site, sizes, idle).annual_cost


def _pricing(site: Site, tolerance: float) -> Callable[[Floats], float]:
    """A design's annual cost. Only the caps under plain demand charges can be found roughly."""
    is_plain = site.strategy == "optimal" and not (depends_on_usage(site) or wears_out(site))
    if not (is_plain and site.peak_prices):
        objective = Objective(site)
        return lambda design: objective(design)[0]
    problem, stop = build_problem(site), Stop(tolerance, 100)
    near: Relaxed | None = None

    def annual_cost(design: Floats) -> float:
        nonlocal near
        near = relax(problem, design, design, stop, near)
        return near.annual_cost

    return annual_cost
