"""The least fuel plus rainflow wear on a short island, as a linear program with a lower bound.

Over rainflow's half cycles, the sum of max(range - d, 0) equals the least total variation of a
path that stays within d / 2 of the state of charge. A convex curve of damage against depth lies
above a sum of such hinges, and a quadratic fuel cost above its tangents. So the program's value is
a lower bound, and its schedule, once audited, shows how tight that bound is.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np

from gridwright.simulate.equipment import Battery
from gridwright.simulate.rainflow import damage_per_cycle
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site

_HINGES, _FUEL_PIECES = 24, 40


class BoundedSchedule(NamedTuple):
    """`lower_bound` is over the site's span."""

    schedule: Schedule
    lower_bound: float


def least_cost(
    site: Site, life_price: float, refill: tuple[float, float] | None
) -> BoundedSchedule:
    """For an hourly island with a battery, whose units have no cost for being on.

    Args:
        life_price: What using up the battery's whole life costs.
        refill: What a kWh is charged if the battery ends without it, and credited if it ends with
            it. With None, the battery must end at least as full as it began.
    """
    assert site.battery and site.grid is None and site.timeline.step_minutes == 60
    battery, sizes, steps = site.battery, site.smallest_sizes, site.timeline.steps
    kwh, made_kw = sizes.battery_kwh, np.sum(site.production_kw(sizes), axis=0)
    model: Any = highspy.Highs()
    model.silent()

    charge, discharge = (model.addVariables(steps, ub=sizes.battery_kw) for _ in range(2))
    stored = model.addVariables(steps + 1, lb=battery.soc_min * kwh, ub=battery.soc_max * kwh)
    curtailed = model.addVariables(steps, ub=made_kw.tolist())
    gain = battery.charge_efficiency * charge - (1 / battery.discharge_efficiency) * discharge
    model.addConstr(stored[0] == battery.soc_initial * kwh)
    model.addConstrs(stored[1:] == stored[:-1] + gain)
    charged, credited = refill or (0.0, 0.0)
    lacking = model.addVariable(ub=kwh if refill else 0.0, obj=charged)
    model.addConstr(stored[steps] - stored[0] == model.addVariable(obj=-credited) - lacking)

    outputs, supplied = [], discharge - charge - curtailed
    for unit, rating in zip(site.generators, sizes.generator_kw, strict=True):
        # Tangents at evenly spaced outputs cross midway between them.
        touching, width = np.linspace(0, rating, _FUEL_PIECES + 1, retstep=True)
        slopes = unit.fuel_price * unit.fuel_per_kwh + 2 * unit.quadratic_cost * touching
        widths = np.minimum(touching + width / 2, rating) - np.maximum(touching - width / 2, 0)
        output = model.addVariables(steps, ub=rating)
        pieces = [
            model.addVariables(steps, ub=float(most), obj=float(slope))
            for most, slope in zip(widths, slopes, strict=True)
        ]
        model.addConstrs(output[t] == model.qsum(p[t] for p in pieces) for t in range(steps))
        ramp_kw = min(unit.ramp_kw_per_hour, rating)
        model.addConstr(output[0] <= ramp_kw)
        model.addConstrs(-ramp_kw <= output[t] - output[t - 1] <= ramp_kw for t in range(1, steps))
        outputs.append(output)
        supplied = supplied + output
    model.addConstrs(supplied == site.load_kw - made_kw)

    for depth, rise in zip(*_hinges(battery), strict=True) if life_price else ():
        play = model.addVariables(steps + 1, lb=-depth * kwh / 2, ub=depth * kwh / 2)
        up, down = (model.addVariables(steps, obj=life_price * rise / 2 / kwh) for _ in range(2))
        model.addConstrs(stored[1:] + play[1:] - stored[:-1] - play[:-1] == up - down)

    model.run()
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    generator_kw = np.maximum([model.vals(output) for output in outputs], 0.0)
    stored_kwh = np.asarray(model.vals(stored))
    # Powers follow from the stored energy, so no step both charges and discharges.
    change_kwh, schedule = np.diff(stored_kwh), Schedule.blank(steps, len(outputs))
    charge_kw = np.maximum(change_kwh, 0) / battery.charge_efficiency
    discharge_kw = np.maximum(-change_kwh, 0) * battery.discharge_efficiency
    spare_kw = made_kw + generator_kw.sum(axis=0) + discharge_kw - charge_kw - site.load_kw
    schedule = schedule._replace(
        curtailed_kw=np.maximum(spare_kw, 0.0),
        charge_kw=charge_kw,
        discharge_kw=discharge_kw,
        stored_kwh=stored_kwh[1:],
        generator_kw=generator_kw,
        generator_on=~schedule.generator_on,
    )
    return BoundedSchedule(schedule, float(model.getObjectiveValue()))


def _hinges(battery: Battery) -> tuple[list[float], list[float]]:
    """The depths at which a convex bound under the damage curve bends, and each rise in slope."""
    shallowest = battery.cycle_life[0][0]
    spacing = np.linspace(0, 1, _HINGES) ** 2
    depths = 2 * shallowest + (battery.soc_max - battery.soc_min - 2 * shallowest) * spacing
    depths = np.append(shallowest / 2, depths)  # There, damage is in proportion to depth.
    damage, before = (damage_per_cycle(d, battery.cycle_life) for d in (depths, depths - 1e-7))
    slopes = (damage - before) / 1e-7
    rises = np.diff(slopes, prepend=0.0)
    bends = -np.diff(damage - slopes * depths, prepend=0.0)
    kept = rises > 1e-6 * slopes[-1]
    return np.maximum(bends[kept] / rises[kept], 0.0).tolist(), rises[kept].tolist()
