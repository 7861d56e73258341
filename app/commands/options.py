"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from gridwright.simulate.errors import InputError

if TYPE_CHECKING:
    from gridwright.simulate.site import Site

_DATA_SUFFIXES = (".csv", ".tsv", ".gz", ".xlsx", ".xls", ".parquet")

Json = Annotated[
    bool, Option("--json", help="Print one JSON object per line. Notes go to standard error.")
]
Out = Annotated[Path | None, Option(metavar="DIR", help="Write the result and its report here.")]
WorkspaceFolder = Annotated[
    Path | None,
    Option(
        "--workspace",
        metavar="DIR",
        help="Where the models are. Default: GRIDWRIGHT_WORKSPACE, else the nearest upward.",
    ),
]
Strategy = Annotated[
    str | None,
    Option(
        metavar="S",
        help="Replaces the site's own: optimal, load_following, cycle_charging, combined, "
        "priority, pso, forecast or learned.",
    ),
]
DispatchModel = Annotated[
    str | None,
    Option(metavar="NAME", help="The controller of the learned strategy. Default: champion."),
]
WithUncertainty = Annotated[
    bool,
    Option(
        "--uncertainty",
        help="Also run the design through 1,000 other years, as `gridwright uncertainty` does.",
    ),
]
Causal = Annotated[
    bool,
    Option("--causal", help="Also give the saving under the best strategy with no foresight."),
]
Realistic = Annotated[
    bool,
    Option(help="Lead with what to build and what it will earn next year under a real controller."),
]
TimeLimit = Annotated[
    float, Option(metavar="SECONDS", help="Wall time for the whole question, less compiling.")
]
Workers = Annotated[int | None, Option(metavar="N", help="Local processes. Default: all cores.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="A Dask scheduler, to use in their place.")
]

Load = Annotated[Path | None, Option(metavar="FILE", help="Replaces the site's load.")]
Column = Annotated[
    str | None, Option(metavar="C", help="The load's column in the file. `A + B` adds two.")
]
Unit = Annotated[
    str | None, Option(metavar="U", help="W, kW or MW; or Wh, kWh or MWh per interval.")
]
DayFirst = Annotated[
    bool | None, Option("--day-first/--month-first", help="The order in dates such as 03/04/2024.")
]
Timezone = Annotated[
    str | None, Option(metavar="ZONE", help="The zone of the file's stamps, such as Europe/Paris.")
]


class Edge(StrEnum):
    start = "start"
    end = "end"


Stamps = Annotated[Edge | None, Option(help="Which end of its interval a stamp names.")]


def series_keys(
    column: str | None,
    unit: str | None,
    day_first: bool | None,
    timezone: str | None,
    stamps: Edge | None,
) -> dict[str, Any]:
    """The options that were given, under the keys that a series has in a site file."""
    keys = {"column": column, "unit": unit, "day_first": day_first, "timezone": timezone}
    keys["stamps"] = stamps and stamps.value
    return {key: value for key, value in keys.items() if value is not None}


def require_load(keys: dict[str, Any]) -> None:
    """Refuse series options that have no --load to apply to."""
    if keys:
        flags = ", ".join(f"--{key.replace('_', '-')}" for key in keys)
        raise InputError(
            f"{flags} can only describe a file given with --load. Add --load FILE, or put "
            f"{', '.join(keys)} under `load` in the site file."
        )


def read_site(site: Path, load: Path | None, keys: dict[str, Any]) -> "Site":
    """A site file, with the load that --load and its `series_keys` put in place of its own."""
    from gridwright.inputs.site_file import load_site

    if site.suffix.lower() in _DATA_SUFFIXES:
        raise InputError(
            f"{site} is a data file, and SITE is a YAML file with the tariff and the equipment. "
            f"Give both: SITE.yaml --load {site}. `gridwright init DIR` makes example sites."
        )
    if load is None:
        require_load(keys)
    return load_site(site, load=load and {"file": load, **keys})
