"""The decorators that compile a function with numba and cache its machine code."""

import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from gridwright.simulate.source_code import code_stamp

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _cache_root() -> Path | None:
    """The first that can be written of NUMBA_CACHE_DIR, the package, and the user's cache."""
    users = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    places = (numba.config.CACHE_DIR, Path(__file__).parent / "__pycache__", f"{users}/gridwright")
    for place in filter(None, places):
        with suppress(OSError, RuntimeError):  # The second is for a user with no home.
            root = Path(place).expanduser()
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
            return root
    print(
        "Warning: no folder can keep compiled code, so every run compiles anew. Set "
        "NUMBA_CACHE_DIR to a folder that you can write to.",
        file=sys.stderr,
    )
    return None


def _compile(function: Function, **options: Any) -> Function:
    # numba notices a change to a kernel's own file, but not to the kernels and constants that it
    # imports. A cache folder named for all of their sources keeps stale code from ever running.
    root, chosen = _cache_root(), numba.config.CACHE_DIR
    folder = root and root / f"kernels-{code_stamp(function.__module__)[:16]}"
    try:
        # Where numba cannot write to the folder that it is given, it picks one with no stamp.
        if folder:
            with suppress(OSError):
                folder.mkdir(exist_ok=True)
        cached = folder is not None and os.access(folder, os.W_OK)
        numba.config.CACHE_DIR = str(folder)
        compiler = numba.njit(
            cache=cached, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
        )
        return cast(Function, compiler(function))
    finally:
        numba.config.CACHE_DIR = chosen


def kernel(function: Function) -> Function:
    """Compile a function."""
    return _compile(function)


def inner(function: Function) -> Function:
    """Compile a function that allocates no array and returns none, for use in a hot loop.

    It is inlined, and it skips the reference counting that numba does for every array argument,
    which would otherwise cost more than the arithmetic of a time step. Only compiled code may call
    it: leaving out the entries for Python saves a third of the time spent compiling.
    """
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)
