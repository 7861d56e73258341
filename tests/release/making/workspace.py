"""Train the smallest workspace that has every stage's output and a model of every family."""

import runpy
import shlex
import sys
from contextlib import chdir

import numpy as np
import pandas as pd
from dvc.repo import Repo

from gridwright.pipelines.runtime.workspace import create_workspace


def counts(energy_prices, demand_charges, island, gas_units):
    return dict(locals())


QUICK = {"trials": 1, "episodes": 6}
TINY = {
    "compute": {"workers": 1},
    "sources": {
        "packaged": False,
        "synthetic_loads": 4,
        "synthetic_climates": 1,
        "validation_share": 0.1,
        "test_share": 0.25,
    },
    "scenarios": {
        "shares": {"short_steps": 0, "two_generators": 0.1, "market_price": 0.05},
        "island_strategies": {"optimal": 0},
        "gas_unit_strategies": {"optimal": 0},
    },
    "labels": {
        "train": counts(16, 2, 1, 1),
        "validation": counts(4, 1, 1, 0),
        "own_train": counts(8, 1, 0, 0),
        "own_same_meter": counts(4, 1, 0, 0),
    },
    "families": {
        "forest": {"trials": 2, "settings": {"trees": 3, "min_samples_leaf": 4}},
        "network": {"trials": 1, "settings": {"members": 2, "width": 6, "epochs": 10}},
        "genetic": {"trials": 1, "settings": {"generations": 20, "population": 16, "width": 4}},
    },
    "baselines": {
        "per_load": counts(2, 1, 1, 0),
        "swarm": {"particles": 5, "iterations": 4, "seeds": 2, "sites": counts(1, 0, 0, 0)},
    },
    "dispatch": {
        "labels": {"train": counts(1, 1, 1, 0), "validation": counts(1, 1, 1, 0), "hours": 16},
        "families": {
            "forest": QUICK | {"settings": {"trees": 2, "min_samples_leaf": 15}},
            "network": QUICK | {"settings": {"updates": 20, "width": 6}},
            "genetic": QUICK
            | {
                "settings": {"population": 4, "generations": 2},
                "seeds": 2,
                "final": {"generations": 3},
            },
            "fuzzy": QUICK | {"settings": {"updates": 20, "rules": 4}},
        },
        "evaluation": {
            "per_load": counts(1, 0, 0, 0),
            "swarm": {"particles": 4, "iterations": 3, "seeds": 2, "sites": counts(1, 0, 0, 0)},
        },
    },
}


def add_load(folder):
    """Five weeks of a meter that cannot be read without the options beside it."""
    times = pd.date_range("2024-02-05", periods=35 * 24, freq="h")
    busy = (times.hour >= 7) & (times.hour < 19) & (times.dayofweek < 5)
    bakery = 9000 + 21000 * busy + np.random.default_rng(0).integers(0, 4000, len(times))
    table = {"time": times.strftime("%d/%m/%Y %H:%M"), "shop": 500 + 900 * busy, "bakery": bakery}
    pd.DataFrame(table).to_csv(folder / "meter.csv", index=False)
    options = "column: bakery\nday_first: true\nformat_version: 1\nunit: Wh\n"
    (folder / "meter.csv.yaml").write_text(options)


def train(folder):
    add_load(create_workspace(folder, TINY).loads)
    with chdir(folder), Repo() as repo:
        for stage in repo.index.stages:
            if stage.relpath == "dvc.yaml":
                words = shlex.split(stage.cmd)
                sys.argv = words[words.index("-m") + 1 :]
                runpy.run_module(sys.argv[0], run_name="__main__")
        repo.commit("dvc.yaml", force=True)
