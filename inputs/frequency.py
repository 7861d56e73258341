"""A record of the grid's frequency, from a text table in any of the usual layouts."""

import csv
import io
import re
import unicodedata
import warnings
from math import inf
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from gridwright.inputs.series.limits import check_steps
from gridwright.inputs.series.text import read_text
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import InputError
from gridwright.simulate.frequency import NOMINAL_HZ, FrequencyRecord

_SAMPLE_LINES = 200
_PLAUSIBLE_HZ = 5.0  # from nominal; a recorder that drops out writes 0
_GAP_STEPS = 10
_DATA_CELL = re.compile(r"[+-]?[\d.,]+([eE][+-]?\d+)?( ?Hz)?|.*\d:\d\d.*|\d+[-/.]\w+[-/.]\d+")
_STAMP_CELL = r"\d:\d\d|\d[-/. ]\w+[-/. ,]+\d"
_DEVIATION = re.compile(r"mhz|deviation|delta|\bdf\b|δ")
_ELAPSED = re.compile(r"time|^t\b|^t_|sec|epoch|unix|elapsed|zeit|^m?s$")
_SECONDS_PER = {"ms": 1e-3, "min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}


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
    table = _table(unicodedata.normalize("NFKC", read_text(path)), name)
    heading, hz, nominal_hz = _readings(table, name, column, nominal_hz)
    times = None if step_seconds else _times(table.drop(columns=heading), name)
    notes = []
    if times is None:
        seconds = np.full(hz.size, step_seconds or 1.0)
        if step_seconds is None:
            notes.append(f"{name} has no times, so readings are 1 s apart (see --step-seconds).")
    else:
        order, seconds, notes = _durations(times, name)
        hz, table = hz[order], table.iloc[order]
    is_good = np.abs(hz - nominal_hz) <= _PLAUSIBLE_HZ
    if not is_good.all():
        notes.append(
            f"{(~is_good).sum():,} readings are not a frequency near {nominal_hz:g} Hz, the first "
            f"on line {table.index[~is_good][0]}. Their {seconds[~is_good].sum():,.6g} s are "
            "left out."
        )
    return FrequencyRecord(hz[is_good], seconds[is_good], nominal_hz, name, tuple(notes))


def _table(text: str, name: str) -> pd.DataFrame:
    """The cells as text, under their headings, indexed by line number."""
    check_steps(text.count("\n") - _SAMPLE_LINES, name)
    lines = text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    data = [line.strip() for line in lines if re.match(r"\W*\d", line)][-20:]
    if not data:
        raise InputError(f"{name} has no readings. Give one frequency on each line.")
    delimiter = _delimiter(data)
    rows = [_cells(line, delimiter) for line in lines]
    width = max(len(_cells(line, delimiter)) for line in data)
    usual = max(_figures(_cells(line, delimiter)) for line in data)
    enough = 2 if usual > 1 else 1
    first = next((place for place, cells in enumerate(rows) if _figures(cells) >= enough), None)
    # A first reading that is spoilt still has its time, so it is no heading.
    while first and len(rows[first - 1]) == width > 1 and _DATA_CELL.fullmatch(rows[first - 1][0]):
        first -= 1
    if first is None:
        raise InputError(f"{name} has no readings. Give one frequency on each line.")
    above = next((cells for cells in rows[:first][::-1] if any(cells)), [])
    headings = [
        cell or f"column {place}" for place, cell in enumerate([*above, *[""] * width][:width], 1)
    ]
    try:
        table = pd.read_csv(
            io.StringIO(text.split("\n", first)[-1]),
            sep=r"\s+" if delimiter == " " else delimiter,
            names=range(width),
            dtype=str,
            skipinitialspace=True,
            skip_blank_lines=False,
        )
    except ValueError as error:
        line = re.search(r"(?:line|row) (\d+)", str(error))
        where = f", near line {first + int(line[1])}" if line else ""
        raise InputError(
            f"{name}{where}: the rows differ in their columns. Make them alike."
        ) from None
    table.index = pd.RangeIndex(first + 1, first + 1 + len(table))
    table.columns = pd.Index(
        [
            f"{cell} ({place + 1})" if cell in headings[:place] else cell
            for place, cell in enumerate(headings)
        ]
    )
    return table.dropna(how="all").dropna(axis=1, how="all")


def _figures(cells: list[str]) -> int:
    return sum(bool(_DATA_CELL.fullmatch(cell)) for cell in cells)


def _delimiter(data: list[str]) -> str:
    if all(re.fullmatch(r'"?((49|50|59|60)(,\d+)?|-?0,\d+|-?[\d.]+)"?', line) for line in data):
        return ";"  # one column, in which a comma is the decimal mark
    for delimiter in ";\t|,":
        if 2 * sum(delimiter in line for line in data) > len(data):
            return delimiter
    return " "


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    cells = next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _numbers(cells: "pd.Series[str]") -> Floats:
    try:
        return cells.to_numpy(dtype=np.float64)
    except ValueError:
        plain = cells.str.replace(",", ".").str.replace("\u2212", "-").str.strip(" \tHhZz")
        return pd.to_numeric(plain, errors="coerce").to_numpy(dtype=np.float64)


def _readings(
    table: pd.DataFrame, name: str, column: str | None, nominal_hz: float | None
) -> tuple[str, Floats, float]:
    """The heading of the one column of frequencies, its readings in Hz, and their nominal value."""
    headings = [str(heading) for heading in table.columns]
    wanted = [one for one in headings if column is None or one.casefold() == column.casefold()]
    if not wanted:
        raise InputError(f"{name} has no column {column!r}. It has {', '.join(headings)}.")
    found = {}
    for heading in wanted:
        sample = _numbers(table[heading].iloc[:: 1 + len(table) // 2000])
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
    hz = _numbers(table[heading]) / per_hz + offset_hz
    if np.mean(np.abs(hz - nominal) <= _PLAUSIBLE_HZ) <= 0.5:
        raise InputError(f"{name}: most of {heading!r} is far from {nominal:g} Hz. Check its unit.")
    return heading, hz, nominal


def _times(table: pd.DataFrame, name: str) -> Floats | None:
    """Each row's time in seconds from any origin, or None if the file gives none."""
    head = table.head(20)
    stamped = [one for one in table if head[one].str.contains(_STAMP_CELL, na=False).mean() > 0.5]
    clocks = [one for one in stamped if head[one].str.contains(r"\d:\d\d", na=False).any()]
    if clocks:
        dates = [one for one in stamped if one not in clocks]
        stamps = table[dates[0]] + " " + table[clocks[0]] if dates else table[clocks[0]]
        times = _stamp_seconds(stamps.fillna("").str.strip())
    elif elapsed := [one for one in table if _ELAPSED.search(str(one).casefold())]:
        stamps, words = table[elapsed[0]], re.findall("[a-z]+", str(elapsed[0]).casefold())
        times = _numbers(stamps) * _SECONDS_PER.get(words[-1], 1.0)
        if times[0] > 1e11:  # Unix time in milliseconds
            times /= 1e3
        elif 2e4 < times[0] < 8e4 and 0 < np.median(np.diff(times, append=np.inf)) < 1e-3:
            times = np.round((times - times[0]) * 86400, 2)  # a spreadsheet's days
    elif table.shape[1]:
        raise InputError(
            f"{name}: no time was recognised in {', '.join(map(str, table.columns))}. Head a "
            "column of seconds `time_s`, or give --step-seconds."
        )
    else:
        return None
    if not np.isfinite(times).all():
        row = int(np.isfinite(times).argmin())
        raise InputError(
            f"{name}, line {stamps.index[row]}: {stamps.iloc[row]!r} is not a time like the rest. "
            "Correct or remove the line."
        )
    return times


def _stamp_seconds(stamps: "pd.Series[str]") -> Floats:
    stamps = (
        stamps.str.replace(r"(:\d\d),(\d)", r"\1.\2", regex=True)
        if "," in stamps.iloc[0]
        else stamps
    )
    if re.fullmatch(r"\d+:\d\d(:[\d.]+)?", stamps.iloc[0]):
        clock = stamps if stamps.iloc[0].count(":") == 2 else stamps + ":00"
        seconds = pd.to_timedelta(clock, errors="coerce").dt.total_seconds().to_numpy()
        return np.asarray(np.unwrap(seconds, period=86400.0))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas warns when a date cannot be in the order tried
        guesses = {guess_datetime_format(stamps.iloc[0], dayfirst=first) for first in (True, False)}
    forms = sorted(filter(None, guesses)) or ["mixed"]
    readings = []
    for form in (
        ["ISO8601"] if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:[\d:.Z +-]+$", stamps.iloc[0]) else forms
    ):
        moments = pd.to_datetime(stamps, format=form, utc=True, errors="coerce")
        readings.append((moments - moments.min()).dt.total_seconds().to_numpy())
    # With day and month exchanged, a record falls apart into pieces a month from each other.
    return np.asarray(min(readings, key=lambda times: (np.isnan(times).sum(), np.ptp(times))))


def _durations(times: Floats, name: str) -> tuple[Ints, Floats, list[str]]:
    """The rows in time order, how long each holds, and what was irregular."""
    order, moves, notes = np.arange(times.size), np.diff(times), []
    # Stamps that come twice, an hour apart, are a clock change: the file's own order is right.
    if (moves < 0).any() and np.unique(times).size == times.size:
        order = np.argsort(times)
        notes.append("The readings were put in time order.")
    elif (moves < 0).sum() > (moves > 0).sum():
        order = order[::-1]
    times = times[order]
    starts = np.flatnonzero(np.diff(times, prepend=np.nan) != 0)
    spans, counts = np.diff(times[starts]), np.diff(starts, append=times.size)
    if not (spans > 0).any():
        raise InputError(f"{name} has only one time. Give more readings, or --step-seconds.")
    step = float(np.median(spans[spans > 0]))
    if (is_gap := spans > _GAP_STEPS * step).any():
        notes.append(
            f"{is_gap.sum():,} gap(s), {(spans - step)[is_gap].sum():,.6g} s in all, are left out."
        )
    if (spans < 0).any():
        notes.append(
            f"The clock goes back {(spans < 0).sum():,} time(s). The file's order is kept."
        )
    if counts.max() > 1:
        notes.append("Readings with the same time share that step equally.")
    spans = np.append(np.where(is_gap | (spans < 0), step, spans), step)
    return order, np.repeat(spans / counts, counts), notes
