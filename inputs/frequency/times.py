"""When each reading was taken, and for how long it holds."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridwright.inputs.series.calendar import NO_DATE, day_numbers
from gridwright.inputs.series.dates import parse_stamps
from gridwright.inputs.tables.numbers import parse_numbers
from gridwright.inputs.tables.shapes import Cells, by_shape
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import Caution, InputError

_Columns = dict[str, Cells]

_DAY = 86400.0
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
    cells: Cells
    notes: tuple[str, ...] = ()


def numbers(cells: Cells) -> Floats:
    """In a record, a mark that could be either is a decimal one."""
    return parse_numbers(cells, delimiter=";").values


def find_times(columns: _Columns, name: str) -> Times | None:
    """The times in the columns beside the readings, or None if there are no such columns."""
    if not columns:
        return None
    if times := _written(columns) or _in_parts(columns) or _counted(columns):
        return times
    raise InputError(
        f"{name}: no time was recognised in {', '.join(columns)}. Head a column of seconds "
        "`time_s`, or give --step-seconds."
    )


def _columns_like(columns: _Columns, cell: str) -> list[str]:
    found = {one: pc.match_substring_regex(cells[:20], cell) for one, cells in columns.items()}
    return [one for one in columns if 2 * found[one].true_count > len(found[one])]


def _joined(*parts: Cells) -> Cells:
    return pc.binary_join_element_wise(*parts, pa.scalar(" ", pa.large_string()))


def _written(columns: _Columns) -> Times | None:
    """A date and a clock time, in one column or two, with or without separators."""
    compact_dates = _columns_like(columns, rf"^{_COMPACT_DATE}$")
    headed = [one for one in columns if one.casefold() in ("time", "hhmmss", "zeit")]
    if clocks := _columns_like(columns, r"\d:\d\d"):
        dates = [one for one in _columns_like(columns, _STAMP_CELL) if one not in clocks]
        halves = _columns_like(columns, "(?i)^[ap]m$")
        parts = [*(dates + compact_dates)[:1], clocks[0], *halves[:1]]
        has_own_date = not re.match(r"\d+:", columns[clocks[0]][0].as_py() or "0:")
        cells = columns[clocks[0]] if has_own_date else _joined(*(columns[one] for one in parts))
    elif stamps := _columns_like(columns, rf"^{_COMPACT_STAMP}$"):
        cells = pc.replace_substring_regex(columns[stamps[0]], r"^(\d{8})[ T_]?", r"\1 ")
    elif compact_dates and headed and headed[0] not in compact_dates:
        clock = pc.replace_substring_regex(columns[headed[0]], r"^(\d)", r"00000\1")
        cells = _joined(
            columns[compact_dates[0]], pc.replace_substring_regex(clock, r"^0*(\d{6})", r"\1")
        )
    else:
        return None
    return Times(_stamp_seconds(cells), cells)


def _in_parts(columns: _Columns) -> Times | None:
    """Hours, minutes and seconds in columns of their own, with or without a date."""
    named = {one.casefold(): cells for one, cells in columns.items()}
    parts = {
        word: unit for form, unit in _PARTS.items() for word in named if re.fullmatch(form, word)
    }
    # Only the finest part has fractions. A `min` that has them is a lowest reading.
    if len(parts) < 2 or any((numbers(named[one]) % 1 > 0).any() for one in list(parts)[:-1]):
        return None
    cells = named[list(parts)[-1]]
    seconds = np.sum([numbers(named[one]) * unit for one, unit in parts.items()], axis=0)
    if {"year", "month", "day"} <= set(named):
        date = _joined(named["year"], named["month"], named["day"])
        return Times(seconds + _stamp_seconds(date), cells)
    if dates := _columns_like(columns, rf"{_STAMP_CELL}|^{_COMPACT_DATE}$"):
        return Times(seconds + _stamp_seconds(columns[dates[0]]), cells)
    return Times(_unwrapped(seconds, _DAY if 3600.0 in parts.values() else 3600.0), cells)


def _counted(columns: _Columns) -> Times | None:
    """Unix time in seconds or finer, a spreadsheet's days, or time elapsed."""
    headed = [one for one in columns if _ELAPSED.search(one.casefold())]
    heading = next(iter(headed or columns))
    cells = columns[heading]
    counts = numbers(cells)
    known = counts[np.isfinite(counts)]
    if not known.size:
        return Times(counts, cells) if headed else None
    words = re.findall(r"[^\W\d_]+", heading.casefold())
    stated = [unit for form, unit in _UNITS.items() if words and re.fullmatch(form, words[-1])]
    for unit in stated or (1.0, 1e-3, 1e-6, 1e-9):
        if (headed and stated) or _UNIX_SECONDS[0] < known[0] * unit < _UNIX_SECONDS[1]:
            return Times((counts - known[0]) * unit, cells)
    if not headed:
        return None
    if 2e4 < known[0] < 8e4 and 0 < np.median(np.diff(known, append=np.inf)) < 1e-3:
        return Times(np.round((counts - known[0]) * _DAY, 2), cells)
    note = Caution(f"{heading!r} is read as seconds. If it is not, name its unit, as in time_ms.")
    return Times(counts, cells, (note,))


def _unwrapped(seconds: Floats, period: float) -> Floats:
    """Times on a clock that starts again after each period."""
    seconds, known = seconds.copy(), np.isfinite(seconds)
    seconds[known] = np.unwrap(seconds[known], period=period)
    return seconds


def _stamp_seconds(cells: Cells) -> Floats:
    """As a series' stamps are read, but with fractions of a second and clocks that have no date."""
    fractions, bare, period = np.zeros(len(cells)), np.full(len(cells), np.nan), _DAY
    for shape, rows in by_shape(cells):

        def figure(span: tuple[int, int], rows: Ints = rows) -> Floats:
            texts = pc.utf8_slice_codeunits(cells.take(rows), *span)
            return np.asarray(texts.cast(pa.float64()))

        if fraction := re.search(r"(?::00[.,]|0{6}[.,]|:00:00:)(0+)(?![0./])", shape):
            fractions[rows] = figure(fraction.span(1)) / 10.0 ** len(fraction[1])
        # Hours may pass 24. A spreadsheet cuts a time with tenths down to minutes and seconds.
        if clock := re.fullmatch(r"(0+):(00):(00?)(?:[.,]0+)?", shape):
            bare[rows] = sum(figure(clock.span(n)) * 60.0 ** (3 - n) for n in (1, 2, 3))
        elif clock := re.fullmatch(r"(00?):(00)[.,]0+", shape):
            bare[rows], period = figure(clock.span(1)) * 60 + figure(clock.span(2)), 3600.0
    parts = parse_stamps(cells)
    ahead = np.nan_to_num(parts.offsets)
    if (parts.day < 0).all():
        clocks = np.where(np.isnan(bare) & (parts.seconds >= 0), parts.seconds - ahead, bare)
        return _unwrapped(clocks + fractions, period)
    readings: list[Floats] = []
    for swapped in (False, parts.loose) if parts.loose.any() else (False,):
        month, day = np.where(swapped, (parts.day, parts.month), (parts.month, parts.day))
        days = day_numbers(parts.year, month, day)
        since = np.where(days == NO_DATE, np.nan, days - days.max())
        readings.append(since * _DAY + parts.seconds.clip(0) - ahead + fractions)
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
