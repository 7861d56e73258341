"""dvc.yaml lists all the code that can change a stage's result, and none that cannot."""

import ast
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest
import yaml

from gridwright.simulate.source_code import CODE_ROOT, source_files

# Code that changes no result, and that no stage lists. What it imports is not followed.
PLUMBING = (
    "inputs/atomic.py",
    "models/registry",
    "service/parallel.py",
    "pipelines/runtime",
)
STAGES = {
    name: stage.get("do", stage)
    for file in ("dvc.yaml", "studies/stages.yaml")
    for name, stage in yaml.safe_load((CODE_ROOT / file).read_text())["stages"].items()
}
SIZING = {"label", "features", "train", "baselines", "evaluate", "register"}
DISPATCH = {name for name in STAGES if name.startswith("dispatch_")}
LEARNING = {"sources", "label", "features", "train", "dispatch_label", "dispatch_train"}
# A training run records its own time, so whatever reads its folder runs again whenever it does.
TRAINED_BY = {"artifacts/models": "train", "artifacts/dispatch/models": "dispatch_train"}
TRAINED_BY["artifacts/shapes/models"] = "shapes_train"
TRAINED_BY["artifacts/realistic/models"] = "realistic_train"


def is_under(file, paths):
    return any(map(Path(file).is_relative_to, paths))


def module_of(name):
    return re.search(r"-m (\S+)", STAGES[name]["cmd"])[1]


def file_of(module):
    path = module.removeprefix("gridwright.").replace(".", "/")
    found = [x for x in (f"{path}.py", f"{path}/__init__.py") if (CODE_ROOT / x).is_file()]
    return found if module.startswith("gridwright.") else []


@cache
def imports_of(file):
    modules = []
    for node in ast.walk(ast.parse((CODE_ROOT / file).read_text())):
        if isinstance(node, ast.ImportFrom):
            modules += [node.module, *(f"{node.module}.{name.name}" for name in node.names)]
        elif isinstance(node, ast.Import):
            modules += [name.name for name in node.names]
    return [file for module in modules for file in file_of(module)]


def code_of(name):
    found, waiting = set(), file_of(module_of(name))
    while waiting:
        if (file := waiting.pop()) not in found and not is_under(file, PLUMBING):
            found.add(file)
            waiting += imports_of(file)
    return {file for file in found if imports_of(file) or not file.endswith("__init__.py")}


def watched_by(name, stages=STAGES):
    deps = stages[name]["deps"]
    return [*deps, *(x for at in deps if at in TRAINED_BY for x in stages[TRAINED_BY[at]]["deps"])]


def unlisted(name, stages=STAGES):
    return sorted(file for file in code_of(name) if not is_under(file, watched_by(name, stages)))


def rerun_by_an_edit_in(path):
    files = [x.relative_to(CODE_ROOT) for x in (CODE_ROOT / path).rglob("*.py")] or [path]
    assert (CODE_ROOT / files[0]).is_file()
    return {name for name in STAGES if any(is_under(file, watched_by(name)) for file in files)}


@pytest.mark.parametrize("name", STAGES)
def test_a_stage_depends_on_all_the_code_that_it_imports(name):
    assert unlisted(name) == [], "Add their folders to the stage's deps"
    code = (x for x in STAGES[name]["deps"] if not x.startswith(("artifacts/", "mlruns/")))
    assert [path for path in code if not (CODE_ROOT / path).exists()] == []


def test_a_folder_that_is_left_out_is_noticed():
    deps = [path for path in STAGES["train"]["deps"] if path != "models/sizing"]
    stages = STAGES | {"train": {"deps": deps}}
    for name in ("train", "evaluate"):
        assert "models/sizing/model.py" in unlisted(name, stages)


@pytest.mark.parametrize(
    ("edited", "spared"),
    [
        *(
            (x, LEARNING)
            for x in ("reporting", "service", "app", "studies", "pipelines/evaluation")
        ),
        *((x, SIZING | DISPATCH) for x in PLUMBING),
        *((f"{x}/dispatch", SIZING) for x in ("models", "pipelines/data", "pipelines/training")),
        *((f"{x}/sizing", DISPATCH) for x in ("models", "features", "pipelines/training")),
    ],
)
def test_an_edit_spares_the_stages_whose_results_it_cannot_change(edited, spared):
    assert rerun_by_an_edit_in(edited) & spared == set()


def test_an_edit_to_the_models_reruns_their_training_and_what_follows():
    assert rerun_by_an_edit_in("models/sizing") & SIZING == {"train", "evaluate", "register"}
    assert rerun_by_an_edit_in("models/dispatch") >= DISPATCH


@pytest.mark.slow
def test_the_imports_found_hold_what_python_really_loads_and_no_heavy_library_loads_early():
    modules = [module_of(name) for name in ("label", "train", "register", "dispatch_register")]
    script = f"""
import sys, {", ".join(modules)}
for name, module in sys.modules.items():
    print(getattr(module, "__file__", "") if name.startswith("gridwright.") else name)
"""
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    files = [Path(line).relative_to(CODE_ROOT) for line in loaded if line.endswith(".py")]
    needed = {x.as_posix() for x in files if x.name != "__init__.py" and x.parts[0] != "app"}
    assert "simulate/sizing/exact.py" in needed
    assert needed <= set(source_files(*modules))
    assert not {"torch", "mlflow", "sklearn"} & set(loaded)


def test_labels_are_kept_whatever_happens_to_unrelated_code():
    unrelated = ("models", "features", "simulate/feeder", "inputs/series", "reporting")
    imported = source_files("gridwright.pipelines.data.sizing.labels")
    assert [x for x in imported if is_under(x, unrelated) and not is_under(x, PLUMBING)] == []
