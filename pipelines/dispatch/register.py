"""Register each dispatch family and choose the champion. It also restores a deleted store."""

import json
import sys
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridwright.inputs.atomic import write_text
from gridwright.inputs.site_json import site_to_json
from gridwright.pipelines.dispatch.controllers import DISPATCH_MODEL, load_policy
from gridwright.pipelines.dispatch.folders import evaluation_folder, trained_folders
from gridwright.pipelines.runtime.stage import run_stage
from gridwright.pipelines.runtime.workspace import Workspace
from gridwright.pipelines.store.ledger import Ledger, archive_of
from gridwright.pipelines.store.registration import Product, register
from gridwright.pipelines.store.registry import CHAMPION, ModelVersion, list_versions, set_champion
from gridwright.pipelines.store.runs import Run
from gridwright.pipelines.store.tracking import publish
from gridwright.simulate.equipment import Battery, Size
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Site
from gridwright.simulate.tariff import Grid
from gridwright.simulate.timeline import Timeline

if TYPE_CHECKING:
    from mlflow.models import ModelSignature

# It is kept among MLflow's files, so that DVC runs this stage again when they are deleted.
RECEIPT = f"mlruns/{DISPATCH_MODEL}.json"


def _interface() -> tuple["ModelSignature", pd.DataFrame]:
    from mlflow.models import ModelSignature
    from mlflow.types import ColSpec, Schema

    from gridwright.pipelines.dispatch.served import COLUMNS

    outputs = Schema([ColSpec(kind, name) for name, kind in COLUMNS.items()])
    week = Timeline(datetime(2024, 1, 1), 60, 168)
    site = Site(
        timeline=week,
        load_kw=np.where(week.window((8, 19), "weekdays"), 120.0, 50.0),
        name="A week of an office",
        grid=Grid(buy=np.where(week.window((16, 20)), 0.4, 0.15)),
        battery=Battery(Size.fixed(200.0), Size.fixed(80.0)),
    )
    signature = ModelSignature(Schema([ColSpec("string", "site")]), outputs)
    return signature, pd.DataFrame({"site": [site_to_json(site)]})


DISPATCH = Product(
    DISPATCH_MODEL,
    "Operates a built site, knowing only the past. Send `site.to_json()` as `site`.",
    Path(__file__).with_name("served.py"),
    _interface,
)


def choose_champion(workspace: Workspace, latest: Mapping[str, ModelVersion]) -> None:
    """The best new model on validation challenges the champion once, so a rollback lasts."""
    current = {version.tags["fingerprint"]: version for version in latest.values()}
    judged, archive = (
        Ledger.read(workspace, DISPATCH_MODEL).judged,
        archive_of(workspace, DISPATCH_MODEL),
    )
    lost = {mark: Run.load(archive / mark).metrics["validation_savings_lost"] for mark in current}
    try:
        policy = load_policy(CHAMPION, workspace)
    except InputError:  # there is none, or it was trained on features that have since changed
        policy = None
    waiting = [mark for mark in current if policy is None or mark not in judged]
    if not waiting:
        return
    best, to_beat = min(waiting, key=lost.__getitem__), np.inf
    if policy is not None:
        versions = list_versions(workspace, DISPATCH_MODEL)
        mark = next(one.tags.get("fingerprint", "") for one in versions if CHAMPION in one.aliases)
        if mark not in lost:  # Its stored score may be from other months.
            from gridwright.pipelines.dispatch.course import Course

            lost[mark] = Course.of(workspace).judge(policy).lost
        to_beat = lost[mark]
    if lost[best] < to_beat:
        chosen = set_champion(current[best].version, workspace, DISPATCH_MODEL)
        message = f"{chosen.label} keeps {1 - lost[best]:.1%} of the savings on validation"
        print(f"{message}, and is the champion.", file=sys.stderr)
    Ledger.update(workspace, DISPATCH_MODEL, judged=tuple(dict.fromkeys([*judged, *current])))


def main(workspace: Workspace) -> None:
    latest = register(workspace, DISPATCH, trained_folders(workspace))
    choose_champion(workspace, latest)
    publish(workspace, DISPATCH_MODEL, evaluation_folder(workspace))
    versions = {family: version.tags["fingerprint"] for family, version in latest.items()}
    write_text(workspace.root / RECEIPT, json.dumps({"format_version": 1, **versions}, indent=1))


if __name__ == "__main__":
    run_stage(main)
