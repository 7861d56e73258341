"""A site as the kernels see it: plain arrays and numbers that do not depend on the sizes."""

from math import ceil, inf
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.equipment import SURPLUS_ONLY, Battery, Size
from gridwright.simulate.site import Site

ALL_RUNNING = -1

# Where unserved energy is forbidden, it is offered at this multiple of the site's typical price.
# Every design then has a schedule and a cost, and the audit reports what was shed.
PENALTY_RATIO = 1e6


class PlantSeries(NamedTuple):
    """One value per step."""

    load_kw: Floats
    pv_per_kw: Floats
    wind_per_kw: Floats
    buy: Floats
    sell: Floats
    import_limit_kw: Floats
    export_limit_kw: Floats
    flexible_limit_kw: Floats
    may_charge: Flags
    may_discharge: Flags
    running: Ints  # a bit for each generator that is on
    min_kwh: Floats  # usable energy to hold at the step's end, for the reserve


class Storage(NamedTuple):
    """The battery behind its converter. Shares are of nameplate energy, above `soc_min`."""

    charge_efficiency: float
    discharge_efficiency: float
    retention: float  # what self-discharge leaves after one step
    soc_min: float
    usable_share: float
    first_share: float
    last_share: float  # the least that the last step may leave
    converter_kw: float
    charge_price: float
    discharge_price: float
    grid_charging: bool
    export: bool
    surplus_charging: bool  # `surplus_only`, which also clears the permission above
    surplus_export: bool


class Fleet(NamedTuple):
    """One value per generator."""

    min_load: Floats
    cost_per_kwh: Floats
    cost_per_kw_hour: Floats  # per rated kW while running
    quadratic_cost: Floats
    start_cost: Floats
    ramp_kw: Floats  # per step
    min_run_steps: Floats  # whole, and at least 1
    min_rest_steps: Floats
    must_run: Floats  # 1 or 0


class Plant(NamedTuple):
    series: PlantSeries
    storage: Storage
    fleet: Fleet
    step_hours: float
    unserved_price: float
    flexible_value: float
    reserve_fraction: float
    curve_pieces: int  # straight pieces that stand for a quadratic fuel curve
    typical_kw: float
    typical_price: float


def build_plant(site: Site) -> Plant:
    """The site with its stated prices. Costs that depend on a whole year's use are not in it."""
    series, fleet = _series(site), _fleet(site)
    typical_kw = float(series.load_kw.mean()) or 1.0
    price = typical_price(site)
    limits = site.reliability
    allowed = limits.allows_unserved
    return Plant(
        series=series,
        storage=_storage(site),
        fleet=fleet,
        step_hours=site.timeline.step_hours,
        unserved_price=float(limits.unserved_cost_per_kwh or 0)
        if allowed
        else PENALTY_RATIO * price,
        flexible_value=float(site.flexible_load.value_per_kwh) if site.flexible_load else 0.0,
        reserve_fraction=float(limits.reserve_fraction),
        curve_pieces=min(max(300_000 // site.timeline.steps, 32), 128),
        typical_kw=typical_kw,
        typical_price=price,
    )


def typical_price(site: Site) -> float:
    """A positive price per kWh that is typical of the site, to scale costs and tolerances by."""
    if site.grid and (price := float(np.abs(site.grid.buy).mean())):
        return price
    prices = full_load_price(_fleet(site), float(site.load_kw.mean()))
    if prices.any():
        return float(prices.mean())
    # With nothing to burn or buy, a kWh costs about what its share of the equipment does.
    capex = [part.capex_per_kw for part in (site.pv, site.wind, *site.generators) if part]
    capex.append(site.battery.capex_per_kwh if site.battery else 0.0)
    return max(capex) / 5000 or 1.0


def _series(site: Site) -> PlantSeries:
    steps, grid, battery = site.timeline.steps, site.grid, site.battery
    zeros, always = np.zeros(steps), np.ones(steps, dtype=np.bool_)

    def limit(kw: float) -> Floats:
        outage = grid.outage if grid else None
        return np.full(steps, float(kw)) if outage is None else np.where(outage, 0.0, kw)

    def given(values: Floats | None) -> Floats:
        # One layout for every caller, or numba would compile each kernel again.
        return zeros if values is None else np.require(values, np.float64, ["C", "W", "E"])

    sells = grid is not None and grid.sell is not None
    window = battery.charge_window if battery else None
    return PlantSeries(
        load_kw=given(site.demand_kw),
        pv_per_kw=given(site.pv.profile if site.pv else None),
        wind_per_kw=given(site.wind.profile if site.wind else None),
        buy=given(grid.buy if grid else None),
        sell=given(grid.sell if grid else None),
        import_limit_kw=limit(grid.import_limit_kw) if grid else zeros,
        export_limit_kw=limit(grid.export_limit_kw) if grid and sells else zeros,
        flexible_limit_kw=given(site.flexible_load.limit_kw if site.flexible_load else None),
        may_charge=always if window is None else np.require(window, np.bool_, ["C", "W", "E"]),
        may_discharge=always,
        running=np.full(steps, ALL_RUNNING),
        min_kwh=zeros,
    )


def _storage(site: Site) -> Storage:
    battery, converter = site.battery or Battery(Size.fixed(0.0)), site.converter
    first_share = float(battery.soc_initial - battery.soc_min)
    return Storage(
        charge_efficiency=float(battery.charge_efficiency * converter.efficiency),
        discharge_efficiency=float(battery.discharge_efficiency * converter.efficiency),
        retention=float((1 - battery.self_discharge_per_day) ** (site.timeline.step_hours / 24)),
        soc_min=float(battery.soc_min),
        usable_share=float(battery.soc_max - battery.soc_min),
        first_share=first_share,
        last_share=first_share if site.strategy in ("optimal", "pso") else 0.0,
        converter_kw=inf if converter.kw is None else float(converter.kw),
        charge_price=0.0,
        discharge_price=float(battery.wear_cost_per_kwh),
        grid_charging=battery.grid_charging not in (False, SURPLUS_ONLY),
        export=battery.export not in (False, SURPLUS_ONLY),
        surplus_charging=battery.grid_charging == SURPLUS_ONLY,
        surplus_export=battery.export == SURPLUS_ONLY,
    )


def _fleet(site: Site) -> Fleet:
    def steps(hours: float) -> int:
        return max(ceil(hours / site.timeline.step_hours * (1 - 1e-10)), 1)

    rows = [
        (
            unit.min_load,
            unit.fuel_price * unit.fuel_per_kwh + unit.om_per_kwh,
            unit.fuel_price * unit.fuel_per_kw_hour + unit.om_per_kw_running_hour,
            unit.quadratic_cost,
            unit.start_cost,
            unit.ramp_kw_per_hour * site.timeline.step_hours,
            steps(unit.min_run_hours),
            steps(unit.min_rest_hours),
            unit.must_run,
        )
        for unit in site.generators
    ]
    return Fleet(*np.array(rows, dtype=np.float64).reshape(-1, len(Fleet._fields)).T.copy())


def full_load_price(fleet: Fleet, ratings_kw: Floats | float) -> Floats:
    """Each generator's cost per kWh when it runs flat out. Units are called in this order."""
    return fleet.cost_per_kwh + fleet.cost_per_kw_hour + fleet.quadratic_cost * ratings_kw


def has_run_times(fleet: Fleet) -> Flags:
    """The generators whose minimum running or resting time is more than one step."""
    return np.maximum(fleet.min_run_steps, fleet.min_rest_steps) > 1


def needs_reserve(plant: Plant) -> bool:
    """A grid with no limit is reserve enough."""
    return bool(plant.reserve_fraction > 0 and plant.series.import_limit_kw.min() < inf)


def has_switching_cost(fleet: Fleet) -> Flags:
    """The generators for which being on is a decision. The others can always be counted as on."""
    costly = (fleet.min_load > 0) | (fleet.cost_per_kw_hour > 0) | (fleet.start_cost > 0)
    return (costly | has_run_times(fleet)) & (fleet.must_run < 1)


def without_switching(plant: Plant) -> Plant:
    """The convex relaxation of the fleet: any output, at the cost per kWh of running flat out.

    A unit that must run is convex as it is. A quadratic cost stays where it is.
    """
    fleet, stays = plant.fleet, plant.fleet.must_run
    relaxed = fleet._replace(
        min_load=fleet.min_load * stays,
        cost_per_kwh=fleet.cost_per_kwh + fleet.cost_per_kw_hour * (1 - stays),
        cost_per_kw_hour=fleet.cost_per_kw_hour * stays,
        start_cost=fleet.start_cost * stays,
        min_run_steps=np.ones(len(stays)),
        min_rest_steps=np.ones(len(stays)),
    )
    return plant._replace(fleet=relaxed)


def two_way_steps(plant: Plant) -> Flags:
    """The steps in which it would pay to take power in and send it out at once."""
    series = plant.series
    inward = np.where(series.import_limit_kw > 0, series.buy, inf).clip(max=plant.unserved_price)
    sells = (series.export_limit_kw > 0) & (series.sell > inward)
    return sells | ((series.flexible_limit_kw > 0) & (plant.flexible_value > inward))


def paid_to_waste_steps(plant: Plant) -> Flags:
    """The steps in which it could pay to burn energy by charging and discharging at once."""
    series, storage = plant.series, plant.storage
    lossy = storage.charge_efficiency * storage.discharge_efficiency < 1
    return (series.buy < 0) & (series.import_limit_kw > 0) & series.may_charge & lossy
