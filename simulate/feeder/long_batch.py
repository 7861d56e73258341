"""Many steps on a small feeder, solved side by side as products of matrices.

With Z the impedance matrix seen from the sources, voltages obey V = V0 - Z conj(S / V). That is
the equation which power-grid-model iterates, but it takes a step at a time, and on a small feeder
spends most of that time setting each step up.
"""

import numpy as np

from gridwright.simulate.feeder.network import BASE_KVA, Feeder, Phasors

LEAST_STEPS = 100
MOST_BUSES = 150  # Z is dense, so the work grows with the square of this

_ROUNDS = 30
_VALUES_PER_BLOCK = 16_000  # so that a block stays in the processor's cache


def solve_together(feeder: Feeder, demand_kva: Phasors, tolerance_pu: float) -> Phasors:
    """Voltages by step and bus, NaN in a step that does not settle."""
    fed, sources = feeder.fed, np.array(list(feeder.sources))
    source_pu = np.array(list(feeder.sources.values()), dtype=np.complex128)
    phasor_pu = np.full(demand_kva.shape, np.nan, dtype=np.complex128)
    admittance, (entries, places) = np.diag(feeder.shunt_pu), feeder.branches.admittance_entries
    np.add.at(admittance, places, entries)
    try:
        impedance = np.linalg.inv(admittance[np.ix_(fed, fed)]).astype(np.complex128)
    except np.linalg.LinAlgError:
        return phasor_pu
    unloaded_pu = -impedance @ admittance[np.ix_(fed, sources)] @ source_pu
    phasor_pu[:, sources] = source_pu
    block = _VALUES_PER_BLOCK // fed.size
    for first in range(0, len(demand_kva), block):
        steps = slice(first, first + block)
        demand_pu = demand_kva[steps].take(fed, axis=1) / BASE_KVA
        phasor_pu[steps, fed] = _settled(impedance, unloaded_pu, demand_pu, tolerance_pu)
    return phasor_pu


def _settled(
    impedance: Phasors, unloaded_pu: Phasors, demand_pu: Phasors, tolerance_pu: float
) -> Phasors:
    phasor_pu = unloaded_pu
    with np.errstate(all="ignore"):  # a step past collapse runs away
        for _ in range(_ROUNDS):
            last_pu = phasor_pu
            phasor_pu = unloaded_pu - (demand_pu / last_pu).conj() @ impedance.T
            moved_pu = np.abs(phasor_pu - last_pu)
            if moved_pu.max() < tolerance_pu:
                break
    phasor_pu[~(moved_pu.max(axis=1) < tolerance_pu)] = np.nan
    return phasor_pu
