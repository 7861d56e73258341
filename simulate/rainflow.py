"""Battery ageing from cycles of any depth: rainflow counting as in ASTM E1049."""

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import kernel


@kernel
def count_cycles(series: Floats) -> tuple[Floats, Floats]:
    """The range of each cycle in a series, and its count: 1 for a full cycle, 0.5 for a half.

    `peaks[first:top]` holds the reversals that no cycle has closed yet; their ranges shrink.
    """
    peaks, ranges, counts = np.empty(len(series)), np.empty(len(series)), np.empty(len(series))
    first = top = found = 0
    for value in series:
        if top > first and value == peaks[top - 1]:
            continue
        if top - first > 1 and (value > peaks[top - 1]) == (peaks[top - 1] > peaks[top - 2]):
            top -= 1
        peaks[top] = value
        top += 1
        while top - first > 2:
            earlier = abs(peaks[top - 2] - peaks[top - 3])
            if abs(value - peaks[top - 2]) < earlier:
                break
            ranges[found] = earlier
            if top - first == 3:
                counts[found] = 0.5
                first += 1
            else:
                counts[found] = 1.0
                top -= 2
                peaks[top - 1] = value
            found += 1
    for index in range(first, top - 1):
        ranges[found], counts[found] = abs(peaks[index + 1] - peaks[index]), 0.5
        found += 1
    return ranges[:found], counts[:found]


def damage_per_cycle(depths: Floats, cycle_life: tuple[tuple[float, float], ...]) -> Floats:
    """The share of a battery's life that one cycle of each depth uses.

    Between the curve's points, life is a power of depth: a straight line on a data sheet's log-log
    plot. Beyond either end, damage is in proportion to depth.
    """
    known, cycles = np.array(cycle_life, dtype=float).T
    nearest = np.clip(depths, known[0], known[-1])
    life = np.exp(np.interp(np.log(nearest), np.log(known), np.log(cycles)))
    return np.asarray(depths / nearest / life)


def life_used(state_of_charge: Floats, cycle_life: tuple[tuple[float, float], ...]) -> float:
    """The share of a battery's life that a record of its state of charge uses (Miner's rule)."""
    depths, counts = count_cycles(np.ascontiguousarray(state_of_charge, dtype=np.float64))
    return float(counts @ damage_per_cycle(depths, cycle_life))
