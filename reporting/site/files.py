"""The files of a result."""

import re
from pathlib import Path

from gridwright.reporting.files import write_columns, write_record
from gridwright.reporting.run_folder import Writer, write_run
from gridwright.reporting.site.page import site_report
from gridwright.service.escaping import spreadsheet_text
from gridwright.service.project import gains
from gridwright.service.result import Result


def write_result(result: Result, folder: Path) -> list[Path]:
    writers: dict[str, Writer] = {
        "report.html": site_report(result).write,
        "result.json": lambda path: write_record(path, result.to_dict()),
        "schedule.csv": lambda path: _write_schedule(result, path),
    }
    if result.today and result.project:
        terms = gains(result.today.outcome, result.outcome)._asdict()
        columns = {"year": range(len(result.project.cash_flow)), **terms}
        writers["cash_flow.csv"] = lambda path: write_columns(path, columns)
    if result.uncertainty:
        samples = {str(name): column for name, column in result.uncertainty.samples.items()}
        writers["samples.csv"] = lambda path: write_columns(path, samples)
    return write_run(folder, writers, result.site.source_files)


def _write_schedule(result: Result, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_heading, result.schedule.columns)) + "\n")
        result.schedule.to_csv(
            file, header=False, index=False, date_format="%Y-%m-%d %H:%M", lineterminator="\n"
        )


def _heading(name: str) -> str:
    """A generator's name is the user's text."""
    quoted = '"' + spreadsheet_text(name).replace('"', '""') + '"'
    return name if re.fullmatch(r"\w+", name) else quoted
