"""Ctrl-C during native code, which never looks for it, and does not survive meeting it.

numba runs Python code to box a kernel's result, and uses what that returns unchecked. A
KeyboardInterrupt raised there is a segmentation fault. So a short call holds the signal back until
it has returned, and a long one runs in another thread, where no handler ever does.
"""

import _signal  # type: ignore[import-not-found]  # `signal` takes ten times as long, on its enums.
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

Value = TypeVar("Value")

_POLL_SECONDS = 0.05


class _Helper(threading.Thread):
    is_abandoned = False


def is_abandoned() -> bool:
    """Whether this thread's work is for a caller that has stopped waiting."""
    return getattr(threading.current_thread(), "is_abandoned", False)


def has_abandoned_work() -> bool:
    return any(getattr(thread, "is_abandoned", False) for thread in threading.enumerate())


def in_thread(work: Callable[[], Value], give_up: Callable[[], bool] = lambda: False) -> Value:
    """Wait for work in a way that Ctrl-C ends at once. Giving up raises TimeoutError.

    The work itself goes on until it ends, or sees that it `is_abandoned`.
    """
    done: Future[Value] = Future()

    def run() -> None:
        try:
            done.set_result(work())
        except BaseException as error:
            done.set_exception(error)

    helper = _Helper(target=run)
    try:
        helper.start()
        while wait([done], _POLL_SECONDS).not_done and not give_up():
            pass
        return done.result(0)
    finally:
        helper.is_abandoned = not done.done()


def undisturbed(work: Callable[[], Value]) -> Value:
    """Do the work, and only then let the handler of Ctrl-C see any that came meanwhile."""
    handler = _signal.getsignal(_signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        return work()
    held: list[tuple[Any, ...]] = []
    _signal.signal(_signal.SIGINT, lambda *caught: held.append(caught))
    try:
        return work()
    finally:
        _signal.signal(_signal.SIGINT, handler)
        if held:
            handler(*held[0])
