"""A weather file of any known format in, evenly spaced weather out."""

import re
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from gridwright.inputs.series.table import find_table
from gridwright.inputs.tables.containers import read_content
from gridwright.inputs.weather import services, stations
from gridwright.inputs.weather.model import Records, Weather, WeatherOptions
from gridwright.inputs.weather.spacing import evenly_spaced
from gridwright.inputs.weather.table import WeatherTable
from gridwright.inputs.wording import MALFORMED, refusing
from gridwright.simulate.errors import InputError

# The typical years that are installed with pvlib, by their short names.
BUNDLED_YEARS = {
    "pvlib:greensboro": "723170TYA.CSV",
    "pvlib:miami": "12839.tm2",
    "pvlib:sand_point": "703165TY.csv",
}

# Each reader gives None for a file that is not its own.
_WHOLE_FILE_READERS = (stations.epw, stations.tmy2, services.pvgis_json, services.nasa_power_json)
_TABLE_READERS = (
    stations.tmy3,
    services.sam,
    services.nasa_power,
    services.era5,
    services.open_meteo,
    services.pvgis,
    services.renewables_ninja,
)

_PLAIN_HEADINGS = "time, ghi, temperature and wind_speed"
# Open-Meteo puts any daily figures in a second table, after the hourly one.
_DAILY_TABLE = re.compile(r"(?<=\d)\n\ntime,.*\n\d{4}-\d\d-\d\d,")


def bundled_path(short_name: str) -> Path:
    package = find_spec("pvlib")
    assert package is not None and package.origin is not None
    return Path(package.origin).parent / "data" / BUNDLED_YEARS[short_name]


def read_weather(
    path: Path, options: WeatherOptions | None = None, name: str | None = None
) -> Weather:
    """Read a weather file, which is recognised by its content.

    Raises:
        InputError: The file is damaged, or holds no weather.
    """
    options, name = options or WeatherOptions(), name or path.name
    remedy = f"Download it again, or give a CSV with the columns {_PLAIN_HEADINGS}."
    with refusing(MALFORMED, f"{name} is damaged or of an unknown layout", remedy):
        records = _records(path, name, options)
    if not records.columns:
        raise InputError(
            f"{name} has no weather that can be recognised. Head its columns {_PLAIN_HEADINGS}, "
            "or name them under `weather.columns`."
        )
    if options.stamps:
        records = replace(records, edge=options.stamps, lag_minutes=0.0)
    if options.timezone and records.utc_offset_minutes is not None:
        raise InputError(f"{name} states its own time zone. Remove the weather's `timezone`.")
    return evenly_spaced(
        records, name, options.timezone or records.timezone or options.site_timezone
    )


def _records(path: Path, name: str, options: WeatherOptions) -> Records:
    content = read_content(path)
    if isinstance(content, str):
        for whole_file_reader in _WHOLE_FILE_READERS:
            if records := whole_file_reader(content):
                if options.columns or options.day_first is not None:
                    raise InputError(
                        f"{name} has a fixed layout. Remove `columns` and `day_first`."
                    )
                return records
        content = _DAILY_TABLE.split(content, maxsplit=1)[0]
    table = WeatherTable(find_table(content, name), options)
    records = next(filter(None, (reader(table) for reader in _TABLE_READERS)), None)
    records = records or _plain(table)
    return replace(records, notes=table.notes + records.notes)


def _plain(table: WeatherTable) -> Records:
    """A table of no known format. Stamps are starts, unless it shows that they are ends."""
    return Records(
        stamps=table.stamps_at(table.standard_minutes or 0),
        columns=table.weather_columns(),
        edge=table.times.edge or "start",
        utc_offset_minutes=table.standard_minutes,
        latitude=table.coordinate("latitude", "lat"),
        longitude=table.coordinate("longitude", "lon"),
        timezone=table.times.zone,
        is_plain=True,
        unitless=table.lacking_units(),
    )
