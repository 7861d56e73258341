"""`gridwright size`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gridwright.commands import options as shared
from gridwright.commands.showing import prepare_folder, show_result, with_uncertainty
from gridwright.reporting import terminal
from gridwright.simulate.errors import InputError

_TABLES = (".csv", ".parquet")


def size(
    sites: Annotated[
        list[Path], Argument(metavar="SITE...", help="Site files, or folders of them.")
    ],
    load: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE", help="Replaces the site's load. A folder gives a row for each file."
        ),
    ] = None,
    column: shared.Column = None,
    unit: shared.Unit = None,
    day_first: shared.DayFirst = None,
    timezone: shared.Timezone = None,
    stamps: shared.Stamps = None,
    method: Annotated[str, Option(metavar="M", help="auto, exact, surrogate or pso.")] = "auto",
    model: Annotated[
        str | None,
        Option(metavar="NAME", help="The sizing model's alias, version or URI. Default: champion."),
    ] = None,
    strategy: shared.Strategy = None,
    dispatch_model: shared.DispatchModel = None,
    causal: shared.Causal = False,
    realistic: shared.Realistic = True,
    uncertainty: shared.WithUncertainty = False,
    time_limit: shared.TimeLimit = 60.0,
    seed: Annotated[int, Option(metavar="N", help="For pso.")] = 0,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Write the result and its report here. For several sites, the ranked table: "
            "DIR/portfolio.csv, or a path that ends in .csv or .parquet.",
        ),
    ] = None,
    rank_by: Annotated[
        str,
        Option(
            metavar="COLUMN",
            help="annual_saving, saving_fraction, payback_years, realistic_annual_saving or "
            "realistic_npv.",
        ),
    ] = "annual_saving",
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
    workspace: shared.WorkspaceFolder = None,
    as_json: shared.Json = False,
) -> None:
    """Choose the sizes that a site leaves free, or rank many sites."""
    from gridwright.results import Result
    from gridwright.service import questions
    from gridwright.service.options import Options
    from gridwright.service.parallel import Compute
    from gridwright.service.uncertainty.settings import MonteCarlo
    from gridwright.service.warm_up import warm_up

    warm_up()
    options = Options(
        method, model, strategy, dispatch_model, causal, time_limit, seed, workspace, realistic
    )
    keys, loads = shared.series_keys(column, unit, day_first, timezone, stamps), load or []
    several = len(sites) > 1 or len(loads) > 1 or any(path.is_dir() for path in sites + loads)
    is_table = out is not None and out.suffix.lower() in _TABLES
    if several or is_table:
        from gridwright.commands.portfolio import size_portfolio
        from gridwright.service.portfolio.batch import Batch
        from gridwright.service.portfolio.members import find_members
        from gridwright.service.portfolio.run import Portfolio

        if uncertainty:
            raise InputError(
                "--uncertainty is for one site and its report. Leave it out of a portfolio, then "
                "size each site of interest alone."
            )
        if not loads:
            shared.require_load(keys)
        table = out if out is None or is_table else out / "portfolio.csv"
        members, notes = find_members(sites, loads, table)
        batch = Batch.of(options, Compute(workers, scheduler))
        size_portfolio(Portfolio(members, keys, batch, table, rank_by), notes, as_json)
        return
    if rank_by != "annual_saving":
        terminal.print_notes(["--rank-by applies only to several sites."])
    if (workers is not None or scheduler is not None) and not uncertainty:
        terminal.print_notes(["--workers and --scheduler need several sites, or --uncertainty."])
    site = shared.read_site(sites[0], loads[0] if loads else None, keys)
    prepare_folder(out, site, uncertainty)

    def ask() -> Result:
        return Result.of(questions.size(site, options))

    settings = MonteCarlo(time_limit_seconds=time_limit)
    result = with_uncertainty(ask, settings, Compute(workers, scheduler)) if uncertainty else ask()
    show_result(result, as_json, out)
