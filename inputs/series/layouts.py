"""Readings out of a table: a row for each reading, a day in each row or column, or bare values."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyarrow as pa

from gridwright.inputs.series.calendar import NO_DATE, resolve_days
from gridwright.inputs.series.channels import choose_channel, find_channels
from gridwright.inputs.series.columns import choose_column, named_column, unknown_column
from gridwright.inputs.series.dates import parse_stamps
from gridwright.inputs.series.day_slots import Slots, clock_of_slots, read_slots
from gridwright.inputs.series.model import Options, Readings, counted, listed, remedy
from gridwright.inputs.series.numbers import parse_numbers
from gridwright.inputs.series.shapes import cells_of
from gridwright.inputs.series.stamps import Stamps, find_stamps
from gridwright.inputs.series.stated import stated_unit
from gridwright.inputs.series.table import Kind, Table
from gridwright.inputs.series.zones import DAY
from gridwright.simulate.arrays import Flags, Floats
from gridwright.simulate.errors import InputError

_SLOTS_A_DAY = (24, 48, 96, 144, 288, 1440)


def table_readings(table: Table, options: Options) -> Readings:
    stamps = find_stamps(table, options)
    if stamps is None:
        readings = _day_per_column(table, options) or _bare(table, options)
    else:
        readings = _stamped(table, stamps, options)
    return replace(readings, notes=table.grid.notes + readings.notes)


def _stamped(table: Table, stamps: Stamps, options: Options) -> Readings:
    notes = [*stamps.notes, *_skipped(table, stamps.valid)]
    # `VALUE @ CHANNEL` settles both at once, where both are ambiguous.
    wanted, _, channel = (options.column or "").partition(" @ ")
    wide = None if stamps.has_time else _slot_columns(table, stamps)
    column = named_column(table, wanted) if wanted and not wide else None
    channel = channel or (wanted if column is None else "")
    rows, label, taken = stamps.valid, "", stamps.columns
    if (stamps.has_time or wide) and (channels := find_channels(table, stamps)):
        rows, label, note = choose_channel(
            channels, stamps, channel, options.quantity, table.source
        )
        taken += channels.columns
        notes.append(note)
    elif channel and wide:
        raise InputError(f"{table.source} has a day in each row, so no column can be chosen.")
    elif channel:
        raise unknown_column(table.source, channel, list(table.names))
    clock = stamps.clock[rows]
    common = Readings(np.empty(0), clock, zone=stamps.zone, edge=stamps.edge, dated=stamps.dated)
    if wide:
        columns, slots = wide
        matrix = _matrix(table, columns, notes)[rows]
        known = np.isfinite(matrix) | (not slots.numbered_step)
        days, seconds = np.broadcast_arrays(clock[:, None] // DAY, slots.seconds)
        zone = options.timezone or stamps.zone or options.site_timezone
        return replace(
            common,
            values=matrix[known],
            clock=clock_of_slots(days[known], slots._replace(seconds=seconds[known]), zone),
            column=label or f"{table.names[columns[0]]} to {table.names[columns[-1]]}",
            unit=stated_unit(table, rows, options, table.names[columns[0]], label),
            edge=slots.edge,
            notes=tuple(notes),
        )
    free = [c for c in table.of_kind(Kind.NUMBER) if c not in taken]
    column, values, suffix = _values(table, column, free, rows, common, options, notes)
    if not stamps.has_time:
        common = _spread_over_days(common, notes)
    name = table.names[column]
    return replace(
        common,
        values=values,
        column=f"{name} @ {label}" if label else name,
        unit=stated_unit(table, rows, options, name, suffix, label),
        offsets=None if stamps.offsets is None else stamps.offsets[rows],
        notes=tuple(notes),
    )


def _skipped(table: Table, valid: Flags) -> list[str]:
    skipped = np.flatnonzero(~valid)
    if 2 * skipped.size > valid.size + 20 or not valid.any():
        raise InputError(
            f"{table.source}: most rows have no readable time, the first at "
            f"{table.quote(skipped[0])}. Write times in one style, such as 2024-01-31 16:00."
        )
    if not skipped.size:
        return []
    return [f"Skipped {counted(skipped.size, 'row')} with no time, from {table.quote(skipped[0])}."]


def _values(
    table: Table,
    column: int | None,
    free: list[int],
    rows: Flags,
    readings: Readings | None,
    options: Options,
    notes: list[str],
) -> tuple[int, Floats, str]:
    """The chosen column, its numbers in these rows, and any unit written after them."""
    if column is None:
        clock = readings.clock if readings else None
        column = choose_column(table, free, rows, clock, options.quantity)
        _check_unsplit(table, column)
        if others := [table.names[other] for other in free if other != column]:
            notes.append(f"The column {table.names[column]!r} is read, not {listed(others, 8)}.")
    numbers = table.numbers(column)
    notes += numbers.notes
    lacking = np.flatnonzero(rows & np.isnan(numbers.values))
    if lacking.size == rows.sum():
        raise InputError(f"{table.source}: the column {table.names[column]!r} has no numbers.")
    if lacking.size:
        notes.append(
            f"No number in {counted(lacking.size, 'row')}, from {table.quote(lacking[0])}."
        )
    return column, numbers.values[rows], numbers.suffix


def _check_unsplit(table: Table, column: int) -> None:
    """Refuse numbers whose own commas have cut them in two, which would lose their second part."""
    following = column + 1
    if (
        table.has_header
        and table.grid.delimiter == ","
        and following in table.of_kind(Kind.NUMBER)
        and table.names[following] == f"column {following + 1}"
        and not any("." in cell for cell in table.sample(column))
    ):
        raise InputError(
            f"{table.source}: the rows have more cells than the header, as if commas had cut the "
            f"numbers of {table.names[column]!r} in two. Export with semicolons or quotes, or "
            f"confirm the column with {remedy('column')}."
        )


def _slot_columns(table: Table, stamps: Stamps) -> tuple[list[int], Slots] | None:
    """The columns of a table with a day in each row, and the time of day of each."""
    numeric = [c for c in table.of_kind(Kind.NUMBER, Kind.EMPTY) if c not in stamps.columns]
    if len(numeric) < 23:
        return None
    if table.has_header:
        times = parse_stamps(cells_of([table.names[column] for column in numeric]))
        timed = np.flatnonzero(times.seconds >= 0)
        if timed.size >= 23:
            seconds = times.seconds[timed]
            ends = seconds[0] > 0 and seconds[-1] in (0, DAY) and not times.is_range
            seconds[-1] = DAY if ends else seconds[-1]
            return [numeric[n] for n in timed], Slots(seconds, "end" if ends else "start")
        families: dict[str, dict[int, float]] = defaultdict(dict)
        for column in numeric:
            if found := re.fullmatch(r"(\D*)(\d+(?:[.,]\d+)?)(-\d+)?(\D*)", table.names[column]):
                families[found[1] + found[4]][column] = float(found[2].replace(",", "."))
        families.pop("column ", None)
        family = max(families.values(), key=len, default={})
        if len(family) >= 23 and (slots := read_slots(np.array(list(family.values())))):
            return list(family), slots
    filled = [column for column in numeric if table.kinds[column] is Kind.NUMBER]
    if len(filled) in _SLOTS_A_DAY:
        return filled, Slots(np.arange(0, DAY, DAY // len(filled)), "start")
    return None


def _matrix(table: Table, columns: list[int], notes: list[str]) -> Floats:
    """The numbers of several columns, read together so that they share a decimal mark."""
    cells = pa.concat_arrays([table.cells(column) for column in columns])
    numbers = parse_numbers(cells, table.decimal, table.grid.delimiter)
    notes += numbers.notes
    return numbers.values.reshape(len(columns), -1).T


def _spread_over_days(readings: Readings, notes: list[str]) -> Readings:
    """Rows that have only a date take their time from their order within it."""
    assert readings.clock is not None
    _, which, counts = np.unique(readings.clock, return_inverse=True, return_counts=True)
    usual = int(np.median(counts))
    if usual not in _SLOTS_A_DAY:
        return readings
    order = np.argsort(which, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(order.size) - np.repeat(np.cumsum(counts) - counts, counts)
    notes.append(f"The rows have no time of day; each date's {usual} rows run from midnight.")
    slots = Slots((rank + 1) * (DAY // usual), "end", DAY // usual)
    clock = clock_of_slots(readings.clock // DAY, slots, None) - slots.numbered_step
    return replace(readings, clock=clock, edge="start")


def _day_per_column(table: Table, options: Options) -> Readings | None:
    header = parse_stamps(cells_of(list(table.names)))
    if np.count_nonzero(header.day > 0) < 2:
        return None
    times = parse_stamps(table.cells(0))
    slots: Slots | None = Slots(times.seconds, "start" if times.is_range else None)
    if table.kinds[0] is Kind.NUMBER:
        slots = read_slots(table.numbers(0).values)
    if slots is None or not (rows := slots.seconds >= 0).any():
        return None
    notes = _skipped(table, rows)
    dates = resolve_days(header, options.day_first, None, f"{table.source}: the header", notes)
    columns = np.flatnonzero(dates != NO_DATE).tolist()
    matrix = _matrix(table, columns, notes)[rows].T
    known = np.isfinite(matrix)
    days, seconds = np.broadcast_arrays(dates[columns, None], slots.seconds[rows])
    zone = options.timezone or options.site_timezone
    return Readings(
        matrix[known],
        clock_of_slots(days[known], slots._replace(seconds=seconds[known]), zone),
        f"{table.names[columns[0]]} to {table.names[columns[-1]]}",
        stated_unit(table, rows, options, table.names[0]),
        edge=slots.edge,
        dated=bool((header.year >= 0).any()),
        notes=tuple(notes),
    )


def _bare(table: Table, options: Options) -> Readings:
    numeric = table.of_kind(Kind.NUMBER)
    column = named_column(table, options.column) if options.column else None
    if options.column and column is None:
        raise unknown_column(table.source, options.column, list(table.names))
    notes = []
    if unread := [table.names[c] for c in table.of_kind(Kind.STAMP, Kind.TEXT)]:
        notes.append(f"No dates can be read from {listed(unread)}.")
    rows = _year_of_rows(table.numbers(numeric[0]).values)
    if not rows.all():
        first = table.quote(int(rows.argmin()))
        notes.append(f"Skipped {counted((~rows).sum(), 'row')} outside the year, from {first}.")
    if column is None and rows.sum() == 1 and _is_year(len(numeric)):
        return Readings(_matrix(table, numeric, notes)[rows].ravel(), None, notes=tuple(notes))
    if column is None and rows.sum() in (365, 366) and len(numeric) in _SLOTS_A_DAY:
        values = _matrix(table, numeric, notes)[rows].ravel()
        name = f"{table.names[numeric[0]]} to {table.names[numeric[-1]]}"
        return Readings(values, None, name, stated_unit(table, rows, options), notes=tuple(notes))
    column, values, suffix = _values(table, column, numeric, rows, None, options, notes)
    lines = table.lines[rows] - table.lines[0]
    if not _is_year(values.size):
        # An empty line is a missing value if that makes the year whole.
        spread = np.full(lines[-1] + 1, np.nan)
        spread[lines] = values
        values = spread if _is_year(spread.size) else values
    unit = stated_unit(table, rows, options, table.names[column], suffix)
    return Readings(values, None, table.names[column], unit, notes=tuple(notes))


def _is_year(count: int | np.integer) -> bool:
    return bool(count > 0 and (count % 8760 == 0 or count % 8784 == 0))


def _year_of_rows(values: Floats) -> Flags:
    """The rows of bare values, without a footer or the `0` that pandas writes as a header."""
    rows = np.arange(values.size)
    blank = np.isnan(values)
    if _is_year(values.size) or blank.all():
        return rows >= 0
    if values[0] == 0 and _is_year(values.size - 1) and not blank[-1]:
        return rows > 0
    ends = (end for end in np.flatnonzero(blank[-50:]) + max(values.size - 50, 0) if _is_year(end))
    return rows < next(ends, np.flatnonzero(~blank)[-1] + 1)
