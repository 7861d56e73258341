"""The functions that `import gridwright` offers."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import TYPE_CHECKING, Any

from gridwright.inputs.site_file import SiteSource, as_site
from gridwright.results import Result, Uncertainty
from gridwright.service import questions
from gridwright.service.options import Options
from gridwright.service.proposals import COLUMNS, proposal_rows
from gridwright.service.trained_models import Models
from gridwright.service.uncertainty.settings import ANSWER_SHARE, MonteCarlo, spreads_with
from gridwright.simulate.effort import Effort, time_limit
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Site

if TYPE_CHECKING:
    import pandas as pd


def size(
    site: SiteSource,
    method: str = "auto",
    model: str | None = None,
    *,
    strategy: str | None = None,
    dispatch_model: str | None = None,
    causal: bool = False,
    realistic: bool = False,
    time_limit_seconds: float = Effort.time_limit_seconds,
    seed: int = 0,
    workspace: str | os.PathLike[str] | None = None,
) -> Result:
    """Choose the sizes that the site leaves free, for the least annual cost.

    Args:
        site: What `load_site` gives or takes.
        method: `exact` is the simulator's optimiser. `auto` is the same, started from a model's
            proposal where it has to search. `surrogate` prices a model's proposal as it is.
            `pso` is the particle swarm baseline.
        model: The sizing model's alias, version or MLflow URI. By default, the champion.
        strategy: Replaces the site's own.
        dispatch_model: The controller for the `learned` strategy. By default, the champion.
        causal: Also find the saving under the best strategy that knows only the past.
        realistic: Also find what to build, and what it will earn in the year after the data under
            a controller that a site can run.
        time_limit_seconds: Wall time, less compiling. Work that it cuts short gives its best
            answer so far, with the status `time_limit`.
        seed: For `pso`.
        workspace: Where the models are. By default GRIDWRIGHT_WORKSPACE, else the nearest upward.

    Raises:
        InputError: The input cannot be used, or no allowed sizes meet the site's limits.
    """
    options = Options(
        method,
        model,
        strategy,
        dispatch_model,
        causal,
        time_limit_seconds,
        seed,
        workspace,
        realistic,
    )
    return Result.of(questions.size(site, options))


def dispatch(
    site: SiteSource,
    strategy: str | None = None,
    model: str | None = None,
    *,
    causal: bool = False,
    realistic: bool = False,
    time_limit_seconds: float = Effort.time_limit_seconds,
    workspace: str | os.PathLike[str] | None = None,
) -> Result:
    """Operate a site whose sizes are fixed. `model` is the controller of the `learned` strategy.

    Raises:
        InputError: The input cannot be used, a size is free, or the strategy breaks a limit.
    """
    options = Options(
        strategy=strategy,
        dispatch_model=model,
        causal=causal,
        realistic=realistic,
        time_limit_seconds=time_limit_seconds,
        workspace=workspace,
    )
    return Result.of(questions.dispatch(site, options))


def size_many(
    sites: Iterable[SiteSource],
    method: str = "auto",
    model: str | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> Iterator[Result | InputError]:
    """Size each site, on all cores or on the Dask cluster at `scheduler`.

    Results come in the sites' order, as they are ready. A site that cannot be sized gives its
    `InputError` in place of a result, and the rest go on. Other options are those of `size`.
    """
    from gridwright.service.parallel import Compute
    from gridwright.service.portfolio.batch import Batch, Job

    batch = Batch.of(Options(method, model, **options), Compute(workers, scheduler))
    if isinstance(sites, Site | str | os.PathLike | Mapping):
        raise InputError("size_many takes a list of sites. For one site, use size.")
    count = len(sites) if isinstance(sites, Sized) else None
    return batch.run(map(Job, sites), Result.of, count)


def propose(
    sites: Iterable[SiteSource],
    model: str | None = None,
    *,
    workspace: str | os.PathLike[str] | None = None,
) -> "pd.DataFrame":
    """A sizing model's proposals, a row for each site, which the simulator has not checked.

    The columns are the registered model's: the sizes, `in_training_range`, the `annual_saving`
    that it expects against no battery, and `generator_kw_by_name` as JSON.

    Args:
        model: An alias, version or MLflow URI. By default the champion, or else the packaged one.

    Raises:
        InputError: A site or the model cannot be used.
    """
    import pandas as pd

    if isinstance(sites, Site | str | os.PathLike | Mapping):
        raise InputError("propose takes a list of sites. For one, write propose([site]).")
    chosen = Models(Options(model=model, workspace=workspace)).sizing()
    rows = list(proposal_rows(chosen, map(as_site, sites)))
    return pd.DataFrame(rows, columns=list(COLUMNS))


def uncertainty(
    site: SiteSource | Result,
    samples: int = MonteCarlo.samples,
    *,
    spreads: Mapping[str, float] | None = None,
    spread_scale: float = 1.0,
    seed: int = 0,
    search: bool = True,
    time_limit_seconds: float = MonteCarlo.time_limit_seconds,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Uncertainty:
    """Run a design through other years of sun, wind, load and prices.

    Args:
        site: A result of `size` or `dispatch`; or a site, which is first sized by default.
        samples: The number of years.
        spreads: Standard deviations that replace the defaults, such as `{"load.year": 0.1}`.
        spread_scale: Multiplies every default spread. At 0, only those in `spreads` remain.
        seed: Chooses the years.
        search: Also look for the free sizes that are best on average.
        time_limit_seconds: Wall time for sizing and sampling. `notes` says what it cut.
        workers: Local processes; by default, one for each core.
        scheduler: A Dask scheduler's address, to use in their place.
        progress: Show progress on standard error.

    Raises:
        InputError: The input cannot be used, or no allowed sizes meet the site's limits.
    """
    from gridwright.service.parallel import Compute

    chosen = spreads_with(spreads or {}, spread_scale)
    settings = MonteCarlo(samples, chosen, seed, search, time_limit_seconds)
    compute = Compute(workers, scheduler)
    result = site if isinstance(site, Result) else as_site(site)
    with time_limit(time_limit_seconds):
        if not isinstance(result, Result):
            result = size(result, time_limit_seconds=ANSWER_SHARE * time_limit_seconds)
        return Uncertainty.of(result, settings, compute, progress)
