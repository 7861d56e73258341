"""Timing work without the compiler's share, and a bound on optional work."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf

from numba.core.event import install_timer

from gridwright.simulate.effort import Effort
from gridwright.simulate.site import Site


@dataclass
class Lap:
    """Filled in when its `stopwatch` ends."""

    seconds: float = 0.0
    compiled: bool = False


@contextmanager
def stopwatch(clock: Callable[[], float]) -> Iterator[Lap]:
    """The seconds on `clock` that a block takes, less any spent on compiling."""
    lap, started, compiling = Lap(), clock(), list[float]()
    try:
        with install_timer("numba:compile", compiling.append):
            yield lap
    finally:
        lap.seconds, lap.compiled = max(clock() - started - sum(compiling), 0.0), bool(compiling)


def quick_effort(site: Site, seconds: float) -> Effort:
    """A quick effort repeats exactly, but ignores the clock, which ramps need to stop HiGHS."""
    has_ramps = any(unit.ramp_kw_per_hour < inf for unit in site.generators)
    return Effort(max(seconds, 1.0), quick=not has_ramps)


class Allowance:
    """Processor seconds, so that neither a busy machine nor compiling cuts the work."""

    def __init__(self, seconds: float, expected_seconds: float = 0.0) -> None:
        self._left, self._expected = seconds, expected_seconds

    @property
    def covers_another(self) -> bool:
        """Whether there is enough left for a piece of work as long as the last."""
        return self._left > self._expected

    def effort(self, site: Site) -> Effort:
        return quick_effort(site, self._left)

    @contextmanager
    def spending(self) -> Iterator[None]:
        try:
            with stopwatch(time.process_time) as lap:
                yield
        finally:
            self._expected = lap.seconds
            self._left -= lap.seconds
