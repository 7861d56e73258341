"""A site's steps on an even grid of its own clock, for drawing."""

from dataclasses import dataclass

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.timeline import Timeline

_SLOT_MINUTES = (1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 360, 720, 1440)


@dataclass(frozen=True, eq=False)
class ClockGrid:
    """Slots from midnight on the first day. An hour that the clock repeats shares its slots."""

    start: np.datetime64
    minutes: int
    slot: Ints

    @classmethod
    def of(cls, timeline: Timeline, most_slots: int) -> "ClockGrid":
        """The finest grid, no finer than the steps, that has about this many slots at most."""
        least = max(timeline.step_minutes, timeline.hours * 60 / most_slots)
        own = [timeline.step_minutes] if 1440 % timeline.step_minutes == 0 else []
        minutes = min((m for m in (*own, *_SLOT_MINUTES) if m >= least), default=1440)
        clock = timeline.calendar.clock
        start = clock.min().astype("datetime64[D]")
        return cls(start, minutes, (clock - start).astype(np.int64) // minutes)

    def means(self, values: Floats, whole_days: bool = False) -> Floats:
        """The mean in each slot, to four figures of the largest. A slot with no step is NaN."""
        per_day, count = 1440 // self.minutes, int(self.slot.max()) + 1
        count += -count % per_day if whole_days else 0
        steps = np.bincount(self.slot, minlength=count)
        means = np.bincount(self.slot, values, count) / np.where(steps, steps, np.nan)
        largest = float(np.abs(values).max()) or 1.0
        return np.round(means, 3 - int(np.floor(np.log10(largest)))) + 0.0

    def moment(self, slot: int) -> str:
        return str(self.start + np.timedelta64(slot * self.minutes, "m"))
