"""A file or a list in, checked bills out."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from gridwright.inputs.bills.amounts import Amounts, read_amounts
from gridwright.inputs.bills.periods import Periods, read_periods
from gridwright.inputs.bills.table import BillTable, find_bill_table, is_summary
from gridwright.inputs.series.model import NOMINAL_YEAR, SeriesOptions, about
from gridwright.inputs.tables.cells import CellGrid, find_delimiter
from gridwright.inputs.tables.containers import as_grid, read_content
from gridwright.inputs.tables.files import FilePath
from gridwright.inputs.wording import counted, first_few
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import Caution, InputError, cautions
from gridwright.simulate.evidence import Bill

MOST_BILLS = 400
_MOST_CELLS = 40_000
_LONGEST_DAYS = 400
_FEW_DAYS = 300
# A peak that was rounded, or a period that is a day out, may fall this far short of the mean.
_ROUNDING = 0.95
_DOUBTFUL_LOAD_FACTOR = 0.01
_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class Bills:
    """Bills in order of time, and how they were read. Without `has_year`, their year is nominal."""

    bills: tuple[Bill, ...]
    column: str | None
    unit: str
    has_year: bool
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `inspect` gives for readings, and then each bill. An `end` is excluded."""
        bills = self.bills
        return {
            "column": self.column,
            "unit": self.unit,
            "step_minutes": None,
            "start": f"{bills[0].start} 00:00" if self.has_year else None,
            "end": f"{bills[-1].end} 00:00" if self.has_year else None,
            "readings": len(bills),
            "total_kwh": sum(bill.kwh for bill in bills),
            "peak_kw": max((one.peak_kw for one in bills if one.peak_kw), default=None),
            "filled_steps": 0,
            "notes": list(self.notes),
            "warnings": cautions(self.notes),
            "bills": [
                {"start": str(x.start), "end": str(x.end), "kwh": x.kwh, "peak_kw": x.peak_kw}
                for x in bills
            ],
        }


def read_bills(path: FilePath, **choices: Any) -> Bills | None:
    """The file's bills, or None if it is not a table of bills. The choices are `SeriesOptions`.

    Raises:
        InputError: The bills are unreadable or ambiguous, or contradict each other.
    """
    source, content = Path(path).name, read_content(path)
    if isinstance(content, str) and len(re.findall(r"(?m)^.*?\d", content[:500_000])) > MOST_BILLS:
        return None
    grid = None
    with suppress(InputError):  # The reader of series knows more formats, and has the last word.
        grid = as_grid(content, source, partial(find_delimiter, may_be_one_column=False))
    return bills_in(grid, source, SeriesOptions(**choices)) if grid else None


def bills_in(grid: CellGrid, source: str, options: SeriesOptions) -> Bills | None:
    filled = grid.filled_rows()
    if not 0 < filled.size <= MOST_BILLS or (filled[-1] + 1) * grid.widths.max() > _MOST_CELLS:
        return None
    table = find_bill_table(
        [grid.row(row) for row in range(filled[-1] + 1)], source, grid.delimiter
    )
    if table is None or (periods := read_periods(table, options)) is None:
        return None
    found: list[tuple[Bill, int]] = []
    notes = [*grid.notes, *periods.notes, *_other_rows(table)]
    for dated, columns in _by_year(table, periods):
        amounts = read_amounts(table, columns, options)
        notes += amounts.notes
        found += _bills(table, dated, amounts, notes)
    bills = _in_order(table, found, notes)
    if not dated.has_year:
        notes.append(f"With no year given, the bills are put on the calendar of {NOMINAL_YEAR}.")
    named = about(source, list(dict.fromkeys([*notes, *_coverage(bills)])))
    return Bills(bills, amounts.column, amounts.unit, dated.has_year, named)


def _other_rows(table: BillTable) -> Iterator[str]:
    last = int(table.places[-1].split()[1])
    for place, text in table.others.items():
        if int(place.split()[1]) < last and not is_summary(text):
            raise InputError(
                f"{table.source}, {place}: {text!r} has no month or dates that can be read. Write "
                "them like 2024-01 or 2024-01-15, or remove it."
            )
    if table.others:
        yield f"Left out, as no bill: {first_few(map(repr, table.others.values()), 4)}."


def _by_year(table: BillTable, periods: Periods) -> list[tuple[Periods, list[int]]]:
    """The periods and their columns: once, or for each year that heads a column beside months."""
    columns = [column for column in range(len(table.names)) if column not in periods.columns]
    years = {c: re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", table.names[c])[:1] for c in columns}
    if periods.has_year or not any(years.values()):
        return [(periods, columns)]
    months = periods.starts.astype("datetime64[D]").astype("datetime64[M]")
    found = []
    for year in sorted({one[0] for one in years.values() if one}):
        moved = months + 12 * (int(year) - NOMINAL_YEAR)
        starts, ends = ((moved + n).astype("datetime64[D]").astype(np.int64) for n in (0, 1))
        own = [column for column in columns if years[column] == [year]]
        if any(any(table.cells(column)) for column in own):
            found.append((periods._replace(starts=starts, ends=ends, has_year=True), own))
    return found or [(periods, columns)]


def _bills(
    table: BillTable, periods: Periods, amounts: Amounts, notes: list[str]
) -> Iterator[tuple[Bill, int]]:
    """Each bill that has its kWh, with its row."""
    starts, ends, kwh = periods.starts, periods.ends, amounts.kwh
    if amounts.is_register:
        kwh = _differences(table, periods, kwh)
        notes.append(
            "The kWh are a meter's running total, so each bill is the rise since the last."
        )
    elif periods.named_by and np.isfinite(kwh).any():
        starts, ends = _without_missing_rows(periods, kwh)
    for row in map(int, np.flatnonzero(np.isfinite(kwh))):
        days, peak_kw = int(ends[row] - starts[row]), float(amounts.peak_kw[row])
        if not (0 < days <= _LONGEST_DAYS and -25_000 < starts[row] < 80_000):
            raise table.error(
                row, "its dates are not those of a bill of up to a year. Correct them."
            )
        bill = Bill(_EPOCH + timedelta(days=int(starts[row])), days, float(kwh[row]))
        if 0 < peak_kw < _ROUNDING * bill.mean_kw:
            raise table.error(
                row,
                f"the peak of {peak_kw:,.6g} kW is below the mean power: {bill.kwh:,.10g} kWh over "
                f"{days} days is {bill.mean_kw:,.4g} kW. Check the columns, their units and the "
                "dates, or leave the peak blank.",
            )
        if peak_kw > 0 and bill.kwh < peak_kw / 4:
            raise table.error(
                row,
                f"the peak of {peak_kw:,.6g} kW would use the bill's {bill.kwh:,.10g} kWh in under "
                "15 minutes. Check the columns and their units, or leave the peak blank.",
            )
        if 0 < bill.mean_kw < _DOUBTFUL_LOAD_FACTOR * peak_kw:
            notes.append(
                Caution("A peak is over 100 times its bill's mean power. Check the units.")
            )
        yield replace(bill, peak_kw=peak_kw if peak_kw > 0 else None), row


def _differences(table: BillTable, periods: Periods, totals: Floats) -> Floats:
    order = np.argsort(periods.ends, kind="stable")
    kwh = np.full(totals.size, np.nan)
    adjoins = periods.starts[order[1:]] == periods.ends[order[:-1]]
    kwh[order[1:]] = np.where(adjoins, np.diff(totals[order]), np.nan)
    if (kwh < 0).any():
        message = "the meter reading is below the one before. Give each bill's kWh in its place."
        raise table.error(int((kwh < 0).argmax()), message)
    return kwh


def _without_missing_rows(periods: Periods, kwh: Floats) -> tuple[Ints, Ints]:
    """A long wait between dates is a missing bill, unless its kWh are as many more."""
    days = periods.ends - periods.starts
    usual = int(np.median(days))
    is_gap = (days > 1.6 * usual) & (kwh / days < 0.75 * np.nanmedian(kwh / days))
    if periods.named_by == "end":
        return np.where(is_gap, periods.ends - usual, periods.starts), periods.ends
    months = periods.starts.astype("datetime64[D]").astype("datetime64[M]")
    span = (months + round(usual / 30)).astype("datetime64[D]") - months.astype("datetime64[D]")
    return periods.starts, np.where(is_gap, periods.starts + span.astype(np.int64), periods.ends)


def _in_order(
    table: BillTable, found: list[tuple[Bill, int]], notes: list[str]
) -> tuple[Bill, ...]:
    rows = dict(reversed(found))
    if len(rows) < len(found):
        notes.append(f"{counted(len(found) - len(rows), 'repeated bill')} left out.")
    bills = sorted(rows, key=lambda bill: (bill.start, rows[bill]))
    if not any(bill.kwh for bill in bills):
        raise InputError(f"{table.source} has no bill with any kWh. Fill them in.")
    for earlier, later in pairwise(bills):
        if later.start < earlier.end:
            raise table.error(
                rows[later],
                f"the bill for {_span(later.start, later.end)} overlaps that of "
                f"{table.places[rows[earlier]]}, for {_span(earlier.start, earlier.end)}. Correct "
                "the dates, or add up the bills of several meters.",
            )
    return tuple(bills)


def _span(start: date, end: date) -> str:
    return f"{start} to {end - timedelta(days=1)}"


def _coverage(bills: tuple[Bill, ...]) -> Iterator[str]:
    if gaps := [_span(a.end, b.start) for a, b in pairwise(bills) if a.end < b.start]:
        yield f"Bills are missing for {first_few(gaps, 4)}; that load is estimated from the others."
    if (days := sum(bill.days for bill in bills)) < _FEW_DAYS:
        yield Caution(f"The bills cover only {days} days, so the rest of the year is estimated.")
    if (bills[-1].end - bills[0].start).days > 366:
        yield "The bills span over a year. The latest is used, and earlier bills fill its gaps."
    if lacking := sum(bill.peak_kw is None and bill.kwh > 0 for bill in bills):
        yield f"No peak is given for {counted(lacking, 'bill')}, so it is estimated."
