"""The totals of an island's year under load following, without writing its schedule.

This is the commonest sizing search, and the step loop in `rules` spends most of its time on flows
that such a search never reads. A property test holds the two to the same totals.
"""

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.compiled import kernel
from gridwright.simulate.convex.offers import battery_limit_kw
from gridwright.simulate.convex.plant import Plant, full_load_price
from gridwright.simulate.convex.settle import ROUNDING, battery_reach_kw, stored_after_kwh
from gridwright.simulate.outcome import Energy, GeneratorUse
from gridwright.simulate.pricing import generator_use
from gridwright.simulate.site import Site
from gridwright.simulate.size_vector import Ratings
from gridwright.simulate.starting_charge import may_owe_refill


def can_tally(site: Site) -> bool:
    """Whether totals are all that the site's price needs, and no unit is ever bound to run."""
    if site.strategy != "load_following" or site.grid or site.flexible_load:
        return False
    if may_owe_refill(site) or site.reliability.reserve_fraction:
        return False
    if site.battery and site.battery.cycle_life:
        return False
    return not any(
        unit.quadratic_cost or unit.ramp_kw_per_hour < np.inf or unit.is_bound_in_time
        for unit in site.generators
    )


@kernel
def _tally(plant: Plant, sizes: Ratings, order: Ints, units: Floats) -> tuple[float, ...]:
    """Sums of kW over the steps. A row of `units` gets output, steps on, starts, last step on."""
    series, storage, tiny_kw = plant.series, plant.storage, ROUNDING * plant.typical_kw
    limit_kw, full_kwh = battery_limit_kw(plant, sizes), storage.usable_share * sizes.battery_kwh
    gain, loss = (
        storage.charge_efficiency * plant.step_hours,
        plant.step_hours / storage.discharge_efficiency,
    )
    per_gain, per_loss, pv_kw, wind_kw = 1 / gain, 1 / loss, sizes.pv_kw, sizes.wind_kw
    usable_kwh = storage.first_share * sizes.battery_kwh
    load = curtailed = unserved = charged = discharged = 0.0
    for t in range(len(series.load_kw)):
        rest_kw = series.load_kw[t] - (
            pv_kw * series.pv_per_kw[t] + wind_kw * series.wind_per_kw[t]
        )
        wanted_kw = min(max(-rest_kw, -limit_kw), limit_kw * series.may_charge[t])
        # The next state waits on one multiply-add and two clips, and on nothing else in the step.
        before_kwh = usable_kwh * storage.retention
        usable_kwh = min(max(before_kwh + min(wanted_kw * gain, wanted_kw * loss), 0.0), full_kwh)
        battery_kw = max((usable_kwh - before_kwh) * per_gain, (usable_kwh - before_kwh) * per_loss)
        rest_kw += battery_kw
        if rest_kw > tiny_kw:
            for unit in order:
                rating_kw = sizes.generator_kw[unit]
                if rest_kw > tiny_kw and rating_kw > 0:
                    output_kw = min(max(rest_kw, plant.fleet.min_load[unit] * rating_kw), rating_kw)
                    rest_kw -= output_kw
                    units[unit, 0] += output_kw
                    units[unit, 1] += 1
                    units[unit, 2] += units[unit, 3] != t - 1
                    units[unit, 3] = t
            if rest_kw > tiny_kw:
                unserved += rest_kw
            elif rest_kw < 0:
                take_kw = battery_reach_kw(plant, sizes, before_kwh)[1] * series.may_charge[t]
                more_kw = min(-rest_kw, take_kw - battery_kw)
                battery_kw, rest_kw = battery_kw + more_kw, rest_kw + more_kw
                usable_kwh = stored_after_kwh(plant, before_kwh, battery_kw)
        load, curtailed = load + series.load_kw[t], curtailed - min(rest_kw, 0.0)
        charged, discharged = charged + max(battery_kw, 0.0), discharged - min(battery_kw, 0.0)
    return load, curtailed, unserved, charged, discharged


def tally(site: Site, plant: Plant, sizes: Ratings) -> tuple[Energy, tuple[GeneratorUse, ...]]:
    hours, ratings_kw = plant.step_hours, sizes.generator_kw
    units = np.full((len(site.generators), 4), (0.0, 0.0, 0.0, -2.0))
    order = full_load_price(plant.fleet, ratings_kw).argsort(kind="stable")
    load, curtailed, unserved, charged, discharged = (
        hours * kw for kw in _tally(plant, sizes, order, units)
    )
    uses = tuple(
        generator_use(unit, rating_kw, output_kw * hours, steps * hours, int(starts))
        for unit, rating_kw, (output_kw, steps, starts, _) in zip(
            site.generators, ratings_kw.tolist(), units.tolist(), strict=True
        )
    )
    made = sum((use.kwh for use in uses), 0.0)
    return Energy(load, 0.0, 0.0, made, curtailed, unserved, 0.0, charged, discharged), uses
