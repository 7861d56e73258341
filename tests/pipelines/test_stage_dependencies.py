import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from gridwright.pipelines.imports import CODE_ROOT
from gridwright.pipelines.stage_dependencies import with_current_dependencies

PIPELINE = (Path(__file__).parents[2] / "dvc.yaml").read_text()
STAGES = {
    name: stage.get("do", stage) for name, stage in yaml.safe_load(PIPELINE)["stages"].items()
}
LOADED = """
import importlib, sys
importlib.import_module(sys.argv[1])
for name, module in sys.modules.items():
    print(module.__file__ if name.startswith("gridwright.") else name)
"""


def loaded_by(module):
    return subprocess.check_output([sys.executable, "-c", LOADED, module], text=True).splitlines()


def test_every_stage_lists_its_imports():
    assert with_current_dependencies(PIPELINE) == PIPELINE, "Update dvc.yaml with: make deps"
    for stage in STAGES.values():
        module = re.search(r"-m gridwright\.(\S+)", stage["cmd"])[1]
        assert f"{module.replace('.', '/')}.py" in stage["deps"]


@pytest.mark.parametrize("name", ["label", "train", "register"])
def test_the_lists_hold_what_python_really_loads_and_no_heavy_library_loads_early(name):
    loaded = loaded_by(f"gridwright.pipelines.stages.{name}")
    files = [Path(line).relative_to(CODE_ROOT) for line in loaded if line.endswith(".py")]
    needed = {file.as_posix() for file in files if file.name != "__init__.py"}
    assert "simulate/sizing/exact.py" in needed
    assert needed <= set(STAGES[name]["deps"])
    assert not {"torch", "mlflow", "sklearn"} & set(loaded)


def test_labelling_does_not_depend_on_unrelated_code():
    unrelated = ("app/", "models/", "features/", "simulate/feeder/", "inputs/series/")
    assert not [path for path in STAGES["label"]["deps"] if path.startswith(unrelated)]
