"""The files of a result."""

import re
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from gridwright.inputs.atomic import replacing
from gridwright.reporting.files import write_columns, write_record
from gridwright.reporting.site.page import site_report
from gridwright.service.escaping import plain
from gridwright.service.result import Result


def write_result(result: Result, folder: Path) -> list[Path]:
    """No file is replaced until all are written, so a failure leaves the old set."""
    page = site_report(result).html()
    writers: dict[str, Callable[[Path], object]] = {
        "report.html": lambda path: path.write_text(page, "utf-8", "replace"),
        "result.json": lambda path: write_record(path, result.to_dict()),
        "schedule.csv": lambda path: _write_schedule(result, path),
    }
    if result.uncertainty:
        samples = {str(name): column for name, column in result.uncertainty.samples.items()}
        writers["samples.csv"] = lambda path: write_columns(path, samples)
    with ExitStack() as pending:
        for name, write in writers.items():
            write(pending.enter_context(replacing(folder / name)))
    return [folder / name for name in writers]


def _write_schedule(result: Result, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_heading, result.schedule.columns)) + "\n")
        result.schedule.to_csv(
            file, header=False, index=False, date_format="%Y-%m-%d %H:%M", lineterminator="\n"
        )


def _heading(name: str) -> str:
    """A generator's name follows a prefix, and quotes keep any separator from starting a cell."""
    return name if re.fullmatch(r"\w+", name) else '"' + plain(name).replace('"', '""') + '"'
