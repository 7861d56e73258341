"""`gridwright backtest`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gridwright.commands import options as shared
from gridwright.reporting import terminal


def backtest(
    site: Annotated[
        Path, Argument(metavar="SITE", help="A site file with two years of load or more.")
    ],
    load: shared.Load = None,
    column: shared.Column = None,
    unit: shared.Unit = None,
    day_first: shared.DayFirst = None,
    timezone: shared.Timezone = None,
    stamps: shared.Stamps = None,
    strategy: shared.Strategy = None,
    dispatch_model: shared.DispatchModel = None,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="Wall time for all the years, less compiling.")
    ] = 300.0,
    workspace: shared.WorkspaceFolder = None,
    as_json: shared.Json = False,
) -> None:
    """Size on each year, run the next, and set what was promised beside what was earned."""
    from gridwright.reporting.backtest import HEADER, rows, sentences
    from gridwright.service.options import Options
    from gridwright.service.realistic.backtest import backtest as run_backtest
    from gridwright.service.warm_up import warm_up

    warm_up()
    options = Options(
        strategy=strategy,
        dispatch_model=dispatch_model,
        time_limit_seconds=time_limit,
        workspace=workspace,
    )
    keys = shared.series_keys(column, unit, day_first, timezone, stamps)
    found = run_backtest(shared.read_site(site, load, keys), options)
    record = found.to_dict()
    terminal.print_warnings(found.notes)
    if as_json:
        terminal.print_json(record)
    else:
        terminal.print_heading(found.site.name)
        terminal.print_line(" ".join(sentences(record)))
        terminal.print_line()
        terminal.print_table(rows(record), HEADER)
    terminal.print_notes(found.notes)
