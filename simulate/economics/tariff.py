"""The grid connection and its tariff."""

from dataclasses import dataclass, replace
from math import inf
from typing import Self

import numpy as np

from gridwright.simulate.arrays import Flags, Floats
from gridwright.simulate.economics.billing import Bills, Metered
from gridwright.simulate.economics.charges.charge import Charge
from gridwright.simulate.economics.charges.energy_prices import EnergyPrices
from gridwright.simulate.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Grid:
    """The connection. Prices are per kWh in each step; with no `sell`, nothing is exported.

    Attributes:
        charges: The rest of the tariff, in the order in which it is billed.
        outage: The steps in which the grid is down. Only the critical load is asked for in them.
        critical_load_fraction: The share of the load that must ride through an outage. If it or
            `outage` is given, results say how long that load survives. If None, all of it.
    """

    buy: Floats
    sell: Floats | None = None
    import_limit_kw: float = inf
    export_limit_kw: float = inf
    charges: tuple[Charge, ...] = ()
    outage: Flags | None = None
    critical_load_fraction: float | None = None
    emissions_kg_per_kwh: float = 0.0

    @property
    def tariff(self) -> tuple[Charge, ...]:
        """Every charge, starting with the energy prices."""
        return (EnergyPrices(self.buy, self.sell), *self.charges)

    def bills(self, timeline: Timeline, metered: Metered) -> Bills:
        nothing = np.zeros(len(timeline.calendar.bill_share))
        bills = Bills(nothing, nothing, nothing, nothing)
        for charge in self.tariff:
            bills = charge.bill(timeline, metered, bills)
        return bills

    def scaled(self, level: float, by_step: Floats) -> Self:
        """The connection in a year of other prices."""
        prices = EnergyPrices(self.buy, self.sell).scaled(level, by_step)
        charges = tuple(charge.scaled(level, by_step) for charge in self.charges)
        return replace(self, buy=prices.buy, sell=prices.sell, charges=charges)
