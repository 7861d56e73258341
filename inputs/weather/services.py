"""Downloads from weather services. Each has its own place for the location and its own stamps.

A format is told by its layout. A service's name is not enough: files in other layouts cite it.
"""

import json
import re

import numpy as np
import pandas as pd

from gridwright.inputs.weather.headings import converted, quantity_of, squashed
from gridwright.inputs.weather.model import Edge, Records
from gridwright.inputs.weather.table import NUMBER, WeatherTable, number_in
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import InputError


def sam(table: WeatherTable) -> Records | None:
    """The NSRDB, and any file in SAM's CSV layout. With a minute column, values are instants."""
    has_place = {"latitude", "longitude", "timezone"} <= table.metadata.keys()
    if not has_place or not (table.has("hour") or table.has("hr")):
        return None
    columns = table.weather_columns()
    # The satellite data's wind is MERRA-2's at 2 m; station years in this layout have it at 10 m.
    if "wind" in columns and "NSRDB" in table.metadata.get("source", "").upper():
        columns["wind@2"] = columns.pop("wind")
    stamps, zone = table.stamps, table.metadata["timezone"]
    if minute := next(filter(table.has, ("minute", "min")), None):
        stamps = stamps.astype("datetime64[h]") + table.numbers(minute).astype("timedelta64[m]")
    local = table.metadata.get("localtimezone") or zone
    offset, local_offset = (round(60 * number_in(hours)) for hours in (zone, local))
    edge: Edge = "middle" if minute else "start"
    return Records(stamps, columns, edge, offset, *_place(table), local_offset)


def open_meteo(table: WeatherTable) -> Records | None:
    """Radiation is the mean of the interval before the stamp, unless it is marked `instant`."""
    if "utcoffsetseconds" not in table.metadata:
        return None
    offset = round(number_in(table.metadata["utcoffsetseconds"]) / 60)
    light = [name for name in table.cells.names if re.search("radiation|irradiance", name)]
    edge: Edge = "middle" if all("instant" in name for name in light) else "end"
    return Records(table.stamps_at(offset), table.weather_columns(), edge, offset, *_place(table))


def _place(table: WeatherTable) -> tuple[float, float]:
    return number_in(table.metadata["latitude"]), number_in(table.metadata["longitude"])


def nasa_power(table: WeatherTable) -> Records | None:
    """Hour-starting, in UTC or in the solar time of the nearest 15-degree meridian."""
    is_named = re.search(r"NASA\W*POWER|END HEADER", table.heading_text, re.IGNORECASE)
    if not (is_named and table.has("year") and any(map(table.has, ("mo", "doy", "jan")))):
        return None
    if not table.has("hr"):
        if table.has("hour"):
            return None
        raise InputError(f"{table.name} has no hours. Download POWER's hourly data.")
    latitude, longitude = _stated(table, "Latitude"), _stated(table, "Longitude")
    is_utc = re.search(r"\bin UTC\b", table.heading_text, re.IGNORECASE)
    # The units are in the list of parameters above the table.
    units = dict(re.findall(r"^(\w+)\s.*\(([^()]*)\)\s*$", table.heading_text, re.MULTILINE))
    offset = 0 if is_utc else 60 * round(longitude / 15)
    return Records(table.stamps, table.weather_columns(units), "start", offset, latitude, longitude)


def nasa_power_json(text: str) -> Records | None:
    if not (re.match(r'\s*\{\s*"type"', text) and "NASA/POWER" in text):
        return None
    document = json.loads(text)
    frame = pd.DataFrame(document["properties"]["parameter"])
    longitude, latitude = document["geometry"]["coordinates"][:2]
    units = {name: about.get("units", "") for name, about in document["parameters"].items()}
    if len(frame.index[0]) != len("yyyymmddhh"):
        raise ValueError("it has no hours")
    is_utc = document["header"]["time_standard"].upper() == "UTC"
    offset = 0 if is_utc else 60 * round(longitude / 15)
    stamps = pd.to_datetime(frame.index, format="%Y%m%d%H").to_numpy()
    return Records(stamps, _hourly_columns(frame, units), "start", offset, latitude, longitude)


def _hourly_columns(frame: pd.DataFrame, units: dict[str, str]) -> dict[str, Floats]:
    columns = {}
    for heading in map(str, frame.columns):
        if quantity := quantity_of(heading):
            unit = squashed(units.get(heading, ""))
            columns[quantity] = converted(frame[heading].to_numpy(np.float64), quantity, unit, 1.0)
    return columns


def pvgis(table: WeatherTable) -> Records | None:
    """A typical year or an hourly series. Irradiance is an instant, at a stated offset."""
    has_place = re.search(r"Latitude \(decimal degrees\)", table.heading_text, re.IGNORECASE)
    if not (has_place and any(map(table.has, ("timeutc", "hsun", "gh", "gi", "gbi", "ws10m")))):
        return None
    columns = table.weather_columns()
    if table.has("p"):
        columns["pv_output"] = table.numbers("p") / 1000 / _stated(table, r"Nominal power.*\(kWp\)")
    parts = [table.numbers(name) for name in ("gbi", "gdi", "gri") if table.has(name)]
    _settle_plane(columns, parts, table.stated("Slope"))
    place = _stated(table, "Latitude"), _stated(table, "Longitude")
    lag = 60 * (table.stated("Irradiance Time Offset") or 0)
    return Records(table.stamps, columns, "middle", 0, *place, lag_minutes=lag)


def pvgis_json(text: str) -> Records | None:
    if not re.match(r'\s*\{\s*"(inputs|outputs|meta)"', text) or '"inputs"' not in text:
        return None
    document = json.loads(text)
    outputs, location = document["outputs"], document["inputs"]["location"]
    frame = pd.DataFrame(outputs["tmy_hourly" if "tmy_hourly" in outputs else "hourly"])
    columns = _hourly_columns(frame, {})
    mounting = document["inputs"].get("mounting_system", {}).get("fixed", {})
    parts = list(frame.filter(["Gb(i)", "Gd(i)", "Gr(i)"]).to_numpy(np.float64).T)
    _settle_plane(columns, parts, mounting.get("slope", {}).get("value"))
    if "P" in frame:
        peak_kw = document["inputs"]["pv_module"]["peak_power"]
        columns["pv_output"] = frame["P"].to_numpy(np.float64) / 1000 / peak_kw
    times = frame["time(UTC)" if "time(UTC)" in frame else "time"]
    stamps = pd.to_datetime(times, format="%Y%m%d:%H%M").to_numpy()
    place = float(location["latitude"]), float(location["longitude"])
    lag = 60 * float(location.get("irradiance_time_offset") or 0)
    return Records(stamps, columns, "middle", 0, *place, lag_minutes=lag)


def _settle_plane(columns: dict[str, Floats], parts: list[Floats], slope: float | None) -> None:
    """Add up PVGIS's beam, diffuse and reflected light. On a level plane, that is global light."""
    if parts:
        beam, diffuse, reflected = parts
        columns["in_plane"] = beam + diffuse + reflected
    if slope == 0 and "in_plane" in columns:
        columns["ghi"] = columns.pop("in_plane")
        if parts:
            columns["dhi"] = diffuse


def era5(table: WeatherTable) -> Records | None:
    """ERA5's time series for one place: UTC, kelvins, and joules over the hour before the stamp."""
    if not table.has("validtime") or not (table.has("ssrd") or table.has("u10")):
        return None
    columns = table.weather_columns({"ssrd": "J/m2", "t2m": "K"})
    for height in (10, 100):
        if table.has(f"u{height}"):
            east, north = table.numbers(f"u{height}"), table.numbers(f"v{height}")
            columns[f"wind@{height}"] = np.hypot(east, north)
    place = table.coordinate("latitude"), table.coordinate("longitude")
    return Records(table.stamps_at(0), columns, "end", 0, *place)


def renewables_ninja(table: WeatherTable) -> Records | None:
    """A PV or wind plant's finished output, or raw weather. Hour-starting, in UTC."""
    title = re.search(
        rf"Renewables\.ninja (.*?) - {NUMBER}[,; ]+{NUMBER}", table.heading_text, re.IGNORECASE
    )
    if title is None:
        return None
    columns, notes = table.weather_columns(), []
    is_wind = "wind" in title[1].lower()
    if table.has("electricity"):
        output = table.numbers("electricity") / _stated(table, r"\bcapacity")
        columns["wind_output" if is_wind else "pv_output"] = output
    if is_wind and "wind" in columns:
        columns[f"wind@{_stated(table, 'height'):g}"] = columns.pop("wind")
    if table.has("missing") and (flagged := int(np.nansum(table.numbers("missing")))):
        notes.append(f"{table.name} flags {flagged} rows as missing; its own values are used.")
    # With a local time beside UTC, the table's stamps are the local ones.
    place = number_in(title[2]), number_in(title[3]), table.standard_minutes
    return Records(table.stamps_at(0), columns, "start", 0, *place, notes=tuple(notes))


def _stated(table: WeatherTable, label: str) -> float:
    number = table.stated(label)
    if number is None:
        raise InputError(f"{table.name} has lost part of its header. Download it again.")
    return number
