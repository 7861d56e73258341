"""`gridwright retrain`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from gridwright.commands import options as shared
from gridwright.models.registry.location import SIZING_MODEL, part_of
from gridwright.reporting import terminal
from gridwright.service.digits import percent

if TYPE_CHECKING:
    from gridwright.pipelines.training.frame.scores import ValidationScore
    from gridwright.pipelines.training.frame.verdict import Decision
    from gridwright.pipelines.training.retrain import Retraining


def retrain(
    load: Annotated[Path, Option(metavar="FILE", help="A year of load to learn from.")],
    full: Annotated[
        bool, Option("--full", help="Train every model anew, by `dvc repro`. It takes far longer.")
    ] = False,
    column: shared.Column = None,
    unit: shared.Unit = None,
    day_first: shared.DayFirst = None,
    timezone: shared.Timezone = None,
    stamps: shared.Stamps = None,
    workspace: shared.WorkspaceFolder = None,
    as_json: shared.Json = False,
) -> None:
    """Add a load year to the workspace, and train the champions further on it."""
    from gridwright.pipelines.training import retrain as retraining

    keys = shared.series_keys(column, unit, day_first, timezone, stamps)
    done = retraining.retrain(workspace, load, full=full, **keys)
    if as_json:
        terminal.print_json(done.to_dict())
    else:
        _print_summary(done)
    terminal.print_notes(done.notes)


def _regret(score: "ValidationScore | None") -> str:
    return percent(score.regret if score else None)


def _print_summary(done: "Retraining") -> None:
    if done.added:
        labelled = f"{done.scenarios_labelled:,} new scenarios were labelled"
        terminal.print_line(f"The load is stored as {done.stored_as}, and {labelled}.")
    else:
        terminal.print_line(f"The workspace has this load already, as {done.stored_as}.")
    _print_decision(SIZING_MODEL, done.reason, done.decision)
    for other in done.others:
        _print_decision(other.name, other.reason, other.decision)


def _print_decision(name: str, reason: str, decision: "Decision | None") -> None:
    terminal.print_line()
    if decision:
        ages = [("Old", decision.old), ("New", decision.new)]
        rows = [
            (age, one.model, *(_regret(score) for score in (one.same_meter, one.validation)))
            for age, one in ages
            if one
        ]
        terminal.print_table(rows, ("", "Model", "Loss, this load", "Loss, validation"))
    terminal.print_line(reason)
    if decision and decision.old and decision.moved:
        which = "" if name == SIZING_MODEL else f" --of {part_of(name)}"
        terminal.print_line(f"To go back: gridwright models{which} --use {decision.old.version}")
