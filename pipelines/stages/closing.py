"""What `make repro` ends with: the comparison table, the champion, and what to do next."""

import pandas as pd

from gridwright.models.registry.location import CHAMPION, SIZING_MODEL
from gridwright.models.registry.versions import find_model
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.evaluation.sizing.comparison import summarise
from gridwright.pipelines.evaluation.sizing.report import closing_table
from gridwright.pipelines.runtime.model_pipelines import SIZING
from gridwright.pipelines.runtime.stage import run_stage

_NEXT = """\
All of it: artifacts/evaluation/report.html. Controllers: artifacts/dispatch/evaluation/report.html.
The sizing champion is {champion}. Next, after `source .venv/bin/activate`:
  gridwright size examples/office.yaml                    size a battery
  gridwright size examples/office.yaml --load YOURS.csv   the same, for your own load
  gridwright retrain --load YOURS.csv                     teach the models your load
  make ui                                                 browse the runs and models in MLflow"""


def main(workspace: Workspace) -> None:
    answers = pd.read_parquet(SIZING.evaluation_folder(workspace) / "answers.parquet")
    families, best = [*SIZING.trained_folders(workspace)], SIZING.best_family(workspace)
    print(closing_table(summarise(answers), families, best), end="\n\n")
    print(_NEXT.format(champion=find_model(SIZING_MODEL, CHAMPION, workspace).label))


if __name__ == "__main__":
    run_stage(main)
