"""Finding the frequencies in a record, and leaving out those that cannot be true."""

import re
from math import inf
from os import PathLike
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from gridwright.inputs.frequency.times import durations, find_times, numbers
from gridwright.inputs.series.dates import stamp_form
from gridwright.inputs.series.table import find_table
from gridwright.inputs.tables.cells import CellGrid, find_delimiter
from gridwright.inputs.tables.containers import as_grid, read_content
from gridwright.inputs.tables.numbers import number_form
from gridwright.inputs.tables.shapes import Cells, shape_of
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import Caution, InputError
from gridwright.simulate.frequency.record import FrequencyRecord
from gridwright.simulate.frequency.settings import NOMINAL_HZ

_PLAUSIBLE_HZ = 5.0  # from nominal; a recorder that drops out writes 0
_DEVIATION = re.compile(r"mhz|deviation|delta|\bdf\b|δ")
_LONE_READING = re.compile(r'"?((49|50|59|60)(,\d+)?|[-+]?0,\d+|[-+]?[\d.]+)( ?Hz)?"?')


def read_frequency(
    path: str | PathLike[str],
    *,
    column: str | None = None,
    nominal_hz: float | None = None,
    step_seconds: float | None = None,
) -> FrequencyRecord:
    """Read frequencies in Hz or mHz, or deviations from nominal, with or without their times.

    Args:
        column: The heading of the readings, where several columns could hold them.
        nominal_hz: 50 or 60. A record of deviations needs it.
        step_seconds: The time between readings, in place of any times in the file.
    """
    if nominal_hz not in (None, *NOMINAL_HZ):
        raise InputError(f"The nominal frequency is {nominal_hz:g} Hz. Give 50 or 60.")
    if step_seconds is not None and not 0 < step_seconds < inf:
        raise InputError(f"The step is {step_seconds:g} seconds. Give one above 0.")
    name = Path(path).name
    grid = as_grid(read_content(path), name, _delimiter)
    columns, lines = _columns(grid, name)
    heading, hz, nominal_hz = _readings(columns, name, column, nominal_hz)
    del columns[heading]
    times = None if step_seconds else find_times(columns, name)
    is_good, notes = np.abs(hz - nominal_hz) <= _PLAUSIBLE_HZ, list[str]()
    if times is None:
        seconds = np.full(hz.size, step_seconds or 1.0)
        if step_seconds is None:
            notes.append(
                Caution(f"{name} has no times, so readings are 1 s apart (see --step-seconds).")
            )
    else:
        is_timed = np.isfinite(times.seconds)
        if (untimed := np.flatnonzero(is_good & ~is_timed)).size:
            cell = times.cells[untimed[0]].as_py()
            raise InputError(
                f"{name}, line {lines[untimed[0]]}: {cell!r} is not a time like the rest. "
                "Correct or remove the line."
            )
        order, seconds, notes = durations(times.seconds[is_timed], name)
        if not is_timed.all():
            notes.append(
                f"{(~is_timed).sum():,} line(s) with no time and no frequency are left out, the "
                f"first being line {lines[~is_timed][0]}."
            )
        rows = np.flatnonzero(is_timed)[order]
        hz, is_good, lines = hz[rows], is_good[rows], lines[rows]
    if not is_good.all():
        notes.append(
            f"{(~is_good).sum():,} reading(s) with no frequency near {nominal_hz:g} Hz are left "
            f"out, {seconds[~is_good].sum():,.6g} s in all, the first on line "
            f"{lines[~is_good][0]}."
        )
    notes += (*(times.notes if times else ()), *grid.notes)
    return FrequencyRecord(hz[is_good], seconds[is_good], nominal_hz, name, tuple(notes))


def _delimiter(text: str) -> str:
    """In a lone column of frequencies, and nowhere else, a comma alone is a decimal mark."""
    lines = [line.strip() for line in text[:20_000].split("\n")[:200] if re.match(r"\W*\d", line)]
    if lines and all(map(_LONE_READING.fullmatch, lines[-20:])):
        return ";"
    return find_delimiter(text, may_be_one_column=False)


def _columns(grid: CellGrid, name: str) -> tuple[dict[str, Cells], Ints]:
    """The columns that hold anything, by heading, and the line of each row."""
    try:
        table = find_table(grid, name)
    except InputError:
        raise InputError(f"{name} has no readings. Give one frequency on each line.") from None
    rows, names = grid.filled_rows(), list(table.names)
    first = int(np.searchsorted(rows, table.lines[0] - 1))
    # A first row that is spoilt is no heading: it still has its time, or has headings above it.
    while first and grid.widths[rows[first - 1]] == len(names) > 1:
        figures = [
            bool(number_form(shape) or stamp_form(shape))
            for shape in map(shape_of, grid.row(rows[first - 1]))
        ]
        is_headed = first > 1 and grid.widths[rows[first - 2]] == len(names)
        if not (figures[0] or (is_headed and any(figures))):
            break
        first -= 1
        above = [*(grid.row(rows[first - 1]) if first else ()), *[""] * len(names)]
        names = [above[place] or f"column {place + 1}" for place in range(len(names))]
    rows, columns = rows[first:], {}
    named = sum(not re.fullmatch(r"column \d+", heading) for heading in names)
    # Under a full header, a further column after a comma is most likely decimals cut off.
    is_cut = grid.delimiter == "," and named > 1 and grid.widths[rows[0]] > named
    is_cut = is_cut and all(cell.isdigit() for cell in grid.row(rows[0])[named - 1 :])
    width = named if is_cut else max(named, int(np.median(grid.widths[rows])))
    for row in rows[grid.widths[rows] > width][:1000]:
        if any(grid.row(row)[width:]):
            raise InputError(
                f"{name}, line {row + 1}: the rows differ in their columns. Make them alike, and "
                "put quotes around numbers with a decimal comma."
            )
    for place, heading in enumerate(names):
        cells = grid.column(place, rows)
        if pc.max(pc.binary_length(cells)).as_py():
            columns[f"{heading} ({place + 1})" if heading in columns else heading] = cells
    return columns, rows + 1


def _readings(
    columns: dict[str, Cells], name: str, column: str | None, nominal_hz: float | None
) -> tuple[str, Floats, float]:
    """The heading of the one column of frequencies, its readings in Hz, and their nominal value."""
    headings = list(columns)
    wanted = [one for one in headings if column is None or one.casefold() == column.casefold()]
    if not wanted:
        raise InputError(f"{name} has no column {column!r}. It has {', '.join(headings)}.")
    found = {}
    for heading in wanted:
        sample = numbers(columns[heading][:: 1 + len(columns[heading]) // 2000])
        for nominal in NOMINAL_HZ:
            for per_hz in (1.0, 1e3):
                if np.mean(np.abs(sample / per_hz - nominal) <= _PLAUSIBLE_HZ / 2) > 0.5:
                    found[heading] = (nominal, per_hz, 0.0)
    if len(found) > 1:
        named = {
            one: how for one, how in found.items() if re.search(r"freq|hz|^f$", one.casefold())
        }
        found = named or found
    for heading in [] if found else wanted:
        if _DEVIATION.search(heading.casefold()):
            if nominal_hz is None:
                raise InputError(f"{name} holds deviations in {heading!r}. Give --nominal-hz.")
            found[heading] = (nominal_hz, 1e3 if "mhz" in heading.casefold() else 1.0, nominal_hz)
    if len(found) != 1:
        raise InputError(
            f"{name} has frequencies in {', '.join(found)}. Choose one with --column."
            if found
            else f"{name} has no readings near 50 or 60 Hz in {', '.join(wanted)}. Give "
            "frequencies, or deviations under a heading such as deviation_hz or deviation_mhz."
        )
    ((heading, (nominal, per_hz, offset_hz)),) = found.items()
    if nominal_hz not in (None, nominal):
        raise InputError(
            f"{name} is a {nominal:g} Hz record, not {nominal_hz:g}. Omit --nominal-hz."
        )
    hz = numbers(columns[heading]) / per_hz + offset_hz
    if np.mean(np.abs(hz - nominal) <= _PLAUSIBLE_HZ) <= 0.5:
        raise InputError(f"{name}: most of {heading!r} is far from {nominal:g} Hz. Check its unit.")
    return heading, hz, nominal
