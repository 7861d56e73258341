"""A table's time, from whichever columns carry it."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from gridwright.inputs.series import words
from gridwright.inputs.series.calendar import NO_DATE, resolve_days
from gridwright.inputs.series.dates import StampParts, parse_stamps
from gridwright.inputs.series.model import SeriesOptions, Stamps
from gridwright.inputs.series.numbered_stamps import (
    counted_stamps,
    numbered_dates,
    with_numbered_time,
)
from gridwright.inputs.series.stated import (
    may_be_time,
    names_end,
    stated_edge,
    stated_year,
    stated_zone,
)
from gridwright.inputs.series.table import Kind, Table
from gridwright.inputs.series.zones import DAY, HOUR
from gridwright.simulate.arrays import Flags, Floats, Ints


def find_stamps(table: Table, options: SeriesOptions) -> Stamps | None:
    """None for a table with no dates."""
    parts = {column: parse_stamps(table.cells(column)) for column in _written_columns(table)}
    dates = [c for c, p in parts.items() if (p.day > 0).any() and p.year.max() not in (1899, 1900)]
    timed = [
        c for c, p in parts.items() if np.ptp(p.seconds[p.seconds >= 0][:3000].tolist() or [0])
    ]
    # Starts before ends, and columns that run on before those that repeat the export's period.
    dates.sort(key=lambda c: (_is_constant(parts[c]), c not in timed, names_end(table, c)))
    times = sorted((c for c in timed if c not in dates), key=lambda c: names_end(table, c))
    plain_dates = [c for c in dates if c not in timed and not _is_constant(parts[c])]
    if times and plain_dates:
        # Beside a date and a time, a whole stamp is more often when the row was revised.
        dates = plain_dates
    if dates and dates[0] in timed:
        stamps = _whole_stamps(table, {c: parts[c] for c in dates if c in timed}, options)
        return _with_half_days(table, _under_dates(table, stamps, parts[dates[0]]))
    if counted := counted_stamps(table):
        return counted
    found = _written(table, dates[0], parts[dates[0]], options) if dates else numbered_dates(table)
    if found is None:
        return None
    found = _carried_down(table, found)
    if not times:
        return with_numbered_time(table, found, options)
    time = parts[times[0]]
    valid = found.valid & (time.seconds >= 0)
    stamps = replace(
        found,
        clock=found.clock // DAY * DAY + time.seconds,
        valid=valid,
        columns=(*found.columns, times[0]),
        has_time=True,
        offsets=_offsets(time.offsets, valid),
        zone=stated_zone(table, times[0]) or found.zone,
        edge=stated_edge(table, times[0], time),
    )
    return _with_half_days(table, stamps)


def _under_dates(table: Table, stamps: Stamps, parts: StampParts) -> Stamps:
    """Dates for a column of times in which each day's date heads its rows."""
    timed = (parts.day < 0) & (parts.seconds >= 0)
    if timed.mean() < 0.5:
        return stamps
    above = np.maximum.accumulate(np.where(stamps.valid, np.arange(timed.size), 0))
    clock = stamps.clock[above] // DAY * DAY + np.maximum(parts.seconds, 0)
    valid = stamps.valid[above] & (parts.seconds >= 0)
    for column in table.of_kind(Kind.NUMBER)[:4]:
        valid |= stamps.valid & np.isfinite(table.numbers(column).values)
    return replace(stamps, clock=clock, valid=valid)


def _with_half_days(table: Table, stamps: Stamps) -> Stamps:
    """Times whose AM or PM has a column of its own."""
    for column in table.of_kind(Kind.TEXT):
        if {"am", "pm"} <= {cell.lower() for cell in table.sample(column)}:
            if (stamps.clock[stamps.valid] % DAY >= 13 * HOUR).any():
                break
            is_late = np.asarray(pc.equal(pc.utf8_lower(table.cells(column)), "pm"))
            clock = stamps.clock // DAY * DAY + stamps.clock % (DAY // 2) + is_late * (DAY // 2)
            return replace(stamps, clock=clock, columns=(*stamps.columns, column))
    return stamps


def _carried_down(table: Table, dates: Stamps) -> Stamps:
    """Dates for the rows under a date that is written once a day, as merged cells are."""
    if dates.valid.mean() > 0.5:
        return dates
    blank = pc.binary_length(table.cells(dates.columns[0])).to_numpy() == 0
    above = np.maximum.accumulate(np.where(blank, 0, np.arange(blank.size)))
    return replace(dates, clock=dates.clock[above], valid=dates.valid[above])


def _written_columns(table: Table) -> list[int]:
    compact = r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}"
    return table.of_kind(Kind.STAMP)[:8] + [
        column
        for column in table.of_kind(Kind.NUMBER)[:8]
        if may_be_time(table, column)
        and np.mean([bool(re.fullmatch(compact, cell)) for cell in table.sample(column)]) > 0.8
    ]


def _is_constant(parts: StampParts) -> bool:
    real = parts.day > 0
    return not any(np.ptp(field[real]) for field in (parts.day, parts.month, parts.seconds))


def _offsets(offsets: Floats, valid: Flags) -> Ints | None:
    return None if np.isnan(offsets[valid]).any() else np.nan_to_num(offsets).astype(np.int64)


def _written(table: Table, column: int, parts: StampParts, options: SeriesOptions) -> Stamps:
    notes: list[str] = []
    yearless = bool((parts.year < 0).all())
    year = stated_year(table) if yearless else None
    place = f"{table.source}: the column {table.names[column]!r}"
    days = resolve_days(parts, options.day_first, year, place, notes)
    valid = days != NO_DATE
    if year:
        notes.append(f"The stamps have no year; {year} is taken from elsewhere in the file.")
    return Stamps(
        days * DAY + np.maximum(parts.seconds, 0),
        valid,
        (column,),
        False,
        _offsets(parts.offsets, valid),
        stated_zone(table, column),
        dated=not yearless or year is not None,
        notes=tuple(notes),
    )


def _whole_stamps(table: Table, parts: dict[int, StampParts], options: SeriesOptions) -> Stamps:
    first, *others = parts
    stamps = _written(table, first, parts[first], options)
    stamps = replace(stamps, has_time=True, edge=stated_edge(table, first, parts[first]))
    twins = [c for c in others if names_end(table, c) == names_end(table, first)]
    if not twins or (stamps.offsets is not None and stamps.offsets.any()):
        return stamps
    # The same instant in UTC and on the local clock gives the offset.
    twin = _written(table, twins[0], parts[twins[0]], options)

    def universality(found: Stamps) -> int:
        name = table.names[found.columns[0]]
        in_utc = words.UTC.found_in(name) or (found.offsets is not None and not found.offsets.any())
        return 2 * in_utc - words.LOCAL.found_in(name)

    local, utc = sorted((stamps, twin), key=universality)
    offsets, valid = local.clock - utc.clock, local.valid & utc.valid
    if universality(local) == universality(utc) or (np.abs(offsets[valid]) > 14 * HOUR).any():
        return stamps
    columns = (first, twins[0])
    return replace(stamps, clock=local.clock, valid=valid, offsets=offsets, columns=columns)
