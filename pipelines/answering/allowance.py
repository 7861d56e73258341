"""A bound on optional work."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf

from numba.core.event import install_timer

from gridwright.simulate.effort import Effort
from gridwright.simulate.site import Site


class Allowance:
    """Processor seconds, so that neither a busy machine nor compiling cuts the work."""

    def __init__(self, seconds: float, expected_seconds: float = 0.0) -> None:
        self._left, self._expected = seconds, expected_seconds

    @property
    def covers_another(self) -> bool:
        """Whether there is enough left for a piece of work as long as the last."""
        return self._left > self._expected

    def effort(self, site: Site) -> Effort:
        """A quick effort ignores the clock, which is safe except where ramps call in HiGHS."""
        has_ramps = any(unit.ramp_kw_per_hour < inf for unit in site.generators)
        return Effort(max(self._left, 1.0), quick=not has_ramps)

    @contextmanager
    def spending(self) -> Iterator[None]:
        started, compiling = time.process_time(), list[float]()
        try:
            with install_timer("numba:compile", compiling.append):
                yield
        finally:
            self._expected = max(time.process_time() - started - sum(compiling), 0.0)
            self._left -= self._expected
