"""The forward pass: a schedule that follows the value of stored energy, within every limit."""

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.feeder.least_loss.resources import (
    BATTERY,
    FIRST_GENERATOR,
    PV,
    Resources,
    resources_of,
)
from gridwright.simulate.feeder.least_loss.value import (
    VALUES,
    Quadratic,
    planned_gain,
    settle,
    storage_targets,
)
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site, Sizes


def dispatch(site: Site, sizes: Sizes, loss: Quadratic) -> tuple[Schedule, Floats]:
    """A schedule for the audit, and what each part puts into the feeder in each step."""
    resources = resources_of(site, sizes)
    output_kw, usable = _follow(resources, loss, *storage_targets(resources, loss, VALUES))
    short_kw = resources.load_kw - output_kw.sum(axis=1)
    import_kw = np.clip(short_kw, 0.0, resources.import_limit_kw)
    export_kw = np.clip(-short_kw, 0.0, resources.export_limit_kw)
    dumped_kw = np.maximum(-short_kw, 0.0) - export_kw
    generator_kw = output_kw[:, FIRST_GENERATOR:].T.copy()
    min_kwh = site.battery.soc_min * sizes.battery_kwh if site.battery else 0.0
    schedule = Schedule(
        curtailed_kw=(resources.most_kw - output_kw)[:, PV:FIRST_GENERATOR].sum(axis=1) + dumped_kw,
        charge_kw=np.maximum(-output_kw[:, BATTERY], 0.0),
        discharge_kw=np.maximum(output_kw[:, BATTERY], 0.0),
        stored_kwh=min_kwh + usable * site.timeline.step_hours,
        import_kw=import_kw,
        export_kw=export_kw,
        flexible_kw=np.zeros_like(short_kw),
        unserved_kw=np.maximum(short_kw, 0.0) - import_kw,
        generator_kw=generator_kw,
        generator_on=generator_kw > 0,
    )
    delivered = 1 - dumped_kw / np.maximum(generator_kw.sum(axis=0), 1e-12)
    output_kw[:, FIRST_GENERATOR:] *= delivered[:, None]
    return schedule, output_kw


@inner
def _raise(
    resources: Resources, output: Floats, high: Floats, short_kw: float, first: int, end: int
) -> float:
    """Raise some parts in turn to cover a shortfall, and return what is left of it."""
    for part in range(first, end):
        if short_kw > 0:
            raised = min(output[part] + short_kw, high[part])
            if part >= FIRST_GENERATOR:
                raised = max(raised, resources.least_kw[part])
            short_kw -= raised - output[part]
            output[part] = raised
    return short_kw


@inner
def _balance(resources: Resources, step: int, output: Floats, low: Floats, high: Floats) -> None:
    """Bring the outputs within what the grid and the battery's permissions allow."""
    if not resources.grid_charging:
        _raise(resources, output, high, -output.sum(), PV, FIRST_GENERATOR)
    short_kw = resources.load_kw[step] - resources.import_limit_kw[step] - output.sum()
    short_kw = _raise(resources, output, high, short_kw, PV, output.size)
    _raise(resources, output, high, short_kw, BATTERY, PV)
    over_kw = output.sum() - resources.load_kw[step] - resources.export_limit_kw[step]
    for part in range(output.size - 1, -1, -1):
        min_kw = max(low[part], resources.least_kw[part])
        cut_kw = max(min(over_kw, output[part] - min_kw), 0.0)
        output[part] -= cut_kw
        over_kw -= cut_kw


@kernel
def _follow(
    resources: Resources, loss: Quadratic, targets: Floats, gains: Floats
) -> tuple[Floats, Floats]:
    steps, parts = resources.most_kw.shape
    output_kw, usable = np.zeros((steps, parts)), np.zeros(steps)
    low, high, stored = np.zeros(parts), np.zeros(parts), resources.initial
    for step in range(steps):
        output, stored = output_kw[step], stored * resources.kept
        for part in range(parts):
            high[part] = resources.most_kw[step, part]
            if part >= FIRST_GENERATOR:
                last_kw = output_kw[step - 1, part] if step else 0.0
                least_kw, ramp_kw = resources.least_kw[part], resources.ramp_kw[part]
                may_stop = last_kw <= max(ramp_kw, least_kw)
                low[part] = 0.0 if may_stop else max(last_kw - ramp_kw, least_kw)
                high[part] = min(high[part], max(last_kw + ramp_kw, least_kw))
        high[BATTERY] = min(high[BATTERY], stored * resources.discharge_efficiency)
        gain = min(planned_gain(stored, targets[step], gains[step]), resources.capacity - stored)
        power_kw = (
            -gain / resources.charge_efficiency
            if gain > 0
            else -gain * resources.discharge_efficiency
        )
        output[BATTERY] = min(power_kw, high[BATTERY])
        settle(loss, step, output, low, high)
        for part in range(FIRST_GENERATOR, parts):
            if output[part] < resources.least_kw[part]:
                is_nearer_on = 2 * output[part] > resources.least_kw[part]
                output[part] = resources.least_kw[part] if is_nearer_on else 0.0
        _balance(resources, step, output, low, high)
        power_kw = output[BATTERY]
        stored -= (
            power_kw / resources.discharge_efficiency
            if power_kw > 0
            else power_kw * resources.charge_efficiency
        )
        usable[step] = stored = max(stored, 0.0)
    return output_kw, usable
