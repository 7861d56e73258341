"""The backward pass: how much loss a stored kWh can save, from each step on."""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.feeder.least_loss.resources import BATTERY, FIRST_GENERATOR, PV, Resources

VALUES = np.r_[0.0, np.geomspace(2e-4, 0.5, 46), 1e9]
_LEVELS = 9  # of battery power, between which its marginal effect on the loss is interpolated
_SWEEPS = 8
# The least loss that a kWh must save, from fuel or through the battery. They settle ties in favour
# of renewables, then of the battery.
_FUEL_TOLL, _BATTERY_TOLL = 5e-4, 1e-5


class Quadratic(NamedTuple):
    """A step's loss is a constant plus `slope[step] @ outputs + outputs @ curvature @ outputs`."""

    slope: Floats
    curvature: Floats


@inner
def _saving(loss: Quadratic, step: int, output: Floats, part: int) -> float:
    """The loss that one more kW from a part would save."""
    rise = loss.slope[step, part]
    for other in range(output.size):
        rise += 2 * loss.curvature[part, other] * output[other]
    return float(-rise)


@inner
def settle(loss: Quadratic, step: int, output: Floats, low: Floats, high: Floats) -> None:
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
def storage_targets(resources: Resources, loss: Quadratic, values: Floats) -> tuple[Floats, Floats]:
    """By step and value: the stored energy at the end which has that value, and the gain."""
    steps, parts = resources.most_kw.shape
    if resources.capacity == 0:
        return np.zeros((steps, 1)), np.zeros((steps, 1))
    targets, gains = np.empty((steps, values.size)), np.empty((steps, values.size))
    output, low = np.zeros(parts), np.zeros(parts)
    savings, levels_kw = np.empty(_LEVELS), np.empty(_LEVELS)
    targets[-1] = resources.initial
    for step in range(steps - 1, -1, -1):
        span_kw = resources.most_charge_kw[step] + resources.most_kw[step, BATTERY]
        for level in range(_LEVELS):
            levels_kw[level] = span_kw * level / (_LEVELS - 1) - resources.most_charge_kw[step]
            output[BATTERY] = levels_kw[level]
            settle(loss, step, output, low, resources.most_kw[step])
            savings[level] = _saving(loss, step, output, BATTERY)
        for index, value in enumerate(values):
            power_kw = _power_at(
                value / resources.discharge_efficiency + _BATTERY_TOLL, savings, levels_kw
            )
            gain = -power_kw / resources.discharge_efficiency
            if power_kw <= 0:
                power_kw = _power_at(
                    value * resources.charge_efficiency - _BATTERY_TOLL, savings, levels_kw
                )
                gain = max(-power_kw, 0.0) * resources.charge_efficiency
            gains[step, index] = gain
            if step:
                before = (targets[step, index] - gain) / resources.kept
                targets[step - 1, index] = min(max(before, 0.0), resources.capacity)
    return targets, gains


@inner
def planned_gain(stored: float, targets: Floats, gains: Floats) -> float:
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
