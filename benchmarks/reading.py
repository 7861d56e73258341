"""Reading ten years of 15-minute readings against reading one: time and peak memory.

It fails if either ratio is above 15.
"""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from benchmarks.timing import warm_seconds
from gridwright.inputs.series import read_series

HIGHEST_RATIO = 15


def write_export(path: Path, years: int, messy: bool) -> None:
    times = pd.date_range("2013", periods=35_040 * years, freq="15min", tz="Europe/Berlin")
    load_kw = np.random.default_rng(0).uniform(50, 900, times.size).round(2)
    frame = pd.DataFrame({"time": times.tz_localize(None), "load_kw": load_kw})
    if messy:
        frame = frame.drop(frame.index[1000::500]).assign(temperature=12.5)[::-1]
        frame.to_csv(path, index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")
    else:
        frame.to_csv(path, index=False)


def peak_bytes(path: Path) -> int:
    """The peak of Python's and NumPy's memory, plus that of Arrow, which allocates on its own."""
    usual = pa.default_memory_pool()
    counted = pa.proxy_memory_pool(usual)
    pa.set_memory_pool(counted)
    tracemalloc.start()
    try:
        read_series(path)
        return int(tracemalloc.get_traced_memory()[1] + counted.max_memory())
    finally:
        tracemalloc.stop()
        pa.set_memory_pool(usual)


def main() -> int:
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        one, ten = Path(folder, "one.csv"), Path(folder, "ten.csv")
        for name, messy in (("tidy", False), ("reversed, with gaps and decimal commas", True)):
            write_export(one, 1, messy)
            write_export(ten, 10, messy)
            short, long = (warm_seconds(partial(read_series, file)) for file in (one, ten))
            small, large = peak_bytes(one), peak_bytes(ten)
            ratios += [long / short, large / small]
            print(f"{name}: ten years against one")
            print(f"  time    {long / short:4.1f}x  ({long * 1e3:.0f} ms, {short * 1e3:.0f} ms)")
            print(f"  memory  {large / small:4.1f}x  ({large / 1e6:.0f} MB, {small / 1e6:.0f} MB)")
    return int(max(ratios) > HIGHEST_RATIO)
