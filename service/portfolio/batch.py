"""Sizing a stream of sites: here while that is quickest, then on all cores or on a cluster."""

import time
from collections.abc import Callable, Generator, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from gridwright.inputs.site_file import SiteSource, load_site
from gridwright.service.failures import explanation
from gridwright.service.options import Options
from gridwright.service.parallel import Compute, Workers
from gridwright.service.questions import size
from gridwright.service.result import Result
from gridwright.service.trained_models import Models
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Site

# About what it costs to start a process and load the simulator into it.
START_SECONDS = 2.5

Kept = TypeVar("Kept")


class Job(NamedTuple):
    site: SiteSource | InputError
    load: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Batch:
    options: Options
    models: Models
    compute: Compute

    @classmethod
    def of(cls, options: Options, compute: Compute) -> "Batch":
        """Every site gets the same models, even if the champion changes meanwhile."""
        models = Models(options)
        models.read_all()
        return cls(replace(options, in_portfolio=True), models, compute.with_environment())

    def run(
        self, jobs: Iterable[Job], keep: Callable[[Result], Kept], count: int | None = None
    ) -> Generator[Kept | InputError, None, None]:
        """What `keep` makes of each site's result, or its error, in the jobs' order."""
        waiting, task = iter(jobs), partial(_size, keep=keep)
        if self.compute.scheduler:
            waiting = map(_read, waiting)  # A cluster's workers cannot see these files.
        elif self.compute.workers is None:
            seconds = 0.0
            for done, job in enumerate(waiting, start=1):
                started = time.perf_counter()
                kept = task(self, job)
                # The first site also pays for loading the kernels.
                seconds += max(time.perf_counter() - started - START_SECONDS * (done == 1), 0.0)
                yield kept
                left = done if count is None else count - done
                if left > 1 and left * seconds / done > 2 * START_SECONDS:
                    break  # The work that is left repays starting processes.
        with Workers(self, self.compute) as workers:
            yield from workers.map(task, waiting)


def _read(job: Job) -> Job:
    if isinstance(job.site, Site | InputError):
        return job
    try:
        return Job(load_site(job.site, load=job.load))
    except Exception as error:
        return Job(_as_input_error(error))


def _size(batch: Batch, job: Job, keep: Callable[[Result], Kept]) -> Kept | InputError:
    site = _read(job).site
    if isinstance(site, InputError):
        return site
    try:
        return keep(size(site, batch.options, batch.models))
    except Exception as error:
        return _as_input_error(error)


def _as_input_error(error: Exception) -> InputError:
    """One site's failure, even one that is our fault, must not cost the others their answers."""
    if isinstance(error, InputError):
        return copy(error)  # A copy has no traceback to keep the site's arrays alive.
    return InputError(
        explanation(error)
        or f"Gridwright failed on this site ({type(error).__name__}: {error}). Size it alone to "
        "see where, and please report it."
    )
