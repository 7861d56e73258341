"""Typical years of weather stations: EPW, TMY2 and TMY3, all hour-ending on standard time."""

import io
import re

import numpy as np
import pandas as pd

from gridwright.inputs.weather.model import Records
from gridwright.inputs.weather.table import WeatherTable, number_in
from gridwright.simulate.arrays import Floats

_TMY2_HEADER = re.compile(
    r" ?\d{5} .*? (-?\d+) ([NS]) *(\d+) +(\d+) ([EW]) *(\d+) +(\d+) +-?\d+ *\n"
)


def epw(text: str) -> Records | None:
    if not re.match(r'\s*"?LOCATION"?,', text, re.IGNORECASE):
        return None
    from pvlib.iotools import read_epw

    lines = [line for line in text.replace('"', "").splitlines() if line.strip(", \t")]
    # A town's name may hold a comma; the last four fields are what matters.
    place = lines[0].rstrip(", ").split(",")[-4:]
    header = ["LOCATION,,,,,," + ",".join(place), *["-"] * 7]
    rows = [line for line in lines if line.lstrip()[:1].isdigit()]
    frame, station = read_epw(io.StringIO("\n".join(header + rows)))
    # With several records an hour, pvlib gives them all the hour's start.
    by_hour = frame.groupby(level=0)
    per_hour = int(by_hour.size().median())
    starts = frame.index.tz_localize(None) + pd.to_timedelta(
        by_hour.cumcount().to_numpy() % per_hour * (60 // per_hour), unit="min"
    )
    names = {"ghi": "ghi", "dni": "dni", "dhi": "dhi"}
    names |= {"air_celsius": "temp_air", "wind@10": "wind_speed"}
    columns = {
        ours: np.array(pd.to_numeric(frame[theirs], errors="coerce"), dtype=np.float64)
        for ours, theirs in names.items()
    }
    offset = round(station["TZ"] * 60)
    return Records(
        starts.to_numpy(),
        columns,
        "start",
        offset,
        station["latitude"],
        station["longitude"],
        offset,
    )


def tmy2(text: str) -> Records | None:
    """Fixed columns. pvlib's reader fails on a town with a space in its name, so it is not used."""
    header = _TMY2_HEADER.match(text)
    if header is None:
        return None
    rows = [line for line in text.splitlines()[1:] if line.strip()]

    def column(first: int, end: int) -> Floats:
        return np.array([row[first:end] for row in rows], dtype=np.float64)

    def degrees(side: str, whole: str, minutes: str) -> float:
        return (int(whole) + int(minutes) / 60) * (-1 if side in "SW" else 1)

    days = pd.to_datetime([f"19{row[1:7]}" for row in rows], format="%Y%m%d")
    return Records(
        stamps=np.asarray(days + pd.to_timedelta(column(7, 9), unit="h")),
        columns={
            "ghi": column(17, 21),
            "dni": column(23, 27),
            "dhi": column(29, 33),
            "air_celsius": column(67, 71) / 10,
            "wind@10": column(95, 98) / 10,
        },
        edge="end",
        utc_offset_minutes=60 * int(header[1]),
        local_offset_minutes=60 * int(header[1]),
        latitude=degrees(header[2], header[3], header[4]),
        longitude=degrees(header[5], header[6], header[7]),
    )


def tmy3(table: WeatherTable) -> Records | None:
    if not (table.has("datemmddyyyy") and table.has("timehhmm") and table.cells.preamble):
        return None
    zone, latitude, longitude = (number_in(cell) for cell in table.cells.preamble[-1][3:6])
    columns = {
        "wind@10" if quantity == "wind" else quantity: values
        for quantity, values in table.weather_columns().items()
    }
    offset = round(zone * 60)
    return Records(table.stamps, columns, "end", offset, latitude, longitude, offset)
