"""Checksums of all that an answer depends on, so that only a true repeat is skipped."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from gridwright.inputs.tables.limits import check_bytes
from gridwright.models.registry.location import (
    DISPATCH_MODEL,
    REALISTIC_MODEL,
    SHAPES_MODEL,
    SIZING_MODEL,
)
from gridwright.models.registry.versions import find_model
from gridwright.service.options import Options
from gridwright.service.portfolio.members import Member, member_files
from gridwright.simulate.errors import InputError
from gridwright.simulate.source_code import code_stamp


def run_fingerprint(options: Options, load_keys: Mapping[str, Any]) -> str:
    """Of the options, the models that they name and the program itself."""
    digest = hashlib.sha256(repr((replace(options, workspace=None), load_keys)).encode())
    models = [(DISPATCH_MODEL, options.dispatch_model), (SHAPES_MODEL, None)]
    models += [(REALISTIC_MODEL, None)] * options.realistic
    if options.method in ("auto", "surrogate"):
        models.append((SIZING_MODEL, options.model))
    for name, reference in models:
        with suppress(InputError, ModuleNotFoundError):
            found = find_model(name, reference or "champion", options.workspace)
            digest.update(found.label.encode() + _content(found.file))
    digest.update(code_stamp(__package__ + ".run").encode())
    return digest.hexdigest()


def member_fingerprint(member: Member, run: str) -> str:
    digest = hashlib.sha256(repr((run, member)).encode())
    for file in member_files(member):
        digest.update(_content(file))
    return digest.hexdigest()


def _content(path: Path) -> bytes:
    """Nothing for what is not a file that could be read."""
    with suppress(OSError, ValueError):
        if path.is_file():
            state = path.stat()
            check_bytes(state.st_size, str(path))
            return _checksum(path.absolute(), state.st_size, state.st_mtime_ns, state.st_ctime_ns)
    return b""


@lru_cache(maxsize=64)
def _checksum(path: Path, *_state: int) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()
