"""A site's parts at given sizes, as the arrays that the least-loss kernels read."""

from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.equipment import SURPLUS_ONLY
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Site, Sizes

# Where each part stands among the outputs. The battery's is discharge less charge.
BATTERY, PV, WIND, FIRST_GENERATOR = range(4)


class Resources(NamedTuple):
    """Energies are above the battery's minimum, and in kW times one step."""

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
    for unit in site.generators:
        if unit.is_bound_in_time:
            raise InputError(
                "The least-loss dispatch cannot keep min_run_hours, min_rest_hours or must_run, "
                f"as generator {unit.name} asks. Remove them, or use --strategy combined."
            )
    if site.reliability.reserve_fraction and (
        grid.import_limit_kw < inf or grid.outage is not None
    ):
        raise InputError(
            "The least-loss dispatch cannot hold reliability.reserve_fraction on a grid with an "
            "import limit or outages. Use --strategy combined."
        )
    if site.battery and SURPLUS_ONLY in (site.battery.grid_charging, site.battery.export):
        raise InputError(
            f"The least-loss dispatch cannot hold a battery to {SURPLUS_ONLY}. Use --strategy "
            "combined, or set battery.grid_charging and battery.export to true or false."
        )


def resources_of(site: Site, sizes: Sizes) -> Resources:
    assert site.grid
    grid, battery = site.grid, site.battery
    steps, hours = site.timeline.steps, site.timeline.step_hours
    is_up = np.ones(steps, dtype=np.bool_) if grid.outage is None else ~grid.outage
    import_limit_kw = np.where(is_up, grid.import_limit_kw, 0.0)
    most_kw = np.zeros((steps, FIRST_GENERATOR + len(site.generators)))
    most_kw[:, PV], most_kw[:, WIND] = site.production_kw(sizes)
    most_kw[:, FIRST_GENERATOR:] = sizes.generator_kw
    least = [0.0] * FIRST_GENERATOR + [unit.min_load for unit in site.generators]
    ramps = [inf] * FIRST_GENERATOR + [unit.ramp_kw_per_hour * hours for unit in site.generators]
    resources = Resources(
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
        return resources
    rating_kw = min(sizes.battery_kw, inf if site.converter.kw is None else site.converter.kw)
    spare_kw = import_limit_kw + most_kw.sum(axis=1) - resources.load_kw
    if not battery.grid_charging:
        spare_kw = np.minimum(spare_kw, most_kw[:, PV] + most_kw[:, WIND])
    may_charge = True if battery.charge_window is None else battery.charge_window
    taken_kw = resources.load_kw + (resources.export_limit_kw if battery.export else 0.0)
    most_kw[:, BATTERY] = np.clip(taken_kw, 0.0, rating_kw)
    return resources._replace(
        most_charge_kw=np.clip(spare_kw, 0.0, rating_kw) * may_charge,
        charge_efficiency=battery.charge_efficiency * site.converter.efficiency,
        discharge_efficiency=battery.discharge_efficiency * site.converter.efficiency,
        kept=(1.0 - battery.self_discharge_per_day) ** (hours / 24),
        capacity=(battery.soc_max - battery.soc_min) * sizes.battery_kwh / hours,
        initial=(battery.soc_initial - battery.soc_min) * sizes.battery_kwh / hours,
        grid_charging=bool(battery.grid_charging),
    )
