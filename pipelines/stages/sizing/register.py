"""Register each family's model and choose the champion. It also restores a deleted store."""

import sys
from pathlib import Path

from gridwright.models.registry.location import SIZING_MODEL
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.model_pipelines import SIZING
from gridwright.pipelines.runtime.registration import Product, register, write_receipt
from gridwright.pipelines.runtime.stage import compute_of, run_stage
from gridwright.pipelines.runtime.tracking import publish
from gridwright.pipelines.training.champion import hold_contest
from gridwright.simulate.equipment import Battery, Size


def _outputs() -> dict[str, str]:
    from gridwright.pipelines.runtime.served_sizing import COLUMNS

    return {name: "double" if "_kw" in name else "boolean" for name in COLUMNS}


PRODUCT = Product(
    SIZING_MODEL,
    "Proposes a site's battery, PV, wind and generator sizes. Send `site.to_json()` as `site`.",
    Path(__file__).parents[2] / "runtime" / "served_sizing.py",
    _outputs,
    Battery(Size(), capex_per_kwh=250, capex_per_kw=150, life_years=15),
)


def main(workspace: Workspace) -> None:
    latest = register(workspace, PRODUCT, SIZING.trained_folders(workspace))
    if decision := hold_contest(workspace, latest, compute_of(workspace)):
        print(decision.reason, file=sys.stderr)
    publish(workspace, SIZING_MODEL, workspace.artifacts / "evaluation")
    write_receipt(workspace, PRODUCT, latest)


if __name__ == "__main__":
    run_stage(main)
