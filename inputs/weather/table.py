"""A table read as weather: the place stated above it, its times and its columns."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from gridwright.inputs.series import model, table
from gridwright.inputs.series.model import Stamps as Times
from gridwright.inputs.series.stamps import find_stamps
from gridwright.inputs.series.steps import usual_step
from gridwright.inputs.tables.numbers import parse_numbers
from gridwright.inputs.weather.headings import converted, quantity_of, squashed, unit_of
from gridwright.inputs.weather.model import WeatherOptions
from gridwright.simulate.arrays import Floats, Stamps
from gridwright.simulate.errors import InputError

NUMBER = r"(-?\d+(?:[.,]\d+)?)"
_SAM_NAMES = {"lat": "latitude", "tz": "timezone", "sitetimezone": "localtimezone"}
_SAM_NAMES |= dict.fromkeys(("lon", "long", "lng"), "longitude")
_HOURS_IN_YEAR = {8760: 2001, 8784: 2004}


@dataclass(frozen=True, eq=False)
class WeatherTable:
    """The rows that have a time. Columns are asked for by their squashed headings."""

    cells: table.Table
    options: WeatherOptions

    @property
    def name(self) -> str:
        return self.cells.source

    @cached_property
    def heading_text(self) -> str:
        return "\n".join(" ".join(row).strip() for row in self.cells.preamble)

    @cached_property
    def metadata(self) -> dict[str, str]:
        """A row of names over a row of values, as SAM and Open-Meteo write them, or by turns."""
        for row in self.cells.preamble:
            keys = [_SAM_NAMES.get(key, key) for key in map(squashed, row[::2])]
            if {"latitude", "datatimezone"} <= set(keys):
                stated = dict(zip(keys, row[1::2], strict=False))
                return stated | {"timezone": stated["datatimezone"]}
        for names, values in pairwise(self.cells.preamble):
            keys = [_SAM_NAMES.get(key, key) for key in map(squashed, names)]
            if "latitude" in keys:
                return dict(zip(keys, values, strict=False))
        return {}

    @cached_property
    def times(self) -> Times:
        options = model.SeriesOptions(
            "profile",
            timezone=self.options.timezone,
            site_timezone=self.options.site_timezone,
            day_first=self.options.day_first,
        )
        times = find_stamps(self.cells, options) or self._bare_year()
        if not times.has_time or not times.valid.any():
            raise InputError(f"{self.name} has no times of day. Give hourly or finer weather.")
        return times

    @property
    def stamps(self) -> Stamps:
        """The times as they are written."""
        return self.times.clock[self.times.valid].astype("datetime64[s]")

    def stamps_at(self, offset_minutes: int) -> Stamps:
        """The times on a clock so far ahead of UTC. Those with no offset are taken to be on it."""
        if self.times.offsets is None:
            return self.stamps
        behind = 60 * offset_minutes - self.times.offsets[self.times.valid]
        return np.asarray(self.stamps + behind.astype("timedelta64[s]"))

    @property
    def standard_minutes(self) -> int | None:
        """The least offset from UTC, if the times carry theirs."""
        offsets = self.times.offsets
        return None if offsets is None else int(offsets[self.times.valid].min()) // 60

    def stated(self, label: str) -> float | None:
        """The first number after a label, on the same line above the table."""
        found = re.search(rf"{label}[^\d\n-]*{NUMBER}", self.heading_text, re.IGNORECASE)
        return number_in(found[1]) if found else None

    def coordinate(self, *keys: str) -> float | None:
        """A latitude or a longitude, from above the table or from a column of its own."""
        for key in keys:
            if key in self.metadata:
                return number_in(self.metadata[key])
            # A figure followed by W, S or minutes is not the signed number that is wanted.
            found = re.search(rf"(?im)^\W*{key}[ :=]+{NUMBER}°?$", self.heading_text)
            if found:
                return number_in(found[1])
            if self.has(key) and np.ptp(values := self.numbers(key)) == 0:
                return float(values[0])
        return None

    def lacking_units(self) -> dict[str, str]:
        """The headings that name none, by quantity."""
        names, positions = self.cells.names, self._positions.items()
        return {quantity: names[at] for quantity, at in positions if not self._unit(quantity)}

    def _unit(self, quantity: str) -> str:
        """From the heading, or else from beside the first numbers, as in `54 °F`."""
        position = self._positions[quantity]
        beside = parse_numbers(self.cells.cells(position)[:20]).suffix
        return unit_of(self.cells.names[position], quantity) or unit_of(f"x {beside}", quantity)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed about the times, and the rows amid the table that have none."""
        notes, kept = list(self.times.notes), np.flatnonzero(self.times.valid)
        if (skipped := np.flatnonzero(~self.times.valid[: kept[-1]])).size:
            first = self.cells.quote(int(skipped[0]))
            notes.append(f"{skipped.size:,} rows have no time and are skipped, from {first}.")
        return tuple(type(note)(f"{self.name}: {note}") for note in notes)

    def has(self, heading: str) -> bool:
        """Whether a heading is this, with or without a unit in brackets."""
        return self._position(heading) is not None

    def numbers(self, heading: str) -> Floats:
        return self._numbers(self._required(heading))

    def weather_columns(self, units: Mapping[str, str] | None = None) -> dict[str, Floats]:
        """Every column that we know or that the user names. `units` are by heading."""
        columns, step_hours = {}, usual_step(self.times.clock[self.times.valid]) / 3600 or 1.0
        for quantity, position in self._positions.items():
            heading, values = self.cells.names[position], self._numbers(position)
            unit = self._unit(quantity) or squashed((units or {}).get(heading, ""))
            columns[quantity] = converted(values, quantity, unit, step_hours)
        if "ghi" not in columns and {"bhi", "dhi"} <= columns.keys():
            columns["ghi"] = columns["bhi"] + columns["dhi"]
        columns.pop("bhi", None)
        return columns

    @cached_property
    def _positions(self) -> dict[str, int]:
        positions: dict[str, int] = {}
        for position, heading in enumerate(self.cells.names):
            if quantity := quantity_of(heading):
                positions.setdefault(quantity, position)
        for quantity, heading in self.options.columns.items():
            positions[quantity] = self._required(heading)
        return positions

    def _numbers(self, position: int) -> Floats:
        return self.cells.numbers(position).values[self.times.valid]

    def _position(self, wanted: str) -> int | None:
        for position, heading in enumerate(self.cells.names):
            if wanted in (squashed(heading), squashed(re.split(r"[(\[]", heading)[0])):
                return position
        return None

    def _required(self, heading: str) -> int:
        position = self._position(squashed(heading))
        if position is None:
            others = ", ".join(self.cells.names[:30])
            raise InputError(f"{self.name} has no column {heading!r}. It has: {others}.")
        return position

    def _bare_year(self) -> Times:
        rows = self.cells.lines.size
        if rows not in _HOURS_IN_YEAR:
            raise InputError(
                f"{self.name} has no times, and its {rows:,} rows are not the hours of a year. "
                "Add a time column."
            )
        start = np.datetime64(f"{_HOURS_IN_YEAR[rows]}-01-01", "s").astype(np.int64)
        note = "It has no times, so its rows are taken as the hours from 1 January."
        every = np.ones(rows, dtype=np.bool_)
        return Times(start + 3600 * np.arange(rows), every, (), True, dated=False, notes=(note,))


def number_in(cell: str) -> float:
    """A figure from the lines above a table."""
    return float(cell.replace(",", "."))
