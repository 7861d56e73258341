"""The designs that a site allows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.convex.plant import Plant, build_plant
from gridwright.simulate.convex.relaxation import natural_sizes
from gridwright.simulate.equipment import Product
from gridwright.simulate.site import Site
from gridwright.simulate.size_vector import PLACE, BySize
from gridwright.simulate.spending import Budget, budget_of

# A size with no max is tried up to this many times its natural size before a site is given up.
FARTHEST = 10_000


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
    budget: Budget | None = None
    catalogue: tuple[Product, ...] = ()

    @classmethod
    def of(cls, site: Site, plant: Plant | None = None) -> "Space":
        table = [(size.low, size.high, size.unit or 0.0) for size in site.size_ranges]
        low, high, unit = np.array(table, dtype=np.float64).T.copy()
        c_rate = site.battery.c_rate if site.battery else None
        is_free = low < high
        BySize(is_free).battery_kw &= c_rate is None
        natural = natural_sizes(plant or build_plant(site))
        products, free = site.battery.catalogue if site.battery else (), np.flatnonzero(is_free)
        return cls(low, high, unit, natural, free, c_rate, budget_of(site), products)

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
        if self.catalogue:
            BySize(design).battery = self._nearest_product(BySize(design).battery)
        if self.budget and not self.budget.allows(design):
            design = self._within(self.budget, design)
        if self.c_rate is not None:
            sizes = BySize(design)
            sizes.battery_kw = self.c_rate * sizes.battery_kwh
        return design

    def _nearest_product(self, battery: Floats) -> Floats:
        table = np.array([(one.kwh, one.kw, one.max_count) for one in self.catalogue], dtype=float)
        counts = np.minimum(np.round(battery[0] / table[:, 0]), table[:, 2])
        offers = table[:, :2] * counts[:, None]
        return np.asarray(offers[np.abs(offers - battery).sum(axis=1).argmin()])

    def _within(self, budget: Budget, design: Floats) -> Floats:
        """Shrink the sizes that cost anything. Whole units give way only where they must."""
        priced, whole = budget.prices > 0, self.unit > 0
        least = np.where(priced & ~whole, self.low, design)
        if not budget.allows(least):
            least = np.where(priced, self.low, design)
        spare = max(budget.most - float(budget.prices @ least), 0.0)
        wanted = max(float(budget.prices @ (design - least)), 1e-300)
        design = least + (design - least) * spare / wanted
        count = np.floor(design / np.where(whole, self.unit, 1.0) + 1e-9)
        return np.asarray(np.where(whole, count * self.unit, design))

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

    def larger_designs(self, design: Floats) -> Iterator[Floats]:
        """Ever larger designs, up to the limits. Parts also grow alone, as more can do harm."""
        part = np.full(len(design), 2)
        BySize(part).battery, BySize(part).renewables = 0, 1
        seen = {design.tobytes()}
        for factor in (1, 4, 20, 100, 1000, FARTHEST):
            reach = np.maximum(factor * self.natural, design)
            reach = np.where((self.high < np.inf) & (factor == FARTHEST), self.high, reach)
            for grows in (part >= 0, part == 0, part == 1, part == 2, part < 2):
                larger = self.allowed(np.where(grows, reach, design), upward=True)
                if larger.tobytes() not in seen:
                    seen.add(larger.tobytes())
                    yield larger

    def box(self, *designs: Floats) -> Floats:
        """Finite upper limits: the site's own, else the natural sizes or thrice these designs."""
        reach = np.max([self.natural, 2 * self.low, *(3 * design for design in designs)], axis=0)
        return np.where(self.high < np.inf, self.high, reach)
