"""Run the named benchmarks, or all of them: `python -m benchmarks [NAME...]`."""

import importlib
import os
import sys

NAMES = (
    "connected",
    "islands",
    "years",
    "surrogates",
    "start_up",
    "scaling",
    "real_loads",
    "learned_dispatch",
    "reading",
    "feeder",
)


def main() -> int:
    names, sys.argv[1:] = sys.argv[1:] or NAMES, []
    if unknown := [name for name in names if name not in NAMES]:
        print(f"No benchmark is called {unknown[0]}. Choose from: {', '.join(NAMES)}.")
        return 2
    # One core for each side, so that ratios compare methods and not thread pools.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    failed = []
    for name in names:
        print(f"\n## {name}\n", flush=True)
        try:
            status = importlib.import_module(f"benchmarks.{name}").main()
        except SystemExit as stop:
            status = stop.code
        if isinstance(status, str):
            print(status)
        if status:
            failed.append(name)
    if failed:
        print(f"\nFailed, or missed a target: {', '.join(failed)}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
