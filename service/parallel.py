"""One ordered, streaming map: in this process, on local processes, or on a Dask cluster."""

import os
import signal
import sys
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from math import inf
from queue import Empty
from types import TracebackType
from typing import Any, Generic, Self, TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from gridwright.simulate.effort import Deadline
from gridwright.simulate.errors import InputError

SCHEDULER_VARIABLE = "GRIDWRIGHT_SCHEDULER"
WORKERS_VARIABLE = "GRIDWRIGHT_WORKERS"

# Enough queued tasks that one slow task does not idle the rest, and few enough to bound memory.
_TASKS_PER_WORKER = 16
_LOG_SECONDS = 15.0
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMEXPR")}

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

_shared_in_worker: Any = None


@dataclass(frozen=True)
class Compute:
    """Where tasks run. It never changes a result.

    Attributes:
        workers: Local processes. None is one per core, and 1 is this process alone.
        scheduler: A Dask scheduler's address, to use in their place.
    """

    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"The number of workers must be at least 1, not {self.workers}")

    def with_environment(self) -> "Compute":
        """These settings, overridden by GRIDWRIGHT_WORKERS and GRIDWRIGHT_SCHEDULER."""
        workers = os.environ.get(WORKERS_VARIABLE, "").strip()
        if workers and not workers.isdecimal():
            raise InputError(f"{WORKERS_VARIABLE} is {workers!r}. Set it to a whole number.")
        scheduler = os.environ.get(SCHEDULER_VARIABLE) or self.scheduler
        return Compute(int(workers) if workers else self.workers, scheduler)

    @property
    def local_cores(self) -> int:
        from joblib import cpu_count

        return self.with_environment().workers or int(cpu_count())


class Workers(Generic[Shared]):
    """Runs `function(shared, item)` over items. Use it in a `with` block.

    `shared` goes to each worker once, and tasks carry the rest, so workers need the package but no
    common disk. Nothing starts until the first task. A local worker imports only the task's own
    module, never the caller's script.
    """

    def __init__(self, shared: Shared, compute: Compute | None = None) -> None:
        self._shared = shared
        self._compute = (compute or Compute()).with_environment()
        self._cleanup = ExitStack()
        self._submit: Callable[[Any, Any], Any] | None = None
        self._count: Callable[[], int] = lambda: self._compute.local_cores

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._cleanup.close()
        if kind is not None and kind.__name__ == "KilledWorker":  # Dask is an optional import.
            raise InputError(
                f"One task took several Dask workers down, perhaps for lack of memory. {error}"
            ) from None

    def map(
        self,
        function: Callable[[Shared, Item], Result],
        items: Iterable[Item],
        title: str | None = None,
        total: int | None = None,
        deadline: Deadline | None = None,
    ) -> Iterator[Result]:
        """Results in the items' order. With a `title`, progress shows on standard error.

        Waiting for a worker beyond the `deadline` raises TimeoutError.
        """
        if self._compute.scheduler is None and self._compute.local_cores == 1:
            results: Iterator[Result] = (function(self._shared, item) for item in items)
        else:
            results = self._windowed(function, items, deadline)
        if total is None and isinstance(items, Sized):
            total = len(items)
        return results if title is None or total == 0 else with_progress(results, title, total)

    def _windowed(
        self,
        function: Callable[[Shared, Item], Result],
        items: Iterable[Item],
        deadline: Deadline | None,
    ) -> Iterator[Result]:
        def next_result() -> Any:
            left = deadline.seconds_left if deadline else inf
            return pending.popleft().result(left if left < threading.TIMEOUT_MAX else None)

        pending: deque[Any] = deque()
        window = 0
        for number, item in enumerate(items):
            if self._submit is None:
                address = self._compute.scheduler
                self._submit = self._connect(address) if address else self._start_processes()
            if number % 64 == 0:  # a cluster may grow or shrink
                window = _TASKS_PER_WORKER * max(self._count(), 1)
            pending.append(self._submit(function, item))
            while pending and (len(pending) >= window or pending[0].done()):
                yield next_result()
        while pending:
            yield next_result()

    def _start_processes(self) -> Callable[[Any, Any], Any]:
        from joblib.externals.loky import ProcessPoolExecutor

        pool = ProcessPoolExecutor(
            self._compute.local_cores,
            initializer=_start_worker,
            initargs=(self._shared, os.getpid()),
            env=_ONE_THREAD,
        )
        self._cleanup.callback(_stop, pool)
        return partial(_submit, pool)

    def _connect(self, address: str) -> Callable[[Any, Any], Any]:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "A scheduler address needs Dask. Install it: pip install 'gridwright[cluster]'"
            ) from None
        try:
            client = self._cleanup.enter_context(Client(address, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Start one, or unset "
                f"{SCHEDULER_VARIABLE} and compute.scheduler to use this machine's cores."
            ) from None
        self._count = lambda: sum(client.nthreads().values())
        if not self._count():
            print(f"Waiting for a worker to join {address}", file=sys.stderr)
        client.subscribe_topic("all", _report_lost_worker)
        # A task, unlike scattered data, is computed again if the workers that held it are lost.
        shared = client.submit(_Sealed.open, _Sealed(self._shared), pure=False)
        return lambda function, item: client.submit(
            _run_remotely, function, shared, _Sealed(item), key=f"gridwright-{uuid.uuid4().hex}"
        )


def _report_lost_worker(event: tuple[float, Any]) -> None:
    _, news = event
    if (
        isinstance(news, dict)
        and news.get("action") == "remove-worker"
        and not news.get("expected")
    ):
        print(
            f"The Dask worker at {news['worker']} was lost. Its tasks run again on the others, or "
            "wait for one to join.",
            file=sys.stderr,
            flush=True,
        )


class _Sealed:
    """Keeps Dask from searching a value for tasks, and from rebuilding its containers."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def open(self) -> Any:
        return self.value


def _submit(pool: Any, function: Callable[[Any, Any], Any], item: Any) -> Any:
    """Ctrl-C is the parent's to act on. A worker that starts here inherits a mask against it."""
    with ExitStack() as masked:
        if hasattr(signal, "pthread_sigmask"):
            before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            masked.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        return pool.submit(_run_locally, function, item)


def _stop(pool: Any) -> None:
    # loky forgets the waiting tasks but not their numbers, and prints a KeyError if it meets one.
    with suppress(AttributeError, Empty):
        while True:
            pool._work_ids.get_nowait()
    pool.shutdown(kill_workers=True)


def _run_remotely(function: Callable[[Any, Any], Any], shared: Any, item: _Sealed) -> Any:
    return function(shared, item.open())


def _run_locally(function: Callable[[Any, Any], Any], item: Any) -> Any:
    return function(_shared_in_worker, item)


def _start_worker(shared: Any, parent: int) -> None:
    global _shared_in_worker
    _shared_in_worker = shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, args=(parent,), daemon=True).start()


def _exit_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1.0)
    os._exit(1)


def with_progress(items: Iterable[Item], title: str, total: int | None) -> Iterator[Item]:
    """The same items, with a bar on a terminal and an occasional line in a log."""
    console = Console(stderr=True)
    if console.is_terminal:
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=console, redirect_stdout=False) as progress:
            yield from progress.track(items, total=total, description=title)
        return
    started = shown = time.monotonic()
    for done, item in enumerate(items, start=1):
        now = time.monotonic()
        if now - shown >= _LOG_SECONDS or done == total:
            shown = now
            count = f"{done} of {total}" if total else str(done)
            print(f"{title}: {count} in {now - started:.0f} s", file=sys.stderr, flush=True)
        yield item
