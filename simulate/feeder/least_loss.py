"""The dispatch that minimises a feeder's loss, with perfect foresight.

A step's loss is a convex quadratic in the outputs of the parts, and only stored energy links the
steps. So a backward pass finds the stored energy at which a kWh is worth each of a set of values
(in kWh of loss), and a forward pass follows the value of what is in store. Minimum loads, ramps
and the grid's limits are then met step by step, so with those the schedule is near the least loss
rather than at it.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.errors import InputError
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site, Sizes

# Where each part stands among the outputs. The battery's is discharge less charge.
BATTERY, PV, WIND, FIRST_GENERATOR = range(4)

_VALUES = np.r_[0.0, np.geomspace(2e-4, 0.5, 46), 1e9]
_LEVELS = 9  # of battery power, between which its marginal effect on the loss is interpolated
_SWEEPS = 8
# The least loss that a kWh must save, from fuel or through the battery. They settle ties in favour
# of renewables, then of the battery.
_FUEL_TOLL, _BATTERY_TOLL = 5e-4, 1e-5


class Quadratic(NamedTuple):
    """A step's loss is a constant plus `slope[step] @ outputs + outputs @ curvature @ outputs`."""

    slope: Floats
    curvature: Floats


class _Plant(NamedTuple):
    """Energies are above the battery's floor, and in kW times one step."""

    load_kw: Floats
    import_limit_kw: Floats
    export_limit_kw: Floats
    most_kw: Floats  # by step and part
    most_charge_kw: Floats
    least_kw: Floats  # by part, while it runs
    ramp_kw: Floats
    charge_efficiency: float
    discharge_efficiency: float
    kept: float
    capacity: float
    initial: float
    grid_charging: bool


def check_site(site: Site) -> None:
    grid = site.grid
    if grid is None:
        raise InputError(
            f"{site.name} has no grid, so its parts must follow the load and cannot be dispatched "
            "for the least loss. Use --strategy combined, or add a grid."
        )
    if site.reliability.reserve_fraction and (
        grid.import_limit_kw < inf or grid.outage is not None
    ):
        raise InputError(
            "The least-loss dispatch cannot hold reliability.reserve_fraction on a grid with an "
            "import limit or outages. Use --strategy combined."
        )


def dispatch(site: Site, sizes: Sizes, loss: Quadratic) -> tuple[Schedule, Floats]:
    """A schedule for the audit, and what each part puts into the feeder in each step."""
    plant = _plant(site, sizes)
    output_kw, usable = _follow(plant, loss, *_targets(plant, loss, _VALUES))
    short_kw = plant.load_kw - output_kw.sum(axis=1)
    import_kw = np.clip(short_kw, 0.0, plant.import_limit_kw)
    export_kw = np.clip(-short_kw, 0.0, plant.export_limit_kw)
    dumped_kw = np.maximum(-short_kw, 0.0) - export_kw
    generator_kw = output_kw[:, FIRST_GENERATOR:].T.copy()
    floor_kwh = site.battery.soc_min * sizes.battery_kwh if site.battery else 0.0
    schedule = Schedule(
        curtailed_kw=(plant.most_kw - output_kw)[:, PV:FIRST_GENERATOR].sum(axis=1) + dumped_kw,
        charge_kw=np.maximum(-output_kw[:, BATTERY], 0.0),
        discharge_kw=np.maximum(output_kw[:, BATTERY], 0.0),
        stored_kwh=floor_kwh + usable * site.timeline.step_hours,
        import_kw=import_kw,
        export_kw=export_kw,
        flexible_kw=np.zeros_like(short_kw),
        unserved_kw=np.maximum(short_kw, 0.0) - import_kw,
        generator_kw=generator_kw,
        generator_on=generator_kw > 0,
    )
    output_kw[:, FIRST_GENERATOR:] *= (1 - dumped_kw / np.maximum(generator_kw.sum(axis=0), 1e-12))[
        :, None
    ]
    return schedule, output_kw


def _plant(site: Site, sizes: Sizes) -> _Plant:
    assert site.grid
    grid, battery, steps, hours = (
        site.grid,
        site.battery,
        site.timeline.steps,
        site.timeline.step_hours,
    )
    is_up = np.ones(steps, dtype=np.bool_) if grid.outage is None else ~grid.outage
    import_limit_kw = np.where(is_up, grid.import_limit_kw, 0.0)
    most_kw = np.zeros((steps, FIRST_GENERATOR + len(site.generators)))
    most_kw[:, PV], most_kw[:, WIND] = site.production_kw(sizes)
    most_kw[:, FIRST_GENERATOR:] = sizes.generator_kw
    least = [0.0] * FIRST_GENERATOR + [unit.min_load for unit in site.generators]
    ramps = [inf] * FIRST_GENERATOR + [unit.ramp_kw_per_hour * hours for unit in site.generators]
    plant = _Plant(
        load_kw=site.demand_kw,
        import_limit_kw=import_limit_kw,
        export_limit_kw=np.where(is_up, 0.0 if grid.sell is None else grid.export_limit_kw, 0.0),
        most_kw=most_kw,
        most_charge_kw=np.zeros(steps),
        least_kw=np.array(least) * most_kw[0],
        ramp_kw=np.array(ramps),
        charge_efficiency=1.0,
        discharge_efficiency=1.0,
        kept=1.0,
        capacity=0.0,
        initial=0.0,
        grid_charging=True,
    )
    if battery is None or sizes.battery_kwh == 0:
        return plant
    rating_kw = min(sizes.battery_kw, inf if site.converter.kw is None else site.converter.kw)
    spare_kw = import_limit_kw + most_kw.sum(axis=1) - plant.load_kw
    if not battery.grid_charging:
        spare_kw = np.minimum(spare_kw, most_kw[:, PV] + most_kw[:, WIND])
    may_charge = True if battery.charge_window is None else battery.charge_window
    taken_kw = plant.load_kw + (plant.export_limit_kw if battery.export else 0.0)
    most_kw[:, BATTERY] = np.clip(taken_kw, 0.0, rating_kw)
    return plant._replace(
        most_charge_kw=np.clip(spare_kw, 0.0, rating_kw) * may_charge,
        charge_efficiency=battery.charge_efficiency * site.converter.efficiency,
        discharge_efficiency=battery.discharge_efficiency * site.converter.efficiency,
        kept=(1.0 - battery.self_discharge_per_day) ** (hours / 24),
        capacity=(battery.soc_max - battery.soc_min) * sizes.battery_kwh / hours,
        initial=(battery.soc_initial - battery.soc_min) * sizes.battery_kwh / hours,
        grid_charging=battery.grid_charging,
    )


@inner
def _saving(loss: Quadratic, step: int, output: Floats, part: int) -> float:
    """The loss that one more kW from a part would save."""
    rise = loss.slope[step, part]
    for other in range(output.size):
        rise += 2 * loss.curvature[part, other] * output[other]
    return float(-rise)


@inner
def _settle(loss: Quadratic, step: int, output: Floats, low: Floats, high: Floats) -> None:
    """Set every part but the battery for the least loss."""
    for part in range(PV, output.size):
        output[part] = high[part] if part < FIRST_GENERATOR else low[part]
    for _ in range(_SWEEPS):
        moved = 0.0
        for part in range(PV, output.size):
            if high[part] > low[part] and loss.curvature[part, part] > 0:
                toll = _FUEL_TOLL if part >= FIRST_GENERATOR else 0.0
                saving = _saving(loss, step, output, part) - toll
                best = output[part] + saving / (2 * loss.curvature[part, part])
                best = min(max(best, low[part]), high[part])
                moved = max(moved, abs(best - output[part]) / high[part])
                output[part] = best
        if moved < 1e-6:
            break


@inner
def _power_at(saving: float, savings: Floats, levels_kw: Floats) -> float:
    """The battery power at which its falling marginal saving comes down to this one."""
    if saving >= savings[0]:
        return float(levels_kw[0])
    for level in range(1, savings.size):
        if saving >= savings[level]:
            share = (savings[level - 1] - saving) / (savings[level - 1] - savings[level])
            return float(levels_kw[level - 1] + share * (levels_kw[level] - levels_kw[level - 1]))
    return float(levels_kw[-1])


@kernel
def _targets(plant: _Plant, loss: Quadratic, values: Floats) -> tuple[Floats, Floats]:
    """By step and value: the energy in store at the end which has that value, and the gain."""
    steps, parts = plant.most_kw.shape
    if plant.capacity == 0:
        return np.zeros((steps, 1)), np.zeros((steps, 1))
    targets, gains = np.empty((steps, values.size)), np.empty((steps, values.size))
    output, low, savings, levels_kw = (
        np.zeros(parts),
        np.zeros(parts),
        np.empty(_LEVELS),
        np.empty(_LEVELS),
    )
    targets[-1] = plant.initial
    for step in range(steps - 1, -1, -1):
        span_kw = plant.most_charge_kw[step] + plant.most_kw[step, BATTERY]
        for level in range(_LEVELS):
            levels_kw[level] = span_kw * level / (_LEVELS - 1) - plant.most_charge_kw[step]
            output[BATTERY] = levels_kw[level]
            _settle(loss, step, output, low, plant.most_kw[step])
            savings[level] = _saving(loss, step, output, BATTERY)
        for index, value in enumerate(values):
            power_kw = _power_at(
                value / plant.discharge_efficiency + _BATTERY_TOLL, savings, levels_kw
            )
            gain = -power_kw / plant.discharge_efficiency
            if power_kw <= 0:
                power_kw = _power_at(
                    value * plant.charge_efficiency - _BATTERY_TOLL, savings, levels_kw
                )
                gain = max(-power_kw, 0.0) * plant.charge_efficiency
            gains[step, index] = gain
            if step:
                before = (targets[step, index] - gain) / plant.kept
                targets[step - 1, index] = min(max(before, 0.0), plant.capacity)
    return targets, gains


@inner
def _planned_gain(stored: float, targets: Floats, gains: Floats) -> float:
    """The gain at the value which this stored energy has."""
    above = targets[0] - gains[0]
    if stored >= above:
        return float(gains[0])
    for index in range(1, targets.size):
        below = targets[index] - gains[index]
        if stored >= below:
            share = (above - stored) / (above - below)
            return float(gains[index - 1] + share * (gains[index] - gains[index - 1]))
        above = below
    return float(gains[-1])


@inner
def _raise(
    plant: _Plant, output: Floats, high: Floats, short_kw: float, first: int, end: int
) -> float:
    """Raise some parts in turn to cover a shortfall, and return what is left of it."""
    for part in range(first, end):
        if short_kw > 0:
            raised = min(output[part] + short_kw, high[part])
            if part >= FIRST_GENERATOR:
                raised = max(raised, plant.least_kw[part])
            short_kw -= raised - output[part]
            output[part] = raised
    return short_kw


@inner
def _balance(plant: _Plant, step: int, output: Floats, low: Floats, high: Floats) -> None:
    """Bring the outputs within what the grid and the battery's permissions allow."""
    if not plant.grid_charging:
        _raise(plant, output, high, -output.sum(), PV, FIRST_GENERATOR)
    short_kw = plant.load_kw[step] - plant.import_limit_kw[step] - output.sum()
    short_kw = _raise(plant, output, high, short_kw, PV, output.size)
    _raise(plant, output, high, short_kw, BATTERY, PV)
    over_kw = output.sum() - plant.load_kw[step] - plant.export_limit_kw[step]
    for part in range(output.size - 1, -1, -1):
        floor_kw = max(low[part], plant.least_kw[part])
        cut_kw = max(min(over_kw, output[part] - floor_kw), 0.0)
        output[part] -= cut_kw
        over_kw -= cut_kw


@kernel
def _follow(
    plant: _Plant, loss: Quadratic, targets: Floats, gains: Floats
) -> tuple[Floats, Floats]:
    steps, parts = plant.most_kw.shape
    output_kw, usable = np.zeros((steps, parts)), np.zeros(steps)
    low, high, stored = np.zeros(parts), np.zeros(parts), plant.initial
    for step in range(steps):
        output, stored = output_kw[step], stored * plant.kept
        for part in range(parts):
            high[part] = plant.most_kw[step, part]
            if part >= FIRST_GENERATOR:
                last_kw = output_kw[step - 1, part] if step else 0.0
                least_kw, ramp_kw = plant.least_kw[part], plant.ramp_kw[part]
                may_stop = last_kw <= max(ramp_kw, least_kw)
                low[part] = 0.0 if may_stop else max(last_kw - ramp_kw, least_kw)
                high[part] = min(high[part], max(last_kw + ramp_kw, least_kw))
        high[BATTERY] = min(high[BATTERY], stored * plant.discharge_efficiency)
        gain = min(_planned_gain(stored, targets[step], gains[step]), plant.capacity - stored)
        power_kw = (
            -gain / plant.charge_efficiency if gain > 0 else -gain * plant.discharge_efficiency
        )
        output[BATTERY] = min(power_kw, high[BATTERY])
        _settle(loss, step, output, low, high)
        for part in range(FIRST_GENERATOR, parts):
            if output[part] < plant.least_kw[part]:
                is_nearer_on = 2 * output[part] > plant.least_kw[part]
                output[part] = plant.least_kw[part] if is_nearer_on else 0.0
        _balance(plant, step, output, low, high)
        power_kw = output[BATTERY]
        stored -= (
            power_kw / plant.discharge_efficiency
            if power_kw > 0
            else power_kw * plant.charge_efficiency
        )
        usable[step] = stored = max(stored, 0.0)
    return output_kw, usable
