"""Register each family's model and choose the champion. It also restores a deleted store."""

import json
import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridwright.inputs.atomic import write_text
from gridwright.inputs.site_json import site_to_json
from gridwright.pipelines.learning.champion import hold_contest
from gridwright.pipelines.runtime.stage import compute_of, run_stage, trained_folders
from gridwright.pipelines.runtime.workspace import Workspace
from gridwright.pipelines.store.registration import Product, register
from gridwright.pipelines.store.store_location import SIZING_MODEL
from gridwright.pipelines.store.tracking import publish
from gridwright.simulate.equipment import Battery, Size
from gridwright.simulate.site import Site
from gridwright.simulate.tariff import Grid
from gridwright.simulate.timeline import Timeline

if TYPE_CHECKING:
    from mlflow.models import ModelSignature

# It is kept among MLflow's files, so that DVC runs this stage again when they are deleted.
RECEIPT = f"mlruns/{SIZING_MODEL}.json"


def _interface() -> tuple["ModelSignature", pd.DataFrame]:
    from mlflow.models import ModelSignature
    from mlflow.types import ColSpec, Schema

    from gridwright.pipelines.store.served_sizing import COLUMNS

    outputs = [ColSpec("double" if "_kw" in name else "boolean", name) for name in COLUMNS]
    signature = ModelSignature(Schema([ColSpec("string", "site")]), Schema(list(outputs)))
    week = Timeline(datetime(2024, 1, 1), 60, 168)
    site = Site(
        timeline=week,
        load_kw=np.where(week.window((8, 19), "weekdays"), 120.0, 50.0),
        name="A week of an office",
        grid=Grid(buy=np.where(week.window((16, 20)), 0.4, 0.15)),
        battery=Battery(Size(), capex_per_kwh=250, capex_per_kw=150, life_years=15),
    )
    return signature, pd.DataFrame({"site": [site_to_json(site)]})


SIZING = Product(
    SIZING_MODEL,
    "Proposes a site's battery, PV, wind and generator sizes. Send `site.to_json()` as `site`.",
    Path(__file__).parents[1] / "store" / "served_sizing.py",
    _interface,
)


def main(workspace: Workspace) -> None:
    latest = register(workspace, SIZING, trained_folders(workspace))
    if decision := hold_contest(workspace, latest, compute_of(workspace)):
        print(decision.reason, file=sys.stderr)
    publish(workspace, SIZING_MODEL, workspace.artifacts / "evaluation")
    versions = {family: version.tags["fingerprint"] for family, version in latest.items()}
    write_text(workspace.root / RECEIPT, json.dumps({"format_version": 1, **versions}, indent=1))


if __name__ == "__main__":
    run_stage(main)
