"""`gridwright models`."""

from typing import Annotated

from typer import Option

from gridwright.commands import options as shared
from gridwright.reporting import terminal
from gridwright.simulate.errors import InputError


def models(
    use: Annotated[
        str | None,
        Option(metavar="VERSION", help="Make this version or alias the champion, as to go back."),
    ] = None,
    of: Annotated[
        str, Option(metavar="MODEL", help="sizing, dispatch, realistic or shapes.")
    ] = "sizing",
    dispatch: Annotated[bool, Option("--dispatch", help="The same as --of dispatch.")] = False,
    workspace: shared.WorkspaceFolder = None,
    as_json: shared.Json = False,
) -> None:
    """List the trained models, or choose the one in use."""
    from gridwright.models.registry.location import MODEL_NAMES, part_of
    from gridwright.models.registry.versions import list_versions, set_champion

    names = {part_of(name): name for name in MODEL_NAMES}
    if (name := names.get("dispatch" if dispatch else of)) is None:
        raise InputError(f"There is no model {of!r}. Choose --of from {', '.join(names)}.")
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
