"""A user's file in, a series out."""

from math import isfinite
from pathlib import Path
from typing import Any

from gridwright.inputs.series.assemble import assemble
from gridwright.inputs.series.green_button import is_green_button, read_green_button
from gridwright.inputs.series.layouts import table_readings
from gridwright.inputs.series.model import Readings, Series, SeriesOptions
from gridwright.inputs.series.nem12 import is_nem12, read_nem12
from gridwright.inputs.series.table import find_table
from gridwright.inputs.tables.containers import open_content
from gridwright.inputs.tables.files import FilePath, read_bytes
from gridwright.simulate.errors import InputError

# Formats that are not tables: a test of the text, and its reader.
_FORMATS = ((is_nem12, read_nem12), (is_green_button, read_green_button))


def read_series(path: FilePath, **choices: Any) -> Series:
    """Read a load in kW, a profile in kW per installed kW, or a price per kWh.

    The choices are the fields of `SeriesOptions`. Whatever is repaired or assumed is in the
    result's `notes`.

    Raises:
        InputError: The file is unreadable, ambiguous or beyond a limit.
    """
    source, options = Path(path).name, SeriesOptions(**choices)
    if options.stamps not in (None, "start", "end"):
        raise InputError(f"{source}: `stamps` is {options.stamps!r}; it must be start or end.")
    if not isfinite(options.scale):
        raise InputError(f"{source}: `scale` is {options.scale}; it must be a finite number.")
    return assemble(_readings(path, options, source), options, source)


def _readings(path: FilePath, options: SeriesOptions, source: str) -> Readings:
    content = open_content(read_bytes(path), source)
    for recognises, read in _FORMATS:
        if isinstance(content, str) and recognises(content):
            return read(content, options, source)
    return table_readings(find_table(content, source), options)
