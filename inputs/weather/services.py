"""Downloads from weather services. Each has its own place for the location and its own stamps."""

import json
import re

import numpy as np
import pandas as pd

from gridwright.inputs.weather.model import Records
from gridwright.inputs.weather.table import WeatherTable, number_in
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import InputError

_NUMBER = r"(-?\d+(?:[.,]\d+)?)"
_PVGIS_TIME = "%Y%m%d:%H%M"
_PVGIS_NAMES = {
    "G(h)": "ghi",
    "Gb(n)": "dni",
    "Gd(h)": "dhi",
    "G(i)": "in_plane",
    "T2m": "air_celsius",
    "WS10m": "wind@10",
}


def sam(table: WeatherTable) -> Records | None:
    """The NSRDB, and any file in SAM's CSV layout. With a minute column, values are instants."""
    if not {"latitude", "timezone"} <= table.metadata.keys() or not table.has("hour"):
        return None
    columns = table.weather_columns()
    # The satellite data's wind is MERRA-2's at 2 m; station years in this layout have it at 10 m.
    if "wind" in columns and "NSRDB" in table.metadata.get("source", "").upper():
        columns["wind@2"] = columns.pop("wind")
    stamps, zone = table.stamps, table.metadata["timezone"]
    if table.has("minute"):
        stamps = stamps.astype("datetime64[h]") + table.numbers("minute").astype("timedelta64[m]")
    return Records(
        stamps=stamps,
        columns=columns,
        edge="middle" if table.has("minute") else "start",
        utc_offset_minutes=round(60 * number_in(zone)),
        local_offset_minutes=round(60 * number_in(table.metadata.get("localtimezone") or zone)),
        latitude=number_in(table.metadata["latitude"]),
        longitude=number_in(table.metadata["longitude"]),
    )


def open_meteo(table: WeatherTable) -> Records | None:
    """Radiation is the mean of the interval before the stamp, unless it is marked `instant`."""
    if "utcoffsetseconds" not in table.metadata:
        return None
    has_means = any(table.has(name) for name in ("shortwaveradiation", "globaltiltedirradiance"))
    return Records(
        stamps=table.stamps,
        columns=table.weather_columns(),
        edge="end" if has_means else "middle",
        utc_offset_minutes=round(number_in(table.metadata["utcoffsetseconds"]) / 60),
        latitude=number_in(table.metadata["latitude"]),
        longitude=number_in(table.metadata["longitude"]),
    )


def nasa_power(table: WeatherTable) -> Records | None:
    """Hour-starting, in UTC or in the solar time of the nearest 15-degree meridian."""
    if not re.search("NASA/POWER", table.heading_text, re.IGNORECASE):
        return None
    if not table.has("hr"):
        raise InputError(f"{table.name} has no hours. Download POWER's hourly data.")
    longitude = _stated(table, "Longitude")
    is_utc = re.search(r"\bin UTC\b", table.heading_text, re.IGNORECASE)
    # The units are in the list of parameters above the table.
    units = dict(re.findall(r"^(\w+)\s.*\(([^()]*)\)\s*$", table.heading_text, re.MULTILINE))
    return Records(
        stamps=table.stamps,
        columns=table.weather_columns(units),
        edge="start",
        utc_offset_minutes=0 if is_utc else 60 * round(longitude / 15),
        latitude=_stated(table, "Latitude"),
        longitude=longitude,
    )


def pvgis(table: WeatherTable) -> Records | None:
    """A typical year or an hourly series. Irradiance is an instant, at a stated offset."""
    if not re.search(r"Latitude \(decimal degrees\)", table.heading_text, re.IGNORECASE):
        return None
    columns = table.weather_columns()
    if table.has("gbi"):
        columns["in_plane"] = table.numbers("gbi") + table.numbers("gdi") + table.numbers("gri")
    if table.has("p"):
        columns["pv_output"] = table.numbers("p") / 1000 / _stated(table, r"Nominal power.*\(kWp\)")
    if "in_plane" in columns and _stated(table, "Slope", default=90) == 0:
        columns["ghi"] = columns.pop("in_plane")
    return Records(
        stamps=table.stamps,
        columns=columns,
        edge="middle",
        utc_offset_minutes=0,
        latitude=_stated(table, "Latitude"),
        longitude=_stated(table, "Longitude"),
        lag_minutes=60 * _stated(table, "Irradiance Time Offset", default=0),
    )


def pvgis_json(text: str) -> Records | None:
    if not re.match(r'\s*\{\s*"(inputs|outputs|meta)"', text):
        return None
    document = json.loads(text)
    outputs, location = document["outputs"], document["inputs"]["location"]
    frame = pd.DataFrame(outputs["tmy_hourly" if "tmy_hourly" in outputs else "hourly"])

    def column(name: str) -> Floats:
        return np.array(frame[name], dtype=np.float64)

    columns = {ours: column(theirs) for theirs, ours in _PVGIS_NAMES.items() if theirs in frame}
    if "Gb(i)" in frame:
        columns["in_plane"] = column("Gb(i)") + column("Gd(i)") + column("Gr(i)")
    if "P" in frame:
        columns["pv_output"] = column("P") / 1000 / document["inputs"]["pv_module"]["peak_power"]
    times = frame["time(UTC)" if "time(UTC)" in frame else "time"]
    return Records(
        stamps=pd.to_datetime(times, format=_PVGIS_TIME).to_numpy(),
        columns=columns,
        edge="middle",
        utc_offset_minutes=0,
        latitude=float(location["latitude"]),
        longitude=float(location["longitude"]),
        lag_minutes=60 * float(location.get("irradiance_time_offset") or 0),
    )


def renewables_ninja(table: WeatherTable) -> Records | None:
    """A PV or wind plant's finished output, or raw weather. Hour-starting, in UTC."""
    title = re.search(
        rf"Renewables\.ninja (.*?) - {_NUMBER}[,; ]+{_NUMBER}", table.heading_text, re.IGNORECASE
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
    offsets = table.times.offsets
    ahead = 0 if offsets is None else offsets[table.times.valid]
    return Records(
        stamps=table.stamps - np.asarray(ahead).astype("timedelta64[s]"),
        columns=columns,
        edge="start",
        utc_offset_minutes=0,
        local_offset_minutes=None if offsets is None else int(np.min(ahead)) // 60,
        latitude=number_in(title[2]),
        longitude=number_in(title[3]),
        notes=tuple(notes),
    )


def _stated(table: WeatherTable, label: str, default: float | None = None) -> float:
    """The first number after a label, on the same line above the table."""
    found = re.search(rf"{label}[^\d\n-]*{_NUMBER}", table.heading_text, re.IGNORECASE)
    if found:
        return number_in(found[1])
    if default is None:
        raise InputError(f"{table.name} has lost part of its header. Download it again.")
    return default
