"""Readings out of a table: a row for each reading, a day in each row or column, or bare values."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from gridwright.inputs.series import words
from gridwright.inputs.series.calendar import NO_DATE, resolve_days
from gridwright.inputs.series.channels import (
    added_by_stamp,
    choose_channels,
    find_channels,
    only_exporting,
    rank_among_equals,
)
from gridwright.inputs.series.columns import (
    Columns,
    choose_columns,
    implied_unit,
    load_doubts,
    name_of,
    named_columns,
    numbers_of,
    unknown_column,
)
from gridwright.inputs.series.dates import parse_stamps
from gridwright.inputs.series.day_slots import (
    SLOTS_A_DAY,
    Slots,
    clock_of_slots,
    read_slots,
    slot_columns,
)
from gridwright.inputs.series.model import Edge, Readings, SeriesOptions, Stamps, remedy
from gridwright.inputs.series.numbered_stamps import written_slots
from gridwright.inputs.series.stamps import find_stamps
from gridwright.inputs.series.stated import mentioned_edge, stated_doubts, stated_unit
from gridwright.inputs.series.steps import usual_step
from gridwright.inputs.series.table import Kind, Table
from gridwright.inputs.series.zones import DAY
from gridwright.inputs.tables.numbers import parse_numbers
from gridwright.inputs.tables.shapes import cells_of
from gridwright.inputs.wording import but_not, counted, listed
from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.errors import InputError

_NO_IMPORT = "The import is taken as 0 where there is only export, in {}."


def table_readings(table: Table, options: SeriesOptions) -> Readings:
    stamps = find_stamps(table, options)
    if stamps is None:
        readings = _day_per_column(table, options) or _bare(table, options)
    else:
        readings = _stamped(table, stamps, options)
    return replace(
        readings, notes=(*table.grid.notes, *readings.notes, *stated_doubts(table, options))
    )


def _stamped(table: Table, stamps: Stamps, options: SeriesOptions) -> Readings:
    notes = [*stamps.notes, *_skipped(table, stamps.valid)]
    # `VALUE @ CHANNEL` settles both at once, where both are ambiguous.
    wanted, _, channel = (options.column or "").partition(" @ ")
    if options.column and options.column in table.names:
        wanted, channel = options.column, ""
    wide = None if stamps.has_time else slot_columns(table, stamps.columns)
    columns = named_columns(table, wanted) if wanted and not wide else ()
    channel = channel or ("" if columns else wanted)
    rows, label, taken = stamps.valid, "", stamps.columns
    idle = np.zeros_like(rows)
    if channels := find_channels(table, stamps) if stamps.has_time or wide else None:
        rows, label, note = choose_channels(table, channels, stamps, channel, options.quantity)
        taken += channels.columns
        notes.append(note)
        if options.quantity == "load" and (idle := only_exporting(channels, stamps, rows)).any():
            notes.append(_NO_IMPORT.format(counted(idle.sum(), "row")))
            rows = rows | idle
    elif channel and wide:
        raise InputError(f"{table.source} has a day in each row, so no column can be chosen.")
    elif channel:
        raise unknown_column(table.source, channel, list(table.names))
    clock, origins = stamps.clock[rows], np.flatnonzero(rows)
    likely = None
    if wide:
        of_slots, slots = wide
        matrix = _matrix(table, of_slots, notes)[rows]
        known = np.isfinite(matrix) | (not slots.numbered_step)
        row, slot = np.nonzero(known)
        zone = options.timezone or stamps.zone or options.site_timezone
        clock = clock_of_slots(clock[row] // DAY, slots._replace(seconds=slots.seconds[slot]), zone)
        values, origins, edge = matrix[known], origins[row], slots.edge
        first, last = table.names[of_slots[0]], table.names[of_slots[-1]]
        name, unit = label or f"{first} to {last}", stated_unit(table, rows, options, first, label)
    else:
        free = [c for c in table.of_kind(Kind.NUMBER) if c not in taken]
        name, values, suffix = _values(table, columns, free, rows, clock, options, notes)
        edge, unit = stamps.edge, stated_unit(table, rows, options, name, suffix, label)
        if not unit and options.quantity == "load":
            likely = implied_unit(table, values, free, rows, clock)
        name = f"{name} @ {label}" if label else name
        if not stamps.has_time:
            clock, edge = _spread_over_days(clock, edge, notes)
        # Stamps that begin one step after midnight are ends, or starts that lack their first row.
        if not edge and 0 < clock.min() % DAY == usual_step(clock):
            edge = mentioned_edge(table)
        values = np.where(idle[rows], 0, values)
    if channels:
        values, kept = added_by_stamp(values, clock, channels.codes[origins])
        clock, origins = clock[kept], origins[kept]
    offsets = None if wide or stamps.offsets is None else stamps.offsets[origins]
    return Readings(
        values, clock, name, unit, offsets, stamps.zone, edge, stamps.dated, tuple(notes), likely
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
    columns: Columns,
    free: list[int],
    rows: Flags,
    clock: Ints | None,
    options: SeriesOptions,
    notes: list[str],
) -> tuple[str, Floats, str]:
    """The chosen columns' name, their numbers in these rows, and any unit written after them."""
    if not columns:
        columns = choose_columns(table, free, rows, clock, options.quantity)
        _check_unsplit(table, columns[-1])
        read = listed([table.names[column] for column in columns])
        others = [table.names[other] for other in free if other not in columns]
        if len(columns) > 1:
            notes.append(f"The columns {read} are added{but_not(others, 8)}")
        elif others:
            notes.append(f"The column {read} is read{but_not(others, 8)}")
    name, numbers = name_of(table, columns), numbers_of(table, columns, options.quantity)
    notes += numbers.notes
    if options.quantity == "load" and not options.column:
        notes += load_doubts(name, numbers.values[rows])
    exports = [c for c in free if c not in columns and words.EXPORT.found_in(table.names[c])]
    if options.quantity == "load" and exports and (blank := rows & np.isnan(numbers.values)).any():
        exported = rows & (table.numbers(exports[0]).values > 0)
        # Only where the two take turns: otherwise a blank is a missing reading.
        if exported.sum() < 2 * (idle := blank & exported).sum():
            numbers.values[idle] = 0
            notes.append(_NO_IMPORT.format(counted(idle.sum(), "row")))
    lacking = np.flatnonzero(rows & np.isnan(numbers.values))
    if lacking.size == rows.sum():
        raise InputError(f"{table.source}: the column {name!r} has no numbers.")
    if lacking.size:
        notes.append(
            f"No number in {counted(lacking.size, 'row')}, from {table.quote(lacking[0])}."
        )
    return name, numbers.values[rows], numbers.suffix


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


def _matrix(table: Table, columns: list[int], notes: list[str]) -> Floats:
    """The numbers of several columns, read together so that they share a decimal mark."""
    cells = pa.concat_arrays([table.cells(column) for column in columns])
    numbers = parse_numbers(cells, table.decimal, table.grid.delimiter)
    notes += numbers.notes
    return numbers.values.reshape(len(columns), -1).T


def _spread_over_days(dates: Ints, edge: Edge | None, notes: list[str]) -> tuple[Ints, Edge | None]:
    """Rows that have only a date take their time from their order within it."""
    usual = int(np.median(np.unique(dates, return_counts=True)[1]))
    if usual not in SLOTS_A_DAY:
        return dates, edge
    notes.append(f"The rows have no time of day; each date's {usual} rows run from midnight.")
    slots = Slots((rank_among_equals(dates) + 1) * (DAY // usual), "end", DAY // usual)
    return clock_of_slots(dates // DAY, slots, None) - slots.numbered_step, "start"


def _day_per_column(table: Table, options: SeriesOptions) -> Readings | None:
    header = parse_stamps(cells_of(list(table.names)))
    if np.count_nonzero(header.day > 0) < 2:
        return None
    times = parse_stamps(table.cells(0))
    slots: Slots | None = Slots(times.seconds, "start" if times.is_range else None)
    if table.kinds[0] is Kind.NUMBER:
        slots = read_slots(table.numbers(0).values)
    elif table.kinds[0] is Kind.TEXT:
        slots = written_slots(table, 0)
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


def _bare(table: Table, options: SeriesOptions) -> Readings:
    numeric = table.of_kind(Kind.NUMBER)
    columns = named_columns(table, options.column) if options.column else ()
    if options.column and not columns:
        raise unknown_column(table.source, options.column, list(table.names))
    notes = []
    if unread := [table.names[c] for c in table.of_kind(Kind.STAMP, Kind.TEXT)]:
        notes.append(f"No dates can be read from {listed(unread)}.")
    rows = _year_of_rows(table.numbers(numeric[0]).values)
    if not rows.all():
        first = table.quote(int(rows.argmin()))
        notes.append(f"Skipped {counted((~rows).sum(), 'row')} outside the year, from {first}.")
    if not columns and rows.sum() == 1 and _is_year(len(numeric)):
        return Readings(_matrix(table, numeric, notes)[rows].ravel(), None, notes=tuple(notes))
    if not columns and rows.sum() in (365, 366) and len(numeric) in SLOTS_A_DAY:
        values = _matrix(table, numeric, notes)[rows].ravel()
        name = f"{table.names[numeric[0]]} to {table.names[numeric[-1]]}"
        return Readings(values, None, name, stated_unit(table, rows, options), notes=tuple(notes))
    name, values, suffix = _values(table, columns, numeric, rows, None, options, notes)
    lines = table.lines[rows] - table.lines[0]
    if not _is_year(values.size):
        # An empty line is a missing value if that makes the year whole.
        spread = np.full(lines[-1] + 1, np.nan)
        spread[lines] = values
        is_gappy = options.step_minutes and spread.size < 1.5 * values.size
        values = spread if is_gappy or _is_year(spread.size) else values
    unit = stated_unit(table, rows, options, name, suffix)
    return Readings(values, None, name, unit, notes=tuple(notes))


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
