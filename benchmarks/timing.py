"""Two ways to the same answer, timed in one run. No ratio is given unless the answers agree."""

import multiprocessing
import resource
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

from gridwright.simulate.site import Site

# A side takes a site and returns its cost. It imports its own tool, so a cold time includes that.
Side = Callable[[Site], float]

# A side that takes longer than this is run only once: its start-up is lost in its time.
LONG_SECONDS = 20.0

HEADER = (
    "| Work | Against | Ours: warm, cold, memory | Theirs: warm, cold, memory "
    "| Our cost over theirs | Times faster | Target |\n|---|---|---|---|---|---|---|"
)


class Timing(NamedTuple):
    cost: float
    warm_seconds: float
    cold_seconds: float
    peak_megabytes: float

    def __str__(self) -> str:
        warm, cold = (seconds_text(value) for value in self[1:3])
        return f"{warm}, {cold}, {self.peak_megabytes:.0f} MB"


@dataclass(frozen=True)
class SpeedComparison:
    """Our cost must lie between `agreement`'s shares below and above theirs."""

    work: str
    against: str
    site: Site
    ours: Side
    theirs: Side
    target: float
    agreement: tuple[float, float] = (1e-6, 1e-6)


def seconds_text(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def warm_seconds(work: Callable[[], object]) -> float:
    """The median processor time of runs that fill about two seconds, after an untimed one."""
    work()
    runs: list[float] = []
    while sum(runs) < 2 and len(runs) < 500:
        started = time.process_time()
        work()
        runs.append(time.process_time() - started)
    return statistics.median(runs)


def peak_megabytes() -> float:
    """This process's own peak. On Linux, `ru_maxrss` would start from its parent's."""
    try:
        with open("/proc/self/status") as status:  # noqa: PTH123
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024
    except OSError:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2


def _first_call(side: Side, site: Site) -> Timing:
    started = time.process_time()
    cost = side(site)
    seconds = time.process_time() - started
    return Timing(cost, seconds, seconds, peak_megabytes())


def measure(side: Side, site: Site) -> Timing:
    """Cold is the first call in a new process, with compiled code on disk. Warm is in this one."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        cold = fresh.submit(_first_call, side, site).result()
    if cold.cold_seconds > LONG_SECONDS:
        return cold
    return cold._replace(warm_seconds=warm_seconds(lambda: side(site)))


def run(comparisons: list[SpeedComparison]) -> int:
    """Print a row for each comparison, and return how many disagreed or missed their target."""
    print(HEADER)
    misses = 0
    for comparison in comparisons:
        comparison.ours(comparison.site)  # Compile, if this is the first run ever.
        ours, theirs = (
            measure(comparison.ours, comparison.site),
            measure(comparison.theirs, comparison.site),
        )
        excess, ratio = (
            (ours.cost - theirs.cost) / abs(theirs.cost),
            theirs.warm_seconds / ours.warm_seconds,
        )
        agrees = -comparison.agreement[0] <= excess <= comparison.agreement[1]
        met = agrees and ratio >= comparison.target
        misses += not met
        cells = (comparison.work, comparison.against, ours, theirs, f"{excess:+.1e}")
        verdict = (
            f"{ratio:,.0f}" if agrees else "answers differ",
            f"{comparison.target:,.0f}{'' if met else ', missed'}",
        )
        print("| " + " | ".join(map(str, (*cells, *verdict))) + " |", flush=True)
    return misses
