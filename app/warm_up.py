"""Getting numba ready in a process that is the command line's own."""

import sys
from contextlib import suppress
from functools import cache
from importlib import import_module

from numba.core import event

from gridwright import terminal

# numba loads these modules before its first kernel, and each tries an optional library, which
# together takes a tenth of a run. They serve np.convolve and C calls, which no kernel of ours has.
_PROBES = {"numba.np.arraymath": "scipy.linalg", "numba.core.typing.cffi_utils": "cffi"}


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, _: object) -> None:
        if not self.announced:
            self.announced = True
            terminal.print_status(
                "Compiling a part of the simulator for this machine. That can take half a "
                "minute, and is done only once."
            )

    def on_end(self, _: object) -> None:
        pass


@cache
def warm_up() -> None:
    """Skip numba's probes, and from now on say once if a kernel has to be compiled."""
    for module, library in _PROBES.items():
        if library not in sys.modules:
            sys.modules[library] = None  # type: ignore[assignment]
            try:
                with suppress(ImportError):
                    import_module(module)
            finally:
                del sys.modules[library]
    event.register("numba:compile", _Announcer())
