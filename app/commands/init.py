"""`gridwright init`."""

import shlex
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gridwright.commands import options as shared
from gridwright.reporting import terminal


def init(
    directory: Annotated[Path, Argument(metavar="DIR", help="A new or existing folder.")],
    studies: Annotated[bool, Option("--studies", help="Add the papers' studies.")] = False,
    as_json: shared.Json = False,
) -> None:
    """Make a workspace in which `dvc repro` trains the models, with example sites.

    In an existing one or a clone, it adds what is missing and brings MLflow's store up to date.
    """
    from gridwright.pipelines.runtime.new_workspace import create_workspace

    workspace = create_workspace(directory, studies=studies)
    can_train = all(find_spec(library) for library in ("dvc", "mlflow", "torch"))
    if can_train:
        from gridwright.pipelines.training.champion import start_registry

        start_registry(workspace)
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
    if not can_train:
        terminal.print_notes(["Training needs an extra. Add it: pip install 'gridwright[train]'"])
