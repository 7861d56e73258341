"""How long the critical load survives if the grid fails."""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.compiled import kernel
from gridwright.simulate.convex.plant import Plant, build_plant
from gridwright.simulate.convex.settle import battery_reach_kw, stored_after_kwh
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.site import Site
from gridwright.simulate.size_vector import Ratings

LONGEST_HOURS = 14 * 24


class Survival(NamedTuple):
    """Hours until the critical load first falls short, over outages that start in any hour.

    Counting stops at `LONGEST_HOURS`. `stated_outages` has the hours for each of the site's own.
    """

    least_hours: float
    tenth_percentile_hours: float
    mean_hours: float
    stated_outages: tuple[float, ...]


@kernel
def _hours_survived(
    plant: Plant, sizes: Ratings, lack_kw: Floats, before_kwh: Floats, starts: Ints
) -> Floats:
    hours, longest = np.empty(len(starts)), round(LONGEST_HOURS / plant.step_hours)
    for index, start in enumerate(starts):
        usable_kwh, served = before_kwh[start], 0
        while served < longest:
            t = (start + served) % len(lack_kw)
            usable_kwh *= plant.storage.retention
            give_kw, take_kw = battery_reach_kw(plant, sizes, usable_kwh)
            if lack_kw[t] > give_kw + 1e-7 * plant.typical_kw:
                break
            usable_kwh = stored_after_kwh(
                plant, usable_kwh, min(-lack_kw[t], take_kw * plant.series.may_charge[t])
            )
            served += 1
        hours[index] = served * plant.step_hours
    return hours


def survival(site: Site, outcome: Outcome) -> Survival | None:
    """None unless the site names an outage or a critical load.

    An outage comes unannounced, with the battery as the schedule left it. Every generator runs,
    with fuel to spare, and an outage that passes the last step goes on from the first.
    """
    grid, sizes = site.grid, outcome.sizes
    if grid is None or (grid.outage is None and grid.critical_load_fraction is None):
        return None
    plant, ratings = build_plant(site), sizes.ratings()
    share = 1.0 if grid.critical_load_fraction is None else grid.critical_load_fraction
    lack_kw = share * site.load_kw - sum(site.production_kw(sizes)) - sum(sizes.generator_kw)
    usable_kwh = outcome.schedule.stored_kwh - plant.storage.soc_min * sizes.battery_kwh
    before_kwh = np.append(plant.storage.first_share * sizes.battery_kwh, usable_kwh[:-1])
    before_kwh = before_kwh.clip(min=0)
    hourly = np.arange(0, len(lack_kw), max(60 // site.timeline.step_minutes, 1))
    hours = _hours_survived(plant, ratings, lack_kw, before_kwh, hourly)
    down = np.zeros(0, dtype=np.int64) if grid.outage is None else grid.outage * 1
    stated = _hours_survived(
        plant, ratings, lack_kw, before_kwh, np.flatnonzero(np.diff(down, prepend=0) > 0)
    )
    return Survival(
        float(hours.min()),
        float(np.quantile(hours, 0.1)),
        float(hours.mean()),
        tuple(stated.tolist()),
    )
