import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from gridwright.simulate.source_code import CODE_ROOT, source_files

STAGES = {
    name: stage.get("do", stage)
    for file in ("dvc.yaml", "studies/dvc.yaml")
    for name, stage in yaml.safe_load((CODE_ROOT / file).read_text())["stages"].items()
}
LOADED = """
import importlib, sys
importlib.import_module(sys.argv[1])
for name, module in sys.modules.items():
    print(module.__file__ if name.startswith("gridwright.") else name)
"""


def loaded_by(module):
    return subprocess.check_output([sys.executable, "-c", LOADED, module], text=True).splitlines()


def unlisted(files, stage):
    return [file for file in files if not any(map(Path(file).is_relative_to, stage["deps"]))]


@pytest.mark.parametrize("name", STAGES)
def test_a_stage_depends_on_all_the_code_that_it_imports(name):
    imported = source_files(re.search(r"-m (\S+)", STAGES[name]["cmd"])[1])
    assert "pipelines/runtime/stage.py" in imported
    assert unlisted(imported, STAGES[name]) == [], "Add their folders to the stage's deps"


@pytest.mark.parametrize("name", ["label", "train", "register"])
def test_the_imports_found_hold_what_python_really_loads_and_no_heavy_library_loads_early(name):
    loaded = loaded_by(f"gridwright.pipelines.stages.sizing.{name}")
    files = [Path(line).relative_to(CODE_ROOT) for line in loaded if line.endswith(".py")]
    needed = {file.as_posix() for file in files if file.name != "__init__.py"}
    assert "simulate/sizing/exact.py" in needed
    assert needed <= set(source_files(f"gridwright.pipelines.stages.sizing.{name}"))
    assert not {"torch", "mlflow", "sklearn"} & set(loaded)


def test_labels_do_not_depend_on_unrelated_code():
    unrelated = ("models/", "features/", "simulate/feeder/", "inputs/series/")
    imported = source_files("gridwright.pipelines.data.sizing.labels")
    assert not [path for path in imported if path.startswith(unrelated)]
