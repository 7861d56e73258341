"""What `make repro` ends with: the comparison table, the champion, and what to do next."""

from gridwright.models.registry.location import CHAMPION, SIZING_MODEL
from gridwright.models.registry.versions import find_model
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.stage import run_stage

_NEXT = """\
The dispatch controllers are compared in artifacts/dispatch/evaluation/table.md.
The sizing champion is {champion}. Next, after `source .venv/bin/activate`:

  gridwright size examples/office.yaml                    size a battery
  gridwright size examples/office.yaml --load YOURS.csv   the same, for your own load
  gridwright retrain --load YOURS.csv                     teach the models your load
  make ui                                                 browse the runs and models in MLflow"""


def main(workspace: Workspace) -> None:
    print((workspace.artifacts / "evaluation" / "table.md").read_text(encoding="utf-8"))
    print(_NEXT.format(champion=find_model(SIZING_MODEL, CHAMPION, workspace).label))


if __name__ == "__main__":
    run_stage(main)
