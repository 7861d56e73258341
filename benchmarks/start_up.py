"""`gridwright size` as a whole process, against merely importing pandas and numba."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.data import CHECKOUT, model

PAIRS, TARGET = 9, 2.5


def wall_seconds(*command: str) -> float:
    started = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> int:
    model()
    size = (
        str(Path(sys.executable).with_name("gridwright")),
        "size",
        str(CHECKOUT / "examples/office.yaml"),
    )
    bare, misses = (sys.executable, "-c", "import pandas, numba"), 0
    for method in ("auto", "surrogate"):
        wall_seconds(*size, "--method", method)
        pairs = [
            (wall_seconds(*size, "--method", method), wall_seconds(*bare)) for _ in range(PAIRS)
        ]
        ours, theirs = (statistics.median(times) for times in zip(*pairs, strict=True))
        ratio = statistics.median(a / b for a, b in pairs)
        print(
            f"{method}: {ours:.2f} s against {theirs:.2f} s, {ratio:.2f} times (at most {TARGET})."
        )
        misses += ratio > TARGET
    return misses
