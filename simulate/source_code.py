"""Which of the project's source files a module needs, read from its import statements.

Compiled kernels, labelled shards and a portfolio's answers are all kept under a checksum of these.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

# The checkout, or the installed package: both hold these folders side by side.
CODE_ROOT = Path(__file__).resolve().parents[1]
FOLDERS = (
    *("simulate", "inputs", "features", "models"),
    *("service", "reporting", "pipelines", "studies"),
)

# Every start reads the kernels' files, and parsing them would take longer than a sizing does.
_IMPORT = re.compile(rb"from gridwright\.([\w.]+) import (\([^)]*\)|.*)")
_DOCSTRING_ALONE = re.compile(rb'("""((?!""").)*""")?\s*', re.DOTALL)


def source_files(*modules: str) -> list[str]:
    """The modules' files and all that they import, lazily or not, as paths under `CODE_ROOT`."""
    found: set[str] = set()
    waiting = [file for name in modules for file in _files_of(name.removeprefix("gridwright."))]
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            waiting += _imported_by(file)
    return sorted(found, key=lambda file: (FOLDERS.index(file.split("/")[0]), file))


@cache
def code_stamp(module: str) -> str:
    """A checksum that changes with any source file that the module needs."""
    digest = hashlib.sha256(module.encode())
    for file in source_files(module):
        digest.update(file.encode() + _text(file))
    return digest.hexdigest()


@cache
def _text(file: str) -> bytes:
    return (CODE_ROOT / file).read_bytes()


@cache
def _imported_by(file: str) -> frozenset[str]:
    return frozenset(
        needed
        for package, names in _IMPORT.findall(_text(file))
        for name in re.findall(r"\w+", names.decode())
        for needed in _files_of(f"{package.decode()}.{name}")
    )


@cache
def _files_of(name: str) -> tuple[str, ...]:
    """The files with code that a dotted name runs: each package on the way, then the module."""
    if name.partition(".")[0] not in FOLDERS:
        return ()
    package, _, last = name.rpartition(".")
    folder, path = package.replace(".", "/"), name.replace(".", "/")
    # Names are compared exactly: on some disks the class `Site` would match the file site.py.
    own = [f"{path}.py"] if f"{last}.py" in _entries(folder) else []
    if last in _entries(folder) and "__init__.py" in _entries(path):
        own.append(f"{path}/__init__.py")
    return (*_files_of(package), *(f for f in own if not _DOCSTRING_ALONE.fullmatch(_text(f))))


@cache
def _entries(folder: str) -> frozenset[str]:
    path = CODE_ROOT / folder
    return frozenset(entry.name for entry in path.iterdir()) if path.is_dir() else frozenset()
