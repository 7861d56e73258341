"""The parts of a microgrid. An omitted cost or loss is 0, and an omitted limit is none."""

from dataclasses import dataclass
from math import inf
from typing import Literal

from gridwright.simulate.arrays import Flags, Floats

GeneratorKind = Literal["diesel", "microturbine", "fuel_cell", "thermal"]


@dataclass(frozen=True)
class Size:
    """The values that a size may take. The default is `auto`: anything from zero up.

    With a `unit` (one panel, turbine or string of modules), only its multiples are allowed, and
    `low` and a finite `high` are multiples of it.
    """

    low: float = 0.0
    high: float = inf
    unit: float | None = None

    @classmethod
    def fixed(cls, value: float) -> "Size":
        return cls(value, value)

    @property
    def is_free(self) -> bool:
        return self.high > self.low


@dataclass(frozen=True, eq=False)
class Renewable:
    """A PV array or a wind farm. `profile` is AC kW per installed kW in each step."""

    kw: Size
    profile: Floats
    capex_per_kw: float = 0.0
    om_per_kw_year: float = 0.0
    life_years: float | None = None


@dataclass(frozen=True, eq=False)
class Battery:
    """A battery. Power is on the AC side, and state of charge is a share of nameplate energy.

    Attributes:
        c_rate: Ties the power rating to the energy rating. `kw` is then left at its default.
        life_cycles: A cycle is charged plus discharged energy over twice the nameplate energy.
        cycle_life: Pairs of depth of discharge and cycles to failure, by rising depth, for
            rainflow ageing.
        wear_weight: How much wear counts against other costs when a schedule is chosen. It
            changes decisions, never the way that they are priced.
        soc_setpoint: Under `cycle_charging`, a started generator stays on until here.
        critical_discharge_kw, critical_charge_kw: Under `combined`, these replace the critical
            loads that follow from the costs.
        charge_window: The steps in which charging is allowed; all of them if None.
    """

    kwh: Size
    kw: Size = Size()
    c_rate: float | None = None
    capex_per_kwh: float = 0.0
    capex_per_kw: float = 0.0
    om_per_kwh_year: float = 0.0
    life_years: float | None = None
    life_cycles: float | None = None
    cycle_life: tuple[tuple[float, float], ...] = ()
    wear_cost_per_kwh: float = 0.0
    wear_weight: float = 1.0
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    self_discharge_per_day: float = 0.0
    soc_min: float = 0.0
    soc_max: float = 1.0
    soc_initial: float = 0.0
    soc_setpoint: float = 0.8
    critical_discharge_kw: float | None = None
    critical_charge_kw: float | None = None
    charge_window: Flags | None = None
    grid_charging: bool = True
    export: bool = True


@dataclass(frozen=True)
class Converter:
    """The link between the battery and the AC bus. With no `kw`, it has the battery's rating."""

    efficiency: float = 1.0
    kw: float | None = None
    capex_per_kw: float = 0.0
    om_per_kw_year: float = 0.0
    life_years: float | None = None


@dataclass(frozen=True)
class Generator:
    """A dispatchable unit. Fuel is in any unit, the same in its price, use and emissions.

    Attributes:
        min_load: The least output while running, as a share of the rating.
        fuel_per_kw_hour: No-load fuel per rated kW and running hour.
        quadratic_cost: Cost per kW squared and hour.
        ramp_kw_per_hour: The most that output may change, starts and stops included. A unit may
            always start to, and stop from, its minimum load.
    """

    name: str
    kw: Size
    kind: GeneratorKind | None = None
    min_load: float = 0.0
    fuel_price: float = 0.0
    fuel_per_kwh: float = 0.0
    fuel_per_kw_hour: float = 0.0
    quadratic_cost: float = 0.0
    start_cost: float = 0.0
    ramp_kw_per_hour: float = inf
    capex_per_kw: float = 0.0
    om_per_kw_year: float = 0.0
    om_per_kw_running_hour: float = 0.0
    om_per_kwh: float = 0.0
    life_years: float | None = None
    life_running_hours: float | None = None
    emissions_kg_per_fuel: float = 0.0


@dataclass(frozen=True, eq=False)
class FlexibleLoad:
    """An optional taker of surplus, such as EV chargers, with the kW that it can take by step.

    Like export, it is never fed while the site imports or sheds load.
    """

    limit_kw: Floats
    value_per_kwh: float = 0.0
