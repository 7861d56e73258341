"""A bound on optional work, in wall time less compiling."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import inf

from gridwright.simulate.effort import Effort, clock, time_limit
from gridwright.simulate.site import Site


def quick_effort(site: Site) -> Effort:
    """For work inside a `time_limit`. Ramps need HiGHS to have its full turn."""
    return Effort(inf, quick=all(unit.ramp_kw_per_hour == inf for unit in site.generators))


class Allowance:
    """Seconds to spend on pieces of work. A piece that outlasts them is cut short."""

    def __init__(self, seconds: float, expected_seconds: float = 0.0) -> None:
        self._left, self._expected = seconds, expected_seconds

    @property
    def covers_another(self) -> bool:
        """Whether there is enough left for a piece of work as long as the last."""
        return self._left > self._expected

    @contextmanager
    def spending(self) -> Iterator[None]:
        started = clock()
        try:
            with time_limit(self._left):
                yield
        finally:
            self._expected = clock() - started
            self._left -= self._expected
