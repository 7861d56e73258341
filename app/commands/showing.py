"""What `size`, `dispatch` and `uncertainty` do with a result."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from gridwright.reporting import terminal
from gridwright.reporting.run_folder import check_run
from gridwright.service.digits import listed

if TYPE_CHECKING:
    from gridwright.results import Result
    from gridwright.service.parallel import Compute
    from gridwright.service.uncertainty.result import Uncertainty
    from gridwright.service.uncertainty.settings import MonteCarlo
    from gridwright.simulate.site import Site


def prepare_folder(out: Path | None, site: "Site", with_samples: bool) -> None:
    check_run(
        out, site.source_files, "schedule.csv", "cash_flow.csv", *["samples.csv"] * with_samples
    )


def with_uncertainty(
    ask: Callable[[], "Result"], settings: "MonteCarlo", compute: "Compute"
) -> "Result":
    """An answer and its sampled years, within the one time limit of `settings`."""
    from gridwright.results import Uncertainty
    from gridwright.service.today import find_today
    from gridwright.service.uncertainty.settings import ANSWER_SHARE
    from gridwright.simulate.effort import time_limit

    with time_limit(settings.time_limit_seconds):
        with time_limit(share=ANSWER_SHARE):
            result = ask()
        find_today(result.answer)  # Later, the sampled years will have used up its time.
        return replace(result, uncertainty=Uncertainty.of(result, settings, compute, True))


def show_result(result: "Result", as_json: bool, out: Path | None) -> None:
    """The answer comes first, since its report takes longer."""
    terminal.print_warnings(result.notes)
    if as_json:
        terminal.print_json(result.to_dict())
    else:
        _print_summary(result)
        if result.uncertainty:
            terminal.print_line()
            terminal.print_heading(f"Those sizes in other years, under {result.site.strategy}")
            print_uncertainty(result.uncertainty)
    terminal.print_notes(result.notes)
    write_files(result, out)


def write_files(result: "Result", out: Path | None) -> None:
    if out is None:
        return
    terminal.print_status("Writing the report, which tries other sizes, prices and controllers.")
    report, *others = result.write(out)
    terminal.print_status(f"Wrote {report}, with {listed([file.name for file in others])}.")


def print_uncertainty(found: "Uncertainty") -> None:
    from gridwright.reporting.uncertainty import comparison, sentences

    record = found.to_dict()
    table = comparison(record)
    terminal.print_line(" ".join(sentences(record)))
    terminal.print_line()
    terminal.print_table(table.rows, table.header)
    terminal.print_line()
    terminal.print_line(table.caption)


def _print_summary(result: "Result") -> None:
    from gridwright.reporting import realistic, summary

    terminal.print_heading(result.site.name)
    if outlook := result.realistic:
        terminal.print_line(realistic.headline(outlook))
        terminal.print_line()
        terminal.print_table(realistic.lines(outlook))
        terminal.print_line()
        terminal.print_heading(realistic.second_title(result))
    terminal.print_line(realistic.second_headline(result) if outlook else summary.headline(result))
    terminal.print_line()
    terminal.print_table(summary.lines(result))
    terminal.print_line()
    terminal.print_line(f"{summary.provenance(result)}.")
