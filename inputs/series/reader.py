"""A user's file in, a series out."""

from datetime import datetime
from math import isfinite
from pathlib import Path

from gridwright.inputs.series.assemble import assemble
from gridwright.inputs.series.green_button import is_green_button, read_green_button
from gridwright.inputs.series.layouts import table_readings
from gridwright.inputs.series.model import Edge, Quantity, Readings, Series, SeriesOptions
from gridwright.inputs.series.nem12 import is_nem12, read_nem12
from gridwright.inputs.series.table import find_table
from gridwright.inputs.tables.containers import open_content
from gridwright.inputs.tables.files import FilePath, read_bytes
from gridwright.simulate.errors import InputError

# Formats that are not tables: a test of the text, and its reader.
_FORMATS = ((is_nem12, read_nem12), (is_green_button, read_green_button))


def read_series(
    path: FilePath,
    *,
    quantity: Quantity = "load",
    column: str | None = None,
    unit: str | None = None,
    scale: float = 1.0,
    timezone: str | None = None,
    site_timezone: str | None = None,
    day_first: bool | None = None,
    stamps: Edge | None = None,
    start: datetime | None = None,
    step_minutes: int | None = None,
) -> Series:
    """Read a load in kW, a profile in kW per installed kW, or a price per kWh.

    Whatever is repaired or assumed is in the result's `notes`.

    Args:
        column: A column's name, a part of it or its position from 1, or a channel's label.
            `A + B` adds several.
        unit: Overrides the file's own.
        scale: Multiplies the values after the unit is converted.
        timezone: The zone of stamps that carry no offset. By default, the site's.
        site_timezone: The clock that the result is put on.
        day_first: The order of dates such as 03/04/2024.
        stamps: Whether a stamp names the start or the end of its interval.
        start: When a file with no dates, or none with a year, begins.
        step_minutes: The step of bare values, which need not then fill a year.

    Raises:
        InputError: The file is unreadable, ambiguous or beyond a limit.
    """
    source = Path(path).name
    if stamps not in (None, "start", "end"):
        raise InputError(f"{source}: `stamps` is {stamps!r}; it must be start or end.")
    if not isfinite(scale):
        raise InputError(f"{source}: `scale` is {scale}; it must be a finite number.")
    options = SeriesOptions(
        quantity,
        column,
        unit,
        scale,
        timezone,
        site_timezone,
        day_first,
        stamps,
        start,
        step_minutes,
    )
    return assemble(_readings(path, options, source), options, source)


def _readings(path: FilePath, options: SeriesOptions, source: str) -> Readings:
    content = open_content(read_bytes(path), source)
    if isinstance(content, str):
        for recognises, read in _FORMATS:
            if recognises(content):
                return read(content, options, source)
    return table_readings(find_table(content, source), options)
