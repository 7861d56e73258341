"""The days that each bill is for: a month, a start and an end, or the time between two readings."""

import re
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from gridwright.inputs.bills.months import Month, read_month
from gridwright.inputs.bills.table import MONTH_HEADING, BillTable, date_range, is_date
from gridwright.inputs.series import words
from gridwright.inputs.series.calendar import NO_DATE, day_numbers, month_start
from gridwright.inputs.series.dates import parse_stamps
from gridwright.inputs.series.model import NOMINAL_YEAR, Edge, SeriesOptions, remedy
from gridwright.inputs.tables.shapes import cells_of
from gridwright.simulate.arrays import Ints
from gridwright.simulate.errors import InputError

# Anything shorter is interval or daily data.
_SHORTEST_USUAL_DAYS = 20
_MONTH_DAYS = 30
_DATING_DAYS = 5
_MOST_ROWS_A_PERIOD = 4

_DAYS = words.Words("days tage jours dias giorni dagen dagar dni duration length", "anzahl.tage")
_READ = words.Words(r"read\w* bill\w* invoice statement releve lectura lettura", "ables rechnung")
_OTHER_DATE = words.Words("due paid payment peak max demand printed", "fallig echeance vencim")
_EARLIER = words.Words("previous prior prev du dal")


class Periods(NamedTuple):
    """Each row's first day and the day after its last, counted from 1970.

    Attributes:
        columns: Those that were read.
        named_by: The one end that is given, if so. A missing row then looks like a longer bill.
        has_year: False if the year is nominal.
    """

    starts: Ints
    ends: Ints
    columns: tuple[int, ...]
    notes: tuple[str, ...] = ()
    named_by: Edge | None = None
    has_year: bool = True


def read_periods(table: BillTable, options: SeriesOptions) -> Periods | None:
    """None if the rows are not about a month or more apart."""
    columns = range(len(table.names))
    for column in columns:
        ranges = [date_range(cell) for cell in table.cells(column)]
        if all(ranges):
            firsts, lasts = zip(*filter(None, ranges), strict=True)
            return _between(table, [list(firsts), list(lasts)], (column,), options)
    dated = [
        column
        for column in columns
        if sum(map(is_date, table.cells(column))) > len(table.rows) / 2
        and not any(map(read_month, table.cells(column)))
        and not _OTHER_DATE.found_in(table.names[column])
    ]
    for pair in sorted(combinations(dated, 2), key=lambda pair: -_named_ends(table, pair)):
        for order in (pair, pair[::-1]):
            if found := _between(table, [table.cells(one) for one in order], order, options):
                return found
    months = _by_month(table)
    if not dated:
        return months
    single = _by_one_date(table, dated[0], options)
    return single and (single if _days_column(table) is not None else months or single)


def _named_ends(table: BillTable, pair: tuple[int, ...]) -> int:
    first, last = (table.names[column] for column in pair)
    return (words.START.found_in(first) or _EARLIER.found_in(first)) + words.END.found_in(last)


def _orders(columns: list[list[str]], options: SeriesOptions) -> list[Ints]:
    """The dates as (column, row), in each order of day and month that makes most of them real."""
    parts = parse_stamps(cells_of([cell for column in columns for cell in column]))
    year, month, day = parts.year.reshape(len(columns), -1), parts.month, parts.day
    swapped = np.where(parts.loose, day, month), np.where(parts.loose, month, day)
    orders = []
    for day_first, (months, days) in ((True, (month, day)), (False, swapped)):
        if options.day_first in (None, day_first):
            by_column = months.reshape(year.shape)
            years = np.where(year < 0, year[-1] - (by_column > by_column[-1]), year)
            orders.append(day_numbers(years.ravel(), months, days).reshape(year.shape))
    most = max((order != NO_DATE).sum() for order in orders)
    best = [order for order in orders if (order != NO_DATE).sum() == most]
    return best[:1] if np.array_equal(best[0], best[-1]) else best


def _likeliest(table: BillTable, orders: list[Ints], lengths: list[Ints]) -> Ints | None:
    """The order of day and month in which the bills are most even, if they are long enough."""
    fitting = [
        (float(np.abs(days - np.median(days)).mean()), number)
        for number, days in enumerate(lengths)
        if days.size and np.median(days) >= _SHORTEST_USUAL_DAYS
    ]
    if not fitting:
        return None
    (least, best), *others = sorted(fitting)
    if others and others[0][0] <= 2 * least + 1:
        raise InputError(
            f"{table.source} has dates that may be day first or month first. Say which with "
            f"{remedy('day_first')}."
        )
    if (unreal := (orders[best] == NO_DATE).any(axis=0)).any():
        raise table.error(int(unreal.argmax()), "a date is missing or does not exist. Correct it.")
    return orders[best]


def _between(
    table: BillTable, cells: list[list[str]], columns: tuple[int, ...], options: SeriesOptions
) -> Periods | None:
    orders = _orders(cells, options)
    if (dates := _likeliest(table, orders, [ends - starts for starts, ends in orders])) is None:
        return None
    starts, ends = dates
    if (ends < starts).any():
        raise table.error(int((ends < starts).argmax()), "it ends before it starts. Correct it.")
    meets, adjoins = np.isin(ends, starts), np.isin(ends + 1, starts)
    if meets.any() or adjoins.any():
        is_included = adjoins.sum() > meets.sum()
    elif (column := _days_column(table)) is not None:
        is_included = bool(np.median(_days(table, column) - (ends - starts)) > 0)
    else:
        is_included = bool((_day_of_month(starts) != _day_of_month(ends)).any())
    note = f"Each bill's end date is taken as {'its last day' if is_included else 'excluded'}."
    return Periods(starts, ends + (~meets & (adjoins | is_included)), columns, (note,))


def _day_of_month(days: Ints) -> Ints:
    dates = days.astype("datetime64[D]")
    return np.asarray((dates - dates.astype("datetime64[M]")).astype(np.int64) + 1)


def _days_column(table: BillTable) -> int | None:
    named = (column for column, name in enumerate(table.names) if _DAYS.found_in(name))
    whole = r"[1-9]\d{0,2}(\.0)?"
    return next((c for c in named if all(re.fullmatch(whole, x) for x in table.cells(c))), None)


def _days(table: BillTable, column: int) -> Ints:
    return np.array([int(float(cell)) for cell in table.cells(column)])


def _by_one_date(table: BillTable, column: int, options: SeriesOptions) -> Periods | None:
    orders, name = _orders([table.cells(column)], options), table.names[column]
    counted = _days_column(table)
    gaps = [np.diff(np.unique(order[order != NO_DATE])) for order in orders]
    if counted is not None and len(table.rows) == 1:
        gaps = [_days(table, counted)] * len(orders)
    found = _likeliest(table, orders, gaps)
    if found is None or len(table.rows) > _MOST_ROWS_A_PERIOD * np.unique(found).size:
        return None
    dates, distinct = found[0], np.unique(found)
    says_end = words.END.found_in(name) or (
        _READ.found_in(name) and not MONTH_HEADING.found_in(name)
    )
    firsts, lasts = ((_day_of_month(dates + n) == 1).all() for n in (0, 1))
    is_start = words.START.found_in(name) or (firsts and not says_end)
    is_start = options.stamps == "start" if options.stamps else is_start
    edges = dates + (lasts and not is_start)
    sign, used = 1 if is_start else -1, (column,) if counted is None else (column, counted)
    steps = np.diff(distinct) if distinct.size > 1 else gaps[0]
    usual = _usual_days(int(edges.max() if is_start else edges.min()), steps, sign)
    days = (np.r_[steps, usual] if is_start else np.r_[usual, steps])[distinct.searchsorted(dates)]
    if counted is not None:
        # A bill is dated a few days after its meter is read, and not always as many.
        stated, has_neighbour = _days(table, counted), dates != distinct[-1 if is_start else 0]
        days = np.where(has_neighbour & (np.abs(stated - days) <= _DATING_DAYS), days, stated)
    starts, ends = np.sort([edges, edges + sign * days], axis=0)
    edge: Edge = "start" if is_start else "end"
    note = f"Each date is taken as the {edge} of its bill. If not, set {remedy('stamps')}."
    return Periods(starts, ends, used, (note,), edge if counted is None else None)


def _usual_days(edge: int, steps: Ints, sign: int) -> int:
    """The length of the one bill that has no neighbour to end it: as many months as the others."""
    months = max(round(float(np.median(steps)) / _MONTH_DAYS), 1)
    month = np.datetime64(edge, "D").astype("datetime64[M]").astype(np.int64)
    return int(np.ptp(month_start(np.array([month, month + sign * months]))) // 1440)


def _by_month(table: BillTable) -> Periods | None:
    if any(words.DAY.are_all_of(name) or _is_hour(name) for name in table.names):
        return None
    for column, name in enumerate(table.names):
        cells = table.cells(column)
        months = [read_month(cell) for cell in cells]
        is_numbered = all(re.fullmatch(r"(0?[1-9]|1[0-2])(\.0)?", cell) for cell in cells)
        if is_numbered and (MONTH_HEADING.found_in(name) or not (name or column)):
            months = [Month(None, int(float(cell))) for cell in cells]
        if any(months) and not all(months):  # A workbook makes dates of only some months.
            months = [
                month or read_month(cell[:7] * (cell[7:] == "-01"))
                for month, cell in zip(months, cells, strict=True)
            ]
        if all(months):
            return _of_months(table, column, list(filter(None, months)))
    return None


def _is_hour(name: str) -> bool:
    return words.HOUR.are_all_of(name) and not MONTH_HEADING.found_in(name)


def _of_months(table: BillTable, column: int, months: list[Month]) -> Periods | None:
    numbers = np.array([month.number for month in months])
    columns: tuple[int, ...] = (column,)
    years = [month.year for month in months]
    for other, name in enumerate(table.names):
        cells = table.cells(other)
        is_years = all(re.fullmatch(r"((19|20)\d\d(\.0)?)?", cell) for cell in cells) and any(cells)
        if is_years and (words.YEAR.found_in(name) or not name) and not any(years):
            columns, years = (column, other), [int(cell[:4]) if cell else None for cell in cells]
    stated = re.findall(r"(?<![\d.])(?:19|20)\d\d(?![\d.])", f"{table.title} {table.names[column]}")
    turns = _turns_of_the_year(numbers)
    known = next((row for row, year in enumerate(years) if year), None)
    if known is not None:
        first_year = (years[known] or 0) - turns[known]
    else:
        first_year = min(map(int, stated), default=NOMINAL_YEAR)
    counted = np.array([year or first_year + turn for year, turn in zip(years, turns, strict=True)])
    index = (counted - 1970) * 12 + numbers - 1
    distinct = np.unique(index).size
    if index.size > (_MOST_ROWS_A_PERIOD if distinct > 2 else 1) * distinct:
        return None
    has_year = known is not None or bool(stated)
    starts, ends = (month_start(index + n) // 1440 for n in (0, 1))
    return Periods(starts, ends, columns, has_year=has_year)


def _turns_of_the_year(numbers: Ints) -> Ints:
    """Each month's year, from 0. The list may run either way, and unsorted months share a year."""
    ahead = np.array([(later - earlier) % 12 for earlier, later in pairwise(numbers)], dtype=int)
    for steps in (ahead, -(-ahead % 12)):
        if np.abs(steps).max(initial=0) <= 5:
            turns = (numbers[0] - 1 + np.r_[0, np.cumsum(steps)]) // 12
            return np.asarray(turns - turns.min())
    return np.zeros(numbers.size, dtype=np.int64)
