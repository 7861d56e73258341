"""`gridwright retrain`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from gridwright.commands import options as shared
from gridwright.reporting import terminal
from gridwright.service.digits import percent

if TYPE_CHECKING:
    from gridwright.pipelines.training.frame.scores import ValidationScore
    from gridwright.pipelines.training.retrain import Retraining


def retrain(
    load: Annotated[Path, Option(metavar="FILE", help="A year of load to learn from.")],
    column: shared.Column = None,
    unit: shared.Unit = None,
    day_first: shared.DayFirst = None,
    timezone: shared.Timezone = None,
    stamps: shared.Stamps = None,
    workspace: shared.WorkspaceFolder = None,
    as_json: shared.Json = False,
) -> None:
    """Add a load year to the workspace, and bring the models up to date."""
    from gridwright.pipelines.training import retrain as retraining

    keys = shared.series_keys(column, unit, day_first, timezone, stamps)
    done = retraining.retrain(workspace, load, **keys)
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
    if decision := done.decision:
        rows = [
            (age, one.model, *(_regret(score) for score in (one.same_meter, one.validation)))
            for age, one in (("Old", decision.old), ("New", decision.new))
            if one
        ]
        terminal.print_line()
        terminal.print_table(rows, ("", "Model", "Regret, same meter", "Regret, validation"))
        terminal.print_line()
    terminal.print_line(done.reason)
    if decision and decision.old and done.champion_moved:
        terminal.print_line(f"To go back: gridwright models --use {decision.old.version}")
