"""The grid connection and its tariff."""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from gridwright.simulate.arrays import Flags, Floats


class Tier(NamedTuple):
    """A price for the part of a monthly quantity between the previous tier's end and `up_to`."""

    price: float
    up_to: float = inf


@dataclass(frozen=True, eq=False)
class DemandCharge:
    """A charge on each month's highest import inside a window.

    Attributes:
        tiers: Prices per kW and month. A plain charge has one tier; the last has no end.
        averaging_minutes: Import is averaged over clock intervals of this length, a multiple of
            the step. If None, over one step.
        ratchet_fraction: A month is billed for at least this share of the highest peak of the
            `ratchet_months` before it, within the simulated span.
    """

    tiers: tuple[Tier, ...]
    window: Flags
    averaging_minutes: int | None = None
    ratchet_fraction: float = 0.0
    ratchet_months: int = 11


@dataclass(frozen=True, eq=False)
class EnergyTiers:
    """Prices per kWh that add to the buying price, by each month's import inside a window."""

    tiers: tuple[Tier, ...]
    window: Flags


@dataclass(frozen=True, eq=False)
class Grid:
    """The connection. Prices are per kWh in each step; with no `sell`, nothing is exported.

    Attributes:
        outage: The steps in which the grid is down. Only the critical load is asked for in them.
        critical_load_fraction: The share of the load that must ride through an outage. If it or
            `outage` is given, results say how long that load survives. If None, all of it.
    """

    buy: Floats
    sell: Floats | None = None
    import_limit_kw: float = inf
    export_limit_kw: float = inf
    demand_charges: tuple[DemandCharge, ...] = ()
    energy_tiers: tuple[EnergyTiers, ...] = ()
    fixed_per_month: float = 0.0
    fixed_per_day: float = 0.0
    outage: Flags | None = None
    critical_load_fraction: float | None = None
    emissions_kg_per_kwh: float = 0.0
