"""`gridwright init`."""

import shlex
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument

from gridwright.commands import options as shared
from gridwright.reporting import terminal


def init(
    directory: Annotated[Path, Argument(metavar="DIR", help="A new or existing folder.")],
    as_json: shared.Json = False,
) -> None:
    """Make a workspace in which `dvc repro` trains the models, with example sites."""
    from gridwright.pipelines.runtime.new_workspace import create_workspace

    workspace = create_workspace(directory)
    if as_json:
        terminal.print_json({"workspace": str(workspace.root)})
    else:
        terminal.print_line(f"The workspace is ready. Next, after cd {shlex.quote(str(directory))}")
        terminal.print_table(
            [
                ("gridwright size examples/office.yaml", "size an example; it needs no model"),
                ("dvc repro", "train, evaluate and register the models"),
                ("mlflow ui", "look at the runs"),
            ]
        )
    if not all(find_spec(library) for library in ("dvc", "mlflow", "torch")):
        terminal.print_notes(["Training needs an extra. Add it: pip install 'gridwright[train]'"])
