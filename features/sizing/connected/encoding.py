"""What a model sees of a connected site, and what its numbers mean.

The physics estimates the operating saving in a table around the sizes that look best. A model
corrects that saving and its slopes on a stencil of the table. The cash flow then picks from the
corrected table, so prices, tax, bounds, fixed prices and catalogues need no training.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from math import inf, isfinite, nan
from typing import NamedTuple

import numpy as np

from gridwright.features.kinds import traits
from gridwright.features.sizing.connected.choice import TARGET_NAMES, Choice, choose, corrected
from gridwright.features.sizing.connected.days import Operation, Series
from gridwright.features.sizing.connected.measures import (
    FEATURE_NAMES,
)
from gridwright.features.sizing.connected.offers import Offers, offers_of
from gridwright.features.sizing.connected.peak_shaving import Charges
from gridwright.features.sizing.connected.savings import Table
from gridwright.features.sizing.connected.setting import least_battery, read_site
from gridwright.features.sizing.connected.survey import Survey, survey
from gridwright.features.sizing.encoding import Decision, Encoding, Predictor
from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import kernel
from gridwright.simulate.economics.ownership import fixed_cost, unit_cost
from gridwright.simulate.equipment import Battery
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.sizing.space import Space
from gridwright.simulate.years import design_year

# A battery that returns less than this share of its cost is not bought, whatever a model says.
_HOPELESS_RETURN = 0.5
MOST_CORRECTION = 1.5
# The cash flow deals with these, so they need not have been seen in training.
_PRICED_TRAITS = frozenset(["a catalogue or a fixed price", "years that differ"])
_OUT_OF_REACH = 1e29
_NO_FEATURES = np.zeros((0, len(FEATURE_NAMES)))


class Option(NamedTuple):
    """One choice of the renewables whose fixed prices are paid, and those prices' annual cost."""

    offers: Offers
    fixed_cost: float
    survey: Survey

    @property
    def is_hopeless(self) -> bool:
        return self.survey.best_return < _HOPELESS_RETURN


class Description(NamedTuple):
    """There is a row of features for each option, if the site has a battery."""

    features: Floats
    options: list[Option]
    needs_battery: bool


def describe(site: Site) -> Description:
    return describe_all([site])[0]


def describe_all(sites: Sequence[Site]) -> list[Description]:
    """All are read first, since each survey pushes the interpreter out of the processor's cache."""
    read = [_read(design_year(site)) for site in sites]
    surveys = [[survey(*given, offers) for offers, _ in choices] for given, choices, _ in read]
    descriptions = []
    for (_, choices, needs_battery), found in zip(read, surveys, strict=True):
        rows = found[0].features if len(found) == 1 else np.concatenate([x.features for x in found])
        options = [Option(*choice, one) for choice, one in zip(choices, found, strict=True)]
        descriptions.append(
            Description(rows if len(rows) else _NO_FEATURES, options, needs_battery)
        )
    return descriptions


def _read(site: Site) -> tuple[tuple[Series, Operation, Charges], list[tuple[Offers, float]], bool]:
    assert site.grid
    series, run, charges = read_site(site, site.grid)
    least = least_battery(site, site.grid, run)
    return (series, run, charges), _with_fixed_prices(site, offers_of(site, least)), least[0] > 0


def _with_fixed_prices(site: Site, offers: Offers) -> list[tuple[Offers, float]]:
    """A renewable whose fixed price need not be paid is either left out, or paid for."""
    optional = [
        (axis, fixed_cost(site.finance, part))
        for axis, part in enumerate((site.pv, site.wind))
        if part and part.capex_fixed and not (part.existing or part.kw.low)
    ]
    if not optional:
        return [(offers, 0.0)]
    options = []
    for bought in product((True, False), repeat=len(optional)):
        limits, fixed = offers.renewables.copy(), 0.0
        for (axis, cost), is_bought in zip(optional, bought, strict=True):
            limits[axis, 1], fixed = limits[axis, 1] if is_bought else 0.0, fixed + cost * is_bought
        options.append((offers._replace(renewables=limits), fixed))
    return options


@kernel
def _with_battery(
    table: Table, renewables: Floats, predictions: Floats, is_hopeless: bool
) -> Choice:
    corrections = np.zeros(len(predictions))
    for n, value in enumerate(predictions):
        if isfinite(value) and not is_hopeless:
            corrections[n] = min(max(value, -MOST_CORRECTION), MOST_CORRECTION)
    return choose(table, corrected(table, corrections), renewables, 1.0, False)


def decide(site: Site, description: Description, predictions: Floats) -> Decision:
    battery, options = site.battery, description.options
    without = min(_plus(one.survey.without_battery, one.fixed_cost) for one in options)
    best = without
    if battery and len(predictions):
        parts = (battery, site.converter)
        fixed = sum(fixed_cost(site.finance, x) for x in parts if x.capex_fixed and not x.existing)
        bought = min(
            _plus(
                _with_battery(one.survey.table, one.offers.renewables, row, one.is_hopeless),
                one.fixed_cost + fixed,
            )
            for one, row in zip(options, predictions, strict=True)
        )
        idle = _plus(without, _idle_cost(site, battery, fixed))
        is_allowed = not (description.needs_battery or (battery.kwh.low and battery.kw.low))
        best = idle if bought.cost > (idle.cost if is_allowed else _OUT_OF_REACH) else bought
    kwh = best.power_kw * best.hours / options[0].offers.delivered_share
    saving = nan if description.needs_battery else without.cost - best.cost
    return Decision(_allowed(site, Sizes(kwh, best.power_kw, best.pv_kw, best.wind_kw)), saving)


def _idle_cost(site: Site, battery: Battery, fixed: float) -> float:
    """That of a battery which must have energy or power, and is given none of the other."""
    if not (battery.kwh.low or battery.kw.low):
        return 0.0
    if battery.c_rate:
        return _OUT_OF_REACH
    per_kwh, per_kw = (
        unit_cost(site.finance, battery, per_kwh=True),
        unit_cost(site.finance, battery),
    )
    return fixed + battery.kwh.low * per_kwh + battery.kw.low * per_kw


def _plus(choice: Choice, cost: float) -> Choice:
    return choice._replace(cost=choice.cost + cost) if cost else choice


def _allowed(site: Site, sizes: Sizes) -> Sizes:
    """Only whole units and a budget can move the sizes by more than their rounding."""
    ranges, battery = site.size_ranges, site.battery
    if site.finance.budget < inf or (battery and battery.catalogue) or any(x.unit for x in ranges):
        return Sizes.from_vector(Space.of(site).allowed(sizes.vector()))
    kwh, kw, pv_kw, wind_kw = (
        float(min(max(value, size.low), size.high))
        for value, size in zip(sizes[:4], ranges, strict=True)
    )
    return Sizes(kwh, battery.c_rate * kwh if battery and battery.c_rate else kw, pv_kw, wind_kw)


def connected_traits(site: Site) -> frozenset[str]:
    grid, found = site.grid, traits(site) - _PRICED_TRAITS
    if grid and grid.import_limit_kw < inf and grid.import_limit_kw < site.load_kw.max():
        return found | {"an import limit under the peak load"}
    return found


class _InBatches(Encoding[Description]):
    def decisions(self, sites: list[Site], predict: Predictor) -> Iterator[tuple[Decision, Floats]]:
        descriptions, end, decisions = describe_all(sites), 0, []
        predictions = predict(np.concatenate([found.features for found in descriptions]))
        for site, found in zip(sites, descriptions, strict=True):
            first, end = end, end + len(found.features)
            decisions.append((decide(site, found, predictions[first:end]), found.features))
        return iter(decisions)


ENCODING = _InBatches(FEATURE_NAMES, TARGET_NAMES, describe, decide, connected_traits)
