"""The user's own load years in data/loads/."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import yaml

from gridwright.inputs.series import Edge, Series, read_series
from gridwright.inputs.tables.text import read_text
from gridwright.pipelines.data.sources.library import LoadSource, relative_to_mean
from gridwright.pipelines.runtime.settings import typed
from gridwright.simulate.errors import InputError
from gridwright.simulate.timeline import Timeline

OPTIONS_SUFFIX = ".yaml"
_LEAST_DAYS = 28


@dataclass(frozen=True)
class ReadingOptions:
    """How to read a file that leaves it open. For `meter.csv` they are in `meter.csv.yaml`."""

    column: str | None = None
    unit: str | None = None
    timezone: str | None = None
    day_first: bool | None = None
    stamps: Edge | None = None
    format_version: int = 1


def own_load_files(folder: Path) -> list[Path]:
    """Every file in and under the folder, but for hidden ones and reading options."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file()
        and path.suffix != OPTIONS_SUFFIX
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    )


def options_file(load_file: Path) -> Path:
    return load_file.with_name(load_file.name + OPTIONS_SUFFIX)


def read_own_loads(folder: Path) -> tuple[dict[Path, LoadSource], list[str]]:
    """Each distinct load by its file, and notes on how the files were read."""
    loads: dict[Path, LoadSource] = {}
    first_files: dict[str, Path] = {}
    notes: list[str] = []
    for file in own_load_files(folder):
        name = file.relative_to(folder).as_posix()
        try:
            load, file_notes = read_own_load(file, name, stored_options(file))
        except InputError as error:
            raise InputError(
                f"{error}\nCorrect or remove {file}. A `column` or `unit` for it can be given "
                f"in {options_file(file).name} beside it."
            ) from None
        first = first_files.setdefault(load.checksum, file)
        if first == file:
            loads[file] = load
            notes += file_notes
        else:
            notes.append(f"{name} holds the same load as {first.name}, which is used once.")
    return loads, notes


def read_own_load(file: Path, name: str, options: ReadingOptions) -> tuple[LoadSource, list[str]]:
    """A file's last year, at a step of 15, 30 or 60 minutes, and notes on what was done to it."""
    series = read_with_options(file, options)
    timeline, load_kw, notes = series.timeline, series.values, list(series.notes)
    if timeline.hours < _LEAST_DAYS * 24:
        raise InputError(
            f"{file} covers {timeline.hours / 24:.1f} days. Training needs at least "
            f"{_LEAST_DAYS}, and does best with a whole year."
        )
    if timeline.hours > 8760 and not timeline.is_year:
        first = timeline.steps - 8760 * 60 // timeline.step_minutes
        timeline, load_kw = timeline.part(first, timeline.steps), load_kw[first:]
        notes.append(f"{name}: its last 365 days, from {timeline.label(0)}, are used for training.")
    if negative := int((load_kw < 0).sum()):
        notes.append(f"{name}: {negative} negative readings count as zero in training.")
    load_kw = np.maximum(load_kw, 0.0)
    if not load_kw.any():
        raise InputError(f"{file} has no load above zero. Name another column, or another file.")
    line = Timeline(timeline.start, timeline.step_minutes, timeline.steps, timeline.clock_changes)
    return at_training_step(LoadSource.of(f"own/{name}", "own", line, load_kw)), notes


def read_with_options(file: Path, options: ReadingOptions) -> Series:
    keys = {key: value for key, value in vars(options).items() if key != "format_version"}
    return read_series(file, **keys)


def at_training_step(load: LoadSource) -> LoadSource:
    """At the shortest of 15, 30 and 60 minutes that its own step divides."""
    step = next((minutes for minutes in (15, 30) if minutes % load.timeline.step_minutes == 0), 60)
    timeline, averaged = load.at_step(step)
    return replace(load, timeline=timeline, shape=relative_to_mean(averaged))


def stored_options(load_file: Path) -> ReadingOptions:
    file = options_file(load_file)
    if not file.is_file():
        return ReadingOptions()
    try:
        return typed(yaml.safe_load(read_text(file)) or {}, ReadingOptions, file.name)
    except yaml.YAMLError as error:
        raise InputError(f"{file} is not valid YAML: {error}") from None
