"""Getting numba ready, and saying when it has to compile."""

import sys
import time
from contextlib import suppress
from functools import cache
from importlib import import_module

from numba.core import event

# numba loads these modules before its first kernel, and each tries an optional library, which
# together takes a tenth of a run. They serve np.convolve and C calls, which no kernel of ours has.
_PROBES = {"numba.np.arraymath": "scipy.linalg", "numba.core.typing.cffi_utils": "cffi"}
_REMINDER_SECONDS = 20.0


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says why the first kernel takes so long, and now and then that more are to come."""

    last_spoke: float | None = None

    def on_start(self, compiling: event.Event) -> None:
        if not str(compiling.data["dispatcher"].py_func.__module__).startswith("gridwright."):
            return
        now = time.monotonic()
        if self.last_spoke is None:
            _say(
                "Compiling the parts of the simulator that this run needs. That can take a minute "
                "or two. They are kept, so later runs start at once."
            )
        elif now - self.last_spoke >= _REMINDER_SECONDS:
            _say("Still compiling.")
        else:
            return
        self.last_spoke = now

    def on_end(self, _: object) -> None:
        pass


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


_ANNOUNCER = _Announcer()


@cache
def announce_compiling() -> None:
    """From now on, say on standard error when one of our kernels has to be compiled."""
    event.register("numba:compile", _ANNOUNCER)


@cache
def warm_up() -> None:
    """Skip numba's probes too, which is safe only in a process that is the command line's own."""
    for module, library in _PROBES.items():
        if library not in sys.modules:
            sys.modules[library] = None  # type: ignore[assignment]
            try:
                with suppress(ImportError):
                    import_module(module)
            finally:
                del sys.modules[library]
    announce_compiling()
