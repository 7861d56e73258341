"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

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
