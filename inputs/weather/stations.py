"""Typical years of weather stations: EPW, TMY2 and TMY3, all hour-ending on standard time."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from gridwright.inputs.tables.cells import split_text
from gridwright.inputs.tables.numbers import parse_numbers
from gridwright.inputs.weather.model import Records, noon_error_minutes
from gridwright.inputs.weather.table import NUMBER, WeatherTable, number_in
from gridwright.simulate.arrays import Floats

_TMY2_HEADER = re.compile(
    r" ?\d{5} .*? (-?\d+) ([NS]) *(\d+) +(\d+) ([EW]) *(\d+) +(\d+) +-?\d+ *\n"
)
_HEADING = re.compile(r'(?i)[,;\t][ "]*(time(stamp)?|date(time)?|ghi|lat(itude)?)\b')
_EPW_FIELDS = {"ghi": 13, "dni": 14, "dhi": 15, "air_celsius": 6, "wind@10": 21}


def epw(text: str) -> Records | None:
    """EnergyPlus weather: lines that open with a keyword, then a row for each hour."""
    opening = re.match(r'\s*"?LOCATION"?([,;\t]).*', text, re.IGNORECASE)
    # Other tables open with this word too, among their headings.
    if opening is None or _HEADING.search(opening[0]):
        return None
    lines = text.replace('"', "").strip().split("\n")
    delimiter = opening[1]
    # A town's name may hold a comma; the last four fields are what matters.
    place = lines[0].rstrip(delimiter + " ").split(delimiter)[-4:-1]
    latitude, longitude, zone = map(number_in, place)
    body = "\n".join(line for line in lines if line.lstrip()[:1].isdigit())
    grid = split_text(body, "The EPW file", lambda _: delimiter)

    def column(field: int) -> Floats:
        return parse_numbers(grid.column(field, grid.filled_rows()), delimiter=";").values

    days = pd.to_datetime(pd.DataFrame({"year": column(0), "month": column(1), "day": column(2)}))
    hours = column(3)
    if days.hasnans or not ((hours >= 1) & (hours <= 24)).all():
        raise ValueError("a row lacks its date, or an hour from 1 to 24")
    starts = days + pd.to_timedelta(hours - 1, unit="h")
    # The minute field is 0, 30 or 60 as its writer pleased, so records share their hour equally.
    by_hour = starts.groupby(starts)
    per_hour = int(by_hour.size().median())
    starts += pd.to_timedelta(by_hour.cumcount() % per_hour * (60 // per_hour), unit="min")
    columns = {quantity: column(field) for quantity, field in _EPW_FIELDS.items()}
    offset = round(zone * 60)
    records = Records(starts.to_numpy(), columns, "start", offset, latitude, longitude, offset)
    header = "\n".join(lines[:8])
    is_pvgis = re.search("Irradiance Time Offset|PVGIS|ECMWF/ERA", header, re.IGNORECASE)
    return _as_pvgis_writes_it(records, header) if is_pvgis else records


def _as_pvgis_writes_it(records: Records, header: str) -> Records:
    """Irradiance is an instant, at an offset from the hour's end, and the rows are in UTC.

    The header names the local zone all the same. A copy that was moved to that zone may keep
    PVGIS's comments, so the daylight decides between the two.
    """
    stated = re.search(rf"Irradiance Time Offset[^\d\n-]*{NUMBER}", header, re.IGNORECASE)
    lag = 30 + 60 * number_in(stated[1]) if stated else 0.0
    middles = records.stamps.astype("datetime64[m]").astype(np.int64) + 30 + lag
    ghi = np.where(records.columns["ghi"] < 9999, records.columns["ghi"], 0)
    longitude, local = records.longitude or 0, records.utc_offset_minutes or 0
    late = [abs(noon_error_minutes(middles - ahead, ghi, longitude)) for ahead in (0, local)]
    if late[1] < late[0]:
        return replace(records, lag_minutes=lag)
    note = "The weather is in PVGIS's form of EPW, so its rows are read in UTC."
    return replace(records, utc_offset_minutes=0, lag_minutes=lag, notes=(note,))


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
    stamps, offset = np.asarray(days + pd.to_timedelta(column(7, 9), unit="h")), 60 * int(header[1])
    columns = {"ghi": column(17, 21), "dni": column(23, 27), "dhi": column(29, 33)}
    columns |= {"air_celsius": column(67, 71) / 10, "wind@10": column(95, 98) / 10}
    place = degrees(*header.group(2, 3, 4)), degrees(*header.group(5, 6, 7))
    return Records(stamps, columns, "end", offset, *place, offset)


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
