"""From a model's corrections of the formula to sizes."""

from math import nan

from gridwright.features.kinds import traits
from gridwright.features.sizing.encoding import Decision, Predictor, SearchEncoding
from gridwright.features.sizing.fleet.description import describe_fleet
from gridwright.features.sizing.fleet.estimate import FEATURE_NAMES
from gridwright.features.sizing.fleet.terms import ENERGY
from gridwright.features.sizing.representative_days.anchor import representative_day_sizes
from gridwright.simulate.arrays import Floats
from gridwright.simulate.site import Site, Sizes

# What a design costs beyond the formula, as a share of its gross cost.
TARGET_NAMES = ("cost_over_formula",)


def search(site: Site, predict: Predictor | None) -> tuple[Decision, Floats]:
    """The saving is NaN where the model sees no design without a battery that keeps the limits."""
    fleet = describe_fleet(site)
    points, costs = fleet.lowest(predict)
    best, found = int(costs[1] <= costs[0]), fleet.estimate(points)
    if any(form.peak or not form.is_linear for form in site.charge_forms):
        # The formula knows only prices by the kWh, and no model is trained on these sites.
        return Decision(representative_day_sizes(site)), found.features[best]
    sizes = Sizes.from_vector(fleet.design(points[best], found.sizes[best]))
    saving = float(costs[1] - costs[best]) * fleet.scale if sizes.battery_kwh else 0.0
    if fleet.terms.low[ENERGY] or found.shortfall[1] > 0:
        saving = nan
    return Decision(sizes, saving), found.features[best]


ENCODING = SearchEncoding(FEATURE_NAMES, TARGET_NAMES, search, traits)
