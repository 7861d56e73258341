"""`gridwright uncertainty`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gridwright.commands import options as shared
from gridwright.commands.showing import (
    prepare_folder,
    print_uncertainty,
    with_uncertainty,
    write_files,
)
from gridwright.reporting import terminal
from gridwright.simulate.errors import InputError


def uncertainty(
    site: Annotated[
        Path, Argument(metavar="SITE", help="A site file. Free sizes are chosen first.")
    ],
    samples: Annotated[int, Option(metavar="N", help="The number of sampled years.")] = 1000,
    spread: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=SHARE",
            help="Replaces one default, as in load.year=0.1. Sources: sun, wind, load, price, "
            "fuel. Parts: year, day, memory_days.",
        ),
    ] = None,
    spread_scale: Annotated[
        float, Option(metavar="X", help="Multiplies every default spread.")
    ] = 1.0,
    search: Annotated[bool, Option(help="Look for the sizes that are best on average.")] = True,
    seed: Annotated[int, Option(metavar="N", help="Chooses the years.")] = 0,
    load: shared.Load = None,
    column: shared.Column = None,
    unit: shared.Unit = None,
    day_first: shared.DayFirst = None,
    timezone: shared.Timezone = None,
    stamps: shared.Stamps = None,
    strategy: shared.Strategy = None,
    dispatch_model: shared.DispatchModel = None,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="Wall time for sizing and sampling together.")
    ] = 120.0,
    out: shared.Out = None,
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
    workspace: shared.WorkspaceFolder = None,
    as_json: shared.Json = False,
) -> None:
    """Run a site's design through other years of sun, wind, load and prices."""
    from gridwright import api
    from gridwright.service.parallel import Compute
    from gridwright.service.uncertainty.settings import MonteCarlo, spreads_with
    from gridwright.service.warm_up import warm_up

    warm_up()
    spreads = spreads_with(dict(map(_change, spread or ())), spread_scale)
    settings = MonteCarlo(samples, spreads, seed, search, time_limit)
    compute = Compute(workers, scheduler)
    keys = shared.series_keys(column, unit, day_first, timezone, stamps)
    loaded = shared.read_site(site, load, keys)
    prepare_folder(out, loaded, True)
    ask = partial(api.size, loaded, strategy=strategy, dispatch_model=dispatch_model)
    ask = partial(ask, workspace=workspace, time_limit_seconds=time_limit)
    result = with_uncertainty(ask, settings, compute)
    found = result.uncertainty
    assert found
    terminal.print_warnings(found.notes)
    if as_json:
        terminal.print_json(found.to_dict())
    else:
        terminal.print_heading(loaded.name)
        print_uncertainty(found)
    terminal.print_notes(found.notes)
    write_files(result, out)


def _change(text: str) -> tuple[str, float]:
    name, _, value = (part.strip() for part in text.partition("="))
    try:
        return name, float(value.removesuffix("%")) / (100 if value.endswith("%") else 1)
    except ValueError:
        raise InputError(f"--spread {text} has no number. Write it as load.year=0.1.") from None
