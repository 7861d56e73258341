"""Ten times the steps, sites and scenarios against one; and two cores against one."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import ours
from benchmarks.data import CHECKOUT
from benchmarks.timing import seconds_text, warm_seconds
from gridwright.inputs.site_file import load_site
from gridwright.pipelines.runtime.new_workspace import create_workspace
from gridwright.simulate.site import Site

MOST_TIME, MOST_MEMORY, LEAST_SPEED_UP = 12, 1.15, 1.7
FEW_SITES, FEW_LOADS = 200, 12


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


def finer(site: Site, times: int) -> Site:
    """The same year in shorter steps, with a ripple so that they are not mere copies."""
    steps = site.timeline.steps * times
    ripple = 1 + 0.05 * np.random.default_rng(0).standard_normal(steps)
    timeline = replace(site.timeline, step_minutes=60 // times, steps=steps, clock_changes=())
    grid = replace(site.grid, buy=np.repeat(site.grid.buy, times))
    return replace(
        site, timeline=timeline, load_kw=np.repeat(site.load_kw, times) * ripple, grid=grid
    )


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
    hourly = load_site(CHECKOUT / "examples/office.yaml")
    fine = finer(hourly, 10)
    one, ten = (warm_seconds(lambda site=site: ours.sized(site)) for site in (hourly, fine))
    times = f"{seconds_text(one)} and {seconds_text(ten)}"
    print(f"Sizing at 60 and at 6 minutes: {times}, {ten / one:.1f} times.")
    met = [ten / one <= MOST_TIME]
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
