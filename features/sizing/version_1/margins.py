"""How the cost changes around the representative days' sizes: on those days, and on the year."""

from math import asinh

import numpy as np

from gridwright.features.sizing.representative_days.frame import Targets
from gridwright.features.sizing.representative_days.sample import RepresentativeDays
from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import kernel
from gridwright.simulate.convex.cuts import make_cut
from gridwright.simulate.convex.lagrangian import with_prices
from gridwright.simulate.convex.plant import Plant
from gridwright.simulate.convex.problem import Problem
from gridwright.simulate.convex.settle import no_caps
from gridwright.simulate.convex.storage import Caps, plan_storage
from gridwright.simulate.dispatch.optimal import relaxed_problem
from gridwright.simulate.size_vector import BySize, Ratings

_PARTS = ("battery", "battery_kw", "pv_kw", "wind_kw", "generator_kw")
MARGIN_FEATURES = (
    "cost_of_smaller_battery",
    "cost_of_larger_battery",
    *(f"year_values_more_{part}" for part in _PARTS),
)

_SMALLER, _LARGER = 0.75, 1.3
# Dispatching the year once would take longer than sizing on fewer days does.
_LEAST_CHOSEN_HOURS = 50 * 24


def margins(problem: Problem, sample: RepresentativeDays, free: Targets) -> list[float]:
    """The values of `MARGIN_FEATURES`. `free` is 1 for each target that is chosen."""
    best, problem = sample.optimum, relaxed_problem(problem)
    if best.prices is not None:
        problem = with_prices(problem, best.prices)
    chosen_hours = len(sample.steps) * problem.plant.step_hours
    checked = chosen_hours >= _LEAST_CHOSEN_HOURS or len(best.sizes.generator_kw) > 0
    parts = len(_PARTS)
    more = _year_values_more(problem, sample) * free[:parts] if checked else np.zeros(parts)
    return [
        *(asinh(100 * rise) for rise in _rises(problem, sample)),
        *np.arcsinh(30 * more).tolist(),
    ]


def _rises(problem: Problem, sample: RepresentativeDays) -> tuple[float, float]:
    """What a smaller and a larger battery cost more on the sample, over the battery's own cost."""
    best = sample.optimum
    owning = float(BySize(problem.capital).battery @ BySize(best.design).battery)
    if owning <= 0:
        return 0.0, 0.0
    per_year = 8760 / (len(sample.steps) * problem.plant.step_hours)
    less, same, more = (per_year / owning * _resized(best.plant, best.sizes, best.caps)).tolist()
    return less - same + _SMALLER - 1, more - same + _LARGER - 1


@kernel
def _resized(plant: Plant, sizes: Ratings, caps: Caps) -> Floats:
    costs = np.empty(3)
    for place, factor in enumerate((_SMALLER, 1.0, _LARGER)):
        kwh, kw = factor * sizes.battery_kwh, factor * sizes.battery_kw
        other = Ratings(kwh, kw, sizes.pv_kw, sizes.wind_kw, sizes.generator_kw)
        costs[place] = plan_storage(plant, other, caps).cost
    return costs


def _year_values_more(problem: Problem, sample: RepresentativeDays) -> Floats:
    """By how much more of its cost each part's last unit earns in the year than in the sample.

    Demand charges are left out: the sample has the days that set them.
    """
    sizes, capital = BySize(sample.optimum.design.copy()), BySize(np.abs(problem.capital))
    if not sizes.battery.all():
        sizes.battery_kwh = 0.05 * problem.plant.typical_kw
        sizes.battery_kw = (problem.c_rate or 0.3) * sizes.battery_kwh
    ratings = Ratings.of(sizes.vector)
    in_year = _yearly_values(problem.plant, ratings)
    more = BySize(in_year - _yearly_values(sample.optimum.plant, ratings))
    battery = capital.battery @ sizes.battery
    earned = [more.battery @ sizes.battery, more.battery_kw * sizes.battery_kw]
    earned += [more.pv_kw, more.wind_kw, more.generator_kw.sum()]
    spent = np.array([battery, battery, capital.pv_kw, capital.wind_kw, capital.generator_kw.sum()])
    shares: Floats = np.divide(earned, spent, out=np.zeros(len(spent)), where=spent > 0)
    return shares.clip(-3, 3)


def _yearly_values(plant: Plant, sizes: Ratings) -> Floats:
    """What one more unit of each size saves in a year of steps like these."""
    steps = len(plant.series.load_kw)
    caps = no_caps(steps)
    value = plan_storage(plant, sizes, caps).value
    cut = make_cut(plant, sizes, caps, np.zeros(steps), value, np.array([steps]))
    saved, storage = -cut.per_size[0], plant.storage
    BySize(saved).battery_kwh += (
        storage.retention * value[0] * storage.first_share - value[-1] * storage.last_share
    )
    return np.asarray(saved * 8760 / (steps * plant.step_hours))
