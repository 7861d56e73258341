"""Placing generators on a snapshot for the least loss, in the two steps of Singh and Rawat.

A swarm chooses buses, and a constrained nonlinear programme on the AC power flow chooses sizes.
Moving one generator at a time to every other bus then finishes what the swarm began.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import InputError
from gridwright.simulate.feeder.flow import Flow, NoConvergenceError, PowerFlow
from gridwright.simulate.feeder.limits import CLEARANCE, Limits
from gridwright.simulate.feeder.network import BusName, Feeder, Phasors
from gridwright.simulate.feeder.pso import SitingSwarm, distinct_choices, single_moves, visit_by_pso
from gridwright.simulate.feeder.screen import Screen
from gridwright.simulate.feeder.sensitivity import Sensitivity
from gridwright.simulate.feeder.summary import Injections, Summary, summarise

MAX_PLACEMENTS = 20

_SIZED_PER_ROUND = 6
_MOST_LIMITS = 300
_DIFFERENCE = 1e-5  # of the feeder's load


class Placement(NamedTuple):
    """A generator. Positive kvar is reactive power that it supplies."""

    bus: BusName
    kw: float
    kvar: float


@dataclass(frozen=True, eq=False)
class Siting:
    placements: tuple[Placement, ...]
    before: Summary
    after: Summary
    notes: tuple[str, ...]


class _Sized(NamedTuple):
    excess: float
    loss_kw: float
    buses: Ints
    kva: Phasors


def check_count(feeder: Feeder, count: int) -> None:
    most = min(feeder.fed.size, MAX_PLACEMENTS)
    if not 1 <= count <= most:
        raise InputError(
            f"{count} generators cannot be placed on {feeder.name}. Ask for 1 to {most}."
        )


def place_generators(
    feeder: Feeder, count: int, limits: Limits | None = None, search: SitingSwarm | None = None
) -> Siting:
    """The buses and sizes with the least loss that the search finds within the limits."""
    check_count(feeder, count)
    limits, before = limits or Limits(), summarise(feeder)
    best = best_injections(feeder, count, limits, search or SitingSwarm())
    after = summarise(feeder, added=best)
    if breaches := limits.breaches(after):
        raise InputError(
            f"No placement of {count} generator(s) that keeps {feeder.name} within its limits was "
            f"found. The nearest misses as follows. {' '.join(breaches)} Allow more generators, "
            "a lower power factor or wider limits."
        )
    placements = tuple(
        Placement(feeder.buses[bus], float(kva.real), float(kva.imag))
        for bus, kva in zip(best.buses, best.kva[0], strict=True)
    )
    notes = [
        f"The generator at bus {p.bus} is at the largest size allowed."
        for p in placements
        if p.kw >= limits.max_kw * (1 - 1e-6)
    ]
    notes += [
        f"A generator at bus {p.bus} saves nothing, so its size is 0."
        for p in placements
        if p.kw == 0
    ]
    return Siting(placements, before, after, tuple(notes))


def best_injections(feeder: Feeder, count: int, limits: Limits, search: SitingSwarm) -> Injections:
    """The best placement found. Where none keeps the limits, the one that misses them least."""
    sizer, sensitivity = _Sizer(feeder, limits), Sensitivity(feeder)
    model = sensitivity.around(sizer.solver.solve())
    options = model.candidates.size
    screen = Screen(model, limits, sizer.scale_kw, np.zeros(options, dtype=np.complex128))
    visited = visit_by_pso(
        lambda points: screen(distinct_choices(points, options)).score, count, search
    )
    choices = distinct_choices(visited.points, options)

    sized: dict[frozenset[int], _Sized] = {}
    best = None
    while True:
        screened, fresh = screen(choices), 0
        for row in np.argsort(screened.score, kind="stable"):
            buses = model.candidates[choices[row]]
            if frozenset(buses) not in sized:
                sized[frozenset(buses)] = sizer.size(buses, screened.kva[row])
                fresh += 1
            if fresh == _SIZED_PER_ROUND:
                break
        leader = min(sized.values(), key=lambda one: (one.excess, one.loss_kw))
        if leader is best or count == feeder.fed.size:
            order = np.argsort(leader.buses)
            return Injections(leader.buses[order], leader.kva[None, order])
        best = leader
        model = sensitivity.around(sizer.flow(best.buses, best.kva[None]), best.buses)
        now_kva = np.zeros(model.candidates.size, dtype=np.complex128)
        now_kva[model.columns(best.buses)] = best.kva
        screen = Screen(model, limits, sizer.scale_kw, now_kva)
        choices = single_moves(model.columns(best.buses), model.candidates.size)


class _Sizer:
    """Sequential quadratic programming on the power flow, with slopes from one batch of flows."""

    def __init__(self, feeder: Feeder, limits: Limits) -> None:
        self.solver, self._limits = PowerFlow(feeder, precise=True), limits
        self.scale_kw = max(float(np.abs(feeder.load_kva).sum()), 1.0)

    def flow(self, buses: Ints, kva: Phasors) -> Flow:
        added_kva = np.zeros((len(kva), len(self.solver.feeder.buses)), dtype=np.complex128)
        added_kva[:, buses] = kva
        return self.solver.solve(added_kva=added_kva)

    def _margins(self, flow: Flow) -> Floats:
        voltage_pu = flow.voltage_pu[:, flow.feeder.fed]
        loading = flow.loading[:, flow.feeder.branches.rated]
        return self._limits.margins(voltage_pu, voltage_pu, loading)

    def _judged(self, buses: Ints, kva: Phasors) -> _Sized:
        most_kw = self._limits.max_kw  # rounding can leave a size a hair above it
        kva = np.where(kva.real > most_kw, most_kw + 1j * kva.imag, kva)
        flow = self.flow(buses, kva[None])
        excess = max(0.0, -float(self._margins(flow).min()))
        return _Sized(excess, float(flow.loss_kw[0]), buses, kva)

    def size(self, buses: Ints, start_kva: Phasors) -> _Sized:
        """The best sizes at these buses, or the nearest miss that was met."""
        found = [self._judged(buses, np.zeros_like(start_kva))]
        try:
            found.append(self._judged(buses, start_kva))
            found.append(self._judged(buses, self._optimum(buses, start_kva)))
        except NoConvergenceError:
            pass  # Sizes that collapse the feeder are no answer; the others stand.
        return min(found, key=lambda one: (one.excess, one.loss_kw))

    def _optimum(self, buses: Ints, start_kva: Phasors) -> Phasors:
        """The variables are each kW, then each share of the reactive power that is allowed."""
        count, tilt = buses.size, self._limits.kvar_per_kw
        start = start_kva.real / self.scale_kw
        bounds = [(0.0, self._limits.max_kw / self.scale_kw)] * count
        if tilt:
            start = np.r_[start, start_kva.imag / np.maximum(start_kva.real * tilt, 1e-9)]
            bounds += [(-1.0, 1.0)] * count

        def as_kva(points: Floats) -> Phasors:
            shares = points[:, count:] if tilt else 0.0
            return np.asarray(points[:, :count] * self.scale_kw * (1 + 1j * tilt * shares))

        first = self.flow(buses, start_kva[None])
        watched = np.argsort(self._margins(first)[0])[:_MOST_LIMITS]
        loss_scale_kw = max(float(first.loss_kw[0]), 1e-9 * self.scale_kw)
        nudges = _DIFFERENCE * np.eye(start.size)

        @lru_cache(maxsize=1)
        def measured(point: tuple[float, ...]) -> tuple[Floats, Floats]:
            """The loss and the margins, then their slopes by central differences."""
            flow = self.flow(buses, as_kva(point + np.vstack([0 * start, nudges, -nudges])))
            margins = self._margins(flow)[:, watched] - CLEARANCE
            values = np.column_stack([flow.loss_kw / loss_scale_kw, margins])
            up, down = np.split(values[1:], 2)
            return values[0], (up - down).T / (2 * _DIFFERENCE)

        found = minimize(
            lambda point: measured(tuple(point))[0][0],
            start,
            jac=lambda point: measured(tuple(point))[1][0].copy(),
            bounds=bounds,
            constraints={
                "type": "ineq",
                "fun": lambda point: measured(tuple(point))[0][1:],
                "jac": lambda point: measured(tuple(point))[1][1:],
            },
            method="SLSQP",
            options={"ftol": 1e-10, "maxiter": 40},
        )
        point = np.clip(found.x, *np.array(bounds).T)
        point[:count][point[:count] < 1e-9] = 0.0
        return np.asarray(as_kva(point[None])[0])
