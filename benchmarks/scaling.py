"""Ten times the steps, sites and scenarios against one; and two cores against one."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

from benchmarks import ours
from benchmarks.data import CHECKOUT
from benchmarks.timing import seconds_text
from gridwright.inputs.site_file import load_site
from gridwright.pipelines.runtime.new_workspace import create_workspace
from gridwright.simulate.site import Site

MOST_TIME, MOST_MEMORY, LEAST_SPEED_UP = 12, 1.15, 1.7
FEW_SITES, FEW_LOADS, PAIRS = 200, 12, 15


class Usage(NamedTuple):
    seconds: float
    peak_megabytes: float  # of the largest single process


def run_process(folder: Path, *arguments: str, workers: int = 1) -> Usage:
    """A small launcher stands between, since a child's peak memory starts from its parent's."""
    launcher = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", launcher, sys.executable, "-P", "-m", *arguments]
    environment, started = os.environ | {"GRIDWRIGHT_WORKERS": str(workers)}, time.perf_counter()
    kilobytes = subprocess.check_output(command, cwd=folder, env=environment)
    return Usage(time.perf_counter() - started, int(kilobytes) / 1024)


def example(name: str, years: int = 1, steps_per_hour: int = 1) -> Site:
    """An example over more years or in shorter steps, with a ripple so that they are not copies."""
    path = CHECKOUT / f"examples/{name}.yaml"
    load_kw = np.tile(np.repeat(load_site(path).load_kw, steps_per_hour), years)
    if years * steps_per_hour > 1:
        load_kw *= 1 + 0.05 * np.random.default_rng(0).standard_normal(len(load_kw))
    load = {"start": "2025-01-01", "step_minutes": 60 // steps_per_hour, "values": load_kw.tolist()}
    return load_site(yaml.safe_load(path.read_text()) | {"load": load})


def steps_scale(what: str, few: Site, many: Site) -> bool:
    """The two are sized in turn, so that a change in the machine's pace meets both."""

    def seconds(site: Site) -> float:
        started = time.process_time()
        ours.sized(site)
        return time.process_time() - started

    pairs = [(seconds(few), seconds(many)) for _ in range(1 + PAIRS)][1:]
    times = " and ".join(seconds_text(statistics.median(side)) for side in zip(*pairs, strict=True))
    slower = statistics.median(ten / one for one, ten in pairs)
    print(f"{what}: {times}, {slower:.1f} times.", flush=True)
    return slower <= MOST_TIME


def sizing_scales() -> list[bool]:
    longer = {"60 and 6 minutes": {"steps_per_hour": 10}, "1 and 10 years": {"years": 10}}
    return [
        steps_scale(f"Sizing {name}.yaml, {what}", example(name), example(name, **more))
        for name in ("office", "demand_charge")
        for what, more in longer.items()
    ]


def portfolio(folder: Path, count: int) -> Usage:
    sites = shutil.copytree(
        CHECKOUT / "examples", folder / f"sites{count}", ignore=shutil.ignore_patterns("*.yaml")
    )
    for number in range(count):
        shutil.copy(CHECKOUT / "examples/office.yaml", sites / f"site{number}.yaml")
    return run_process(folder, "gridwright", "size", str(sites), "--out", f"table{count}.csv")


def labelling(folder: Path, loads: int, times: int, workers: int) -> tuple[Usage, int]:
    """The label stage with the default mix of sites, and how many scenarios it labelled."""
    mix = {"energy_prices": 18, "demand_charges": 10, "island": 4, "gas_units": 1.5}
    settings = {
        "sources": {"packaged": False, "synthetic_loads": loads},
        "scenarios": {"island_strategies": {"optimal": 0}, "gas_unit_strategies": {"optimal": 0}},
        "labels": {
            part: {kind: count * times / 3 for kind, count in mix.items()}
            for part in ("train", "validation")
        },
    }
    workspace = create_workspace(folder / f"labels{times}-{workers}", settings)
    run_process(workspace.root, "gridwright.pipelines.stages.sources")
    usage = run_process(workspace.root, "gridwright.pipelines.stages.sizing.label", workers=workers)
    return usage, json.loads((workspace.artifacts / "labelling.json").read_text())["scenarios"]


def compared(what: str, few: Usage, many: Usage) -> bool:
    slower, larger = many.seconds / few.seconds, many.peak_megabytes / few.peak_megabytes
    print(
        f"{what}: {seconds_text(few.seconds)} and {seconds_text(many.seconds)}, "
        f"{slower:.1f} times; {few.peak_megabytes:.0f} MB and {many.peak_megabytes:.0f} MB.",
        flush=True,
    )
    return slower <= MOST_TIME and larger <= MOST_MEMORY


def main() -> int:
    met = sizing_scales()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        few, many = (portfolio(folder, count) for count in (FEW_SITES, 10 * FEW_SITES))
        met.append(compared(f"{FEW_SITES} and {10 * FEW_SITES} site files", few, many))
        labelling(folder / "compiling", FEW_LOADS, 1, 1)
        (few, some), (many, count) = (labelling(folder, FEW_LOADS, times, 1) for times in (1, 10))
        met.append(compared(f"{some} and {count} scenarios", few, many))
        both, _ = labelling(folder, FEW_LOADS, 10, 2)
    speed_up = many.seconds / both.seconds
    print(f"Two cores label {speed_up:.2f} times as fast as one (at least {LEAST_SPEED_UP}).")
    return [*met, speed_up >= LEAST_SPEED_UP].count(False)
