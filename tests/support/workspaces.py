"""Workspaces with small settings, and one that is trained once for all the tests."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import yaml
from filelock import FileLock

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.new_workspace import create_workspace


def counts(energy_prices, demand_charges, island, gas_units):
    return dict(locals())


_QUICK = {"trials": 1, "episodes": 6}
_HOURLY = {"shares": {"short_steps": 0, "short_steps_without_demand": 0}}
SMALL_DISPATCH = {
    "labels": {
        "train": counts(1, 0.4, 0.4, 0),
        "validation": counts(0.5, 0.5, 0.5, 0),
        "hours": 30,
        "years": {
            "train": {"peaks": 0.6, "peaks_15_minutes": 0, "solar": 0.5, "mixed_energy": 0},
            "validation": {"peaks": 1, "peaks_15_minutes": 0, "solar": 0.7, "mixed_demand": 0},
        },
    },
    "setpoints": {
        "network": {
            "trials": 1,
            "settings": {"updates": 2, "batch_size": 2, "peaks_width": 8, "forecast_updates": 10},
            "final": {"updates": 3},
        },
        "genetic": {"settings": {"population": 4, "generations": 2, "batch_size": 2}},
        "imitated_rows": 500,
    },
    "families": {
        "forest": _QUICK | {"settings": {"trees": 3}},
        "network": _QUICK | {"settings": {"updates": 30}},
        "genetic": _QUICK
        | {
            "settings": {"population": 4, "generations": 2},
            "episodes": 20,  # enough for every use case
            "seeds": 2,
            "final": {"generations": 3},
        },
        "fuzzy": _QUICK | {"settings": {"updates": 30}},
    },
    "evaluation": {
        "cases": {
            "peaks": 0.5,
            "peaks_15_minutes": 0,
            "solar": 0,
            "mixed_demand": 0,
            "mixed_energy": 0,
        },
        "per_load": counts(0.6, 0, 0.6, 0),
        "swarm": {"particles": 4, "iterations": 3, "seeds": 2, "sites": counts(1, 0, 1, 0)},
    },
}
SMALL = {
    "compute": {"workers": 1},
    "sources": {
        "packaged": False,
        "synthetic_loads": 14,
        "synthetic_climates": 6,
        "validation_share": 0.2,
        "test_share": 0.15,
    },
    "scenarios": {
        "shares": {"short_steps": 0, "two_generators": 0.1, "market_price": 0.05},
        "island_strategies": {"optimal": 0},
        "gas_unit_strategies": {"optimal": 0},
    },
    "labels": {
        "train": counts(14, 2, 0.8, 0.5),
        "validation": counts(5, 1, 1, 0),
        "own_train": counts(12, 1, 0, 0),
        "own_same_meter": counts(8, 1, 0, 0),
    },
    "families": {
        name: {"trials": 2, "settings": settings, "fleet": {"trials": 2, "settings": settings}}
        for name, settings in {
            "forest": {"trees": 8},
            "network": {"width": 16, "layers": 2, "epochs": 20},
            "genetic": {"generations": 100, "population": 16},
        }.items()
    },
    "baselines": {
        "per_load": counts(3, 1, 1, 0),
        "time_limit_seconds": 2,
        "learning_curve": {"family": "forest", "shares": [0.3]},
        "swarm": {"particles": 5, "iterations": 4, "seeds": 2, "sites": counts(2, 0, 1, 0)},
    },
    "champion": {"packaged": False},
    "dispatch": SMALL_DISPATCH,
    "realistic": {
        "pairs": {"scenarios": {"energy_prices": _HOURLY, "demand_charges": _HOURLY}},
        "labels": {"train": counts(1, 0.3, 0, 0), "validation": counts(1, 0, 0, 0)},
        "families": {"network": {"trials": 1, "settings": {"width": 8, "updates": 30}}},
        "evaluation": {"per_meter": counts(1, 0, 0, 0)},
    },
    "shapes": {
        "families": {"mixture": {"trials": 1, "settings": {"components": 2}}},
        "evaluation": {"meters": 1},
    },
}


def small_workspace(folder) -> Workspace:
    """A new workspace with small settings, in which nothing has run.

    Its stages list no source files, which no test changes and DVC takes seconds to record.
    """
    workspace = create_workspace(folder, SMALL)
    with edited_stages(workspace) as stages:
        for entry in stages.values():
            stage = entry.get("do", entry)
            stage["deps"] = [path for path in stage["deps"] if not Path(path).is_absolute()]
    return workspace


@contextmanager
def edited_stages(workspace):
    file = workspace.root / "dvc.yaml"
    pipeline = yaml.safe_load(file.read_text())
    yield pipeline["stages"]
    file.write_text(yaml.safe_dump(pipeline, sort_keys=False))


def run_in(workspace, *arguments, check=True, env=None):
    """Run `python -m ARGUMENTS` in a workspace. Its two outputs come back joined, as `stdout`."""
    finished = subprocess.run(
        [sys.executable, "-P", "-m", *arguments],
        cwd=workspace,
        env=os.environ | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    assert not check or finished.returncode == 0, finished.stdout
    return finished


def trained_workspace(tmp_path_factory) -> Workspace:
    """A workspace with every stage run, shared by every test and xdist worker. Never change it.

    While developing, GRIDWRIGHT_TEST_WORKSPACE can name a place that keeps it between runs.
    """
    base = tmp_path_factory.getbasetemp()
    root = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "trained"
    root = Path(os.environ.get("GRIDWRIGHT_TEST_WORKSPACE", root))
    with FileLock(f"{root}.lock"):
        done = Path(f"{root}.done")
        if not done.exists():
            tests = {"PYTHONPATH": str(Path(__file__).parents[1])}
            run_in(small_workspace(root), "support.stages_in_one_process", env=tests)
            done.touch()
    return Workspace(root.resolve())


def copy_of(workspace, folder) -> Workspace:
    """A copy that a test may change."""
    return Workspace(Path(shutil.copytree(workspace.root, folder, symlinks=True)).resolve())
