"""What a model learns from an island or a site with generators: the formula's error at designs.

No optimum is needed. The simulator prices a few designs around the formula's own choice.
"""

import numpy as np

from gridwright.features.sizing.fleet.description import FleetSite, describe_fleet
from gridwright.features.sizing.fleet.terms import ENERGY, GENERATORS, POWER
from gridwright.models.learning.family import Examples
from gridwright.pipelines.data.sources.randomness import generator_for
from gridwright.simulate.arrays import Floats
from gridwright.simulate.audit import shortfalls_kwh
from gridwright.simulate.dispatch.strategies import Objective
from gridwright.simulate.site import RULES, Site, Sizes

_RULE_DESIGNS, _FORESIGHT_DESIGNS = 12, 8
_EVERY_WEEKS = 5  # Foresight is dear to simulate, so it is taught on one week in this many.
_WITHOUT_BATTERY, _ANYWHERE = 0.2, 0.08  # shares of the designs
_HALF_WEIGHT_REGRET = 0.15
_LEAST_COST = 0.1


def examples(site: Site, best: Sizes | None) -> Examples:
    """The optimum is of no use here, so `labels.sized` need not name these kinds."""
    return rows_for(*simulated(site))


def simulated(site: Site) -> tuple[FleetSite, Floats, Floats]:
    """The site as it is taught, points for it, and the simulator's scale-free cost at each."""
    random, is_rule = generator_for(site.name, "designs"), site.strategy in RULES
    if not is_rule:
        weeks = np.arange(site.timeline.steps) // round(168 / site.timeline.step_hours)
        site = site.sample(np.flatnonzero(weeks % _EVERY_WEEKS == random.integers(_EVERY_WEEKS)))
    fleet, objective = describe_fleet(site), Objective(site)
    points = _points(fleet, _RULE_DESIGNS if is_rule else _FORESIGHT_DESIGNS, random)
    costs = []
    for point, sizes in zip(points, fleet.estimate(points).sizes, strict=True):
        design = fleet.design(point, sizes)
        if is_rule:
            cost, feasible = objective(design)
        else:
            outcome = objective.outcome(design)
            missed_kwh = sum(shortfalls_kwh(site, outcome))
            # The search's coarse levels of charge can miss a limit that the final ones keep.
            cost, feasible = outcome.annual_cost, missed_kwh < 1e-3 * outcome.energy.load_kwh
        costs.append(cost / fleet.scale if feasible else np.nan)
    return fleet, points, np.array(costs)


def rows_for(fleet: FleetSite, points: Floats, costs: Floats) -> Examples:
    """A row's weight turns its error into regret, and falls for a design that is far from best."""
    points, costs = points[np.isfinite(costs)], costs[np.isfinite(costs)]
    found, least = fleet.estimate(points), costs.min(initial=np.inf)
    size = max(abs(least), _LEAST_COST)
    nearness = 1 / (1 + (costs - least) / size / _HALF_WEIGHT_REGRET)
    weights = nearness * np.minimum(found.gross / size, 3.0) * _RULE_DESIGNS / max(len(costs), 1)
    errors = ((costs - found.cost) / found.gross).clip(-0.5, 0.5)
    return Examples(found.features, errors[:, np.newaxis], weights[:, np.newaxis])


def _points(fleet: FleetSite, count: int, random: np.random.Generator) -> Floats:
    (low, high, usual), best = fleet.ranges, fleet.lowest(None)[0]
    without = np.arange(count) < _WITHOUT_BATTERY * count
    centres = best[without.astype(np.int64)].clip(low, high)
    reach = (0.4 * (centres - low) + 0.15 * (usual - low)) * random.uniform(0.15, 1.0, (count, 1))
    points = centres + reach * random.standard_normal(centres.shape)
    anywhere = random.random(count) < _ANYWHERE
    points[anywhere] = random.uniform(low, usual, points.shape)[anywhere]
    points[~without, ENERGY] = np.abs(points[~without, ENERGY])
    points[without, ENERGY], points[without, POWER] = low[ENERGY], low[POWER]
    if fleet.terms.unserved_cap < 1 and len(fleet.year.hard.share):
        points[random.random(count) < 0.3, GENERATORS] = 0.0
    return np.asarray(points.clip(low, high))
