"""NEM12, the interval meter format of Australia's National Electricity Market.

A 200 record opens a channel: its meter, suffix, unit and interval. Each 300 record under it is a
day, and 400 records give the quality of its parts: A is actual, and N is null.
Times are market time, UTC+10, all year. Suffixes E1, E2 and so on are energy from the grid.
"""

import re
from collections import defaultdict
from datetime import datetime
from typing import NamedTuple

import numpy as np

from gridwright.inputs.series.model import Readings, SeriesOptions, remedy
from gridwright.inputs.series.units import find_unit
from gridwright.inputs.series.zones import DAY, seconds_of
from gridwright.inputs.tables.limits import check_steps
from gridwright.inputs.tables.numbers import parse_numbers
from gridwright.inputs.tables.shapes import cells_of
from gridwright.inputs.wording import but_not, counted, listed
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import InputError

# A spreadsheet may have saved it again, with quotes and another delimiter.
_OPENING = re.compile(
    r'(?im)^[ "]*(?:100"?([,;\t])[ "]*NEM1[23]|200"?([,;\t]).*\n+"?300"?\2[ "]*\d{8})'
)


class _Day(NamedTuple):
    cells: list[str]
    unit: str
    qualities: list[str]


def is_nem12(text: str) -> bool:
    return bool(_OPENING.search(text[:2000]))


def read_nem12(text: str, options: SeriesOptions, source: str) -> Readings:
    channels = _channels(text, source)
    chosen = _choose(list(channels), options, source)
    notes = []
    if len(channels) > 1:
        others = [" ".join(key) for key in channels if key not in chosen]
        notes.append(f"Read {' plus '.join(suffix for _, suffix in chosen)}{but_not(others)}")
    if options.quantity == "load" and any(suffix.startswith("B") for _, suffix in channels):
        notes.append("The meter also exports, so its import is the load net of on-site production.")
    dates = sorted({date for key in chosen for date in channels[key]})
    days = [[channels[key][date] for key in chosen if date in channels[key]] for date in dates]
    if doubtful := sum(any(set(day.qualities) - {"A", "N"} for day in same) for same in days):
        notes.append(f"Estimated or substituted readings are kept on {counted(doubtful, 'day')}.")
    unit = days[0][0].unit
    values = [_total(same, unit) for same in days]
    clock = [date + np.arange(0, DAY, DAY // v.size) for date, v in zip(dates, values, strict=True)]
    return Readings(
        np.concatenate(values),
        np.concatenate(clock),
        "+".join(suffix for _, suffix in chosen),
        unit,
        zone="UTC+10:00",
        edge="start",
        notes=tuple(notes),
    )


def _channels(text: str, source: str) -> dict[tuple[str, str], dict[int, _Day]]:
    """Each meter and suffix with its days. A day that is sent again replaces the earlier one."""
    channels: dict[tuple[str, str], dict[int, _Day]] = defaultdict(dict)
    opened: list[str] = []
    day = _Day([], "", [])
    if (opening := _OPENING.search(text[:2000])) and (mark := opening[1] or opening[2]) != ",":
        text = text.replace(",", ".").replace(mark, ",")
    check_steps(text.count(",") // 8, source, " or more")
    for number, line in enumerate(text.split("\n"), 1):
        cells = [cell.strip() for cell in line.replace('"', "").split(",")]
        try:
            if cells[0] == "200":
                opened = cells
            elif cells[0] == "300":
                count, rest = divmod(1440, int(opened[8]))
                if rest or count < 1 or len(cells) < count + 2:
                    raise ValueError(f"it needs {count} values")
                quality = "".join(cells[2 + count : 3 + count]).upper()[:1] or "A"
                day = _Day(cells[2 : 2 + count], opened[7], [quality] * count)
                date = seconds_of(datetime.strptime(cells[1], "%Y%m%d"))
                channels[opened[1], opened[4].upper()][date] = day
            elif cells[0] == "400":
                first, last = int(cells[1]), int(cells[2])
                if not 1 <= first <= last <= len(day.cells):
                    raise ValueError(f"it has no intervals {first} to {last}")
                day.qualities[first - 1 : last] = [cells[3].upper()[:1]] * (last - first + 1)
            elif sum(map(bool, cells)) > 24:
                raise ValueError(f"it starts with {cells[0][:20]!r}, not 300")
        except (ValueError, IndexError, ZeroDivisionError) as error:
            raise InputError(
                f"{source}, line {number}: this NEM12 day or its 200 record is damaged ({error}). "
                "Download the file again."
            ) from None
    if not channels:
        raise InputError(
            f"{source} has no interval readings. Download them as NEM12; NEM13 holds only totals."
        )
    return channels


def _choose(
    keys: list[tuple[str, str]], options: SeriesOptions, source: str
) -> list[tuple[str, str]]:
    if options.column:
        asked = set(re.split(r"[\s+]+", options.column.upper()))
        meters = {meter for meter, _ in keys if meter.upper() in asked}
        suffixes = asked - {meter.upper() for meter in meters}
        keys_of_meter = [key for key in keys if not meters or key[0] in meters]
    else:
        suffixes, keys_of_meter = set(), keys
    letter = "B" if options.quantity == "profile" else "E"
    chosen = [k for k in keys_of_meter if (k[1] in suffixes if suffixes else k[1][:1] == letter)]
    if len({meter for meter, _ in chosen}) != 1 or suffixes - {suffix for _, suffix in chosen}:
        raise InputError(
            f"{source} has the channels {listed([' '.join(key) for key in keys])}. "
            f"Choose one with {remedy('column')}."
        )
    return chosen


def _total(days: list[_Day], unit: str) -> Floats:
    """One day's channels added up, in one unit and at the longest of their intervals."""
    count = int(np.gcd.reduce([len(day.cells) for day in days]))
    total = np.zeros(count)
    for day in days:
        own, wanted = find_unit(day.unit, "load"), find_unit(unit, "load")
        numbers = parse_numbers(cells_of(day.cells), ".").values
        values = np.where(np.array(day.qualities) == "N", np.nan, numbers)
        values = values.reshape(count, -1).sum(axis=1)
        total += values * (own.factor / wanted.factor if own and wanted else 1)
    return total
