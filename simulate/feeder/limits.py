"""The limits that a placement must keep."""

from dataclasses import dataclass
from math import acos, inf, tan

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import InputError
from gridwright.simulate.feeder.summary import Summary

# Searches aim this far inside each limit, so that their rounding never carries an answer over it.
CLEARANCE = 1e-6
# Voltage moves about a tenth as much as loading does, so a loading margin counts a tenth as much.
LOADING_WEIGHT = 0.1


@dataclass(frozen=True)
class Limits:
    """Voltage limits hold at every bus but the sources. Line limits are the feeder's ratings.

    Attributes:
        min_power_factor: A generating unit may run at any power factor from this to 1, leading
            or lagging.
        max_kw: The largest rating of one plain generator.
    """

    min_voltage_pu: float = 0.90
    max_voltage_pu: float = 1.10
    min_power_factor: float = 1.0
    max_kw: float = inf

    def __post_init__(self) -> None:
        if not 0 <= self.min_voltage_pu < self.max_voltage_pu < inf:
            raise InputError(
                f"The voltage limits are {self.min_voltage_pu:g} to {self.max_voltage_pu:g} pu. "
                "Give a lower limit below the upper one, such as 0.95 and 1.05."
            )
        if not 0 < self.min_power_factor <= 1:
            raise InputError(
                f"The power factor is {self.min_power_factor:g}. Give one above 0 and at most 1."
            )
        if not self.max_kw > 0:
            raise InputError(f"The largest generator is {self.max_kw:g} kW. Give a size above 0.")

    @property
    def kvar_per_kw(self) -> float:
        return tan(acos(self.min_power_factor))

    def margins(self, lowest_pu: Floats, highest_pu: Floats, loading: Floats) -> Floats:
        """How far inside its limit each figure is, side by side along the last axis."""
        margins = (
            lowest_pu - self.min_voltage_pu,
            self.max_voltage_pu - highest_pu,
            LOADING_WEIGHT * (1 - loading),
        )
        return np.concatenate(margins, axis=-1)

    def breaches(self, summary: Summary) -> tuple[str, ...]:
        """The worst breach of each kind of limit, as a sentence."""
        feeder, found = summary.feeder, []

        def when(step: np.intp) -> str:
            return f" at {summary.profile.timeline.label(int(step))}" if summary.profile else ""

        bus = feeder.fed[summary.bus_min_voltage_pu[feeder.fed].argmin()]
        if summary.bus_min_voltage_pu[bus] < self.min_voltage_pu:
            found.append(
                f"Bus {feeder.buses[bus]} falls to {summary.bus_min_voltage_pu[bus]:.5f} pu"
                f"{when(summary.step_min_voltage_pu.argmin())}, below {self.min_voltage_pu:g}."
            )
        bus = feeder.fed[summary.bus_max_voltage_pu[feeder.fed].argmax()]
        if summary.bus_max_voltage_pu[bus] > self.max_voltage_pu:
            found.append(
                f"Bus {feeder.buses[bus]} rises to {summary.bus_max_voltage_pu[bus]:.5f} pu"
                f"{when(summary.step_max_voltage_pu.argmax())}, above {self.max_voltage_pu:g}."
            )
        branch = int(summary.branch_max_loading.argmax())
        if summary.branch_max_loading[branch] > 1:
            near, far = feeder.branch_ends(branch)
            found.append(
                f"The branch from bus {near} to bus {far} carries "
                f"{summary.branch_max_loading[branch]:.1%} of its rating"
                f"{when(summary.step_max_loading.argmax())}."
            )
        return tuple(found)
