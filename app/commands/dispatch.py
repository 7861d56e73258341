"""`gridwright dispatch`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gridwright.commands import options as shared
from gridwright.commands.showing import show_result


def dispatch(
    site: Annotated[Path, Argument(metavar="SITE", help="A site file whose sizes are fixed.")],
    strategy: shared.Strategy = None,
    model: Annotated[
        str | None,
        Option(metavar="NAME", help="The controller of the learned strategy. Default: champion."),
    ] = None,
    load: Annotated[Path | None, Option(metavar="FILE", help="Replaces the site's load.")] = None,
    column: shared.Column = None,
    unit: shared.Unit = None,
    day_first: shared.DayFirst = None,
    timezone: shared.Timezone = None,
    stamps: shared.Stamps = None,
    causal: shared.Causal = False,
    time_limit: shared.TimeLimit = 60.0,
    out: shared.Out = None,
    workspace: shared.WorkspaceFolder = None,
    as_json: shared.Json = False,
) -> None:
    """Operate a site whose sizes are fixed."""
    from gridwright import api
    from gridwright.inputs.site_file import load_site
    from gridwright.warm_up import warm_up

    warm_up()
    keys = shared.series_keys(column, unit, day_first, timezone, stamps)
    if load is None:
        shared.require_load(keys)
    loaded = load_site(site, load={"file": load, **keys} if load else None)
    if out is not None:
        out.mkdir(parents=True, exist_ok=True)
    result = api.dispatch(
        loaded, strategy, model, causal=causal, time_limit_seconds=time_limit, workspace=workspace
    )
    show_result(result, as_json, out)
