"""`gridwright models`."""

from typing import Annotated

from typer import Option

from gridwright.commands import options as shared
from gridwright.reporting import terminal


def models(
    use: Annotated[
        str | None,
        Option(metavar="VERSION", help="Make this version or alias the champion, as to go back."),
    ] = None,
    dispatch: Annotated[
        bool, Option("--dispatch", help="The dispatch controllers, not the sizing models.")
    ] = False,
    workspace: shared.WorkspaceFolder = None,
    as_json: shared.Json = False,
) -> None:
    """List the trained models, or choose the one in use."""
    from gridwright.models.registry.location import DISPATCH_MODEL, SIZING_MODEL
    from gridwright.models.registry.versions import list_versions, set_champion

    name = DISPATCH_MODEL if dispatch else SIZING_MODEL
    if use is not None:
        terminal.print_status(f"The champion is now {set_champion(use, workspace, name).label}.")
    versions = list_versions(workspace, name)
    if not versions:
        terminal.print_status(
            f"No {name} model has been trained here, so the packaged one is used. Train with "
            "`make repro` in a checkout, or `dvc repro` in a workspace from `gridwright init`."
        )
    elif as_json:
        for version in versions:
            terminal.print_json(version.to_dict())
    else:
        terminal.print_heading(name)
        terminal.print_table(
            [
                (
                    one.version,
                    one.family,
                    one.fingerprint or "",
                    one.created[:16].replace("T", " "),
                    " ".join(one.aliases),
                )
                for one in versions
            ],
            ("Version", "Family", "Digest", "Registered (UTC)", "Aliases"),
        )
