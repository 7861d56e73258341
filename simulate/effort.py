"""How hard an optimiser tries, and for how long.

A `time_limit` block binds all the work inside it, however deep: every `Deadline` there is at most
its own. Outside any such block, quick work never reads a limit, and so repeats exactly.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from math import inf
from time import monotonic

# Searches stop at the deadline. Operating the design that they chose may go on for this long.
GRACE_SECONDS = 0.4
# A search may use this share of the time, which leaves the rest to operate its design in full.
SEARCH_SHARE = 0.85

_uncounted_seconds = 0.0


def clock() -> float:
    """Wall seconds, less those spent on compiling."""
    return monotonic() - _uncounted_seconds


def leave_uncounted(seconds: float) -> None:
    global _uncounted_seconds
    _uncounted_seconds += seconds


@dataclass
class TimeLimit:
    """Attributes:
    cut_short: Whether any work inside the block has found that its time was up.
    notes: What such work did instead. They go to the innermost block alone.
    """

    moment: float
    cut_short: bool = False
    notes: list[str] = field(default_factory=list)


_LIMITS: ContextVar[tuple[TimeLimit, ...]] = ContextVar("time_limits", default=())


@contextmanager
def time_limit(seconds: float = inf, share: float = 1.0) -> Iterator[TimeLimit]:
    """Give a block at most these seconds, and at most this share of the time that is left."""
    outer, now = _LIMITS.get(), clock()
    left = outer[-1].moment - now if outer else inf
    limit = TimeLimit(now + min(seconds, left, share * left))
    token = _LIMITS.set((*outer, limit))
    try:
        yield limit
    finally:
        _LIMITS.reset(token)


def note_cut(*notes: str) -> None:
    """Tell whoever set the limit what was done for lack of time."""
    for limit in _LIMITS.get() if notes else ():
        limit.cut_short = True
    for limit in _LIMITS.get()[-1:]:
        limit.notes += notes


@dataclass(frozen=True)
class Deadline:
    """A moment on the `clock`, or the end of the `time_limit` in force if that comes first."""

    moment: float = inf

    @property
    def seconds_left(self) -> float:
        return max(self._margin(), 0.0)

    @property
    def passed(self) -> bool:
        """Ask only where the answer would stop work, since a yes marks it as cut short."""
        return self.is_late(with_grace=False)

    @property
    def overdue(self) -> bool:
        """Like `passed`, for work that has the grace."""
        return self.is_late(with_grace=True)

    def _margin(self) -> float:
        limits = _LIMITS.get()
        return min(self.moment, limits[-1].moment if limits else inf) - clock()

    def is_late(self, with_grace: bool) -> bool:
        is_late = self._margin() + with_grace * GRACE_SECONDS <= 0
        for limit in _LIMITS.get() if is_late else ():
            limit.cut_short = True
        return is_late


@dataclass(frozen=True)
class Effort:
    """Attributes:
    time_limit_seconds: A search that runs out of time returns its best answer so far.
    quick: A short, coarse search, for labelling. It sets no limit, so it repeats exactly.
    """

    time_limit_seconds: float = 60.0
    quick: bool = False

    def deadline(self) -> Deadline:
        return Deadline(inf if self.quick else clock() + self.time_limit_seconds)

    def limit(self) -> AbstractContextManager[TimeLimit]:
        return time_limit(inf if self.quick else self.time_limit_seconds)
