"""The order of the flat vector of sizes that optimisers work on, and the names for its parts."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridwright.simulate.arrays import Floats


class _Places(NamedTuple):
    battery_kwh: int
    battery_kw: int
    pv_kw: int
    wind_kw: int
    first_generator: int  # The others follow in the site's order.


# For an optimiser's own columns. All other code reads `Ratings` or `BySize`.
PLACE = _Places(*range(5))


class Ratings(NamedTuple):
    """Sizes as the engines take them. With an array of generators, a kernel serves any number."""

    battery_kwh: float
    battery_kw: float
    pv_kw: float
    wind_kw: float
    generator_kw: Floats

    @classmethod
    def of(cls, vector: Floats) -> "Ratings":
        kwh, kw, pv_kw, wind_kw = vector[: PLACE.first_generator].tolist()
        return cls(kwh, kw, pv_kw, wind_kw, vector[PLACE.first_generator :])

    def vector(self) -> Floats:
        return np.array([*self[: PLACE.first_generator], *self.generator_kw.tolist()])


class _Part:
    def __init__(self, place: int | slice) -> None:
        self._place = place

    def __get__(self, view: "BySize", owner: type) -> Any:
        return view.vector[self._place]

    def __set__(self, view: "BySize", value: Any) -> None:
        view.vector[self._place] = value


class BySize:
    """Reads and writes by name any array with an entry for each size: limits, costs, columns."""

    battery_kwh = _Part(PLACE.battery_kwh)
    battery_kw = _Part(PLACE.battery_kw)
    pv_kw = _Part(PLACE.pv_kw)
    wind_kw = _Part(PLACE.wind_kw)
    generator_kw = _Part(slice(PLACE.first_generator, None))
    battery = _Part(slice(PLACE.battery_kwh, PLACE.battery_kw + 1))
    renewables = _Part(slice(PLACE.pv_kw, PLACE.wind_kw + 1))
    powers = _Part(slice(PLACE.battery_kw, None))  # the kW of every part

    def __init__(self, vector: NDArray[Any]) -> None:
        self.vector = vector

    @classmethod
    def zeros(cls, generators: int) -> "BySize":
        return cls(np.zeros(PLACE.first_generator + generators))
