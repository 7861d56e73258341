"""A scenario's battery, renewables and generators. `price` is the site's price per kWh."""

from dataclasses import replace

from gridwright.pipelines.data.scenarios.design import ScenarioSettings, Span
from gridwright.pipelines.data.scenarios.draws import Draws
from gridwright.simulate.arrays import Floats
from gridwright.simulate.equipment import Battery, Generator, GeneratorKind, Renewable, Size


def draw_battery(draw: Draws, design: ScenarioSettings, price: float, most_kwh: float) -> Battery:
    ranges, shares = design.ranges, design.shares
    capex_per_kwh = price * draw.scaled(*ranges.battery_capex_per_kwh)
    capex_per_kw = price * draw.scaled(*ranges.battery_capex_per_kw)
    c_rate = draw.one_of(0.25, 0.5, 0.5, 1.0, 1.0, 2.0) if draw.chance(shares.c_rate) else None
    efficiency = draw.between(0.88, 0.99)
    soc_min, soc_max = draw.sometimes(0.8, 0.03, 0.3), 1 - draw.sometimes(0.5, 0.02, 0.15)
    return Battery(
        kwh=Size(high=most_kwh),
        c_rate=c_rate,
        capex_per_kwh=capex_per_kwh,
        capex_per_kw=0.0 if c_rate and draw.chance(0.7) else capex_per_kw,
        om_per_kwh_year=capex_per_kwh * draw.sometimes(0.5, 0.005, 0.03),
        life_years=draw.whole(8, 20),
        life_cycles=draw.sometimes(shares.cycle_life, 2000, 8000) or None,
        wear_cost_per_kwh=price * draw.sometimes(0.4, 0.01, 0.2),
        charge_efficiency=efficiency,
        discharge_efficiency=min(efficiency + draw.between(-0.02, 0.02), 1.0),
        self_discharge_per_day=draw.sometimes(0.2, 0.0005, 0.01),
        soc_min=soc_min,
        soc_max=soc_max,
        soc_initial=soc_min + (soc_max - soc_min) * draw.sometimes(0.7, 0.2, 1),
    )


def with_bounds(draw: Draws, battery: Battery, mean_kw: float) -> Battery:
    """The battery with its power or its energy fixed, its power capped, or a least energy."""
    kw = mean_kw * draw.scaled(0.1, 1.5)
    kwh = min(mean_kw * draw.scaled(0.3, 5), battery.kwh.high / 2)
    at_least = replace(battery, kwh=Size(kwh, battery.kwh.high))
    if battery.c_rate:
        return at_least
    return draw.one_of(
        replace(battery, kw=Size.fixed(kw)),
        replace(battery, kw=Size.fixed(kw)),
        replace(battery, kw=Size(high=kw)),
        replace(battery, kwh=Size.fixed(kwh)),
        at_least,
    )


def draw_renewable(
    draw: Draws,
    design: ScenarioSettings,
    profile: Floats,
    capex: Span,
    price: float,
    mean_load_kw: float,
    *,
    island: bool,
) -> Renewable:
    """Fixed, or free up to a bound, so that its size is finite even where export pays."""
    matching_kw = mean_load_kw / max(float(profile.mean()), 0.02)
    energy = design.ranges.renewable_energy
    free = draw.chance(max(design.shares.free_renewable, 0.8 * island))
    if not free:
        size = Size.fixed(matching_kw * draw.scaled(*energy))
    else:
        size = Size(high=matching_kw * energy[1] * draw.scaled(0.8 if island else 0.25, 3))
    capex_per_kw = price * draw.scaled(*capex) if free or draw.chance(0.5) else 0.0
    om_per_kw_year = capex_per_kw * draw.sometimes(0.8, 0.008, 0.035)
    return Renewable(size, profile, capex_per_kw, om_per_kw_year, draw.one_of(20, 25, 25, 30))


def draw_generator(
    draw: Draws,
    design: ScenarioSettings,
    kind: GeneratorKind,
    name: str,
    size: Size,
    cost_per_kwh: float,
) -> Generator:
    """A unit with no on/off cost, whose fuel costs `cost_per_kwh`."""
    fuel_per_kwh = draw.between(0.22, 0.32)
    dearer = {"microturbine": 2.0, "fuel_cell": 3.0}.get(kind, 1.0)
    capex_per_kw = cost_per_kwh * dearer * draw.scaled(*design.ranges.generator_capex_per_kw)
    return Generator(
        name=name,
        kw=size,
        kind=kind,
        fuel_price=cost_per_kwh / fuel_per_kwh,
        fuel_per_kwh=fuel_per_kwh,
        capex_per_kw=capex_per_kw,
        om_per_kw_year=capex_per_kw * draw.sometimes(0.3, 0.01, 0.04),
        life_years=draw.one_of(None, None, 10, 15, 20),
    )


def with_on_off_costs(draw: Draws, unit: Generator, typical_kw: float) -> Generator:
    """The unit with some of: a minimum load, no-load fuel, and costs by start and running hour."""
    cost_per_kwh = unit.fuel_price * unit.fuel_per_kwh
    by_hours = draw.sometimes(0.5, 10_000, 40_000) or None
    return replace(
        unit,
        min_load=draw.sometimes(0.6, 0.15, 0.45),
        fuel_per_kw_hour=unit.fuel_per_kwh * draw.sometimes(0.6, 0.04, 0.35),
        start_cost=cost_per_kwh * typical_kw * draw.sometimes(0.4, 0.02, 0.4),
        om_per_kw_running_hour=cost_per_kwh * draw.sometimes(0.65, 0.02, 0.15),
        life_running_hours=by_hours,
        life_years=None if by_hours else unit.life_years,
    )
