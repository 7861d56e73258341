"""Making DVC watch the folders that `sources.folders` names.

DVC cannot take a list of dependencies from params.yaml, so they are copied into dvc.yaml. The
stage's `meta` remembers which were copied, so that a folder leaves when it leaves params.yaml.
"""

import sys

import yaml

from gridwright.inputs.atomic import write_text
from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.runtime.settings import read_section
from gridwright.simulate.errors import InputError
from gridwright.simulate.source_code import CODE_ROOT


def watch_folders(workspace: Workspace) -> None:
    """A dvc.yaml that needs no change is not touched, and the checkout's own never is."""
    file = workspace.root / "dvc.yaml"
    folders = read_section(workspace.params, "sources", dict).get("folders", [])
    text = file.read_text(encoding="utf-8-sig") if file.exists() else "{}"
    pipeline = yaml.safe_load(text)
    if not isinstance(folders, list) or not (stage := pipeline.get("stages", {}).get("sources")):
        return
    copied, deps = stage.get("meta", {}).get("folders", []), stage.get("deps", [])
    kept = [path for path in deps if path in folders or path not in copied]
    added = [folder for folder in folders if folder not in kept]
    if kept + added == deps:
        return
    if workspace.root == CODE_ROOT:
        raise InputError(
            f"DVC would not notice a change in {added[0]}. Add it to the `deps` of the stage "
            "`sources` in dvc.yaml, or train in a workspace: gridwright init DIR"
        )
    stage |= {"deps": kept + added, "meta": stage.get("meta", {}) | {"folders": list(folders)}}
    if "#" in text:
        write_text(file.with_name("dvc.yaml.old"), text)
    write_text(
        file, yaml.safe_dump(pipeline, sort_keys=False, allow_unicode=True, width=sys.maxsize)
    )
