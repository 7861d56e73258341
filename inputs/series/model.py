"""What the reader is asked for and what it gives back."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from gridwright.simulate.arrays import Floats
from gridwright.simulate.timeline import Timeline

Quantity = Literal["load", "profile", "price"]
Edge = Literal["start", "end"]


@dataclass(frozen=True)
class Options:
    """The user's word on how to read a series. `read_series` describes each."""

    quantity: Quantity = "load"
    column: str | None = None
    unit: str | None = None
    scale: float = 1.0
    timezone: str | None = None
    site_timezone: str | None = None
    day_first: bool | None = None
    stamps: Edge | None = None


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
        return asdict(self) | {"notes": list(self.notes)}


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
