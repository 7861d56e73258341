"""Weather as a file states it, and the same on an even grid with its gaps known."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from gridwright.simulate.arrays import Floats, Ints, Stamps
from gridwright.simulate.errors import InputError

Edge = Literal["start", "middle", "end"]

DAY_MINUTES = 1440
_MOST_MISSING = 0.1

# What a real reading can be. Outside these are the marks that files use for a missing one.
_PLAUSIBLE = {
    "ghi": (-50.0, 1800.0),
    "dni": (-50.0, 1500.0),
    "dhi": (-50.0, 1500.0),
    "in_plane": (-50.0, 1900.0),
    "air_celsius": (-90.0, 65.0),
    "wind": (0.0, 80.0),
    "pv_output": (-0.05, 1.5),
    "wind_output": (-0.05, 1.5),
}


@dataclass(frozen=True)
class WeatherOptions:
    """The user's word on a weather file. `columns` maps a quantity to its heading."""

    columns: dict[str, str] = field(default_factory=dict)
    timezone: str | None = None
    site_timezone: str | None = None
    day_first: bool | None = None
    stamps: Edge | None = None


@dataclass(frozen=True, eq=False)
class Records:
    """A file's rows, in W/m2, degrees Celsius, m/s and kW per kW.

    Attributes:
        stamps: At `utc_offset_minutes`; without it, in `timezone`; else on the site's clock.
        columns: By quantity: `ghi`, `dni`, `dhi`, `in_plane`, `air_celsius`, `pv_output`,
            `wind_output`, and `wind` or `wind@HEIGHT` with the height in metres.
        local_offset_minutes: The place's standard time, where the file tells it.
        edge: The point of its interval that a stamp names, once `lag_minutes` are added to it.
        is_plain: The file is of no known format, so its time convention is not certain.
        unitless: The headings, by quantity, of such a file's columns that name no unit.
    """

    stamps: Stamps
    columns: dict[str, Floats]
    edge: Edge
    utc_offset_minutes: int | None = None
    latitude: float | None = None
    longitude: float | None = None
    local_offset_minutes: int | None = None
    timezone: str | None = None
    lag_minutes: float = 0.0
    is_plain: bool = False
    unitless: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Weather(Records):
    """Evenly spaced records, each stamped at its start, with NaN where a row is absent.

    Attributes:
        is_typical: Its months come from different years, and stand in one nominal year.
    """

    name: str
    step_minutes: int
    is_typical: bool

    @property
    def first_minute(self) -> int:
        return int(self.minutes[0])

    @property
    def minutes(self) -> Ints:
        """The stamps, in minutes since 1970 on the file's clock."""
        return self.stamps.astype(np.int64)

    def filled(self, quantity: str) -> tuple[Floats, tuple[str, ...]]:
        """A column with each gap filled from the same time on the days around it, and a note."""
        raw = self.columns[quantity]
        low, high = _PLAUSIBLE[quantity.partition("@")[0]]
        missing = ~((raw >= low) & (raw <= high))
        values = np.where(missing, 0.0, raw if quantity == "air_celsius" else np.maximum(raw, 0))
        if not missing.any():
            return values, ()
        marks = np.unique(raw[missing & ~np.isnan(raw)])
        listed = ", ".join(f"{mark:g}" for mark in marks[:3]) + (", ..." if marks.size > 3 else "")
        first = self.stamps[missing.argmax()].item()
        what = (
            f"{self.name}: {missing.sum():,} of {raw.size:,} values of {quantity} are missing"
            f"{f' or impossible ({listed})' if listed else ''}, the first on {first:%d %B %H:%M}"
        )
        if missing.mean() > _MOST_MISSING:
            raise InputError(f"{what}. Check the column and its unit, or use a fuller file.")
        per_day = DAY_MINUTES // self.step_minutes
        for slot in np.unique(np.flatnonzero(missing) % per_day):
            gaps, days = missing[slot::per_day], values[slot::per_day]
            if gaps.all():
                raise InputError(f"{what}, and that time of day has none. Use a fuller file.")
            days[gaps] = np.interp(np.flatnonzero(gaps), np.flatnonzero(~gaps), days[~gaps])
        return values, (f"{what}; they are filled from the days around them.",)


def noon_error_minutes(utc_minutes: Floats, irradiance: Floats, longitude: float) -> float:
    """How long after mean solar noon the daylight is centred."""
    turns = np.exp(2j * np.pi * (utc_minutes + 4 * longitude - 720) / DAY_MINUTES)
    return float(np.angle((irradiance * turns).sum()) * DAY_MINUTES / (2 * np.pi))
