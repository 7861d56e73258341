"""Write the metrics that `dvc metrics` and `dvc exp show` compare."""

import json

from gridwright.inputs.atomic import write_text
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.evaluation.headlines import headlines
from gridwright.pipelines.runtime.registration import leave_unregistered
from gridwright.pipelines.runtime.stage import run_stage


def main(workspace: Workspace) -> None:
    write_text(workspace.root / "metrics.json", json.dumps(headlines(workspace), indent=1) + "\n")
    leave_unregistered(workspace)


if __name__ == "__main__":
    run_stage(main)
