"""The results that users hold: the service's own, with a way to write their reports."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from gridwright.service import result as answered
from gridwright.service.uncertainty import result as sampled
from gridwright.service.uncertainty.settings import MonteCarlo

if TYPE_CHECKING:
    from gridwright.service.parallel import Compute


class Result(answered.Result):
    """An audited answer. `to_dict()` has every figure, and `schedule` every step."""

    @classmethod
    def of(cls, result: answered.Result) -> "Result":
        return cls(result.answer, result.comparison, realistic=result.realistic)

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write report.html, result.json, schedule.csv and cash_flow.csv, and give their paths."""
        from gridwright.reporting.site.files import write_result

        return write_result(self, Path(folder))


@dataclass(frozen=True, eq=False, repr=False)
class Uncertainty(sampled.Uncertainty):
    """`result` is the design in the site's own year. `to_dict()` has its figures in the others."""

    result: Result

    @classmethod
    def of(
        cls, result: Result, settings: MonteCarlo, compute: "Compute", progress: bool
    ) -> "Uncertainty":
        from gridwright.service.uncertainty.assessment import assess

        own, found = Result.of(result), assess(result.answer, settings, compute, progress)
        return cls(own.answer, found, (*found.notes, *own.notes), own)

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the result's files with this in them, and samples.csv. Give their paths."""
        return replace(self.result, uncertainty=self).write(folder)
