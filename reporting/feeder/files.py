"""The files that the feeder commands write: the result, its report, and tables of detail."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gridwright.reporting.feeder.page import feeder_page
from gridwright.reporting.feeder.records import Record
from gridwright.reporting.files import write_columns, write_record
from gridwright.reporting.run_folder import Writer, write_run
from gridwright.simulate.feeder.limits import Limits
from gridwright.simulate.feeder.summary import Summary

if TYPE_CHECKING:
    from gridwright.simulate.feeder.planning import FeederPlan


def write_feeder_files(
    folder: Path,
    read: Iterable[Path],
    record: Record,
    cases: Mapping[str, Summary],
    limits: Limits | None = None,
    plan: "FeederPlan | None" = None,
) -> None:
    """`cases` holds the feeder before, if anything was added, and then as it ends."""
    *_, summary = cases.values()
    writers: dict[str, Writer] = {
        "report.html": feeder_page(record, cases, limits, plan.output_kw if plan else {}).write,
        "result.json": partial(write_record, record=record),
    }
    for name, columns in _tables(summary, plan):
        writers[name] = partial(write_columns, columns=columns)
    write_run(folder, writers, read)


def _tables(summary: Summary, plan: "FeederPlan | None") -> Iterator[tuple[str, dict[str, Any]]]:
    feeder, branches = summary.feeder, summary.feeder.branches
    buses = np.array(feeder.buses, dtype=object)
    voltages = {
        "bus": buses,
        "min_voltage_pu": summary.bus_min_voltage_pu,
        "max_voltage_pu": summary.bus_max_voltage_pu,
    }
    yield "buses.csv", voltages
    is_rated = np.isfinite(branches.rating_kva)
    flows = {
        "from_bus": buses[branches.from_bus],
        "to_bus": buses[branches.to_bus],
        "loss_kw": summary.branch_loss_kw,
        "max_current_a": summary.branch_max_current_a,
        "max_loading": np.where(is_rated, summary.branch_max_loading, np.nan),
    }
    yield "branches.csv", flows
    if profile := summary.profile:
        steps: dict[str, Any] = {
            "time": np.char.replace(profile.timeline.calendar.clock.astype(str), "T", " "),
            "load_kw": profile.load_scale * feeder.load_kw,
            "loss_kw": summary.step_loss_kw,
            "min_voltage_pu": summary.step_min_voltage_pu,
            "max_voltage_pu": summary.step_max_voltage_pu,
        }
        if plan:
            steps |= {f"delivered_{part}_kw": values for part, values in plan.output_kw.items()}
            for name in ("stored_kwh", "curtailed_kw", "import_kw", "export_kw", "unserved_kw"):
                steps[name] = getattr(plan.outcome.schedule, name)
        yield "steps.csv", steps
