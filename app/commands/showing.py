"""What `size` and `dispatch` do with a result."""

from pathlib import Path
from typing import TYPE_CHECKING

from gridwright import terminal

if TYPE_CHECKING:
    from gridwright.result import Result


def show_result(result: "Result", as_json: bool, out: Path | None) -> None:
    if out is not None:
        result.write(out)
    if as_json:
        terminal.print_json(result.to_dict())
    else:
        _print_summary(result)
    terminal.print_notes(result.notes)
    if out is not None:
        terminal.print_status(f"Wrote {out / 'report.html'}, result.json and schedule.csv.")


def _print_summary(result: "Result") -> None:
    from gridwright import summary

    terminal.print_heading(result.site.name)
    terminal.print_line(summary.headline(result))
    terminal.print_line()
    terminal.print_table(summary.lines(result))
    terminal.print_line()
    terminal.print_line(f"{summary.provenance(result)}.")
