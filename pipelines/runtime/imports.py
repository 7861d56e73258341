"""Which of the project's source files a module needs, read from its import statements."""

import ast
import hashlib
from functools import cache
from pathlib import Path

# The checkout, or the installed package: both hold these folders side by side.
CODE_ROOT = Path(__file__).resolve().parents[2]
FOLDERS = ("simulate", "inputs", "features", "models", "pipelines")


def source_files(module: str) -> list[str]:
    """A module's file and all that it imports, lazily or not, as paths under `CODE_ROOT`."""
    found: set[str] = set()
    waiting = _files_of(module)
    while waiting:
        file = waiting.pop()
        if file not in found:
            found.add(file)
            waiting += [needed for name in _imported_names(file) for needed in _files_of(name)]
    return sorted(filter(_has_code, found), key=lambda f: (FOLDERS.index(f.split("/")[0]), f))


def code_stamp(module: str) -> str:
    """A checksum that changes with any source file that the module needs."""
    digest = hashlib.sha256()
    for file in source_files(module):
        digest.update(file.encode() + (CODE_ROOT / file).read_bytes())
    return digest.hexdigest()


def _files_of(name: str) -> list[str]:
    """The files that importing a dotted name runs: each package on the way, then the module."""
    package, *parts = name.split(".")
    if package != "gridwright" or not parts or parts[0] not in FOLDERS:
        return []
    stems = ["/".join(parts[:depth]) for depth in range(1, len(parts) + 1)]
    files = [file for stem in stems for file in (f"{stem}/__init__.py", f"{stem}.py")]
    # Names are compared exactly: on some disks the class `Site` would match the file site.py.
    return [file for file in files if file in _all_files()]


@cache
def _all_files() -> frozenset[str]:
    paths = (path for folder in FOLDERS for path in (CODE_ROOT / folder).rglob("*.py"))
    return frozenset(path.relative_to(CODE_ROOT).as_posix() for path in paths)


@cache
def _tree(file: str) -> ast.Module:
    return ast.parse((CODE_ROOT / file).read_bytes())


def _has_code(file: str) -> bool:
    tree = _tree(file)
    return len(tree.body) > (ast.get_docstring(tree) is not None)


def _imported_names(file: str) -> list[str]:
    names = []
    for node in ast.walk(_tree(file)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    return names
