"""Dates and times that a table gives as numbers: counts from an epoch, or a column a part."""

import re
from dataclasses import replace

import numpy as np

from gridwright.inputs.series import words
from gridwright.inputs.series.calendar import NO_DATE, day_numbers
from gridwright.inputs.series.dates import are_hour_ranges
from gridwright.inputs.series.day_slots import Slots, clock_of_slots, read_slots
from gridwright.inputs.series.model import SeriesOptions, Stamps
from gridwright.inputs.series.stated import may_be_time, stated_edge, stated_year, stated_zone
from gridwright.inputs.series.table import Kind, Table
from gridwright.inputs.series.units import find_unit
from gridwright.inputs.series.zones import DAY, HOUR
from gridwright.simulate.arrays import Ints

_SPREADSHEET_DAYS_TO_1970 = 25569
_PARTS_OF_HOUR = (2, 4, 6, 12)
_WRITTEN_SLOT = re.compile(
    r"(?i)(?:(?:he?|hour|hora|ora|sp|period|klo?)\.? ?)?(\d{1,3})[ab*]?"
    r"(?: ?[-\u2013] ?(\d\d?))? ?(?:h|uhr)?"
)


def counted_stamps(table: Table) -> Stamps | None:
    """Unix time in seconds or finer, or a spreadsheet's days with their fractions."""
    for column in table.of_kind(Kind.NUMBER)[:4]:
        if not may_be_time(table, column):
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
        return Stamps(clock, valid, (column,), True, offsets, zone, stated_edge(table, column))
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


def numbered_dates(table: Table) -> Stamps | None:
    """Dates from a column each for the year, the month and the day."""
    year, month, day = (_named(table, name) for name in (words.YEAR, words.MONTH, words.DAY))
    if not table.has_header and table.kinds[:5] == (Kind.NUMBER,) * 5:
        tops = [_whole(table, column).max() for column in range(3)]
        if 1970 < tops[0] < 2100 and tops[1] <= 12 and tops[2] <= 31:
            year, month, day = 0, 1, 2
    ordinal = _named(table, words.DAY_OF_YEAR)
    if month is None and year is not None and ordinal is not None:
        return _ordinal_dates(table, year, ordinal)
    if month is None or day is None:
        return _spreadsheet_dates(table)
    stated = stated_year(table) if year is None else None
    years = np.full(table.lines.size, -1) if year is None else _whole(table, year)
    days = day_numbers(years, _whole(table, month), _whole(table, day), stated)
    columns = tuple(column for column in (year, month, day) if column is not None)
    dated = year is not None or stated is not None
    return Stamps(days * DAY, days != NO_DATE, columns, False, zone=stated_zone(table), dated=dated)


def _ordinal_dates(table: Table, year: int, ordinal: int) -> Stamps:
    """Dates from the year and the day of the year."""
    numbers, ones = _whole(table, ordinal), np.ones(table.lines.size, dtype=np.int64)
    new_years = day_numbers(_whole(table, year), ones, ones)
    valid = (new_years != NO_DATE) & (numbers >= 1) & (numbers <= 366)
    clock = (new_years + numbers - 1) * DAY
    return Stamps(clock, valid, (year, ordinal), False, zone=stated_zone(table))


def _spreadsheet_dates(table: Table) -> Stamps | None:
    """Dates left as a spreadsheet's whole day numbers."""
    column = _named(table, words.DATE)
    if column is None:
        return None
    days = _whole(table, column)
    valid = (days > 30_000) & (days < 60_000)
    clock = (days - _SPREADSHEET_DAYS_TO_1970) * DAY
    return Stamps(clock, valid, (column,), False) if valid.mean() > 0.9 else None


def with_numbered_time(table: Table, dates: Stamps, options: SeriesOptions) -> Stamps:
    """The dates with their time of day, if a column of numbers gives it."""
    days = dates.clock // DAY
    if np.unique(days[dates.valid]).size > dates.valid.sum() / 2:
        return dates
    free = [column for column in table.of_kind(Kind.NUMBER) if column not in dates.columns]
    if table.has_header:
        named = [column for column in free if _names_time_of_day(table, column)][:4]
    else:
        named = free[:1] if 1 < len(free) < 23 else []
    numbers = {c: np.where(dates.valid, table.numbers(c).values, np.nan) for c in named}
    found = {c: slots for c in named if (slots := read_slots(numbers[c]))}
    for column in () if found else table.of_kind(Kind.TEXT, Kind.STAMP):
        if column not in dates.columns and (written := written_slots(table, column)):
            found[column] = written
    if not found:
        return dates
    # Beside the hour, there may be the number of the day's quarter-hour.
    finer = [c for c, slots in found.items() if 0 < slots.numbered_step < HOUR]
    column = next(iter(finer or found))
    slots, columns = found[column], (*dates.columns, column)
    valid = dates.valid & (slots.seconds >= 0)
    minute = _named(table, words.MINUTE)
    within = [
        c for c in named if c != column and np.nanmax(numbers[c], initial=0) in _PARTS_OF_HOUR
    ]
    if minute is not None:
        columns += (minute,)
        if np.ptp((minutes := _whole(table, minute))[valid]):
            seconds = slots.seconds - slots.numbered_step + minutes * 60
            slots = Slots(seconds, "end" if minutes.max() == 60 else None)
    elif within and not finer and (parts := _whole(table, within[0]))[valid].min() == 1:
        length = HOUR // parts[valid].max()
        slots = Slots(slots.seconds - slots.numbered_step + (parts - 1) * length, "start")
    clock, zone = dates.clock.copy(), options.timezone or dates.zone or options.site_timezone
    clock[valid] = clock_of_slots(days[valid], slots._replace(seconds=slots.seconds[valid]), zone)
    edge = slots.edge or stated_edge(table, column)
    return replace(
        dates, clock=clock, valid=valid, columns=columns, has_time=True, offsets=None, edge=edge
    )


def written_slots(table: Table, column: int) -> Slots | None:
    """Times of day from cells such as `18-19` or `H19`."""
    if np.mean([bool(_WRITTEN_SLOT.fullmatch(cell)) for cell in table.sample(column)]) < 0.8:
        return None
    coded = table.cells(column).dictionary_encode()
    matches = map(_WRITTEN_SLOT.fullmatch, coded.dictionary.to_pylist())
    pairs = np.array([[int(n) for n in m.groups("-1")] if m else [-1, -1] for m in matches])
    firsts, lasts = pairs[coded.indices.to_numpy()].T
    if (ranged := lasts >= 0).any():
        is_time = are_hour_ranges(firsts[ranged], lasts[ranged])
        return Slots(np.where(ranged, firsts * HOUR, -1), "start") if is_time else None
    return read_slots(np.where(firsts < 0, np.nan, firsts)) if firsts.max() >= 23 else None


def _names_time_of_day(table: Table, column: int) -> bool:
    """`Interval kWh` holds readings, however much its values look like hours."""
    name = table.names[column]
    if not words.HOUR.found_in(name) or find_unit(name, "load"):
        return False
    is_reading = any(meaning.found_in(name) for meaning in (words.LOAD, words.PRICE, words.VALUE))
    return not (is_reading and np.nansum(table.numbers(column).values % 1))
