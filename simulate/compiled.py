"""The decorators that compile a function with numba and cache its machine code."""

import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_stamps: dict[str, int] = {}


def _stamp(module_name: str) -> int:
    """A checksum of a module's source, and of the project's modules that it has imported from."""
    if module_name not in _stamps:
        values = vars(sys.modules[module_name]).values()
        used = {module_name, *(str(getattr(value, "__module__", "")) for value in values)}
        parts = [
            _stamps.get(name) or _checksum(name)
            for name in sorted(used)
            if name.startswith("gridwright.")
        ]
        _stamps[module_name] = zlib.crc32(repr(parts).encode())
    return _stamps[module_name]


@cache
def _checksum(module_name: str) -> int:
    return zlib.crc32(Path(str(sys.modules[module_name].__file__)).read_bytes())


def _compile(function: Function, **options: Any) -> Function:
    # numba notices a change to a kernel's own file, but not to the kernels that it calls. A cache
    # folder named for all of their sources keeps an upgrade from running stale code.
    chosen = numba.config.CACHE_DIR
    root = Path(chosen) if chosen else Path(__file__).parent / "__pycache__"
    numba.config.CACHE_DIR = str(root / f"kernels-{_stamp(function.__module__):08x}")
    try:
        compiler = numba.njit(
            cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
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
