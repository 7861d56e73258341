"""A feeder: buses, the branches between them, and what is connected to each bus."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridwright.simulate.arrays import Floats, Ints

Phasors = NDArray[np.complex128]
BusName = int | str

BASE_KVA = 1000.0
MAX_BUSES = 10_000

# A closed switch has no impedance, and an admittance matrix cannot hold that.
_SWITCH_IMPEDANCE_PU = 1e-8j


class Terminals(NamedTuple):
    """Each branch as a two-port: the current into an end, per unit of voltage at an end."""

    from_from: Phasors
    from_to: Phasors
    to_from: Phasors
    to_to: Phasors


@dataclass(frozen=True, eq=False)
class Branches:
    """Lines and transformers in the pi model, per unit on `BASE_KVA`. Ends are bus positions.

    Attributes:
        ratio: The off-nominal turns ratio and phase shift at the `from_bus` end.
        rating_kva: Infinite where a branch has none.
        rated_by_current: The ratings limit current, and are stated at nominal voltage.
    """

    from_bus: Ints
    to_bus: Ints
    impedance_pu: Phasors
    charging_pu: Floats
    ratio: Phasors
    rating_kva: Floats
    rated_by_current: bool = False

    @property
    def rated(self) -> Ints:
        return np.flatnonzero(np.isfinite(self.rating_kva))

    @cached_property
    def series_pu(self) -> Phasors:
        """The impedances, with a negligible reactance in place of none."""
        is_switch = np.abs(self.impedance_pu) < abs(_SWITCH_IMPEDANCE_PU)
        return np.where(is_switch, _SWITCH_IMPEDANCE_PU, self.impedance_pu)

    @cached_property
    def terminals(self) -> Terminals:
        series = 1 / self.series_pu
        own = series + 0.5j * self.charging_pu
        ratio = self.ratio
        return Terminals(own / np.abs(ratio) ** 2, -series / ratio.conj(), -series / ratio, own)

    @property
    def admittance_entries(self) -> tuple[Phasors, tuple[Ints, Ints]]:
        """The values that add up to the branches' admittance matrix, and their rows and columns."""
        near, far = self.from_bus, self.to_bus
        places = np.r_[near, near, far, far], np.r_[near, far, near, far]
        return np.concatenate(self.terminals), places


class Tree(NamedTuple):
    """A depth-first walk from the sources. A source, or a bus never reached, has parent -1."""

    order: Ints
    parent: Ints


@dataclass(frozen=True, eq=False)
class Feeder:
    """A connected network, radial or meshed. It is trusted: `inputs` has checked it.

    Powers are three-phase, with kW as the real part and kvar as the imaginary part.

    Attributes:
        buses: The user's name for the bus at each position.
        load_kva: Constant-power demand, which follows a load profile.
        generation_kva: Existing production, the same in every step.
        shunt_kva: What a constant admittance draws at nominal voltage.
        sources: The voltage at each bus that balances the network, by position.
        regulated: The voltage magnitude that a generator's reactive power holds, by position.
    """

    name: str
    buses: tuple[BusName, ...]
    kv: Floats
    branches: Branches
    load_kva: Phasors
    generation_kva: Phasors
    shunt_kva: Phasors
    sources: dict[int, complex]
    regulated: dict[int, float]
    notes: tuple[str, ...] = ()

    @property
    def load_kw(self) -> float:
        return float(self.load_kva.real.sum())

    @property
    def shunt_pu(self) -> Phasors:
        return self.shunt_kva.conj() / BASE_KVA

    @cached_property
    def tree(self) -> Tree:
        neighbours: list[list[int]] = [[] for _ in self.buses]
        ends = zip(self.branches.from_bus.tolist(), self.branches.to_bus.tolist(), strict=True)
        for one, other in ends:
            neighbours[one].append(other)
            neighbours[other].append(one)
        parent = np.full(len(self.buses), -1)
        order, seen, waiting = [], set(self.sources), list(self.sources)[::-1]
        while waiting:
            bus = waiting.pop()
            order.append(bus)
            for following in sorted(set(neighbours[bus]) - seen, reverse=True):
                seen.add(following)
                parent[following] = bus
                waiting.append(following)
        return Tree(np.array(order), parent)

    @cached_property
    def fed(self) -> Ints:
        """Every bus but the sources, in depth-first order, so that neighbours are mostly near."""
        order = self.tree.order
        return order[self.tree.parent[order] >= 0]

    def branch_ends(self, branch: int) -> tuple[BusName, BusName]:
        return self.buses[self.branches.from_bus[branch]], self.buses[self.branches.to_bus[branch]]
