"""What the reader is asked for and what it gives back."""

from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any, Literal

from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.errors import cautions
from gridwright.simulate.timeline import Timeline

Quantity = Literal["load", "profile", "price"]
Edge = Literal["start", "end"]

# Undated values go on a year that starts on a Monday, as they do in SAM.
NOMINAL_YEAR = 2018
NOMINAL_LEAP_YEAR = 2024


def remedy(option: str) -> str:
    """How to set an option, in both places that take it."""
    flag = "--day-first or --month-first" if option == "day_first" else f"--{option}"
    return f"{flag} (`{option}` in a site file)"


def about(source: str, notes: list[str]) -> tuple[str, ...]:
    """The notes under their series' name. A warning stays one."""
    return tuple(type(note)(f"{source}: {note}") for note in notes)


@dataclass(frozen=True)
class SeriesOptions:
    """The user's word on how to read a series.

    Attributes:
        column: A column's name, a part of it or its position from 1, or a channel's label.
            `A + B` adds several.
        unit: Overrides the file's own.
        scale: Multiplies the values after the unit is converted.
        timezone: The zone of stamps that carry no offset. By default, the site's.
        site_timezone: The clock that the result is put on.
        day_first: The order of dates such as 03/04/2024.
        stamps: Whether a stamp names the start or the end of its interval.
        start: When a file with no dates, or none with a year, begins.
        step_minutes: The step of bare values, which need not then fill a year.
    """

    quantity: Quantity = "load"
    column: str | None = None
    unit: str | None = None
    scale: float = 1.0
    timezone: str | None = None
    site_timezone: str | None = None
    day_first: bool | None = None
    stamps: Edge | None = None
    start: datetime | None = None
    step_minutes: int | None = None


@dataclass(frozen=True, eq=False)
class Readings:
    """One quantity as a file states it, in the file's order and unit.

    Attributes:
        values: NaN where a row has no number.
        clock: Each stamp as written, in seconds since 1970; None for bare values.
        offsets: Each stamp's seconds ahead of UTC, where the file gives them.
        zone: The zone that the file or its format states.
        edge: The end of its interval that a stamp names, where the file shows it.
        dated: False if the year is nominal.
        likely_unit: Power or energy, where none is named but the file shows which.
    """

    values: Floats
    clock: Ints | None
    column: str | None = None
    unit: str | None = None
    offsets: Ints | None = None
    zone: str | None = None
    edge: Edge | None = None
    dated: bool = True
    notes: tuple[str, ...] = ()
    likely_unit: str | None = None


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


@dataclass(frozen=True)
class Reading:
    """How a file was read: its readings as they stand, then what was repaired or assumed.

    Attributes:
        start: The start of the first step on the site's clock; None for bare values.
        end: The end of the last step.
        total_kwh: None for prices; for a profile, per installed kW.
        peak_kw: The highest mean power over one of the file's own intervals.
    """

    column: str | None
    unit: str
    step_minutes: float
    start: str | None
    end: str | None
    readings: int
    total_kwh: float | None
    peak_kw: float | None
    filled_steps: int
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"notes": list(self.notes), "warnings": cautions(self.notes)}


@dataclass(frozen=True, eq=False)
class Series:
    """One value for each step of a timeline: kW, kW per installed kW, or a price per kWh.

    Attributes:
        source: The series' name in messages.
        dated: False for a year of bare values, whose calendar is nominal.
    """

    values: Floats
    timeline: Timeline
    notes: tuple[str, ...]
    source: str
    dated: bool
    reading: Reading
