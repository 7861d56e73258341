"""Telling the user why a first run is slow."""

from functools import cache

from numba.core import event

from gridwright import terminal


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, _: object) -> None:
        if not self.announced:
            self.announced = True
            terminal.print_status(
                "Compiling the simulator for this machine, which can take half a minute. "
                "Later runs start at once."
            )

    def on_end(self, _: object) -> None:
        pass


@cache
def announce_compiling() -> None:
    """From now on, say so once if a kernel has to be compiled and not read from the cache."""
    event.register("numba:compile", _Announcer())
