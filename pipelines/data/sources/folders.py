"""Folders of real loads, which `sources.folders` names, cut into whole years.

A Parquet file with the columns `meter`, `time` and `load_kw` is a source of many meters, in which a
zero is a missing reading. Any other file is one meter's, and its source is the folder.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from gridwright.inputs.series.inline import series_from_pandas
from gridwright.inputs.series.repair import fill_gaps
from gridwright.pipelines.data.sources.library import LoadSource, by_climate_hour
from gridwright.pipelines.data.sources.own_loads import (
    at_training_step,
    own_load_files,
    read_with_options,
    stored_options,
)
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import InputError
from gridwright.simulate.timeline import Timeline

_MOST_MISSING = 0.1
# A roof outside these was switched off for long, or is not in kW per installed kW.
_YEARLY_KWH_PER_KW = (500, 2600)
_DOCUMENTS = (".md", ".rst")
_YEAR_IN_NAME = re.compile(r"[-_ .]*(?<!\d)(19|20)\d\d(?!\d)")


@dataclass
class FolderLoads:
    """What the folders hold, in the order of the folders, their files and their rows.

    Attributes:
        loads: Their splits are still to be decided.
        sun: Measured PV as a climate, by the name of the load year that it came with.
    """

    loads: dict[str, LoadSource] = field(default_factory=dict)
    sun: dict[str, Floats] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_folders(folders: list[Path]) -> FolderLoads:
    found = FolderLoads()
    for folder in folders:
        if not folder.is_dir():
            raise InputError(
                f"params.yaml: sources.folders names {folder}, which is not a folder. Give its "
                "path from the folder of params.yaml, or remove it."
            )
        before = len(found.loads)
        for file in own_load_files(folder):
            if _has_meters(file):
                _add_meters(found, file)
            elif file.suffix not in _DOCUMENTS:
                _add_meter_file(found, file, folder)
        if len(found.loads) == before:
            raise InputError(
                f"params.yaml: sources.folders names {folder}, which holds no whole year of load. "
                "Shorter loads can be trained on from data/loads/."
            )
    found.loads = _chained(found.loads)
    return found


def _has_meters(file: Path) -> bool:
    try:
        return {"meter", "time", "load_kw"} <= set(pq.read_schema(file).names)
    except (OSError, pa.ArrowInvalid):
        return False  # The reader of meter files says what is wrong with it.


def _add_meters(found: FolderLoads, file: Path) -> None:
    try:
        table = pq.read_table(file, read_dictionary=["meter"]).to_pandas(ignore_metadata=True)
        table = table.set_index(pd.DatetimeIndex(table.pop("time")).tz_localize(None))
        table = table.astype({name: float for name in ("load_kw", "pv_per_kw") if name in table})
    except (OSError, ValueError, TypeError, pa.ArrowException) as error:
        raise InputError(
            f"{file} cannot be read: {error}. `time` must hold times, and `load_kw` numbers."
        ) from None
    if table.index.hasnans or table["meter"].hasnans:
        raise InputError(f"{file} has rows with no `meter` or no `time`. Fill them, or drop them.")
    for meter, rows in table.groupby("meter", sort=False, observed=True):
        rows["load_kw"] = rows["load_kw"].where(rows["load_kw"] != 0)
        name = f"{file.stem}/{meter}"
        _add_years(found, rows, file, name, meter=name)


def _add_meter_file(found: FolderLoads, file: Path, folder: Path) -> None:
    """Files whose names differ only by a year, as in `mill_2023.csv`, are one meter's."""
    series = read_with_options(file, stored_options(file))
    rows = pd.DataFrame(
        {"load_kw": series.values}, pd.DatetimeIndex(series.timeline.calendar.clock)
    )
    source, stem = folder.resolve().name, file.relative_to(folder).with_suffix("").as_posix()
    found.notes += series.notes
    _add_years(found, rows, file, f"{source}/{stem}", f"{source}/{_YEAR_IN_NAME.sub('', stem)}")


def _add_years(found: FolderLoads, rows: pd.DataFrame, file: Path, name: str, meter: str) -> None:
    before = len(found.loads)
    for year, timeline, load_kw in _whole_years(rows, f"{file.name} ({name})"):
        year_name = f"{name}/{timeline.start.year}"
        if year_name in found.loads:
            raise InputError(f"{file} is the second file to give {year_name}. Rename one of them.")
        source = name.partition("/")[0]
        load = LoadSource.of(year_name, "folder", timeline, load_kw, meter=meter, source=source)
        found.loads[year_name] = at_training_step(load)
        if "pv_per_kw" in year and (measured := year["pv_per_kw"].dropna()).size:
            sun = by_climate_hour(measured.index.to_numpy(), measured.to_numpy().clip(0))
            is_whole = len(measured) >= (1 - _MOST_MISSING) * timeline.steps
            if is_whole and _YEARLY_KWH_PER_KW[0] < sun.sum() < _YEARLY_KWH_PER_KW[1]:
                found.sun[year_name] = sun
    if len(found.loads) == before:
        found.notes.append(
            f"{name} is left out: it has no year with readings for {1 - _MOST_MISSING:.0%} of its "
            "steps, an hour or less apart."
        )


def _whole_years(rows: pd.DataFrame, place: str) -> Iterator[tuple[pd.DataFrame, Timeline, Floats]]:
    """Each year's rows, steps and load with its gaps filled. A year starts at midnight.

    Where too much of one is missing, the next try starts a month later.
    """
    times, read = rows.index, rows["load_kw"].notna().to_numpy()
    start = times.min()
    while (times >= start).any():
        start = times[times >= start].min().ceil("D")
        end = start + pd.DateOffset(years=1)
        inside = (times >= start) & (times < end)
        least = 1 - _MOST_MISSING
        is_dense = read[inside].sum() >= least * max(8760, inside.sum())
        if is_dense and (year := _filled(rows["load_kw"][inside], start, end, place)):
            yield rows[inside], *year
            start = end
        else:
            start += pd.offsets.MonthBegin()


def _filled(
    readings: "pd.Series[float]", start: datetime, end: datetime, place: str
) -> tuple[Timeline, Floats] | None:
    series = series_from_pandas(readings, quantity="load", source=place, unit="kW")
    line = series.timeline
    minutes = (end - start).total_seconds() / 60
    steps = round(minutes / line.step_minutes)
    if line.step_minutes > 60 or readings.count() < (1 - _MOST_MISSING) * steps:
        return None
    # The reader leaves out blank ends, which are filled here.
    first = max(round((line.start - start).total_seconds() / 60 / line.step_minutes), 0)
    load_kw = np.concatenate([np.full(first, np.nan), series.values, np.full(steps, np.nan)])[
        :steps
    ]
    changes = tuple((at + first, shift) for at, shift in line.clock_changes if at + first < steps)
    timeline = Timeline(
        datetime(start.year, start.month, start.day), line.step_minutes, steps, changes
    )
    fill_gaps(load_kw, timeline, "load", place, [])
    return (timeline, load_kw) if load_kw.any() else None


def _chained(loads: dict[str, LoadSource]) -> dict[str, LoadSource]:
    """The loads, each naming the year of its own meter that ends where it starts."""
    by_end: dict[tuple[str, datetime], str] = {
        (load.meter, load.timeline.start + pd.DateOffset(years=1)): name
        for name, load in loads.items()
    }
    return {
        name: replace(load, follows=by_end.get((load.meter, load.timeline.start)))
        for name, load in loads.items()
    }
