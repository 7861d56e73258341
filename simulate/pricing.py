"""The price of a schedule. Searches rank designs with it; users see it only through the audit."""

from math import inf
from operator import add

import numpy as np

from gridwright.simulate.arrays import Flags, Floats
from gridwright.simulate.economics.billing import Metered
from gridwright.simulate.economics.cash_flow import CashFlow
from gridwright.simulate.economics.finance import ByKind
from gridwright.simulate.economics.ownership import NO_PURCHASE, Purchase, purchase
from gridwright.simulate.equipment import Generator
from gridwright.simulate.outcome import Costs, Energy, GeneratorUse, Outcome
from gridwright.simulate.rainflow import life_used
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.starting_charge import may_owe_refill, refill_cost


def price(site: Site, sizes: Sizes, schedule: Schedule) -> Outcome:
    """Total and price a schedule, without checking it."""
    step_hours = site.timeline.step_hours

    def kwh(power_kw: Floats, present: object = True) -> float:
        return float(power_kw.sum()) * step_hours if present else 0.0

    uses = tuple(
        generator_use(
            unit, rating_kw, kwh(output_kw), int(np.count_nonzero(on)) * step_hours, _starts(on)
        )
        for unit, rating_kw, output_kw, on in zip(
            site.generators,
            sizes.generator_kw,
            schedule.generator_kw,
            schedule.generator_on,
            strict=True,
        )
    )
    energy = Energy(
        load_kwh=kwh(site.demand_kw),
        import_kwh=kwh(schedule.import_kw, site.grid),
        export_kwh=kwh(schedule.export_kw, site.grid),
        generator_kwh=sum((use.kwh for use in uses), 0.0),
        curtailed_kwh=kwh(schedule.curtailed_kw),
        unserved_kwh=kwh(schedule.unserved_kw),
        flexible_kwh=kwh(schedule.flexible_kw, site.flexible_load),
        charged_kwh=kwh(schedule.charge_kw),
        discharged_kwh=kwh(schedule.discharge_kw),
    )
    return price_totals(site, sizes, schedule, energy, uses)


def price_totals(
    site: Site, sizes: Sizes, schedule: Schedule, energy: Energy, uses: tuple[GeneratorUse, ...]
) -> Outcome:
    """The schedule is read only for the grid's bills, quadratic fuel curves and rainflow."""
    per_year = site.timeline.per_year
    throughput_kwh = energy.charged_kwh + energy.discharged_kwh
    cycles = throughput_kwh / (2 * sizes.battery_kwh) if sizes.battery_kwh else 0.0
    used = _battery_life_used(site, sizes, schedule, cycles)
    costs = _costs(site, sizes, schedule, energy, uses)
    purchases = purchases_of(site, sizes, used, tuple(use.running_hours for use in uses))
    served_kwh = energy.load_kwh - energy.unserved_kwh
    operating = costs.by_kind(per_year)
    refill = refill_cost(site, sizes, schedule) if may_owe_refill(site) else ByKind()
    if any(refill):
        operating = ByKind(*map(add, operating, refill))
    cash_flow = CashFlow(site.finance, purchases, operating, served_kwh * per_year)
    bought_kwh = energy.import_kwh + energy.generator_kwh
    emissions_kg = energy.import_kwh * site.grid.emissions_kg_per_kwh if site.grid else 0.0
    for unit, use in zip(site.generators, uses, strict=True):
        emissions_kg += use.fuel * unit.emissions_kg_per_fuel
    return Outcome(
        sizes=sizes,
        schedule=schedule,
        energy=energy,
        costs=costs,
        generators=uses,
        cash_flow=cash_flow,
        battery_purchase=purchases[0] if site.battery else NO_PURCHASE,
        battery_cycles=cycles,
        battery_life_used=used,
        emissions_kg=emissions_kg,
        renewable_fraction=max(0.0, 1 - bought_kwh / served_kwh) if served_kwh > 0 else 1.0,
        annual_cost=cash_flow.annual_cost,
        lcoe=cash_flow.lcoe,
        breaches=(),
        refill=refill,
    )


def _starts(running: Flags) -> int:
    return int(running[0]) + int(np.count_nonzero(running[1:] > running[:-1]))


def generator_use(
    unit: Generator, rating_kw: float, kwh: float, hours: float, starts: int
) -> GeneratorUse:
    return GeneratorUse(
        kwh, hours, starts, unit.fuel_per_kwh * kwh + unit.fuel_per_kw_hour * rating_kw * hours
    )


def _battery_life_used(site: Site, sizes: Sizes, schedule: Schedule, cycles: float) -> float:
    battery = site.battery
    if battery is None or not sizes.battery_kwh:
        return 0.0
    used = cycles / battery.life_cycles if battery.life_cycles else 0.0
    if battery.cycle_life:
        state = np.concatenate([[battery.soc_initial], schedule.stored_kwh / sizes.battery_kwh])
        used = max(used, life_used(state, battery.cycle_life))
    return used


def _costs(
    site: Site, sizes: Sizes, schedule: Schedule, energy: Energy, uses: tuple[GeneratorUse, ...]
) -> Costs:
    bought = sold = demand = fixed = fuel = starts = running_om = 0.0
    if site.grid:
        bills = site.grid.bills(site.timeline, Metered(schedule.import_kw, schedule.export_kw))
        bought, sold, demand, fixed = (float(column.sum()) for column in bills)
    for unit, use, rating, output_kw in zip(
        site.generators, uses, sizes.generator_kw, schedule.generator_kw, strict=True
    ):
        fuel += use.fuel * unit.fuel_price
        if unit.quadratic_cost:
            fuel += unit.quadratic_cost * float((output_kw**2).sum()) * site.timeline.step_hours
        starts += use.starts * unit.start_cost
        running_om += use.running_hours * rating * unit.om_per_kw_running_hour
        running_om += use.kwh * unit.om_per_kwh
    wear = energy.discharged_kwh * site.battery.wear_cost_per_kwh if site.battery else 0.0
    unserved = energy.unserved_kwh * (site.reliability.unserved_cost_per_kwh or 0.0)
    taken = -energy.flexible_kwh * site.flexible_load.value_per_kwh if site.flexible_load else 0.0
    return Costs(bought, sold, demand, fixed, fuel, starts, running_om, wear, unserved, taken)


def purchases_of(
    site: Site, sizes: Sizes, battery_life_used: float, running_hours: tuple[float, ...]
) -> tuple[Purchase, ...]:
    """The battery first and generators last."""

    def worn_out_after(share_used: float) -> float:
        return 1 / (share_used * site.timeline.per_year) if share_used else inf

    finance, bought = site.finance, []
    if battery := site.battery:
        kwh, kw, converter = sizes.battery_kwh, sizes.battery_kw, site.converter
        ages = battery.life_cycles or battery.cycle_life
        worn_out = worn_out_after(battery_life_used) if ages else None
        bought.append(purchase(finance, "battery", battery, kw, kwh, worn_out))
        if converter.capex_per_kw or converter.om_per_kw_year or converter.capex_fixed:
            kw = kw if converter.kw is None else converter.kw
            bought.append(purchase(finance, "converter", converter, kw))
    for name, part, kw in (("pv", site.pv, sizes.pv_kw), ("wind", site.wind, sizes.wind_kw)):
        if part:
            bought.append(purchase(finance, name, part, kw))
    for unit, run, kw in zip(site.generators, running_hours, sizes.generator_kw, strict=True):
        hours = unit.life_running_hours
        worn_out = worn_out_after(run / hours) if hours else None
        bought.append(purchase(finance, unit.name, unit, kw, worn_out_years=worn_out))
    return tuple(bought)
