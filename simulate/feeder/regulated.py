"""Newton-Raphson for a network in which generators hold voltages, which power-grid-model lacks.

The unknowns are the angle at every fed bus, then the magnitude at each that is not regulated.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridwright.simulate.arrays import Floats
from gridwright.simulate.feeder.network import BASE_KVA, Feeder, Phasors

_ROUNDS = 30
_LARGEST_MOVE = 0.5  # in radians or per unit; a longer one can leap to a collapsed solution
_SHARED_TOLERANCE = 1e-11
_OWN_TOLERANCE = 1e-7  # of the last move; the error after it is about its square


class RegulatedFlow:
    def __init__(self, feeder: Feeder) -> None:
        count, fed = len(feeder.buses), feeder.fed
        lines = sparse.csr_array(feeder.branches.admittance_entries, shape=(count, count))
        self._admittance = sparse.csr_array(lines + sparse.diags_array(feeder.shunt_pu))
        self._fed, self._free = fed, fed[~np.isin(fed, list(feeder.regulated))]
        self._start_pu = _start(feeder)

    def solve(self, demand_kva: Phasors) -> Phasors:
        """Voltages by step and bus, NaN where there is no solution.

        All steps first share the Jacobian of the first. One that this does not settle gets its own.
        """
        demand_pu = demand_kva / BASE_KVA
        phasor_pu = np.full(demand_pu.shape, np.nan, dtype=np.complex128)
        with np.errstate(all="ignore"):  # a step past collapse runs away
            phasor_pu[:1] = self._alone(demand_pu[:1])
            if len(demand_pu) > 1 and (factors := self._jacobian(phasor_pu[0])):
                phasor_pu[1:] = self._sharing(factors, phasor_pu[:1], demand_pu[1:])
            for step in np.flatnonzero(np.isnan(phasor_pu).any(axis=1)):
                phasor_pu[step] = self._alone(demand_pu[[step]])
                if np.isnan(phasor_pu[step]).any():
                    break  # the caller names the first failure, and needs no more
        return phasor_pu

    def _alone(self, demand_pu: Phasors) -> Phasors:
        phasor_pu = self._start_pu[None]
        for _ in range(_ROUNDS):
            if not (factors := self._jacobian(phasor_pu[0])):
                break
            phasor_pu, moved = self._moved(factors, phasor_pu, demand_pu)
            if moved[0] < _OWN_TOLERANCE:
                return phasor_pu
        return np.full_like(demand_pu, np.nan)

    def _sharing(self, factors: Any, start_pu: Phasors, demand_pu: Phasors) -> Phasors:
        phasor_pu = np.repeat(start_pu, len(demand_pu), axis=0)
        for _ in range(_ROUNDS):
            phasor_pu, moved = self._moved(factors, phasor_pu, demand_pu)
            if moved.max() < _SHARED_TOLERANCE:
                break
        # Rounding at a closed switch can keep a settled step above the tighter tolerance.
        phasor_pu[~(moved < _OWN_TOLERANCE / 10)] = np.nan
        return phasor_pu

    def _moved(
        self, factors: Any, phasor_pu: Phasors, demand_pu: Phasors
    ) -> tuple[Phasors, Floats]:
        """The voltages after one of Newton's moves, and how long each step's move was."""
        excess = phasor_pu * (self._admittance @ phasor_pu.T).T.conj() + demand_pu
        move = -factors.solve(
            np.hstack([excess.real[:, self._fed], excess.imag[:, self._free]]).T
        ).T
        length = np.abs(move).max(axis=1)
        move *= np.minimum(1.0, _LARGEST_MOVE / length)[:, None]
        angle, magnitude = np.angle(phasor_pu), np.abs(phasor_pu)
        angle[:, self._fed] += move[:, : self._fed.size]
        magnitude[:, self._free] += move[:, self._fed.size :]
        return magnitude * np.exp(1j * angle), length

    def _jacobian(self, phasor_pu: Phasors) -> Any:
        """The factorised slopes of the buses' powers, or None where there are none."""
        if not np.isfinite(phasor_pu).all():
            return None
        voltage = sparse.diags_array(phasor_pu)
        own = sparse.diags_array(phasor_pu * (self._admittance @ phasor_pu).conj())
        mutual = voltage @ (self._admittance @ voltage).conj()
        by_angle = sparse.csc_array(1j * (own - mutual))
        by_magnitude = sparse.csc_array((own + mutual) @ sparse.diags_array(1 / np.abs(phasor_pu)))
        slopes = sparse.hstack([by_angle[:, self._fed], by_magnitude[:, self._free]], format="csr")
        return _factorised(sparse.vstack([slopes[self._fed].real, slopes[self._free].imag]))


def _start(feeder: Feeder) -> Phasors:
    """Held voltages or 1 pu, at the angles that the sources and phase shifts give with no load."""
    branches, count, fed = feeder.branches, len(feeder.buses), feeder.fed
    sources, source_pu = list(feeder.sources), np.array(list(feeder.sources.values()))
    ends = sparse.eye_array(count, format="csr")
    across = ends[branches.from_bus] - ends[branches.to_bus]
    pull = across.T @ sparse.diags_array(1 / np.abs(branches.series_pu))
    angle, magnitude = np.zeros(count), np.ones(count)
    angle[sources], magnitude[sources] = np.angle(source_pu), np.abs(source_pu)
    magnitude[list(feeder.regulated)] = list(feeder.regulated.values())
    twist = pull @ (np.angle(branches.ratio) - across @ angle)
    angle[fed] = _factorised(sparse.csr_array(pull @ across)[fed][:, fed]).solve(twist[fed])
    return np.asarray(magnitude * np.exp(1j * angle))


def _factorised(matrix: Any) -> Any:
    try:
        return splu(sparse.csc_array(matrix))
    except RuntimeError:  # it is singular
        return None
