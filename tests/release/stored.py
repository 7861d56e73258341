"""The fixtures: reading them, packing the workspace, and comparing with what they record."""

import gzip
import io
import json
import sqlite3
import sys
import tarfile
from contextlib import closing
from math import isclose
from pathlib import Path

from support.manual import CHECKOUT

FIXTURES = Path(__file__).with_name("fixtures")
_ARCHIVE = FIXTURES / "workspace.tar.xz"
_DUMP = "mlflow.sql"
_BINARY = (".parquet", ".safetensors")
# Pictures, pages and caches would make the archive five times as large, and nothing reads them.
_LEFT_OUT = (".png", ".html", ".dvc/cache/", ".dvc/tmp/", "artifacts/shards/", "__pycache__")


def text(name):
    data = (FIXTURES / name).read_bytes()
    return (gzip.decompress(data) if name.endswith(".gz") else data).decode()


def record(name):
    return json.loads(text(name))


def names(folder):
    return sorted(file.name.partition(".")[0] for file in (FIXTURES / folder).iterdir())


def _placeholders(workspace, code):
    return {"@PYTHON@": sys.executable, "@WORKSPACE@": str(workspace), "@CODE@": str(code)}


def pack_workspace(workspace, code):
    """Paths give way to placeholders, and MLflow's database to its dump, which can hold them."""
    files = {
        name: file.read_bytes()
        for file in sorted(workspace.rglob("*"))
        for name in [file.relative_to(workspace).as_posix()]
        if file.is_file() and not any(part in name for part in (*_LEFT_OUT, "mlflow.db"))
    }
    with closing(sqlite3.connect(workspace / "mlflow.db")) as database:
        files[_DUMP] = "\n".join(database.iterdump()).encode()
    with tarfile.open(_ARCHIVE, "w:xz") as archive:
        for name, data in files.items():
            for placeholder, path in _placeholders(workspace, code).items():
                if not name.endswith(_BINARY):
                    data = data.replace(path.encode(), placeholder.encode())
                assert path.encode() not in data, name
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))


def workspace_files():
    with tarfile.open(_ARCHIVE) as archive:
        return {entry.name: archive.extractfile(entry).read() for entry in archive}


def unpack_workspace(files, workspace):
    """The workspace as it would be if this checkout had been upgraded from the release."""
    for name, data in files.items():
        if not name.endswith(_BINARY):
            for placeholder, path in _placeholders(workspace, CHECKOUT).items():
                data = data.replace(placeholder.encode(), path.encode())
        (workspace / name).parent.mkdir(parents=True, exist_ok=True)
        if name == _DUMP:
            with closing(sqlite3.connect(workspace / "mlflow.db")) as database:
                database.executescript(data.decode())
        else:
            (workspace / name).write_bytes(data)
    return workspace


def differences(released, today, tolerance=1e-7, place=""):
    """Where today's JSON lacks or changes something of the release's. It may hold more keys."""
    if isinstance(released, dict) and isinstance(today, dict):
        parts = [(f".{key}", released[key], today.get(key, "<missing>")) for key in released]
    elif isinstance(released, list) and isinstance(today, list) and len(released) == len(today):
        parts = [(f"[{n}]", *pair) for n, pair in enumerate(zip(released, today, strict=True))]
    else:
        are_numbers = isinstance(released, int | float) and isinstance(today, int | float)
        is_close = are_numbers and isclose(released, today, rel_tol=tolerance, abs_tol=tolerance)
        return [] if is_close or released == today else [f"{place}: {released!r} is {today!r}"]
    return [line for at, *pair in parts for line in differences(*pair, tolerance, place + at)]


def without(mapping, *keys):
    return {key: value for key, value in mapping.items() if key not in keys}


def result_differences(released, today, tolerance=1e-7):
    """Notes may be reworded, and a lower bound may rise."""
    free = ("format_version", "notes", "seconds", "lower_bound", "gap")
    found = [f"{key} is missing" for key in free if key not in today]
    old, new = released["lower_bound"], today["lower_bound"]
    if old is not None and not (
        new and old * (1 - 1e-4) <= new <= released["annual_cost"] * 1.0001
    ):
        found.append(f"lower_bound: {old} is {new}")
    return found + differences(without(released, *free), today, tolerance)
