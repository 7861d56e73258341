"""A weather file of any known format in, evenly spaced weather out."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from gridwright.inputs.series import read_text
from gridwright.inputs.weather import services, stations
from gridwright.inputs.weather.model import Options, Records, Weather
from gridwright.inputs.weather.plain import plain_records
from gridwright.inputs.weather.spacing import evenly_spaced
from gridwright.inputs.weather.table import find_table
from gridwright.simulate.errors import InputError

# The typical years that are installed with pvlib, by their short names.
BUNDLED_YEARS = {
    "pvlib:greensboro": "723170TYA.CSV",
    "pvlib:miami": "12839.tm2",
    "pvlib:sand_point": "703165TY.csv",
}

# Each reader gives None for a file that is not its own.
_WHOLE_FILE_READERS = (stations.epw, stations.tmy2, services.pvgis_json)
_TABLE_READERS = (
    stations.tmy3,
    services.nasa_power,
    services.open_meteo,
    services.pvgis,
    services.renewables_ninja,
    services.sam,
)


def bundled_path(short_name: str) -> Path:
    package = find_spec("pvlib")
    assert package is not None and package.origin is not None
    return Path(package.origin).parent / "data" / BUNDLED_YEARS[short_name]


def read_weather(path: Path, options: Options | None = None, name: str | None = None) -> Weather:
    """Read a weather file, which is recognised by its content.

    Raises:
        InputError: The file is damaged, or holds no weather.
    """
    options, name = options or Options(), name or path.name
    try:
        records = _records(read_text(path), name, options)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(
            f"{name} is damaged or of an unknown layout ({str(error)[:80]}). Download it again, or "
            "give a CSV with the columns time, ghi, temperature and wind_speed."
        ) from None
    if options.stamps:
        records = replace(records, edge=options.stamps, lag_minutes=0.0)
    if options.timezone and records.utc_offset_minutes is not None:
        raise InputError(f"{name} states its own time zone. Remove the weather's `timezone`.")
    return evenly_spaced(records, name, options.timezone or options.site_timezone)


def _records(text: str, name: str, options: Options) -> Records:
    for whole_file_reader in _WHOLE_FILE_READERS:
        if records := whole_file_reader(text):
            if options.columns or options.day_first is not None:
                raise InputError(f"{name} has a fixed layout. Remove `columns` and `day_first`.")
            return records
    table = find_table(text, name, options)
    for table_reader in _TABLE_READERS:
        if records := table_reader(table):
            return records
    return plain_records(table)
