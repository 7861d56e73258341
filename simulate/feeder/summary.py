"""What a feeder does over a span, in memory that does not grow with steps times buses."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import InputError
from gridwright.simulate.feeder.flow import PowerFlow
from gridwright.simulate.feeder.load_curve import LoadCurve
from gridwright.simulate.feeder.network import Feeder, Phasors
from gridwright.simulate.timeline import Timeline

_VALUES_PER_BATCH = 50_000


class Injections(NamedTuple):
    """Production at some bus positions, with a row per step or one row for all steps."""

    buses: Ints
    kva: Phasors

    def by_bus(self, bus_count: int, steps: slice = slice(None)) -> Phasors:
        kva = self.kva if len(self.kva) == 1 else self.kva[steps]
        spread = np.zeros((len(kva), bus_count), dtype=np.complex128)
        for column, bus in enumerate(self.buses):
            spread[:, bus] += kva[:, column]
        return spread


class Profile(NamedTuple):
    """The factor on every bus's load in each step."""

    timeline: Timeline
    load_scale: Floats

    @classmethod
    def of_total(cls, feeder: Feeder, timeline: Timeline, load_kw: Floats) -> "Profile":
        """Share a total load among the buses, in proportion to their loads in the snapshot."""
        if feeder.load_kw <= 0:
            raise InputError(
                f"{feeder.name}: its loads add up to {feeder.load_kw:g} kW, so a site's load "
                "cannot be shared among its buses. Give the buses their loads."
            )
        return cls(timeline, load_kw / feeder.load_kw)


@dataclass(frozen=True, eq=False)
class Summary:
    """Extremes and means of a snapshot, or of the steps of a profile."""

    feeder: Feeder
    profile: Profile | None
    step_loss_kw: Floats
    step_min_voltage_pu: Floats
    step_max_voltage_pu: Floats
    step_max_loading: Floats
    bus_min_voltage_pu: Floats
    bus_max_voltage_pu: Floats
    branch_loss_kw: Floats
    branch_max_current_a: Floats
    branch_max_loading: Floats

    @property
    def loss_kw(self) -> float:
        """The mean loss."""
        return float(self.step_loss_kw.mean())

    @property
    def loss_kwh(self) -> float | None:
        return self.loss_kw * self.profile.timeline.hours if self.profile else None

    @property
    def min_voltage_pu(self) -> float:
        return float(self.bus_min_voltage_pu.min())


def summarise(
    feeder: Feeder, profile: Profile | None = None, added: Injections | None = None
) -> Summary:
    """Solve the snapshot, or every step of a profile, with any added production."""
    solver, bus_count = PowerFlow(feeder), len(feeder.buses)
    scale = profile.load_scale if profile else np.ones(1)
    curve = None
    if added is None or len(added.kva) == 1:
        curve = LoadCurve.fitted(solver, scale, added.by_bus(bus_count) if added else None)
    batch = max(1, _VALUES_PER_BATCH // bus_count)
    by_step = np.empty((4, scale.size))
    lowest, highest = np.full(bus_count, np.inf), np.zeros(bus_count)
    loss_kw, current_a, loading = np.zeros((3, feeder.branches.from_bus.size))
    for first in range(0, scale.size, batch):
        steps = slice(first, first + batch)
        if curve:
            flow = curve.at(scale[steps])
        else:
            flow = solver.solve(
                scale[steps],
                added.by_bus(bus_count, steps) if added else None,
                profile.timeline.part(first, scale.size).label if profile else None,
            )
        voltage_pu = flow.voltage_pu
        by_step[:3, steps] = flow.loss_kw, voltage_pu.min(axis=1), voltage_pu.max(axis=1)
        by_step[3, steps] = flow.loading.max(axis=1) if feeder.branches.rated.size else 0.0
        lowest = np.minimum(lowest, voltage_pu.min(axis=0))
        highest = np.maximum(highest, voltage_pu.max(axis=0))
        loss_kw += flow.branch_loss_kw.sum(axis=0) / scale.size
        current_a = np.maximum(current_a, flow.current_a.max(axis=0))
        if feeder.branches.rated.size:
            loading = np.maximum(loading, flow.loading.max(axis=0))
    columns = (*by_step, lowest, highest, loss_kw, current_a, loading)
    return Summary(feeder, profile, *columns)
