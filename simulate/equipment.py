"""The parts of a microgrid. An omitted cost or loss is 0, and an omitted limit is none."""

from dataclasses import dataclass, replace
from math import ceil, inf, isclose
from typing import Final, Literal

from gridwright.simulate.arrays import Flags, Floats

GeneratorKind = Literal["diesel", "microturbine", "fuel_cell", "thermal"]
Permission = bool | Literal["surplus_only"]
SURPLUS_ONLY: Final = "surplus_only"
Depreciation = str | int | None  # the name of a MACRS table, or the years of a straight line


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


@dataclass(frozen=True, eq=False, kw_only=True)
class Terms:
    """The terms on which any part is bought.

    Attributes:
        existing: It is owned today, so it is maintained and replaced but not bought at year 0.
        capex_fixed: Paid once, at year 0, if any of the part is bought.
        tax_credit: A share of the year-0 purchase after rebates, received at the end of year 1.
        replacement_cost_fraction: A replacement's price over the first unit's list price.
    """

    existing: bool = False
    capex_fixed: float = 0.0
    rebate_per_kw: float = 0.0
    tax_credit: float = 0.0
    depreciation: Depreciation = None
    replacement_cost_fraction: float = 1.0


@dataclass(frozen=True)
class Product:
    """A battery in a catalogue, of which up to `max_count` can be bought."""

    name: str
    kwh: float
    kw: float
    price: float
    max_count: float = inf


@dataclass(frozen=True, eq=False)
class Renewable(Terms):
    """A PV array or a wind farm. `profile` is AC kW per installed kW in each step."""

    kw: Size
    profile: Floats
    capex_per_kw: float = 0.0
    om_per_kw_year: float = 0.0
    life_years: float | None = None
    degradation_per_year: float = 0.0


@dataclass(frozen=True, eq=False)
class Battery(Terms):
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
        repays_starting_charge: Whether a span under a year pays for starting charge that it does
            not put back. It must where the size is chosen, or a larger battery would always win.
        charge_window: The steps in which charging is allowed; all of them if None.
        grid_charging, export: If False, charge or export is at most the production in use. If
            `surplus_only`, it is at most what that production leaves after the whole load.
        fade_per_year: The share of its usable energy that it loses with each year of its age.
        catalogue: The products of which one, or none, is bought. `kwh` and `kw` then range from 0
            to the most that any offers, and have no prices of their own.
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
    repays_starting_charge: bool = True
    grid_charging: Permission = True
    export: Permission = True
    rebate_per_kwh: float = 0.0
    fade_per_year: float = 0.0
    catalogue: tuple[Product, ...] = ()

    def product_for(self, kwh: float, kw: float) -> tuple[Product, int]:
        """The cheapest product and count with this size, or else the cheapest that covers it."""

        def count(product: Product) -> int:
            return ceil(max(kwh / product.kwh, kw / product.kw) - 1e-6)

        def rank(product: Product) -> tuple[bool, bool, float]:
            units = count(product)
            ratings = ((units * product.kwh, kwh), (units * product.kw, kw))
            fits = all(isclose(*pair, rel_tol=1e-6) for pair in ratings)
            return units > product.max_count, not fits, units * product.price

        best = min(self.catalogue, key=rank)
        return best, count(best)

    def with_size(self, kwh: float, kw: float) -> "Battery":
        """The battery at a fixed size. A catalogue gives way to its product's price per kWh."""
        fixed = replace(self, kwh=Size.fixed(kwh), kw=Size.fixed(kw), c_rate=None, catalogue=())
        if not self.catalogue:
            return fixed
        product, count = self.product_for(kwh, kw)
        return replace(
            fixed, capex_per_kwh=product.price * (count / kwh if kwh else 1 / product.kwh)
        )


@dataclass(frozen=True)
class Converter(Terms):
    """The link between the battery and the AC bus. With no `kw`, it has the battery's rating."""

    efficiency: float = 1.0
    kw: float | None = None
    capex_per_kw: float = 0.0
    om_per_kw_year: float = 0.0
    life_years: float | None = None


@dataclass(frozen=True)
class Generator(Terms):
    """A dispatchable unit. Fuel is in any unit, the same in its price, use and emissions.

    Attributes:
        min_load: The least output while running, as a share of the rating.
        fuel_per_kw_hour: No-load fuel per rated kW and running hour.
        quadratic_cost: Cost per kW squared and hour.
        ramp_kw_per_hour: The most that output may change, starts and stops included. A unit may
            always start to, and stop from, its minimum load.
        min_run_hours, min_rest_hours: How long it stays on once started, and off once stopped.
        must_run: Whether it is on in every step, if it has any rating.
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
    min_run_hours: float = 0.0
    min_rest_hours: float = 0.0
    must_run: bool = False

    @property
    def is_bound_in_time(self) -> bool:
        return bool(self.min_run_hours or self.min_rest_hours or self.must_run)


@dataclass(frozen=True, eq=False)
class FlexibleLoad:
    """An optional taker of surplus, such as EV chargers, with the kW that it can take by step.

    Like export, it is never fed while the site imports or sheds load.
    """

    limit_kw: Floats
    value_per_kwh: float = 0.0
