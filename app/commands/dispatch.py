"""`gridwright dispatch`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument

from gridwright.commands import options as shared
from gridwright.commands.showing import prepare_folder, show_result, with_uncertainty


def dispatch(
    site: Annotated[Path, Argument(metavar="SITE", help="A site file whose sizes are fixed.")],
    strategy: shared.Strategy = None,
    model: shared.DispatchModel = None,
    load: shared.Load = None,
    column: shared.Column = None,
    unit: shared.Unit = None,
    day_first: shared.DayFirst = None,
    timezone: shared.Timezone = None,
    stamps: shared.Stamps = None,
    causal: shared.Causal = False,
    realistic: shared.Realistic = True,
    uncertainty: shared.WithUncertainty = False,
    time_limit: shared.TimeLimit = 60.0,
    out: shared.Out = None,
    workspace: shared.WorkspaceFolder = None,
    as_json: shared.Json = False,
) -> None:
    """Operate a site whose sizes are fixed."""
    from gridwright import api
    from gridwright.service.parallel import Compute
    from gridwright.service.uncertainty.settings import MonteCarlo
    from gridwright.service.warm_up import warm_up

    warm_up()
    keys = shared.series_keys(column, unit, day_first, timezone, stamps)
    loaded = shared.read_site(site, load, keys)
    prepare_folder(out, loaded, uncertainty)
    ask = partial(api.dispatch, loaded, strategy, model, causal=causal, workspace=workspace)
    ask = partial(ask, time_limit_seconds=time_limit, realistic=realistic)
    settings = MonteCarlo(time_limit_seconds=time_limit)
    show_result(with_uncertainty(ask, settings, Compute()) if uncertainty else ask(), as_json, out)
