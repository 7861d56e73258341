"""Cumulative meter registers, whose rise between two readings is the energy."""

import numpy as np

from gridwright.inputs.series import words
from gridwright.inputs.series.steps import Intervals
from gridwright.inputs.wording import counted
from gridwright.simulate.arrays import Floats


def is_register(values: Floats, name: str) -> bool:
    """Whether values in time order count upward, but for the odd reset or dropout."""
    rises = np.diff(values[values != 0])
    up, down = np.count_nonzero(rises > 0), np.count_nonzero(rises < 0)
    if words.REGISTER.found_in(name):
        return bool(up > 10 * down)
    # A load that ramps up evenly from nothing is a made-up load, not a register.
    counts_on = up >= 20 and (np.ptp(rises) > 1e-6 * rises.max() or values[0] > 100 * rises.max())
    return bool(counts_on and up > 50 * down and up > 0.1 * rises.size)


def register_energy(
    intervals: Intervals, values: Floats, notes: list[str]
) -> tuple[Intervals, Floats, int]:
    """The intervals between readings, their energy, and how many steps lie in gaps."""
    notes.append("The values are a cumulative register; the load is its rise between readings.")
    # A zero after which the count goes on from where it was is a failed reading, not a reset.
    counting = np.flatnonzero(values != 0)
    after = np.searchsorted(counting, np.arange(values.size)).clip(0, counting.size - 1)
    failed = (values == 0) & (after > 0) & (values[counting[after]] >= values[counting[after - 1]])
    failed[0] |= values[0] == 0 and values[counting[0]] > 100 * np.ptp(values[counting[:50]])
    if failed.any():
        notes.append(f"Left out {counted(failed.sum(), 'zero')} in the register.")
    times, values = intervals.starts[~failed], values[~failed]
    lengths, energy = np.diff(times), np.diff(values)
    good = (energy >= 0) & (lengths > 0)
    if (energy < 0).any():
        notes.append(
            f"The register runs back {counted((energy < 0).sum(), 'time')}; each is a gap."
        )
    spread = good & (lengths >= 2 * np.maximum(intervals.lengths[~failed][:-1], intervals.step))
    steps = int(lengths[spread].sum()) // intervals.step
    if steps:
        notes.append(f"The rise across missing readings is spread over {counted(steps, 'step')}.")
    return intervals._replace(starts=times[:-1][good], lengths=lengths[good]), energy[good], steps
