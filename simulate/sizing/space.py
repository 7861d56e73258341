"""The designs that a site allows."""

from dataclasses import dataclass

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.convex.plant import Plant, build_plant
from gridwright.simulate.convex.relaxation import natural_sizes
from gridwright.simulate.site import Site
from gridwright.simulate.size_vector import PLACE, BySize


@dataclass(frozen=True, eq=False)
class Space:
    """Every array has the order of a vector of sizes.

    Attributes:
        unit: What each size must be a multiple of, or 0.
        natural: A generous size for the site's load, to scale searches by.
        free: The places that are chosen. Power that follows energy by a C-rate is not one.
    """

    low: Floats
    high: Floats
    unit: Floats
    natural: Floats
    free: Ints
    c_rate: float | None

    @classmethod
    def of(cls, site: Site, plant: Plant | None = None) -> "Space":
        table = [(size.low, size.high, size.unit or 0.0) for size in site.size_ranges]
        low, high, unit = np.array(table, dtype=np.float64).T.copy()
        c_rate = site.battery.c_rate if site.battery else None
        is_free = low < high
        BySize(is_free).battery_kw &= c_rate is None
        natural = natural_sizes(plant or build_plant(site))
        return cls(low, high, unit, natural, np.flatnonzero(is_free), c_rate)

    @property
    def free_battery(self) -> Ints:
        return self.free[self.free <= PLACE.battery_kw]

    @property
    def free_generators(self) -> Ints:
        return self.free[self.free >= PLACE.first_generator]

    def allowed(self, vector: Floats, upward: bool = False) -> Floats:
        """The nearest design that the site allows; or with `upward`, in whole units no smaller."""
        design = vector.clip(self.low, self.high)
        if self.unit.any():
            count = design / np.where(self.unit > 0, self.unit, 1.0)
            count = np.ceil(count - 1e-9) if upward else np.round(count)
            design = np.where(self.unit > 0, count * self.unit, design).clip(self.low, self.high)
        if self.c_rate is not None:
            sizes = BySize(design)
            sizes.battery_kw = self.c_rate * sizes.battery_kwh
        return design

    def tidy(self, vector: Floats) -> Floats:
        """The design without rounding noise: near a bound is on it, and half a battery is none."""
        tolerance = 1e-6 * self.natural
        design = np.where(self.high - vector < tolerance, self.high, vector)
        design = np.where(design - self.low < tolerance, self.low, design)
        if not BySize(design).battery.all():
            BySize(design).battery = BySize(self.low).battery
        return self.allowed(design)

    def design(self, chosen: Floats) -> Floats:
        """The design whose free sizes are these."""
        vector = self.low.copy()
        vector[self.free] = chosen
        return self.allowed(vector)

    def box(self, *designs: Floats) -> Floats:
        """Finite upper limits: the site's own, else the natural sizes or thrice these designs."""
        reach = np.max([self.natural, 2 * self.low, *(3 * design for design in designs)], axis=0)
        return np.where(self.high < np.inf, self.high, reach)
