"""A year's use of a site, on which tiers and the lives of its parts depend."""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.economics.billing import Metered
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.site import Site


class Usage(NamedTuple):
    metered: Metered
    running_hours_per_year: tuple[float, ...]
    battery_life_per_cycle: float
    battery_kw_per_kwh: float
    battery_lives_per_year: float = 0.0


def usage_of(site: Site, outcome: Outcome | None = None) -> Usage:
    """An outcome's usage, or a first guess at it."""
    battery, per_cycle, kw_per_kwh = site.battery, 0.0, 0.25
    if battery:
        lives = [cycles * depth for depth, cycles in battery.cycle_life[-1:]]
        per_cycle = 1 / min(battery.life_cycles or np.inf, np.inf, *lives)
        if battery.kwh.low and not battery.kwh.is_free and not battery.kw.is_free:
            kw_per_kwh = battery.kw.low / battery.kwh.low
        kw_per_kwh = battery.c_rate or kw_per_kwh
    if outcome is None:
        unaided = Metered(site.demand_kw, np.zeros(site.timeline.steps))
        return Usage(unaided, (4000.0,) * len(site.generators), per_cycle, kw_per_kwh)
    if battery and battery.cycle_life and outcome.battery_cycles:
        per_cycle = outcome.battery_life_used / outcome.battery_cycles
    if outcome.sizes.battery_kwh:
        kw_per_kwh = outcome.sizes.battery_kw / outcome.sizes.battery_kwh
    hours = tuple(use.running_hours * site.timeline.per_year for use in outcome.generators)
    worn = outcome.battery_life_used * site.timeline.per_year
    metered = Metered(outcome.schedule.import_kw, outcome.schedule.export_kw)
    return Usage(metered, hours, per_cycle, kw_per_kwh, worn)


def depends_on_usage(site: Site) -> bool:
    rainflow = site.battery is not None and bool(site.battery.cycle_life)
    curved = not all(form.is_linear for form in site.charge_forms)
    return rainflow or curved or any(unit.life_running_hours for unit in site.generators)


def wears_out(site: Site) -> bool:
    """Whether use can shorten the life of any part."""
    cycles = site.battery and (site.battery.life_cycles or site.battery.cycle_life)
    return bool(cycles) or any(unit.life_running_hours for unit in site.generators)
