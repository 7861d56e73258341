"""The one audit: it checks a schedule against the physics and the site's limits, and prices it.

It reads the site itself and shares no code with the engines, so that it can catch their mistakes.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from gridwright.simulate.arrays import Flags, Floats
from gridwright.simulate.equipment import SURPLUS_ONLY
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.pricing import price
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.spending import investment, overspent

# Errors up to this share of the site's largest power are rounding.
TOLERANCE = 1e-7

# A rule's name, and by how much each step breaks it.
_Check = tuple[str, Floats]


class AuditError(RuntimeError):
    """A schedule breaks the physics. That is a fault in the engine that made it."""


def audit(site: Site, sizes: Sizes, schedule: Schedule) -> Outcome:
    """Check and price a schedule.

    What no real equipment could do raises `AuditError`. A possible schedule that misses one of the
    site's requirements comes back with `breaches`.
    """
    steps = site.timeline.steps
    if any(np.shape(flow)[-1] != steps for flow in schedule):
        raise AuditError(f"The schedule does not have the site's {steps} steps.")
    slack = TOLERANCE * max(float(site.load_kw.max()), *sizes.vector(), 1e-9)
    for check in (_flows, _battery, _grid, _generators, _run_times):
        for rule, excess in check(site, sizes, schedule):
            if not excess.max() <= slack:
                step = int(np.argmin(excess <= slack))
                when = site.timeline.label(step)
                raise AuditError(f"At {when} the schedule breaks {rule}, by {excess[step]:.6g}.")
    outcome = price(site, sizes, schedule)
    return replace(outcome, breaches=(*budget_breaches(site, sizes), *_breaches(site, outcome)))


def _flows(site: Site, sizes: Sizes, schedule: Schedule) -> Iterator[_Check]:
    for name, flow in zip(schedule._fields[:-1], schedule, strict=False):
        if flow.size and not flow.min() >= 0:
            yield f"the sign of {name}", -np.atleast_2d(flow).min(axis=0)
    pv_kw, wind_kw = site.production_kw(sizes)
    in_use = pv_kw + wind_kw + schedule.generator_kw.sum(axis=0) - schedule.curtailed_kw
    inflow = schedule.import_kw + schedule.unserved_kw
    outflow = schedule.export_kw + schedule.flexible_kw
    battery_kw = schedule.discharge_kw - schedule.charge_kw
    load_kw = site.demand_kw
    yield "the power balance", np.abs(in_use + inflow + battery_kw - outflow - load_kw)
    yield "the rule that only production is curtailed", -in_use
    yield "the rule that only load is shed", schedule.unserved_kw - load_kw
    yield "the rule that power flows in or out, never both", np.minimum(inflow, outflow)
    flexible = site.flexible_load
    yield "the flexible load's limit", schedule.flexible_kw - (flexible.limit_kw if flexible else 0)
    if site.battery and not site.battery.grid_charging:
        yield "the ban on charging from the grid", schedule.charge_kw - in_use
    if site.battery and not site.battery.export:
        yield "the ban on exporting from the battery", outflow - in_use
    surplus_kw = (in_use - load_kw).clip(min=0)
    if site.battery and site.battery.grid_charging == SURPLUS_ONLY:
        yield "the rule that only surplus is stored", schedule.charge_kw - surplus_kw
    if site.battery and site.battery.export == SURPLUS_ONLY:
        yield "the rule that only surplus is exported", outflow - surplus_kw
        lack_kw = (load_kw - pv_kw - wind_kw).clip(min=0)
        yield "the rule that renewables serve the load first", schedule.discharge_kw - lack_kw
    if fraction := site.reliability.reserve_fraction:
        needed_kw = (1 + fraction) * (load_kw - schedule.unserved_kw)
        firm_kw = np.array(sizes.generator_kw) @ schedule.generator_on
        available_kw = pv_kw + wind_kw + firm_kw + _battery_reserve_kw(site, sizes, schedule)
        yield "the operating reserve", needed_kw - available_kw - _grid_limits(site)[0]


def _battery_limit_kw(site: Site, sizes: Sizes) -> float:
    return min(sizes.battery_kw, inf if site.converter.kw is None else site.converter.kw)


def _usable_before_kwh(site: Site, sizes: Sizes, schedule: Schedule) -> Floats:
    """The energy above `soc_min` that each step has to work with, after self-discharge."""
    assert site.battery
    battery, kwh = site.battery, sizes.battery_kwh
    before = np.concatenate([[battery.soc_initial * kwh], schedule.stored_kwh[:-1]])
    kept: float = (1 - battery.self_discharge_per_day) ** (site.timeline.step_hours / 24)
    return np.asarray((before - battery.soc_min * kwh) * kept)


def _battery_reserve_kw(site: Site, sizes: Sizes, schedule: Schedule) -> Floats | float:
    if site.battery is None:
        return 0.0
    efficiency = site.battery.discharge_efficiency * site.converter.efficiency
    lasting_kw = _usable_before_kwh(site, sizes, schedule) * efficiency / site.timeline.step_hours
    return np.minimum(lasting_kw, _battery_limit_kw(site, sizes))


def _battery(site: Site, sizes: Sizes, schedule: Schedule) -> Iterator[_Check]:
    charge_kw, discharge_kw = schedule.charge_kw, schedule.discharge_kw
    battery, kwh = site.battery, sizes.battery_kwh
    if battery is None:
        yield "the lack of a battery", charge_kw + discharge_kw + schedule.stored_kwh
        return
    yield "the battery's power limit", charge_kw + discharge_kw - _battery_limit_kw(site, sizes)
    yield "the ban on charging while discharging", np.minimum(charge_kw, discharge_kw)
    if battery.charge_window is not None:
        yield "the charge hours", charge_kw * ~battery.charge_window
    link = site.converter.efficiency
    gain_kw = charge_kw * (battery.charge_efficiency * link)
    gain_kw -= discharge_kw / (battery.discharge_efficiency * link)
    usable_kwh = schedule.stored_kwh - battery.soc_min * kwh
    expected_kwh = _usable_before_kwh(site, sizes, schedule) + gain_kw * site.timeline.step_hours
    yield "the battery's energy balance", np.abs(usable_kwh - expected_kwh)
    yield "soc_min", -usable_kwh
    yield "soc_max", schedule.stored_kwh - battery.soc_max * kwh


def _grid_limits(site: Site) -> tuple[Floats | float, Floats | float]:
    grid = site.grid
    if grid is None:
        return 0.0, 0.0
    inward, outward = grid.import_limit_kw, 0.0 if grid.sell is None else grid.export_limit_kw
    if grid.outage is None:
        return inward, outward
    return np.where(grid.outage, 0.0, inward), np.where(grid.outage, 0.0, outward)


def _grid(site: Site, sizes: Sizes, schedule: Schedule) -> Iterator[_Check]:
    import_limit_kw, export_limit_kw = _grid_limits(site)
    yield "the import limit", schedule.import_kw - import_limit_kw
    yield "the export limit", schedule.export_kw - export_limit_kw


def _generators(site: Site, sizes: Sizes, schedule: Schedule) -> Iterator[_Check]:
    for unit, rating_kw, output_kw, running in zip(
        site.generators,
        sizes.generator_kw,
        schedule.generator_kw,
        schedule.generator_on,
        strict=True,
    ):
        least_kw = unit.min_load * rating_kw
        yield f"the rating of {unit.name}", output_kw - rating_kw * running
        yield f"the minimum load of {unit.name}", least_kw * running - output_kw
        if unit.ramp_kw_per_hour < inf:
            ramp_kw = unit.ramp_kw_per_hour * site.timeline.step_hours
            switches: Flags = np.diff(running, prepend=False)
            allowed_kw = np.where(switches, max(ramp_kw, least_kw), ramp_kw)
            yield (
                f"the ramp limit of {unit.name}",
                np.abs(np.diff(output_kw, prepend=0)) - allowed_kw,
            )


def _run_times(site: Site, sizes: Sizes, schedule: Schedule) -> Iterator[_Check]:
    """A unit that is wrongly on or off is so by its rating. It is rested before the first step."""
    for unit, rating_kw, running in zip(
        site.generators, sizes.generator_kw, schedule.generator_on, strict=True
    ):
        if unit.must_run:
            yield f"the rule that {unit.name} must run", rating_kw * ~running
        if unit.min_run_hours or unit.min_rest_hours:
            switches = np.flatnonzero(np.diff(running, prepend=False))
            hours = np.full(len(running), inf)  # of the run or rest that ends as each step begins
            hours[switches[1:]] = np.diff(switches) * site.timeline.step_hours * (1 + 1e-9)
            short_run, short_rest = hours < unit.min_run_hours, hours < unit.min_rest_hours
            yield f"the minimum running time of {unit.name}", rating_kw * (short_run & ~running)
            yield f"the minimum resting time of {unit.name}", rating_kw * (short_rest & running)


def shortfalls_kwh(site: Site, outcome: Outcome) -> tuple[float, float, float]:
    """By how much an outcome misses each of the site's requirements, beyond rounding.

    They are the limit on unserved energy, the renewable share, and the battery's last charge.
    """
    limits, energy, sizes = site.reliability, outcome.energy, outcome.sizes
    cap = limits.max_unserved_fraction
    if cap is None:
        cap = 1.0 if limits.allows_unserved else 0.0
    unserved = energy.unserved_kwh - cap * energy.load_kwh * (1 + TOLERANCE)
    bought = empty = 0.0
    if limits.min_renewable_fraction:
        allowed_kwh = (1 - limits.min_renewable_fraction) * (energy.load_kwh - energy.unserved_kwh)
        bought = energy.import_kwh + energy.generator_kwh - allowed_kwh * (1 + TOLERANCE)
    if site.battery and site.strategy in ("optimal", "pso"):
        empty = site.battery.soc_initial * sizes.battery_kwh - float(
            outcome.schedule.stored_kwh[-1]
        )
    slack = TOLERANCE * max(energy.load_kwh / site.timeline.hours, sizes.battery_kwh)
    unserved, bought, empty = (miss if miss > slack else 0.0 for miss in (unserved, bought, empty))
    return unserved, bought, empty


def missed_kwh(site: Site, outcome: Outcome) -> float:
    """All of the shortfalls, in every year that was operated."""
    return outcome.all_years.missed_kwh if outcome.all_years else sum(shortfalls_kwh(site, outcome))


def budget_breaches(site: Site, sizes: Sizes) -> Iterator[str]:
    if overspent(site, sizes):
        yield (
            f"The design costs {investment(site, sizes):,.2f} at year 0, and finance.budget is "
            f"{site.finance.budget:,.2f}. Raise the budget, or choose smaller sizes."
        )


def _breaches(site: Site, outcome: Outcome) -> Iterator[str]:
    unserved, bought, empty = shortfalls_kwh(site, outcome)
    limits, energy = site.reliability, outcome.energy
    if unserved:
        share = energy.unserved_kwh / energy.load_kwh
        cap = limits.max_unserved_fraction
        allowed = (
            f"reliability.max_unserved_fraction allows {cap:.3%}" if cap else "none is allowed"
        )
        yield f"{energy.unserved_kwh:,.6g} kWh ({share:.3%} of the load) is unserved; {allowed}."
    if bought:
        yield (
            f"The renewable share is {outcome.renewable_fraction:.2%}, and "
            f"reliability.min_renewable_fraction asks for {limits.min_renewable_fraction:.2%}."
        )
    if empty:
        yield (
            f"The battery ends {empty:,.6g} kWh below battery.soc_initial, and under the "
            f"{site.strategy} strategy it must end at least as full as it began."
        )
