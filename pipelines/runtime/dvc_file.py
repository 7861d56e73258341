"""A workspace's dvc.yaml files: the checkout's, naming this installation's Python and source."""

import re
import shlex
import sys
from pathlib import Path
from typing import Any

import yaml

from gridwright.inputs.atomic import write_text
from gridwright.models.registry.workspace import Workspace
from gridwright.simulate.errors import InputError
from gridwright.simulate.source_code import CODE_ROOT, FOLDERS, source_files

# Links to the checkout's own files, which a wheel carries as copies.
TEMPLATE = CODE_ROOT / "pipelines" / "template"
_TEMPLATES = {"dvc.yaml": "stages.yaml", "studies/dvc.yaml": "study_stages.yaml"}
_COMMAND = re.compile(r"('[^']+'|\S+) -P -m (gridwright\.\S+)")
# Pictures that the first release drew, and listed as plots, and its hundreds of metrics.
_PICTURE = re.compile(r"artifacts/(dispatch/)?(evaluation|models/\w+)/\w+\.png")
_WHOLE_METRICS = re.compile(r"artifacts/(dispatch/)?evaluation/metrics\.json")

Section = dict[str, Any]


def update_dvc_files(
    workspace: Workspace, *, add_missing: bool = False, studies: bool = False
) -> None:
    """Point the stages at this installation, and keep all that the user added or changed.

    A file that needs no change is not touched. Comments cannot be carried over, so one that had
    any is first copied to dvc.yaml.old. `add_missing` also adds absent stages. The
    studies' file is added only on request, since `dvc status` and `dvc pull` count any stage.
    """
    for name, template in _TEMPLATES.items():
        file = workspace.root / name
        if workspace.root == CODE_ROOT or not (
            file.exists() or (studies if "/" in name else add_missing)
        ):
            continue
        try:
            text = file.read_text(encoding="utf-8-sig") if file.exists() else "{}"
            updated = _updated(yaml.safe_load(text), _installed(template), add_missing)
        except (ValueError, yaml.YAMLError, AttributeError, TypeError) as error:
            raise InputError(
                f"{file} is not a DVC pipeline ({error}). Correct it, or replace it with that of a "
                "new workspace."
            ) from None
        if updated != yaml.safe_load(text):
            if "#" in text:
                write_text(file.with_name("dvc.yaml.old"), text)
            text = yaml.safe_dump(updated, sort_keys=False, allow_unicode=True, width=sys.maxsize)
            write_text(file, text)


def _installed(template: str) -> Section:
    """DVC cannot ignore the caches in a folder outside its workspace, so each folder of code gives
    way to those of its files that the pipeline imports.
    """
    pipeline: Section = yaml.safe_load((TEMPLATE / template).read_text(encoding="utf-8"))
    stages = [entry.get("do", entry) for entry in pipeline["stages"].values()]
    imported = source_files(*(_COMMAND.findall(stage["cmd"])[0][1] for stage in stages))
    for stage in stages:
        listed = [x for x in stage["deps"] if x.split("/")[0] in FOLDERS and x != "studies/loads"]
        folders = tuple(f"{path}/" for path in listed)
        code = [str(CODE_ROOT / x) for x in imported if f"{x}/".startswith(folders)]
        code += [str(CODE_ROOT / x) for x in listed if x.endswith(".safetensors")]
        stage["cmd"] = shlex.quote(sys.executable) + stage["cmd"].removeprefix("python")
        stage["deps"] = [path for path in stage["deps"] if path not in listed] + code
    return pipeline


def _updated(pipeline: Section, installed: Section, add_missing: bool) -> Section:
    stages = pipeline.setdefault("stages", {})
    ours = {name: entry.get("do", entry) for name, entry in installed["stages"].items()}
    present = {name: stages[name].get("do", stages[name]) for name in ours if name in stages}
    # Each installation that the file names is found by its folder of physics.
    paths = (Path(x).as_posix() for stage in present.values() for x in stage.get("deps", ()))
    roots = {root for x in paths for root in re.findall(r"^(.+)/simulate/[\w/]+\.py$", x)}
    code = tuple(f"{root}/{x}/" for root in {*roots, CODE_ROOT.as_posix()} for x in FOLDERS)
    for name, stage in present.items():
        _update_stage(stage, ours[name], code, add_missing)
    if add_missing and (metrics := pipeline.pop("metrics", None)):
        own = [path for path in metrics if not _WHOLE_METRICS.fullmatch(str(path))]
        pipeline |= {"metrics": own} if own else {}
    plots = pipeline.get("plots", [])
    kept = [plot for plot in plots if not (isinstance(plot, str) and _PICTURE.fullmatch(plot))]
    if add_missing or kept != plots:
        names = set(map(_name, kept))
        if kept := kept + [x for x in installed.get("plots", []) if _name(x) not in names]:
            pipeline["plots"] = kept
    if not add_missing:
        return pipeline
    return installed | pipeline | {"stages": installed["stages"] | stages}


def _update_stage(stage: Section, ours: Section, code: tuple[str, ...], add_missing: bool) -> None:
    def command(found: re.Match[str]) -> str:
        # Another name for this same Python would make DVC run the stage again.
        python = Path(shlex.split(found[1])[0])
        is_ours = python.parent == Path(sys.executable).parent and python.exists()
        new, module = _COMMAND.findall(ours["cmd"])[0]
        return f"{new if python.is_absolute() and not is_ours else found[1]} -P -m {module}"

    if isinstance(stage.get("cmd"), str):
        stage["cmd"] = _COMMAND.sub(command, stage["cmd"], count=1)
    deps = stage.get("deps", [])
    others = [path for path in deps if not Path(path).as_posix().startswith(code)]
    if (add_missing or others != deps) and {*others, *ours["deps"]} != set(deps):
        stage["deps"] = list(dict.fromkeys([*others, *ours["deps"]]))
    # Another stage may have come to depend on a further output of this one.
    made = {_name(out) for key in ("outs", "metrics", "plots") for out in stage.get(key, ())}
    if made and (added := [out for out in ours.get("outs", ()) if _name(out) not in made]):
        stage["outs"] = [*stage.get("outs", ()), *added]


def _name(entry: str | Section) -> str:
    return entry if isinstance(entry, str) else next(iter(entry))
