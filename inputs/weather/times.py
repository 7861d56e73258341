"""The times of a weather table's rows."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gridwright.inputs.weather.headings import squashed
from gridwright.inputs.weather.model import Edge
from gridwright.simulate.arrays import Floats, Stamps
from gridwright.simulate.errors import InputError

_PARTS = (("year", "yr"), ("month", "mo"), ("day", "dy"), ("hour", "hr"))


class Times(NamedTuple):
    """Stamps at `utc_offset_minutes`, or as they are written if that is None."""

    clock: Stamps
    edge: Edge = "start"
    utc_offset_minutes: int | None = None
    notes: tuple[str, ...] = ()


def dates_of(year: Floats, month: Floats, day: Floats, minutes: Floats) -> Stamps:
    dates = pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day}))
    return np.asarray(dates + pd.to_timedelta(minutes, unit="min"))


def read_times(
    cells: pd.DataFrame, headings: list[str], name: str, day_first: bool | None
) -> Times:
    keys = [squashed(heading) for heading in headings]

    def part(*names: str) -> Floats | None:
        found = [keys.index(one) for one in names if one in keys]
        return np.array(cells.iloc[:, found[0]], dtype=np.float64) if found else None

    if all(set(names) & set(keys) for names in _PARTS):
        year, month, day, hour = (part(*names) for names in _PARTS)
        minute = part("minute")
        minutes = 60 * hour + (0 if minute is None else minute)
        return Times(dates_of(year, month, day, minutes), "end" if hour.max() == 24 else "start")
    if keys[:2] == ["datemmddyyyy", "timehhmm"]:
        days = pd.to_datetime(cells[0], format="%m/%d/%Y")
        return Times(np.asarray(days + pd.to_timedelta(cells[1] + ":00")), "end")
    try:
        stamps = pd.to_datetime(cells[0], format="ISO8601", utc=True)
    except ValueError:
        raise InputError(f"{name}: write its first column like 2024-04-30 16:00.") from None
    has_zone = "utc" in keys[0] or pd.Timestamp(cells[0].iloc[0]).tzinfo is not None
    return Times(stamps.dt.tz_localize(None).to_numpy(), "start", 0 if has_zone else None)
