"""After how many sites a model has repaid what it cost to make."""

import math
from typing import NamedTuple

import pandas as pd

from gridwright.pipelines.evaluation.sizing.answers import EXACT
from gridwright.pipelines.evaluation.sizing.comparison import ALL_SITES, SWARM_SITES


class Investment(NamedTuple):
    """What the models cost, in processor seconds."""

    labels: pd.DataFrame  # the `kind` of site and the `seconds` of each
    training_seconds: float  # of all the families, with their tuning


def break_even(summary: pd.DataFrame, model: str, paid: Investment) -> pd.DataFrame:
    """For each kind, the sites after which its labels and all the training have paid off."""
    seconds, rows = summary.set_index(["kind", "sample", "method"])["seconds"].to_dict(), []
    for kind in summary["kind"].unique():
        proposing = seconds[kind, ALL_SITES, model]
        labels = paid.labels["seconds"][paid.labels["kind"] == kind]
        # An example's features cost what a proposal does.
        labelling = labels.sum() + proposing * len(labels)
        row = {
            "kind": kind,
            "labelling_seconds": labelling,
            "training_seconds": paid.training_seconds,
        }
        for name, key in (("exact", (ALL_SITES, EXACT)), ("pso", (SWARM_SITES, "pso mean"))):
            saved = seconds.get((kind, *key), math.nan) - proposing
            sites = math.inf if saved <= 0 else (labelling + paid.training_seconds) / saved
            row[f"sites_against_{name}"] = sites
        rows.append(row)
    return pd.DataFrame(rows)
