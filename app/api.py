"""The functions that `import gridwright` offers."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sized
from dataclasses import replace
from typing import Any, TypeAlias

from gridwright.inputs.site_file import load_site
from gridwright.pipelines.answering.options import Options
from gridwright.pipelines.answering.sizing import Answer, dispatch_site, size_site
from gridwright.pipelines.answering.trained_models import Models
from gridwright.result import Result
from gridwright.simulate.effort import Effort
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Site
from gridwright.warm_up import announce_compiling

SiteSource: TypeAlias = Site | str | os.PathLike[str] | Mapping[str, Any]


def size(
    site: SiteSource,
    method: str = "auto",
    model: str | None = None,
    *,
    strategy: str | None = None,
    dispatch_model: str | None = None,
    causal: bool = False,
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
        time_limit_seconds: A search that runs out of time gives its best answer so far.
        seed: For `pso`.
        workspace: Where the models are. By default GRIDWRIGHT_WORKSPACE, else the nearest upward.

    Raises:
        InputError: The input cannot be used, or no allowed sizes meet the site's limits.
    """
    options = Options(
        method, model, strategy, dispatch_model, causal, time_limit_seconds, seed, workspace
    )
    return size_with(site, options, Models(options))


def dispatch(
    site: SiteSource,
    strategy: str | None = None,
    model: str | None = None,
    *,
    causal: bool = False,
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
        time_limit_seconds=time_limit_seconds,
        workspace=workspace,
    )
    announce_compiling()
    models = Models(options)
    return _result(dispatch_site(_as_site(site), options, models), models)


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
    from gridwright.pipelines.runtime.parallel import Compute
    from gridwright.portfolio.batch import Batch, Job, keep_result

    batch = Batch.of(Options(method, model, **options), Compute(workers, scheduler))
    if isinstance(sites, Site | str | os.PathLike | Mapping):
        raise InputError("size_many takes a list of sites. For one site, use size.")
    count = len(sites) if isinstance(sites, Sized) else None
    return batch.run(map(Job, sites), keep_result, count)


def size_with(site: SiteSource, options: Options, models: Models) -> Result:
    announce_compiling()
    return _result(size_site(_as_site(site), options, models), models)


def _as_site(source: SiteSource) -> Site:
    return source if isinstance(source, Site) else load_site(source)


def _result(answer: Answer, models: Models) -> Result:
    if not answer.options.causal:
        return Result(answer)
    from gridwright.pipelines.answering.allowance import Allowance
    from gridwright.pipelines.answering.causal import compare_strategies

    comparison = compare_strategies(answer, models, Allowance(answer.options.time_limit_seconds))
    if comparison is None:
        note = "Strategies are compared only for a feasible design with a battery."
        answer = replace(answer, notes=(*answer.notes, note))
    return Result(answer, comparison)
