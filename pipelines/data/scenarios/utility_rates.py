"""What published rates add to a plain tariff: seasons, holidays, ratchets and netting."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from gridwright.pipelines.data.scenarios.design import ScenarioSettings
from gridwright.pipelines.data.scenarios.draws import Draws
from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.timeline import Timeline


def with_holidays(draw: Draws, timeline: Timeline) -> Timeline:
    """Christmas, New Year's Day and a few other days, which a tariff counts as Sundays."""
    first = timeline.start.date()
    days = draw.random.integers(0, 365, draw.whole(4, 10)).tolist()
    fixed = {date(first.year, 12, 25), date(first.year, 1, 1), date(first.year + 1, 1, 1)}
    return replace(timeline, holidays=frozenset(fixed | {first + timedelta(day) for day in days}))


def seasonal_rate(
    draw: Draws, design: ScenarioSettings, timeline: Timeline, price: float
) -> tuple[Floats, tuple[DemandCharge, ...]]:
    """Relative prices and demand charges, as most of the Utility Rate Database has them.

    Working days have a peak inside a longer shoulder, and the dear season has the steeper prices.
    There is a facility charge on all hours, one on the dear season's peak, and perhaps one more.
    """
    first_month = draw.one_of(4, 5, 5, 5, 10, 11)
    months = tuple((first_month + later) % 12 + 1 for later in range(draw.whole(4, 6)))
    season = timeline.window(months=months)
    first = draw.whole(11, 17)
    last = first + draw.whole(3, 6)
    shoulder_hours = (first - draw.whole(1, 5), min(last + draw.whole(0, 4), 24))
    peak = timeline.window((first, last), "weekdays")
    shoulder = timeline.window(shoulder_hours, "weekdays")
    ratio = draw.scaled(*design.ranges.price_ratio)
    steepness = np.where(season, 1.0, draw.between(0.1, 0.7))
    level = np.where(peak, 1.0, draw.between(0.2, 0.6) * shoulder)
    prices = ratio ** (steepness * level) * np.where(season, 1.0, draw.between(0.85, 1.1))
    per_kw = price * draw.scaled(*design.ranges.demand_charge)
    third = draw.one_of(shoulder & ~peak & season, peak & ~season)
    windows = [
        (timeline.window(), draw.between(0.3, 1)),
        (peak & season, draw.between(0.4, 1.3)),
        (third, draw.sometimes(0.6, 0.05, 0.4)),
    ]
    return prices, tuple(
        DemandCharge((Tier(per_kw * share),), inside)
        for inside, share in windows
        if share and inside.any()
    )


def with_memory(draw: Draws, design: ScenarioSettings, charge: DemandCharge) -> DemandCharge:
    """The charge, which in some scenarios has a ratchet or is on the year's peak."""
    ratchet = draw.sometimes(design.shares.ratchet, 0.5, 1)
    if draw.chance(design.shares.yearly_charge):
        return replace(charge, tiers=(Tier(12 * charge.tiers[0].price),), yearly=True)
    return replace(charge, ratchet_fraction=ratchet)
