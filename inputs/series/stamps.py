"""A table's time, from whichever columns carry it."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from gridwright.inputs.series import words
from gridwright.inputs.series.calendar import NO_DATE, day_numbers, resolve_days
from gridwright.inputs.series.dates import Parts, parse_stamps
from gridwright.inputs.series.day_slots import Slots, clock_of_slots, read_slots
from gridwright.inputs.series.model import Edge, Options
from gridwright.inputs.series.stated import stated_year, stated_zone
from gridwright.inputs.series.table import Kind, Table
from gridwright.inputs.series.zones import DAY, HOUR
from gridwright.simulate.arrays import Flags, Floats, Ints

_SPREADSHEET_DAYS_TO_1970 = 25569


@dataclass(frozen=True, eq=False)
class Stamps:
    """A stamp for each row of a table, in seconds since 1970 on the file's own clock.

    Attributes:
        valid: False for rows with no stamp, such as footers.
        columns: The columns that the time was read from.
        has_time: False if the rows have only dates.
        offsets, zone, edge, dated: As in `Readings`.
    """

    clock: Ints
    valid: Flags
    columns: tuple[int, ...]
    has_time: bool
    offsets: Ints | None = None
    zone: str | None = None
    edge: Edge | None = None
    dated: bool = True
    notes: tuple[str, ...] = ()


def find_stamps(table: Table, options: Options) -> Stamps | None:
    """None for a table with no dates."""
    parts = {column: parse_stamps(table.cells(column)) for column in _written_columns(table)}
    dates = [c for c, p in parts.items() if (p.day > 0).any() and p.year.max() not in (1899, 1900)]
    timed = [
        c for c, p in parts.items() if np.ptp(p.seconds[p.seconds >= 0][:3000].tolist() or [0])
    ]
    # Starts before ends, and columns that run on before those that repeat the export's period.
    dates.sort(key=lambda c: (_is_constant(parts[c]), c not in timed, _is_end(table, c)))
    times = sorted((c for c in timed if c not in dates), key=lambda c: _is_end(table, c))
    plain_dates = [c for c in dates if c not in timed and not _is_constant(parts[c])]
    if times and plain_dates:
        # Beside a date and a time, a whole stamp is more often when the row was revised.
        dates = plain_dates
    if dates and dates[0] in timed:
        return _whole_stamps(table, {c: parts[c] for c in dates if c in timed}, options)
    if counted := _counted_stamps(table):
        return counted
    found = _written(table, dates[0], parts[dates[0]], options) if dates else _numbered(table)
    if found is None:
        return None
    found = _carried_down(table, found)
    days = found.clock // DAY
    if not times:
        return _with_numbered_time(table, found, days, options)
    time = parts[times[0]]
    valid = found.valid & (time.seconds >= 0)
    return replace(
        found,
        clock=days * DAY + time.seconds,
        valid=valid,
        columns=(*found.columns, times[0]),
        has_time=True,
        offsets=_offsets(time.offsets, valid),
        zone=stated_zone(table, times[0]) or found.zone,
        edge=_edge(table, times[0], time.is_range),
    )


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
        if _may_be_time(table, column)
        and np.mean([bool(re.fullmatch(compact, cell)) for cell in table.sample(column)]) > 0.8
    ]


def _may_be_time(table: Table, column: int) -> bool:
    name = table.names[column]
    return (
        words.TIME.found_in(name) or (column == 0 and len(table.names) > 1) or not table.has_header
    )


def _is_constant(parts: Parts) -> bool:
    real = parts.day > 0
    return not any(np.ptp(field[real]) for field in (parts.day, parts.month, parts.seconds))


def _is_end(table: Table, column: int) -> bool:
    name = table.names[column]
    return words.END.found_in(name) and not words.START.found_in(name)


def _edge(table: Table, column: int, is_range: bool = False) -> Edge | None:
    if is_range or words.START.found_in(table.names[column]):
        return "start"
    return "end" if _is_end(table, column) else None


def _offsets(offsets: Floats, valid: Flags) -> Ints | None:
    return None if np.isnan(offsets[valid]).any() else np.nan_to_num(offsets).astype(np.int64)


def _written(table: Table, column: int, parts: Parts, options: Options) -> Stamps:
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


def _whole_stamps(table: Table, parts: dict[int, Parts], options: Options) -> Stamps:
    first, *others = parts
    stamps = _written(table, first, parts[first], options)
    stamps = replace(stamps, has_time=True, edge=_edge(table, first, parts[first].is_range))
    twins = [c for c in others if _is_end(table, c) == _is_end(table, first)]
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


def _counted_stamps(table: Table) -> Stamps | None:
    """Unix time in seconds or finer, or a spreadsheet's days with their fractions."""
    for column in table.of_kind(Kind.NUMBER)[:4]:
        if not _may_be_time(table, column):
            continue
        numbers = table.numbers(column).values
        valid = np.isfinite(numbers)
        if valid.sum() < 2:
            continue
        middle, spacing = np.median(numbers[valid]), np.median(np.abs(np.diff(numbers[valid])))
        zone: str | None
        per_second = next((n for n in (1, 1e3, 1e6, 1e9) if 6e8 < middle / n < 1.9e9), None)
        if per_second and 0 < spacing / per_second <= DAY and (column == 0 or table.has_header):
            seconds, zone = numbers / per_second, "UTC"
        elif 30_000 < middle < 60_000 and 0 < spacing < 0.05:
            seconds, zone = (numbers - _SPREADSHEET_DAYS_TO_1970) * DAY, stated_zone(table, column)
        else:
            continue
        valid &= np.abs(seconds) < 5e10
        clock = np.rint(np.where(valid, seconds, 0)).astype(np.int64)
        offsets = np.zeros_like(clock) if per_second else None
        return Stamps(clock, valid, (column,), True, offsets, zone, _edge(table, column))
    return None


def _named(table: Table, meaning: words.Words) -> int | None:
    columns = table.of_kind(Kind.NUMBER)
    if meaning is words.MONTH:
        columns += table.of_kind(Kind.TEXT)
    return next((column for column in columns if meaning.are_all_of(table.names[column])), None)


def _whole(table: Table, column: int) -> Ints:
    """A column's whole numbers or months' names as numbers, and -1 for anything else."""
    if table.kinds[column] is Kind.TEXT:
        coded = table.cells(column).dictionary_encode()
        months = [words.month_number(name) or -1 for name in coded.dictionary.to_pylist()]
        return np.asarray(np.array(months)[coded.indices.to_numpy()])
    return np.nan_to_num(table.numbers(column).values, nan=-1).clip(-1, 1e6).astype(np.int64)


def _numbered(table: Table) -> Stamps | None:
    """Dates from a column each for the year, the month and the day."""
    year, month, day = (_named(table, name) for name in (words.YEAR, words.MONTH, words.DAY))
    if not table.has_header and table.kinds[:5] == (Kind.NUMBER,) * 5:
        tops = [_whole(table, column).max() for column in range(3)]
        if 1970 < tops[0] < 2100 and tops[1] <= 12 and tops[2] <= 31:
            year, month, day = 0, 1, 2
    if month is None or day is None:
        return _spreadsheet_dates(table)
    stated = stated_year(table) if year is None else None
    years = np.full(table.lines.size, -1) if year is None else _whole(table, year)
    days = day_numbers(years, _whole(table, month), _whole(table, day), stated)
    columns = tuple(column for column in (year, month, day) if column is not None)
    dated = year is not None or stated is not None
    return Stamps(days * DAY, days != NO_DATE, columns, False, zone=stated_zone(table), dated=dated)


def _spreadsheet_dates(table: Table) -> Stamps | None:
    """Dates left as a spreadsheet's whole day numbers."""
    column = _named(table, words.DATE)
    if column is None:
        return None
    days = _whole(table, column)
    valid = (days > 30_000) & (days < 60_000)
    clock = (days - _SPREADSHEET_DAYS_TO_1970) * DAY
    return Stamps(clock, valid, (column,), False) if valid.mean() > 0.9 else None


def _with_numbered_time(table: Table, dates: Stamps, days: Ints, options: Options) -> Stamps:
    free = [column for column in table.of_kind(Kind.NUMBER) if column not in dates.columns]
    if table.has_header:
        hours = [column for column in free if words.HOUR.found_in(table.names[column])]
    else:
        hours = free[:1] if 1 < len(free) < 23 else []
    for column in hours[:4]:
        slots = read_slots(np.where(dates.valid, table.numbers(column).values, np.nan))
        if slots is None or np.unique(days[dates.valid]).size > dates.valid.sum() / 2:
            continue
        valid, columns = dates.valid & (slots.seconds >= 0), (*dates.columns, column)
        minute = _named(table, words.MINUTE)
        if minute is not None and np.ptp((minutes := _whole(table, minute))[valid]):
            seconds = slots.seconds - slots.numbered_step + minutes * 60
            slots = Slots(seconds, "end" if minutes.max() == 60 else None)
        clock = dates.clock.copy()
        zone = options.timezone or dates.zone or options.site_timezone
        clock[valid] = clock_of_slots(
            days[valid], slots._replace(seconds=slots.seconds[valid]), zone
        )
        return replace(
            dates,
            clock=clock,
            valid=valid,
            columns=columns if minute is None else (*columns, minute),
            has_time=True,
            offsets=None,
            edge=slots.edge or _edge(table, column),
        )
    return dates
