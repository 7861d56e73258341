"""A layout of a site's parts on some buses, and its coordinates for a search."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.feeder.least_loss import BATTERY
from gridwright.simulate.feeder.network import Phasors
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.size_vector import PLACE, BySize

# A size with no upper end is searched up to this many times the peak load.
_BATTERY_HOURS, _BATTERY_PEAKS, _RENEWABLE_PEAKS, _GENERATOR_PEAKS = 12.0, 2.0, 5.0, 1.5
_SLIVER = 1e-4  # of the peak load, or of a part


@dataclass(frozen=True, eq=False)
class Layout:
    """The site's sizes, and how each part is split among the buses.

    The pieces of a part run as one, each giving its share of the part's output. Rows are the
    battery, PV, wind, then each generator.
    """

    buses: Ints
    sizes: Sizes
    shares: Floats
    kvar_per_kw: Floats

    @property
    def kva_per_kw(self) -> Phasors:
        """What each bus receives for each kW from each part."""
        return np.asarray(self.shares * (1 + 1j * self.kvar_per_kw[:, None]))


class Coordinates:
    """The unit cube of layouts on given buses: free sizes, then shares, then reactive power."""

    def __init__(self, site: Site, bus_count: int, kvar_per_kw: float) -> None:
        self._site, self._bus_count, self._kvar_per_kw = site, bus_count, kvar_per_kw
        self._c_rate = site.battery.c_rate if site.battery else None
        ranges = site.size_ranges
        reach = BySize.zeros(len(site.generators))
        reach.battery_kwh, reach.battery_kw = _BATTERY_HOURS, _BATTERY_PEAKS
        reach.renewables, reach.generator_kw = _RENEWABLE_PEAKS, _GENERATOR_PEAKS
        self._peak_kw = peak_kw = float(site.load_kw.max())
        self._low = np.array([size.low for size in ranges])
        self._high = np.array([size.high for size in ranges])
        self._high = np.where(self._high < inf, self._high, self._low + reach.vector * peak_kw)
        is_free = self._high > self._low
        BySize(is_free).battery_kw &= self._c_rate is None
        self._free = np.flatnonzero(is_free)
        self.parts = np.flatnonzero(BySize(self._high).powers > 0)
        self._split = self.parts if bus_count > 1 else self.parts[:0]
        self._reactive = self.parts[self.parts != BATTERY] if kvar_per_kw else self.parts[:0]
        self._ends = np.cumsum([self._free.size, self._split.size * bus_count, self._reactive.size])

    @property
    def dimensions(self) -> int:
        return int(self._ends[-1])

    def modest(self, size: float) -> Floats:
        """Every free size at one coordinate, split evenly, at unity power factor."""
        point = np.full(self.dimensions, 0.5)
        point[: self._free.size] = size
        return point

    def layout(self, buses: Ints, point: Floats) -> Layout:
        amounts, weights, reactive, _ = np.split(np.clip(point, 0, 1), self._ends)
        vector = self._low.copy()
        # Squaring gives the small sizes, where most answers lie, the larger part of the cube.
        vector[self._free] += amounts**2 * (self._high - self._low)[self._free]
        shares = np.ones((vector.size - 1, self._bus_count))
        shares[self._split] = weights.reshape(-1, self._bus_count)
        shares[shares.sum(axis=1) == 0] = 1.0
        kvar_per_kw = np.zeros(len(shares))
        kvar_per_kw[self._reactive] = (2 * reactive - 1) * self._kvar_per_kw
        return Layout(buses, self._sizes(vector), shares / shares.sum(axis=1)[:, None], kvar_per_kw)

    def _sizes(self, vector: Floats) -> Sizes:
        if self._c_rate is not None:
            BySize(vector).battery_kw = BySize(vector).battery_kwh * self._c_rate
        return Sizes.from_vector(vector)

    def buildable(self, layout: Layout) -> Layout:
        """The nearest layout in which no piece is a sliver, and units are whole at each bus."""
        vector = layout.sizes.vector()
        vector = np.where(vector - self._low < _SLIVER * self._peak_kw, self._low, vector)
        shares = np.where(layout.shares < _SLIVER, 0.0, layout.shares)
        shares /= shares.sum(axis=1)[:, None]
        battery = self._site.battery
        in_modules = battery is not None and battery.kwh.unit is not None
        for index, size in enumerate(self._site.size_ranges):
            if size.unit is None:
                continue
            count = round(vector[index] / size.unit)
            vector[index] = count * size.unit
            part = max(index - PLACE.battery_kw, BATTERY)
            if count and not (index == PLACE.battery_kw and in_modules):
                shares[part] = np.diff(np.round(np.cumsum(shares[part]) * count), prepend=0) / count
        return replace(layout, sizes=self._sizes(vector), shares=shares)

    def notes(self, layout: Layout) -> list[str]:
        """A note for each free size that ends on a bound."""
        vector, names, found = layout.sizes.vector(), self._site.size_names, []
        for index in self._free:
            size = self._site.size_ranges[index]
            if vector[index] >= self._high[index] * (1 - 1e-3):
                end = "its maximum" if size.high < inf else "the end of the search (give it a max)"
                found.append(f"{names[index]} is at {end}, {self._high[index]:,.6g}.")
            elif 0 < size.low >= vector[index] * (1 - 1e-3):
                found.append(f"{names[index]} is at its minimum, {size.low:,.6g}.")
        return found
