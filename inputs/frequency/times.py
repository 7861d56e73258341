"""When each reading was taken, and for how long it holds."""

import re
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from gridwright.inputs.frequency.table import numbers
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import InputError

_GAP_STEPS = 10
_STAMP_CELL = r"\d:\d\d|\d[-/. ]\w+[-/. ,]+\d"
_COMPACT_DATE = r"(?:19|20)\d\d[01]\d[0-3]\d"
_COMPACT_STAMP = rf"{_COMPACT_DATE}[ T_]?[0-2]\d[0-5]\d[0-5]\d(?:\.\d+)?"
_ELAPSED = re.compile(r"time|^t\b|^t_|sec|epoch|unix|elapsed|zeit|^m?s$")
# The usual headings of each part of a time that is spread over columns, and its seconds.
_PARTS = {
    "h|hh|hr|hours?": 3600.0,
    "mins?|minutes?": 60.0,
    "s|ss|secs?|seconds?": 1.0,
    "ms|msecs?|millis|milliseconds?": 1e-3,
}
_UNITS = _PARTS | {"[uμ]s|[uμ]secs?|microseconds?": 1e-6, "ns|nanoseconds?": 1e-9}
_UNIX_SECONDS = (6e8, 4e9)


class Times(NamedTuple):
    """Each row's time from any origin, NaN where its `cells` give none."""

    seconds: Floats
    cells: "pd.Series[str]"
    notes: tuple[str, ...] = ()


def find_times(table: pd.DataFrame, name: str) -> Times | None:
    """The times in the columns beside the readings, or None if there are no such columns."""
    if not table.shape[1]:
        return None
    if times := _written(table) or _in_parts(table) or _counted(table):
        return times
    raise InputError(
        f"{name}: no time was recognised in {', '.join(map(str, table.columns))}. Head a "
        "column of seconds `time_s`, or give --step-seconds."
    )


def _columns_like(table: pd.DataFrame, cell: str) -> list[str]:
    head = table.head(20)
    return [str(one) for one in table if head[one].str.contains(cell, na=False).mean() > 0.5]


def _written(table: pd.DataFrame) -> Times | None:
    """A date and a clock time, in one column or two, with or without separators."""
    compact_dates = _columns_like(table, rf"^{_COMPACT_DATE}$")
    if clocks := _columns_like(table, r"\d:\d\d"):
        dates = [one for one in _columns_like(table, _STAMP_CELL) if one not in clocks]
        cells = table[clocks[0]].fillna("").str.strip()
        if dates or (compact_dates and re.match(r"\d+:", cells.iloc[0])):
            cells = table[[*dates, *compact_dates][0]].fillna("").str.strip() + " " + cells
        return Times(_stamp_seconds(cells), cells)
    clocks = [str(one) for one in table if str(one).casefold() in ("time", "hhmmss", "zeit")]
    if stamps := _columns_like(table, rf"^{_COMPACT_STAMP}$"):
        cells = table[stamps[0]]
    elif compact_dates and clocks and clocks[0] not in compact_dates:
        cells = table[compact_dates[0]] + table[clocks[0]].str.zfill(6)
    else:
        return None
    parts = cells.str.replace("[ T_]", "", regex=True).str.partition(".")
    whole = pd.to_datetime(parts[0], format="%Y%m%d%H%M%S", errors="coerce")
    return Times(_since_first(whole) + numbers("0." + parts[2]), cells)


def _in_parts(table: pd.DataFrame) -> Times | None:
    """Hours, minutes and seconds in columns of their own, with or without a date."""
    named = {str(one).casefold(): one for one in table}
    parts = {
        named[word]: seconds
        for form, seconds in _PARTS.items()
        for word in named
        if re.fullmatch(form, word)
    }
    # Only the finest part has fractions. A `min` that has them is a lowest reading.
    if len(parts) < 2 or any((numbers(table[one]) % 1 > 0).any() for one in list(parts)[:-1]):
        return None
    cells = table[list(parts)[-1]]
    seconds = np.sum([numbers(table[one]) * scale for one, scale in parts.items()], axis=0)
    if {"year", "month", "day"} <= set(named):
        date = pd.DataFrame(
            {part: numbers(table[named[part]]) for part in ("year", "month", "day")}
        )
        return Times(seconds + _since_first(pd.to_datetime(date, errors="coerce")), cells)
    if dates := _columns_like(table, rf"{_STAMP_CELL}|^{_COMPACT_DATE}$"):
        return Times(seconds + _stamp_seconds(table[dates[0]].fillna("")), cells)
    return Times(_unwrapped(seconds, 86400.0 if 3600.0 in parts.values() else 3600.0), cells)


def _counted(table: pd.DataFrame) -> Times | None:
    """Unix time in seconds or finer, a spreadsheet's days, or time elapsed."""
    headed = [one for one in table if _ELAPSED.search(str(one).casefold())]
    cells = table[headed[0] if headed else table.columns[0]]
    counts = numbers(cells)
    known = counts[np.isfinite(counts)]
    if not known.size:
        return Times(counts, cells) if headed else None
    words = re.findall(r"[^\W\d_]+", str(cells.name).casefold())
    stated = [unit for form, unit in _UNITS.items() if words and re.fullmatch(form, words[-1])]
    for unit in stated or (1.0, 1e-3, 1e-6, 1e-9):
        if (headed and stated) or _UNIX_SECONDS[0] < known[0] * unit < _UNIX_SECONDS[1]:
            return Times((counts - known[0]) * unit, cells)
    if not headed:
        return None
    if 2e4 < known[0] < 8e4 and 0 < np.median(np.diff(known, append=np.inf)) < 1e-3:
        return Times(np.round((counts - known[0]) * 86400, 2), cells)
    note = f"{cells.name!r} is read as seconds. If it is not, name its unit, as in time_ms."
    return Times(counts, cells, (note,))


def _since_first(moments: "pd.Series[pd.Timestamp]") -> Floats:
    return np.asarray((moments - moments.min()).dt.total_seconds())


def _unwrapped(seconds: Floats, period: float) -> Floats:
    """Times on a clock that starts again after each period."""
    seconds, known = seconds.copy(), np.isfinite(seconds)
    seconds[known] = np.unwrap(seconds[known], period=period)
    return seconds


def _stamp_seconds(stamps: "pd.Series[str]") -> Floats:
    first = next((stamp for stamp in stamps if re.search(r"\d", stamp)), "")
    if "," in first:
        stamps = stamps.str.replace(r"(:\d\d),(\d)", r"\1.\2", regex=True)
        first = re.sub(r"(:\d\d),(\d)", r"\1.\2", first)
    # A spreadsheet cuts a time that has tenths of a second down to its minutes and seconds.
    for form, before, after, period in (
        (r"\d+:\d\d:[\d.]+", "", "", 86400.0),
        (r"\d+:\d\d", "", ":00", 86400.0),
        (r"\d\d?:\d\d\.\d+", "0:", "", 3600.0),
    ):
        if re.fullmatch(form, first):
            clock = pd.to_timedelta(before + stamps + after, errors="coerce")
            return _unwrapped(np.asarray(clock.dt.total_seconds()), period)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas warns when a date cannot be in the order tried
        guesses = {guess_datetime_format(first, dayfirst=order) for order in (True, False)}
    forms = sorted(filter(None, guesses)) or ["mixed"]
    if re.match(r"\d{4}-\d\d-\d\d([T ]\d\d:[\d:.Z +-]+)?$", first):
        forms = ["ISO8601"]
    readings = [
        _since_first(pd.to_datetime(stamps, format=form, utc=True, errors="coerce"))
        for form in forms
    ]
    # With day and month exchanged, a record falls apart into pieces a month from each other.
    return min(readings, key=lambda times: (np.isnan(times).sum(), np.ptp(np.nan_to_num(times))))


def durations(times: Floats, name: str) -> tuple[Ints, Floats, list[str]]:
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
