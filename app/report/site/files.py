"""The three files of a result."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from gridwright.escaping import plain
from gridwright.inputs.atomic import replacing
from gridwright.pipelines.pages import Section
from gridwright.report.site.page import site_report
from gridwright.result import Result


def write_result(result: Result, folder: Path, sections: Sequence[Section]) -> None:
    """No file is replaced until all three are written, so a failure leaves the old set."""
    with (
        replacing(folder / "result.json") as record,
        replacing(folder / "schedule.csv") as schedule,
        replacing(folder / "report.html") as report,
    ):
        text = json.dumps(result.to_dict(), indent=2, allow_nan=False)
        record.write_text(text + "\n", encoding="utf-8")
        _write_schedule(result, schedule)
        report.write_text(site_report(result, sections).html(), "utf-8", "replace")


def _write_schedule(result: Result, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_heading, result.schedule.columns)) + "\n")
        result.schedule.to_csv(
            file, header=False, index=False, date_format="%Y-%m-%d %H:%M", lineterminator="\n"
        )


def _heading(name: str) -> str:
    """A generator's name follows a prefix, and quotes keep any separator from starting a cell."""
    return name if re.fullmatch(r"\w+", name) else '"' + plain(name).replace('"', '""') + '"'
