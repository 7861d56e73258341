"""A local model of how loss, voltage and loading answer to production at any bus.

Searches rank thousands of placements on it, and the power flow then checks the few that lead. It
is exact in value, and in the slope of the loss, at the flow around which it is made.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.feeder.flow import Flow
from gridwright.simulate.feeder.network import BASE_KVA, Feeder, Phasors

_MOST_CANDIDATES = 400
_NEARBY = 25
_MOST_WATCHED = 150
_ADJOINT_ROUNDS = 30


@dataclass(frozen=True, eq=False)
class LocalModel:
    """Loss to second order, and voltage and loading to first order, in added kVA.

    Columns are the `candidates`. With x the change in production there, a step's loss is
    `loss_kw + Re(slope . x) + Re(x^H curvature x)`, its watched voltages are
    `voltage_pu + Re(voltage_slope x)`, and the loading of its watched branches is
    `|carried + carried_slope x|`.
    """

    candidates: Ints
    loss_kw: Floats
    slope: Phasors
    curvature: Phasors
    voltage_pu: Floats
    voltage_slope: Phasors
    carried: Phasors
    carried_slope: Phasors

    def columns(self, buses: Ints) -> Ints:
        """Where some bus positions stand among the candidates."""
        order = np.argsort(self.candidates)
        return order[np.searchsorted(self.candidates, buses, sorter=order)]


class Sensitivity:
    """The feeder's admittance matrix, factorised once."""

    def __init__(self, feeder: Feeder) -> None:
        self._feeder = feeder
        count = len(feeder.buses)
        lines = sparse.csr_array(feeder.branches.admittance_entries, shape=(count, count))
        self._conductance = (lines + lines.conj().T) / 2
        self._admittance = lines + sparse.diags_array(feeder.shunt_pu)
        self._factors: Any = splu(sparse.csc_array(self._admittance[feeder.fed][:, feeder.fed]))

    def around(self, flow: Flow, in_use: Ints | None = None) -> LocalModel:
        """The model around a flow. The buses `in_use` are among those that it offers."""
        feeder, fed = self._feeder, self._feeder.fed
        chosen = self._candidates(np.zeros(0, dtype=np.int64) if in_use is None else in_use)
        typical_pu = flow.phasor_pu.mean(axis=0)

        # The change in every voltage, per conjugate kVA at each candidate.
        currents = np.zeros((fed.size, chosen.size), dtype=np.complex128)
        currents[chosen, np.arange(chosen.size)] = 1 / (typical_pu[fed[chosen]].conj() * BASE_KVA)
        response = np.zeros((len(feeder.buses), chosen.size), dtype=np.complex128)
        response[fed] = self._factors.solve(currents)
        curvature = BASE_KVA * (response.conj().T @ (self._conductance @ response)).conj()

        buses = self._watched_buses(flow)
        branches = feeder.branches.rated
        branches = branches[np.argsort(-flow.loading[:, branches].max(axis=0))[:_MOST_WATCHED]]
        port = feeder.branches.terminals
        near, far = feeder.branches.from_bus[branches], feeder.branches.to_bus[branches]
        current = flow.current_pu[:, branches]
        current_slope = (
            port.from_from[branches, None] * response[near]
            + port.from_to[branches, None] * response[far]
        )
        share = BASE_KVA / feeder.branches.rating_kva[branches]
        if not feeder.branches.rated_by_current:
            share = share * np.abs(typical_pu[near])
        return LocalModel(
            candidates=fed[chosen],
            loss_kw=flow.loss_kw,
            slope=self._loss_slope(flow)[:, chosen],
            curvature=curvature,
            voltage_pu=flow.voltage_pu[:, buses],
            voltage_slope=response[buses].conj() * np.exp(1j * np.angle(typical_pu[buses, None])),
            carried=flow.loading[:, branches] * np.exp(-1j * np.angle(current)),
            carried_slope=current_slope.conj() * share[:, None],
        )

    def _candidates(self, in_use: Ints) -> Ints:
        """Places in `fed`: all, or on a large feeder an even sample and those near `in_use`."""
        fed = self._feeder.fed
        sample = np.linspace(0, fed.size - 1, min(fed.size, _MOST_CANDIDATES))
        used = np.flatnonzero(np.isin(fed, in_use))
        nearby = np.clip(used[:, None] + np.arange(-_NEARBY, _NEARBY + 1), 0, fed.size - 1)
        return np.union1d(sample.round().astype(np.int64), nearby)

    def _watched_buses(self, flow: Flow) -> Ints:
        """All fed buses, or on a large feeder an even sample and the extremes."""
        fed = self._feeder.fed
        sample = np.linspace(0, fed.size - 1, min(fed.size, _MOST_WATCHED)).round().astype(np.int64)
        lowest = np.argsort(flow.voltage_pu.min(axis=0)[fed])[:10]
        highest = np.argsort(flow.voltage_pu.max(axis=0)[fed])[-10:]
        return fed[np.union1d(sample, np.r_[lowest, highest])]

    def _loss_slope(self, flow: Flow) -> Phasors:
        """The exact slope of each step's loss at each fed bus, by the adjoint of the flow.

        The loss is V^H G V, and V = V0 + Z conj(S / V). So the slope is m / V, where m solves
        m = Z^H (2 G V - (I / conj(V)) conj(m)), which converges as the flow itself does.
        """
        fed, phasor_pu = self._feeder.fed, flow.phasor_pu.T
        pull = 2 * (self._conductance @ phasor_pu)[fed]
        feedback = (self._admittance @ phasor_pu)[fed] / phasor_pu[fed].conj()
        adjoint = np.zeros_like(pull)
        for _ in range(_ADJOINT_ROUNDS):
            previous, adjoint = adjoint, self._factors.solve(pull - feedback * adjoint.conj(), "H")
            if np.abs(adjoint - previous).max() < 1e-6:
                break
        return np.asarray((adjoint / phasor_pu[fed]).T)
