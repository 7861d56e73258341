"""`make packaged`: the published run, whose best models become those that come with the package.

Each model is a part, which can run alone. Its file is in place before the next part starts, so a
later part that reads a packaged model reads the one that this run made.
"""

import json
import shutil
import sys
from pathlib import Path
from typing import Any

import yaml

from gridwright.inputs.atomic import replacing, write_text
from gridwright.models.learning.model_file import MODEL_FILE
from gridwright.models.registry.ledger import Ledger, archive_of
from gridwright.models.registry.location import packaged_file
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.model_pipelines import PIPELINES, ModelPipeline
from gridwright.pipelines.runtime.new_workspace import create_workspace, overrides_for
from gridwright.pipelines.runtime.reproduce import reproduce
from gridwright.pipelines.runtime.runs import RunRecord
from gridwright.pipelines.runtime.settings import typed
from gridwright.pipelines.runtime.stage import run_stage
from gridwright.pipelines.training.frame.verdict import Decision
from gridwright.simulate.errors import InputError

FORMAT_VERSION = 1
# In the order in which they are made. Together they are under 5 MB.
MOST_BYTES = {"dispatch": 550_000, "sizing": 2_100_000, "shapes": 740_000, "realistic": 1_600_000}


def main(_here: Workspace, folder: str, overrides: str, *parts: str) -> None:
    pipelines = {one.part: one for one in PIPELINES}
    if unknown := set(parts) - set(pipelines):
        raise InputError(f"There is no part {min(unknown)}. Choose from: {', '.join(pipelines)}.")
    for name in ("dvc.yaml", "params.yaml", "studies/dvc.yaml"):  # They follow the code.
        Path(folder, name).unlink(missing_ok=True)
    workspace = create_workspace(folder, overrides_for(Path(folder), Path(overrides)))
    for part in sorted(parts or pipelines, key=list(MOST_BYTES).index):
        _run(workspace, *_stages_of(workspace, part))
        print(package(workspace, pipelines[part], MOST_BYTES[part]), file=sys.stderr)
    if not parts:
        _run(workspace)


def _stages_of(workspace: Workspace, part: str) -> list[str]:
    stages = yaml.safe_load((workspace.root / "dvc.yaml").read_bytes())["stages"]
    return [name for name, x in stages.items() if f".stages.{part}." in x.get("do", x)["cmd"]]


def _run(workspace: Workspace, *stages: str) -> None:
    if not reproduce(workspace, *stages):
        raise InputError("A stage failed, as its message above says. The same command resumes.")


def package(workspace: Workspace, pipeline: ModelPipeline, most_bytes: int) -> str:
    """Copy the best family on validation that beat its baseline and fits, with its figures."""
    archive, target = archive_of(workspace, pipeline.name), packaged_file(pipeline.name)
    stored = Ledger.read(workspace, pipeline.name).standings
    standings = {mark: typed(one, Decision, "the ledger") for mark, one in stored.items()}
    refusals = [] if standings else ["None was judged. Set champion.packaged to false."]
    for mark, standing in standings.items():
        file, against = archive / mark / MODEL_FILE, standing.comparisons
        size, name = file.stat().st_size, standing.new.model
        if not (against and against[0].is_won):
            figures = f": {against[0]}" if against else ""
            refusals.append(f"{name} does not beat a baseline on {standing.evidence}{figures}.")
        elif size > most_bytes:
            refusals.append(f"{name} has {size:,} bytes, and {most_bytes:,} are allowed.")
        else:
            card = _figures(file.parent, pipeline.evaluation_folder(workspace), stored[mark])
            write_text(target.with_suffix(".json"), json.dumps(card, indent=1) + "\n")
            with replacing(target) as temporary:
                shutil.copyfile(file, temporary)
            done = f"{target} is {name}. Its {pipeline.measure} on {standing.evidence} is"
            return "\n".join([*refusals, f"{done} {against[0]}."])
    raise InputError("\n".join([f"No model can be packaged, so {target} is as it was.", *refusals]))


def _figures(trained: Path, evaluation: Path, standing: dict[str, Any]) -> dict[str, Any]:
    run = RunRecord.load(trained)
    return {
        "format_version": FORMAT_VERSION,
        "digest": trained.name,
        "bytes": (trained / MODEL_FILE).stat().st_size,
        "tags": run.tags,
        "params": run.params,
        "examples": {data.context: data.rows for data in run.data},
        "metrics": {key: x for key, x in run.metrics.items() if not key.startswith("importance/")},
        "evidence": standing["evidence"],
        "against_baseline": standing["comparisons"][0],
        "test": RunRecord.load(evaluation).metrics,
    }


if __name__ == "__main__":
    run_stage(main)
