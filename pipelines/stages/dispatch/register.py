"""Register each dispatch family and choose the champion. It also restores a deleted store."""

import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from gridwright.models.registry.ledger import Ledger, archive_of
from gridwright.models.registry.location import DISPATCH_MODEL
from gridwright.models.registry.versions import CHAMPION, ModelVersion, list_versions, set_champion
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.model_pipelines import DISPATCH
from gridwright.pipelines.runtime.registration import Product, register, write_receipt
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.stage import run_stage
from gridwright.pipelines.runtime.tracking import publish
from gridwright.service.controllers import load_policy
from gridwright.simulate.equipment import Battery, Size
from gridwright.simulate.errors import InputError


def _outputs() -> dict[str, str]:
    from gridwright.pipelines.runtime.served_dispatch import COLUMNS

    return COLUMNS


PRODUCT = Product(
    DISPATCH_MODEL,
    "Operates a built site, knowing only the past. Send `site.to_json()` as `site`.",
    Path(__file__).parents[2] / "runtime" / "served_dispatch.py",
    _outputs,
    Battery(Size.fixed(200.0), Size.fixed(80.0)),
)


def choose_champion(workspace: Workspace, latest: Mapping[str, ModelVersion]) -> None:
    """The best new model on validation challenges the champion once, so a rollback lasts."""
    current = {version.tags["fingerprint"]: version for version in latest.values()}
    judged = Ledger.read(workspace, DISPATCH_MODEL).judged
    archive = archive_of(workspace, DISPATCH_MODEL)
    lost = {
        mark: RunRecord.load(archive / mark).metrics["validation_savings_lost"] for mark in current
    }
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
            from gridwright.pipelines.training.dispatch import Course

            lost[mark] = Course.of(workspace).judge(policy).lost
        to_beat = lost[mark]
    if lost[best] < to_beat:
        chosen = set_champion(current[best].version, workspace, DISPATCH_MODEL)
        message = f"{chosen.label} keeps {1 - lost[best]:.1%} of the savings on validation"
        print(f"{message}, and is the champion.", file=sys.stderr)
    Ledger.update(workspace, DISPATCH_MODEL, judged=tuple(dict.fromkeys([*judged, *current])))


def main(workspace: Workspace) -> None:
    latest = register(workspace, PRODUCT, DISPATCH.trained_folders(workspace))
    choose_champion(workspace, latest)
    publish(workspace, DISPATCH_MODEL, DISPATCH.evaluation_folder(workspace))
    write_receipt(workspace, PRODUCT, latest)


if __name__ == "__main__":
    run_stage(main)
