"""How hard an optimiser tries."""

import time
from dataclasses import dataclass
from math import inf


@dataclass(frozen=True)
class Effort:
    """Attributes:
    time_limit_seconds: A search that runs out of time returns its best answer so far.
    quick: A short, coarse search, for labelling. It ignores the clock, so it repeats exactly.
    """

    time_limit_seconds: float = 60.0
    quick: bool = False

    def deadline(self) -> "Deadline":
        return Deadline(inf if self.quick else time.monotonic() + self.time_limit_seconds)


@dataclass(frozen=True)
class Deadline:
    """A moment on the monotonic clock."""

    moment: float = inf

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.moment - time.monotonic())

    @property
    def passed(self) -> bool:
        return self.seconds_left == 0
