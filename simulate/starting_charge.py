"""What a schedule owes for starting charge that it uses and does not put back.

A span shorter than a year is repeated to make one, and the battery is not filled for free between
repeats. So the share of its discharge that the starting charge supplied is bought instead, in the
same steps. Valued so, that energy earns nothing at any price, on any charge.
"""

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.billing import Metered
from gridwright.simulate.economics.finance import ByKind
from gridwright.simulate.equipment import Generator
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site, Sizes


def may_owe_refill(site: Site) -> bool:
    return bool(site.battery and site.battery.repays_starting_charge) and _may_borrow(site)


def _may_borrow(site: Site) -> bool:
    battery = site.battery
    if battery is None or site.strategy in ("optimal", "pso"):
        return False
    return site.timeline.per_year > 1 and battery.soc_initial > battery.soc_min


def borrowed_share(site: Site, sizes: Sizes, schedule: Schedule) -> float:
    """The share of all discharge that came from starting charge and was not put back."""
    if not (site.battery and _may_borrow(site)):
        return 0.0
    missing_kwh = site.battery.soc_initial * sizes.battery_kwh - float(schedule.stored_kwh[-1])
    given_kwh = float(schedule.discharge_kw.sum()) * site.timeline.step_hours
    if missing_kwh <= 0 or given_kwh <= 0:
        return 0.0
    efficiency = site.battery.discharge_efficiency * site.converter.efficiency
    return min(missing_kwh * efficiency / given_kwh, 1.0)


def refill_cost(site: Site, sizes: Sizes, schedule: Schedule) -> ByKind:
    """For a year. It is never negative, so a lower bound that leaves it out still holds."""
    if not (share := borrowed_share(site, sizes, schedule)):
        return ByKind()
    grid, timeline, off_grid_kw, bills = site.grid, site.timeline, schedule.discharge_kw, 0.0
    if grid:
        off_grid_kw = off_grid_kw * (False if grid.outage is None else grid.outage)
        before = Metered(schedule.import_kw, schedule.export_kw)
        net_kw = before.import_kw - before.export_kw + share * (schedule.discharge_kw - off_grid_kw)
        after = Metered(net_kw.clip(min=0), (-net_kw).clip(min=0))
        bills = float(np.sum(grid.bills(timeline, after)) - np.sum(grid.bills(timeline, before)))
    units = zip(site.generators, sizes.generator_kw, strict=True)
    burnt = [_generating_cost(site, unit, kw, schedule, off_grid_kw) for unit, kw in units if kw]
    lost_kwh = 0.0 if burnt else float(off_grid_kw.sum()) * timeline.step_hours
    return ByKind(
        electricity=max(bills, 0.0) * timeline.per_year,
        fuel=share * max(burnt, default=0.0) * timeline.per_year,
        other=share * lost_kwh * (site.reliability.unserved_cost_per_kwh or 0) * timeline.per_year,
    )


def _generating_cost(
    site: Site, unit: Generator, rating_kw: float, schedule: Schedule, more_kw: Floats
) -> float:
    """What this unit would take to make `more_kw`. Where no unit was running, it has to run."""
    running = schedule.generator_on.any(axis=0)
    alone = (more_kw > 0) & ~running
    more_kw = np.where(alone, more_kw.clip(min=unit.min_load * rating_kw), more_kw)
    per_kwh = unit.fuel_price * unit.fuel_per_kwh + unit.om_per_kwh
    per_kwh += unit.quadratic_cost * (more_kw + 2 * schedule.generator_kw.max(axis=0))
    per_kw_hour = unit.fuel_price * unit.fuel_per_kw_hour + unit.om_per_kw_running_hour
    per_kw_hour += unit.capex_per_kw / (unit.life_running_hours or np.inf)
    hourly = float((per_kwh * more_kw + per_kw_hour * rating_kw * alone).sum())
    return hourly * site.timeline.step_hours + unit.start_cost * bool(alone.any() > running.any())
