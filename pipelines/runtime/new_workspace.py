"""Making a workspace from the checkout's own pipeline and examples."""

import os
import re
import shutil
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from gridwright.inputs.atomic import write_text
from gridwright.models.registry.workspace import Workspace, holds_workspace
from gridwright.pipelines.runtime.dvc_file import TEMPLATE, update_dvc_files
from gridwright.pipelines.runtime.watched_folders import watch_folders
from gridwright.simulate.errors import InputError
from gridwright.simulate.source_code import CODE_ROOT

_DVC_CONFIG = "[core]\n    analytics = false\n    check_update = false\n"
_STARTING_FILES = {
    ".dvc/.gitignore": "/config.local\n/tmp\n/cache\n",
    ".dvcignore": ".partial-*\n",
    ".gitignore": "/artifacts/\n/mlflow.db*\n/mlruns/\n/results/\n",
    "data/loads/.gitkeep": "",
    "mlruns/.gitkeep": "",
    "studies/loads/.gitkeep": "",
}


def create_workspace(
    directory: str | os.PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    studies: bool = False,
) -> Workspace:
    """Make a folder in which `dvc repro` runs the checkout's pipeline, with example sites.

    On an existing workspace it only points dvc.yaml at this installation and adds what is missing.
    With `overrides`, params.yaml is written anew: the defaults, with those values in their place.
    """
    root = Path(directory).expanduser().resolve()
    if root == CODE_ROOT:
        return Workspace(root)
    if not holds_workspace(root):
        for name in ("dvc.yaml", "params.yaml", "studies/dvc.yaml"):
            if (root / name).exists():
                raise InputError(f"{root} already has a {name} of its own. Choose another folder.")
    try:
        _write_workspace(root, overrides, studies)
    except OSError as error:
        raise InputError(
            f"A workspace cannot be made in {root}: {error}. Choose another folder."
        ) from None
    return Workspace(root)


def _write_workspace(root: Path, overrides: Mapping[str, Any] | None, studies: bool) -> None:
    update_dvc_files(Workspace(root), add_missing=True, studies=studies)
    study = {"studies/params.yaml": (TEMPLATE / "study_params.yaml").read_text(encoding="utf-8")}
    params = (TEMPLATE / "params.yaml").read_text(encoding="utf-8")
    if overrides is not None:
        merged = _merged(yaml.safe_load(params), overrides)
        write_text(root / "params.yaml", yaml.safe_dump(merged, sort_keys=False))
    # Unless it is a repository itself, it runs the same inside one, outside one, or moved between.
    config = _DVC_CONFIG + "    no_scm = true\n" * (not (root / ".git").exists())
    for name, text in {
        "params.yaml": params,
        **study,
        **_STARTING_FILES,
        ".dvc/config": config,
    }.items():
        if not (root / name).exists():
            write_text(root / name, text)
    _add_missing_sections(root / "params.yaml", params)
    with suppress(OSError):  # The folder that `mlflow ui` serves.
        (root / "mlartifacts").symlink_to("mlruns", target_is_directory=True)
    if overrides is not None:
        watch_folders(Workspace(root))
    for example in (CODE_ROOT / "examples").rglob("*"):
        copy = root / example.relative_to(CODE_ROOT)
        if example.is_file() and "__pycache__" not in example.parts and not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(example, copy)


def _add_missing_sections(file: Path, defaults: str) -> None:
    """The stages of a later release need their settings. All that the file has stays as it is."""
    with suppress(yaml.YAMLError, UnicodeError):
        text = file.read_text(encoding="utf-8-sig")
        own = yaml.safe_load(text)
        sections = re.findall(r"(?m)^(\w+):(.*\n(?: .*\n)*)", defaults)
        if isinstance(own, dict) and (new := [f"{x}:{y}" for x, y in sections if x not in own]):
            write_text(file, "\n".join([text, *new]))


def _merged(defaults: Any, overrides: Any) -> Any:
    if not (isinstance(defaults, dict) and isinstance(overrides, Mapping)):
        return overrides
    return defaults | {key: _merged(defaults.get(key), value) for key, value in overrides.items()}


def overrides_for(directory: Path, file: Path) -> dict[str, Any]:
    """A file of overrides, whose folders of loads start from its own folder, for a workspace."""
    overrides: dict[str, Any] = yaml.safe_load(file.read_text(encoding="utf-8"))
    if folders := overrides.get("sources", {}).get("folders"):
        paths = ((file.parent / folder).resolve() for folder in folders)
        overrides["sources"]["folders"] = [os.path.relpath(x, directory.resolve()) for x in paths]
    return overrides


if __name__ == "__main__":  # a folder, then a file of overrides
    create_workspace(sys.argv[1], overrides_for(Path(sys.argv[1]), Path(sys.argv[2])))
