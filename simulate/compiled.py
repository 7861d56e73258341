"""The decorators that compile a function with numba and cache its machine code."""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.registry import CPUDispatcher

from gridwright.simulate.effort import leave_uncounted
from gridwright.simulate.interrupts import in_thread, is_abandoned, undisturbed
from gridwright.simulate.source_code import code_stamp

Function = TypeVar("Function", bound=Callable[..., Any])

# From this many steps on, one call can take a good part of a second.
_LONG_STEPS = 200_000


class _NotCompiledError(Exception):
    """A kernel has no machine code yet for the types of these `args`."""


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """A kernel that Ctrl-C can stop. Calls from other kernels do not come through here."""

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        run = in_thread if _is_long(arguments) else undisturbed
        try:
            return run(partial(super().__call__, *arguments, **named))
        except _NotCompiledError as missing:
            arguments = missing.args
        misses, started = self.stats.cache_misses.total(), time.monotonic()
        machine_code = in_thread(partial(super()._compile_for_args, *arguments))
        if self.stats.cache_misses.total() > misses:
            leave_uncounted(time.monotonic() - started)
        return run(partial(machine_code, *arguments))

    def _compile_for_args(self, *arguments: Any) -> None:
        raise _NotCompiledError(*arguments)


def _is_long(arguments: Any) -> bool:
    """Judged by the first array, which in a plant is its load."""
    while isinstance(arguments, tuple) and arguments:
        arguments = arguments[0]
    return bool(max(getattr(arguments, "shape", ()), default=0) >= _LONG_STEPS)


class _StopWhenAbandoned(event.Listener):  # type: ignore[misc]
    """Ends an interrupted compilation between two passes, where nothing is half written."""

    def on_start(self, _: object) -> None:
        if is_abandoned():
            raise KeyboardInterrupt

    def on_end(self, _: object) -> None:
        pass


event.register("numba:run_pass", _StopWhenAbandoned())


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
        compiled = compiler(function)
        if isinstance(compiled, CPUDispatcher):  # It is not under NUMBA_DISABLE_JIT.
            compiled.__class__ = _Kernel
        return cast(Function, compiled)
    finally:
        numba.config.CACHE_DIR = chosen


def kernel(function: Function) -> Function:
    """Compile a function."""
    return _compile(function)


def vectorised(function: Function) -> Function:
    """Compile a function whose sums may be taken in any order, and which never meets a NaN.

    Only compiled code may call it.
    """
    flags = {"reassoc", "contract", "nsz", "nnan"}
    return _compile(function, fastmath=flags, no_cpython_wrapper=True)


def part_of_kernel(function: Function) -> Function:
    """Compile a function as text of its one caller, so that its callees are optimised once less."""
    return _compile(function, inline="always")


def inner(function: Function) -> Function:
    """Compile a function that allocates no array and returns none, for use in a hot loop.

    It is inlined, and it skips the reference counting that numba does for every array argument,
    which would otherwise cost more than the arithmetic of a time step. Only compiled code may call
    it: leaving out the entries for Python saves a third of the time spent compiling.
    """
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def summing_inner(function: Function) -> Function:
    """An `inner` function whose sums may be taken in any order, several terms at a time.

    Its last digits can differ between processors, and it must meet no infinity or NaN.
    """
    return _compile(function, _nrt=False, fastmath=True, forceinline=True, no_cpython_wrapper=True)
