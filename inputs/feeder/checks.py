"""What every feeder must satisfy, whatever its format."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gridwright.simulate.errors import InputError
from gridwright.simulate.feeder.network import MAX_BUSES, Feeder

_MOST_LISTED = 8


def listed(names: Iterable[object]) -> str:
    """The first few names, and how many more there are."""
    shown = [str(name) for name in names]
    more = len(shown) - _MOST_LISTED
    return ", ".join(shown[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def check_bus_count(count: int, name: str) -> None:
    if count > MAX_BUSES:
        raise InputError(
            f"{name} has more than the limit of {MAX_BUSES:,} buses. Give one feeder at a time."
        )


def checked(feeder: Feeder, source_pu: float | None) -> Feeder:
    """The feeder at the wanted source voltage, once every bus is known to be fed."""
    cut_off = np.setdiff1d(np.arange(len(feeder.buses)), feeder.tree.order)
    if cut_off.size:
        raise InputError(
            f"{feeder.name}: bus {listed(feeder.buses[bus] for bus in cut_off)} "
            f"{'is' if cut_off.size == 1 else 'are'} disconnected from the source at bus "
            f"{listed(feeder.buses[bus] for bus in feeder.sources)}. Add or close the missing "
            "branch, or correct the bus numbers."
        )
    if not feeder.fed.size:
        raise InputError(f"{feeder.name} has no bus but its source. Add its branches.")
    if source_pu is None:
        return feeder
    sources = {bus: voltage / abs(voltage) * source_pu for bus, voltage in feeder.sources.items()}
    return replace(feeder, sources=sources)
