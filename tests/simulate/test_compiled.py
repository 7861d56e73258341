import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from gridwright.simulate import source_code

CHECKOUT = Path(__file__).parents[2]
FOLDERS = (*source_code.FOLDERS, "app", "benchmarks", "tests")
INNER = {"inner", "summing_inner", "vectorised"}
COMPILED = {*INNER, "kernel", "part_of_kernel"}


def decorators(node):
    return {getattr(one, "id", None) for one in getattr(node, "decorator_list", ())}


def module_of(path):
    return ".".join(["gridwright", *path.relative_to(CHECKOUT).with_suffix("").parts])


def test_only_compiled_code_calls_an_inner_function():
    """It has no entry for Python, so such a call would crash the process."""
    files = (path for folder in FOLDERS for path in (CHECKOUT / folder).rglob("*.py"))
    trees = {module_of(path): ast.parse(path.read_bytes()) for path in files}
    inner = {
        module: {node.name for node in tree.body if INNER & decorators(node)}
        for module, tree in trees.items()
    }
    assert "read_step" in inner["gridwright.simulate.convex.offers"]
    calls = []
    for module, tree in trees.items():
        names = set(inner[module])
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                theirs = inner.get(node.module, ())
                names |= {one.asname or one.name for one in node.names if one.name in theirs}
        python = (node for node in tree.body if not decorators(node) & COMPILED)
        parts = [part for node in python for part in ast.walk(node)]
        uncompiled = {part.value for part in parts if getattr(part, "attr", None) == "py_func"}
        used = {getattr(part, "id", None) for part in parts if part not in uncompiled}
        calls += [f"{module}: {name}" for name in used & names]
    assert calls == []


KERNEL = """
from gridwright.simulate.compiled import kernel
from gridwright.simulate.middle import FACTOR

@kernel
def scaled(x):
    return FACTOR * x
"""
RUN = "from gridwright.simulate.sample import scaled as f; print(f(2), len(f.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    """A package of one kernel, whose constant comes through another module from a third."""
    folder = tmp_path / "site" / "gridwright" / "simulate"
    folder.mkdir(parents=True)
    for name in ("compiled.py", "effort.py", "interrupts.py", "source_code.py"):
        shutil.copy(CHECKOUT / "simulate" / name, folder)
    (folder.parent / "__init__.py").touch()
    (folder / "sample.py").write_text(KERNEL)
    (folder / "middle.py").write_text("from gridwright.simulate.constants import (\n FACTOR,\n)")
    return folder


def run_kernel(package, factor, home):
    (package / "constants.py").write_text(f"FACTOR = {factor}")
    # Without `site`, no editable install comes before this package.
    paths = os.pathsep.join([str(package.parents[1]), str(Path(numba.__file__).parents[1])])
    env = {"PYTHONPATH": paths, "HOME": str(home)}
    finished = subprocess.run(
        [sys.executable, "-BS", "-c", RUN], env=env, capture_output=True, text=True, check=True
    )
    return *map(int, finished.stdout.split()), finished.stderr


@pytest.mark.slow
@pytest.mark.parametrize("is_read_only", [False, True])
def test_a_changed_constant_is_compiled_again_wherever_the_cache_is(
    is_read_only, package, tmp_path
):
    if is_read_only:  # A file in the folder's place stops root too.
        (package / "__pycache__").touch()
    runs = [run_kernel(package, factor, tmp_path) for factor in (3, 3, 5)]
    assert runs == [(6, 0, ""), (6, 1, ""), (10, 0, "")]
    assert (tmp_path / ".cache" / "gridwright").exists() == is_read_only


@pytest.mark.slow
def test_with_nowhere_to_keep_compiled_code_it_still_runs_and_says_so(package):
    (package / "__pycache__").touch()
    value, _, said = run_kernel(package, 3, home=package / "__pycache__")
    assert value == 6 and "NUMBA_CACHE_DIR" in said


def test_the_quick_reading_of_imports_agrees_with_pythons_parser():
    for folder in source_code.FOLDERS:
        for path in (CHECKOUT / folder).rglob("*.py"):
            nodes = list(ast.walk(ast.parse(path.read_bytes())))
            plain = [one.name for node in nodes if type(node) is ast.Import for one in node.names]
            assert not [name for name in plain if name.startswith("gridwright")], path
            named = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
            files = {name.replace(".", "/").removeprefix("gridwright/") + ".py" for name in named}
            needed = {file for file in files if (CHECKOUT / file).is_file()}
            module = module_of(path).removesuffix(".__init__")
            assert needed <= set(source_code.source_files(module)), path
