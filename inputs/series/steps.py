"""The step between readings, and readings at any spacing put on even steps. Times are seconds."""

from typing import NamedTuple

import numpy as np

from gridwright.inputs.series.model import Edge
from gridwright.inputs.series.zones import DAY, HOUR
from gridwright.inputs.tables.limits import check_steps
from gridwright.simulate.arrays import Floats, Ints

_USUAL_STEPS = (60, 120, 300, 600, 900, 1200, 1800, 3600)
_SHORTEST_RUN = 20


class Intervals(NamedTuple):
    """The interval that each reading stands for, in order, and the even steps that suit them."""

    starts: Ints
    lengths: Ints
    step: int
    phase: int  # of the steps, against multiples of `step`


def _commonest(numbers: Ints) -> int:
    distinct, counts = np.unique(numbers, return_counts=True)
    return int(distinct[counts.argmax()])


def _nearest(times: Ints, multiple: int) -> Ints:
    return (times + multiple // 2) // multiple * multiple


def usual_step(stamps: Ints) -> int:
    """The commonest time between stamps, or 0 if they are all the same."""
    gaps = np.diff(np.sort(stamps)).astype(np.int64, copy=False)
    gaps = gaps[gaps > 0]
    if not gaps.size:
        return 0
    if np.median(gaps) < 45:
        return _commonest(gaps)
    return _commonest(_nearest(gaps[gaps >= 30], 60))


def infer_edge(stamps: Ints, offsets: Ints | None, step: int) -> tuple[Ints, Edge | None]:
    """The stamps, mended where they mean a midnight that they do not say, and their likely edge."""
    if step >= DAY:
        return stamps, None
    if step >= 300 and (stamps % step >= step - 60).all() and (stamps % 60 % 59 == 0).all():
        return _nearest(stamps, step), "end"
    of_day = stamps % DAY
    midnights = np.flatnonzero(of_day == 0)
    # Some exports close a day with 00:00 under that day's own date.
    closes = np.zeros(midnights.size, dtype=np.bool_)
    for side in (-1, 1):
        neighbour = stamps[(midnights + side).clip(0, stamps.size - 1)]
        closes |= neighbour - stamps[midnights] == DAY - step
    if midnights.size and step < DAY // 2 and closes.mean() > 0.8:
        return stamps + DAY * (of_day == 0), "end"
    first, last = _nearest(np.array([stamps.min(), stamps.max()]), min(step, 60)) % DAY
    # Whole days of UTC also run from 01:00 to 00:00 on a clock one hour ahead.
    utc_days = offsets is not None and offsets[stamps.argmin()] == step
    return stamps, "end" if (first, last) == (step, 0) and not utc_days else None


def find_intervals(times: Ints, step: int, edge: Edge, notes: list[str]) -> Intervals:
    """Intervals for sorted, distinct times."""
    gaps = np.diff(times)
    lengths = np.full(times.size, step)
    if step < 60:
        notes.append(f"Readings every {step} s are averaged to 1 minute.")
        return Intervals(times - step * (edge == "end"), lengths, 60, 0)
    if (runs := _run_lengths(_nearest(gaps, 60), step)) is not None:
        lengths = np.r_[runs[0], runs] if edge == "end" else np.r_[runs, runs[-1]]
        seen, finest = np.unique(lengths), int(np.gcd.reduce(lengths))
        notes.append(
            f"The step changes between {' and '.join(str(n // 60) for n in seen)} minutes; "
            f"longer readings are spread evenly over steps of {finest // 60}."
        )
        starts = _nearest(times, 60) - lengths * (edge == "end")
        return Intervals(starts, lengths, finest, int(starts[0] % finest))
    phase = _commonest(_nearest(times, 60) % step)
    snapped = _nearest(times - phase, step) + phase
    off = np.abs(times - snapped)
    if np.mean(off <= step / 8) >= 0.95:
        if off.max() > 1:
            notes.append(
                f"{np.count_nonzero(off):,} of the stamps are moved to the nearest step, "
                f"by at most {off.max()} s."
            )
        return Intervals(snapped - step * (edge == "end"), lengths, step, phase)
    typical = int(np.median(gaps))
    step = min(_USUAL_STEPS, key=lambda usual: abs(usual - typical)) if typical < 2 * HOUR else step
    notes.append(f"The readings are unevenly spaced; they are averaged over {step // 60} minutes.")
    held = np.where(gaps > max(4 * typical, HOUR), typical, gaps)
    lengths = np.r_[typical, held] if edge == "end" else np.r_[held, typical]
    return Intervals(times - lengths * (edge == "end"), lengths, step, 0)


def _run_lengths(gaps: Ints, step: int) -> Ints | None:
    """Each gap's step, if long runs show more than one; None if there is a single step."""
    firsts = np.flatnonzero(np.diff(gaps, prepend=-1))
    counts = np.diff(firsts, append=gaps.size)
    lasting = (counts >= _SHORTEST_RUN) & (gaps[firsts] > 0) & (gaps[firsts] <= max(step, HOUR))
    if np.unique(gaps[firsts[lasting]]).size < 2:
        return None
    latest = np.searchsorted(firsts[lasting], np.arange(gaps.size), "right") - 1
    return np.asarray(np.minimum(gaps[firsts[lasting]][latest.clip(0)], gaps.clip(60)))


def on_even_steps(intervals: Intervals, values: Floats, source: str) -> tuple[int, Floats]:
    """The first step's start, and the mean value over each step, NaN where there is none."""
    starts, lengths, step, phase = intervals
    first = (int(starts[0]) - phase) // step * step + phase
    steps = -((first - int((starts + lengths).max())) // step)
    check_steps(steps, source, " between its first and last stamp")
    slots, rest = np.divmod(starts - first, step)
    if (lengths == step).all() and not rest.any():
        totals, weights = np.bincount(slots, values, steps), np.bincount(slots, minlength=steps)
    else:
        # Cut the time at every edge of a reading or a step: each piece lies in one of both.
        cuts = np.unique(np.r_[starts, starts + lengths, first + step * np.arange(steps)])
        reading = np.searchsorted(starts, cuts[:-1], "right") - 1
        inside = (reading >= 0) & (cuts[:-1] < (starts + lengths)[reading])
        slots, shares = (cuts[:-1][inside] - first) // step, np.diff(cuts)[inside] / step
        totals = np.bincount(slots, values[reading[inside]] * shares, steps)
        weights = np.bincount(slots, shares, steps)
    return first, np.divide(totals, weights, out=np.full(steps, np.nan), where=weights > 0)
